use std::ops::ControlFlow;

use opt_core::method::{PenaltyRule, Sqp, SqpHessian};
use opt_core::observe::{Detail, Iteration};
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::{HS71, HS71_OPTIMUM, HS71_POINT};

fn numbers(iteration: &Iteration<'_>, name: &str) -> Vec<f64> {
    match iteration.detail(name) {
        Some(Detail::Number(number)) => vec![number],
        Some(Detail::Vector(vector)) => vector.to_vec(),
        Some(Detail::Matrix(matrix)) => matrix.rows().flatten().copied().collect(),
        other => panic!("`{name}` is {other:?}"),
    }
}

/// Solves, and returns the kind and the length of each step.
macro_rules! steps {
    ($problem:expr) => {{
        let problem = $problem;
        let mut steps = Vec::new();
        let mut note = |iteration: &Iteration<'_>| {
            if let Some(Detail::Word(kind)) = iteration.detail("step") {
                steps.push((kind, iteration.step_length));
            }
            ControlFlow::Continue(())
        };
        (problem.solver().solve_observed(problem, Start::Model, &mut note).unwrap(), steps)
    }};
}

#[test]
fn the_first_quasi_newton_step_on_a_circle_matches_the_calculation_by_hand() {
    let circle = problem! {
        #[method(sqp, hessian = bfgs, penalty_rule = uniform)]
        min -x - y;
        subject to x^2 + y^2 == 1;
        start x = -1, y = -1;
    };
    let mut check = |iteration: &Iteration<'_>| {
        if iteration.number == 0 {
            return ControlFlow::Continue(());
        }
        assert_close(&numbers(iteration, "direction"), &[0.25, 0.25], 1e-12);
        assert_close(iteration.multipliers, &[-0.375], 1e-12);
        assert_close(&numbers(iteration, "penalty"), &[0.37875], 1e-12);
        assert_close(&numbers(iteration, "merit_slope"), &[-0.87875], 1e-12);
        assert_eq!(iteration.step_length, 1.0);
        assert_close(&numbers(iteration, "damping"), &[16.0 / 35.0], 1e-12);
        assert_close(&numbers(iteration, "hessian"), &[0.6, -0.4, -0.4, 0.6], 1e-12);
        ControlFlow::Break(())
    };
    let failure = circle.solver().solve_observed(&circle, Start::Model, &mut check).unwrap_err();
    assert_eq!((failure.reason, failure.last.iterations), (Reason::Stopped, 1));

    // The steps lead along the axis of symmetry to the maximum, which is then left.
    assert_close(circle.solve().unwrap().point().as_slice(), &[0.5f64.sqrt(); 2], 1e-7);
}

#[test]
fn every_combination_of_options_solves_hs71() {
    for hessian in [SqpHessian::Exact, SqpHessian::Bfgs] {
        for penalty_rule in [PenaltyRule::PerRow, PenaltyRule::Uniform] {
            let mut method = Sqp::default();
            (method.hessian, method.penalty_rule) = (hessian, penalty_rule);
            let solution = HS71.solver_with(method).solve(&HS71).unwrap();
            assert_close(solution.vars.x.as_slice(), &HS71_POINT, 1e-6);
            assert_close(&[solution.objective], &[HS71_OPTIMUM], 1e-8);
        }
    }
}

#[test]
fn a_convex_quadratic_programme_takes_one_step() {
    let (solution, steps) = steps!(&problem! {
        #[method(sqp)]
        min 2 * x^2 + x * y + y^2 - 12 * x - 10 * y;
        subject to total: x + y <= 4;
        bounds x >= 0, y >= 0;
    });
    assert_eq!(steps, [("plain", 1.0)]);
    assert_close(&[solution.vars.x, solution.vars.y, solution.multipliers.total], &[1.5, 2.5, 3.5], 1e-12);
}

/// Powell's example of the Maratos effect: from the circle, the whole step raises both the
/// objective and the violation.
#[test]
fn the_second_order_correction_keeps_whole_steps() {
    let circle = problem! {
        #[method(sqp, hessian = bfgs)]
        min 2 * (x^2 + y^2 - 1) - x;
        subject to x^2 + y^2 == 1;
        start x = cos(0.3), y = sin(0.3);
    };
    let (solution, steps) = steps!(&circle);
    assert_eq!(steps[0], ("corrected", 1.0));
    assert!(steps.iter().all(|&(_, length)| length == 1.0), "{steps:?}");
    assert_close(solution.point().as_slice(), &[1.0, 0.0], 1e-7);
}

#[test]
fn an_inconsistent_linearisation_takes_an_elastic_step() {
    // At 0.1, the linearised row asks for x = 20.05.
    let (solution, steps) = steps!(&problem! {
        #[method(sqp)]
        min x;
        subject to x^2 >= 4;
        bounds 0 <= x <= 3;
        start x = 0.1;
    });
    assert_eq!(steps[0].0, "elastic");
    assert_close(&[solution.vars.x], &[2.0], 1e-8);
}

/// With `y` on its bound the row seems to cost nothing, and Newton's steps in `x` circle a root that it does not have.
#[test]
fn a_violated_row_whose_multiplier_fades_is_restored() {
    let model = problem! {
        #[method(sqp)]
        max y;
        subject to sqrt(1 + x^2) + y <= 1.5;
        bounds y <= 1;
        start x = 3, y = 1;
    };
    let solution = model.solve().unwrap();
    assert_close(&[solution.vars.x, solution.vars.y], &[0.0, 0.5], 1e-7);
    assert!(solution.iterations <= 40, "{solution}");
}
