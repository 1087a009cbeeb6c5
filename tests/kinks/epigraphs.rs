//! Kinks that become a variable and some rows, none of which the user sees.

use std::ops::ControlFlow;

use opt_core::observe::Iteration;
use opt_core::prelude::*;
use opt_core::{Reason, Start};
use opt_workspace::assert_close;

problem! {
    #[variant(SingleLasso, scalar = f32)]
    struct Lasso { target: [f64; 3], weights: [f64; 3], budget: f64 }
    var x[3];
    min sum((x[i] - target[i])^2 / 2 + weights[i] * abs(x[i]) for i in 0..3);
    subject to total: sum(x) <= budget;
}

const LASSO: Lasso = Lasso { target: [3.0, 0.5, -2.0], weights: [1.0; 3], budget: 10.0 };

#[test]
fn the_multipliers_are_those_of_the_rows_as_written() {
    // x = (2 - λ, 0, -1 - λ) sums to 0.5 for λ = 1/4.
    let s = Lasso { budget: 0.5, ..LASSO }.solve().unwrap();
    assert_close(s.point().as_slice(), &[1.75, 0.0, -1.25], 1e-9);
    assert_close(s.row_multipliers().as_slice(), &[0.25], 1e-9);
    assert!(s.stationarity < 1e-9 && s.violation < 1e-9, "{s}");
}

#[test]
fn a_weight_may_be_zero() {
    let s = Lasso { weights: [1.0, 0.0, 0.0], ..LASSO }.solve().unwrap();
    assert_close(s.point().as_slice(), &[2.0, 0.5, -2.0], 1e-9);
}

#[test]
fn a_negative_weight_leaves_the_model_as_written() {
    // Its epigraph would make the model unbounded.
    let s = Lasso { weights: [1.0, -1.0, 1.0], ..LASSO }.solve().unwrap();
    assert_close(s.point().as_slice(), &[2.0, 1.5, -1.0], 1e-8);
}

#[test]
fn single_precision_ends_on_the_kink() {
    let s = SingleLasso { target: [3.0, 0.5, -2.0], weights: [1.0; 3], budget: 10.0 }.solve().unwrap();
    assert_close(&s.vars.x.map(f64::from).data.0[0], &[2.0, 0.0, -1.0], 1e-5);
}

#[test]
fn an_observer_sees_each_step_in_the_users_variables() {
    let mut numbers = Vec::new();
    let mut watch = |step: &Iteration| {
        assert_eq!((step.point.len(), step.multipliers.len()), (3, 1));
        assert_eq!(step.objective, LASSO.objective(&[step.point[0], step.point[1], step.point[2]].into()));
        numbers.push(step.number);
        ControlFlow::Continue(())
    };
    let s = LASSO.solver().solve_observed(&LASSO, Start::Model, &mut watch).unwrap();
    assert_eq!(numbers, Vec::from_iter(0..=s.iterations));
    assert_eq!(s, LASSO.solve().unwrap());

    let mut stop =
        |step: &Iteration| if step.number == 1 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) };
    let failure = LASSO.solver().solve_observed(&LASSO, Start::Model, &mut stop).unwrap_err();
    assert_eq!((failure.reason, failure.last.iterations), (Reason::Stopped, 1));
}

#[test]
fn a_warm_start_at_the_solution_takes_no_step() {
    let mut solver = LASSO.solver();
    let cold = solver.solve(&LASSO).unwrap();
    assert_eq!(solver.solve_from(&LASSO, Start::Warm).unwrap().iterations, 0);

    let mut other = LASSO.solver();
    other.set_warm_start(&(&cold).into());
    let moved = other.solve_from(&Lasso { target: [3.1, 1.2, -2.0], ..LASSO }, Start::Warm).unwrap();
    assert_close(moved.point().as_slice(), &[2.1, 0.2, -1.0], 1e-9);
}

#[test]
fn a_concave_kink_is_pressed_up() {
    let s = problem! {
        var x, y;
        max min(x, 2 * y) * min(x, 3);
        subject to x + y <= 3;
        bounds x >= 0, y >= 0;
        start x = 1, y = 1;
    }
    .solve()
    .unwrap();
    // Beyond x = 2 the product is 2x(3 - x), which falls.
    assert_close(&[s.vars.x, s.vars.y, s.objective], &[2.0, 1.0, 4.0], 1e-8);
}

#[test]
fn kinks_nest() {
    let s = problem! {
        var x, y;
        min exp(max(abs(x - 1) + abs(y), 0.5 * y - 1)) - min(0, 2 - abs(x + 2));
    }
    .solve()
    .unwrap();
    // The slope of the first term is at least 1 in size, and that of the second is 1 for x > 0.
    assert_close(&[s.objective, s.vars.y], &[2.0, 0.0], 1e-7);
}

#[test]
fn a_kink_in_an_untaken_branch_may_be_undefined() {
    let solve = |uses_log: bool| {
        let model = problem! {
            var x;
            min abs(x + 1) + if uses_log { 3 * abs(ln(x)) } else { 0 };
            start x = 2;
        };
        model.solve().unwrap().vars.x
    };
    assert_close(&[solve(false), solve(true)], &[-1.0, 1.0], 1e-8);
}

#[test]
fn a_slack_epigraph_hides_no_way_down() {
    // At x = 0 the weight of the kink vanishes. With its variable left at 9 the slope in x would seem positive.
    let model = problem! {
        var x, y;
        min x * abs(y) + x^2 - 4 * x + (y - 0.5)^2;
        bounds x >= 0;
        start y = 9;
    };
    assert_close(model.solve().unwrap().point().as_slice(), &[2.0, 0.0], 1e-9);
}

#[test]
fn conflicts_and_rays_are_found_through_kinks() {
    let failure = problem! {
        var x, y;
        min x;
        subject to diamond: abs(x) + abs(y) <= 1, far: x + y >= 2;
    }
    .solve()
    .unwrap_err();
    let Reason::Infeasible(conflict) = failure.reason else { panic!("{failure}") };
    assert_eq!((conflict.rows().collect::<Vec<_>>(), conflict.is_local()), (vec![0, 1], false));

    let failure = problem! { var x, y; min abs(x - y) - x / 2; }.solve().unwrap_err();
    assert_eq!(failure.reason, Reason::Unbounded);
}
