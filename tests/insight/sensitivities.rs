//! Derivatives of solutions, against closed forms and solves at nearby parameters.

use opt_core::analysis::{Cause, Constraint};
use opt_core::prelude::*;
use opt_workspace::{assert_close, steer};

problem! {
    #[method(sqp)]
    #[sensitivity]
    #[derive(Clone, Copy)]
    struct Shopping { price: [f64; 2], budget: f64, stock: f64 }
    max ln(x) + 2 * ln(y);
    subject to spend: price[0]*x + price[1]*y <= budget;
    bounds x >= 0.01, 0.01 <= y <= stock;
}

#[test]
fn demand_responds_to_prices_and_income_as_in_closed_form() {
    // x = budget / (3 price[0]), y = 2 budget / (3 price[1]), and the multiplier is -3 / budget.
    let problem = Shopping { price: [2.0, 4.0], budget: 12.0, stock: 9.0 };
    let by = problem.sensitivities(&problem.solve().unwrap()).unwrap();
    assert_close(&[by.budget.vars.x, by.budget.vars.y], &[1.0 / 6.0, 1.0 / 6.0], 1e-7);
    assert_close(&[by.budget.objective, by.budget.multipliers.spend], &[0.25, 3.0 / 144.0], 1e-7);
    assert_close(by.price[0].point().as_slice(), &[-1.0, 0.0], 1e-7);
    assert_close(
        &[by.price[0].objective, by.price[1].objective, by.stock.objective],
        &[-0.5, -0.5, 0.0],
        1e-7,
    );
}

#[test]
fn a_parameter_in_an_active_bound_carries_its_variable_along() {
    // y = stock, x = (12 - 4 stock) / 2, and the bound's multiplier is 2/x - 2/stock.
    let problem = Shopping { price: [2.0, 4.0], budget: 12.0, stock: 1.0 };
    let by = problem.sensitivities(&problem.solve().unwrap()).unwrap().stock;
    assert_close(
        &[by.vars.x, by.vars.y, by.objective, by.bound_multipliers.y],
        &[-2.0, 1.0, 1.5, 2.25],
        1e-7,
    );
}

problem! {
    #[method(sqp)]
    #[sensitivity]
    struct Band { target: f64, low: f64, high: f64, copy: f64, pull: f64 }
    var x, y;
    min (x - target)^2 + pull * (y - x)^2;
    subject to band: low <= x <= high, twin: 2*x <= copy;
}

const BAND: Band = Band { target: 5.0, low: 0.0, high: 1.0, copy: 100.0, pull: 1.0 };

#[test]
fn each_limit_of_a_range_counts_only_while_it_is_active() {
    for (target, expected) in [(5.0, [0.0, 1.0, 0.0]), (-5.0, [1.0, 0.0, 0.0]), (0.5, [0.0, 0.0, 1.0])] {
        let problem = Band { target, ..BAND };
        let by = problem.sensitivities(&problem.solve().unwrap()).unwrap();
        assert_close(&[by.low.vars.y, by.high.vars.y, by.target.vars.y], &expected, 1e-12);
    }
}

#[test]
fn derivatives_that_do_not_exist_are_errors() {
    let error = |problem: Band| problem.sensitivities(&problem.solve().unwrap()).unwrap_err();
    let weak = error(Band { target: 1.0, ..BAND });
    assert_eq!(weak.cause, Cause::WeaklyActive(Constraint::Row(0)));
    assert!(weak.to_string().starts_with("the constraint `band` is active with a zero multiplier"));
    assert_eq!(error(Band { copy: 2.0, ..BAND }).cause, Cause::Dependent(Constraint::Row(1)));
    assert_eq!(error(Band { pull: 0.0, ..BAND }).cause, Cause::SingularHessian);
    assert_eq!(error(Band { low: 1.0, ..BAND }).cause, Cause::LimitsPart(Constraint::Row(0)));

    let stale = BAND.solve().unwrap();
    for changed in [
        Band { high: 2.0, ..BAND },
        Band { high: 0.5, ..BAND },
        Band { target: 0.0, ..BAND },
        Band { pull: -1.0, ..BAND },
    ] {
        assert_eq!(changed.sensitivities(&stale).unwrap_err().cause, Cause::NotASolution);
    }
    assert!(matches!(
        Band { pull: f64::NAN, ..BAND }.sensitivities(&stale).unwrap_err().cause,
        Cause::InvalidInput(_)
    ));
}

steer! { #[sensitivity] #[derive(Clone, Copy)] Steer, f64, 20 }

#[test]
fn a_trajectory_moves_as_solving_again_says() {
    let problem = Steer::AT_REST;
    let mut solver = problem.solver();
    solver.settings.tolerance = Some(1e-11);
    let solution = solver.solve(&problem).unwrap();
    assert!(problem.analyse(&solution.point()).unwrap().is_strict_solution());
    let by = problem.sensitivities(&solution).unwrap();

    let step = 1e-5;
    let moved: [fn(&mut Steer) -> &mut f64; 3] = [|p| &mut p.now[2], |p| &mut p.goal[1], |p| &mut p.dt];
    for (parameter, derivative) in moved.into_iter().zip([by.now[2], by.goal[1], by.dt]) {
        let [ahead, behind] = [step, -step].map(|change| {
            let mut nearby = problem;
            *parameter(&mut nearby) += change;
            solver.solve_from(&nearby, Start::Warm).unwrap()
        });
        let motion = (ahead.point() - behind.point()) / (2.0 * step);
        assert_close(derivative.point().as_slice(), motion.as_slice(), 1e-4);
        assert_close(&[derivative.objective], &[(ahead.objective - behind.objective) / (2.0 * step)], 1e-5);
        let price = (ahead.multipliers.motion[0] - behind.multipliers.motion[0]) / (2.0 * step);
        assert_close(derivative.multipliers.motion[0].as_slice(), price.as_slice(), 1e-3);
    }
}
