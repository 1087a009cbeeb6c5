//! Rows that are bounds or repeat others, which the barrier merges and the user still sees.

use std::ops::ControlFlow;

use opt_core::observe::Iteration;
use opt_core::prelude::*;
use opt_workspace::assert_close;

problem! {
    #[method(interior_point)]
    struct Fenced { factor: f64, limit: f64, pin: f64 }
    var x, y, z, fixed;
    min (x - 3)^2 + (z - 3)^2 - 4 * y;
    subject to fence: factor * x <= limit, loose: x <= 2.5, pinned: exp(fixed) * y == pin;
    bounds y >= 0, fixed == 0;
    start x = 8, y = 5;
}

#[test]
fn a_row_that_is_a_bound_has_its_own_multiplier() {
    // Each multiplier balances the objective's slope, 2 (3 - x) or 4.
    for (factor, limit, pin, x, multipliers) in [
        (2.0, 4.0, 1.0, 2.0, [1.0, 0.0, 4.0]),
        (-2.0, 4.0, 4.0, 2.5, [0.0, 1.0, 4.0]),
        (0.0, 1.0, 1.0, 2.5, [0.0, 1.0, 4.0]),
    ] {
        let s = Fenced { factor, limit, pin }.solve().unwrap();
        assert_close(&[s.vars.x, s.vars.y, s.vars.z], &[x, pin, 3.0], 1e-9);
        assert_close(&[s.multipliers.fence, s.multipliers.loose, s.multipliers.pinned], &multipliers, 1e-8);
        assert_close(&[s.bound_multipliers.x, s.bound_multipliers.y], &[0.0; 2], 0.0);
    }
}

#[test]
fn every_step_keeps_such_a_row_and_shows_its_multiplier() {
    let mut check = |step: &Iteration<'_>| {
        if step.number > 0 {
            assert!(step.point[0] <= 2.0 && step.point[1] == 0.0, "{step:?}");
            assert!(step.multipliers[0] > 0.0 && step.multipliers[1] == 0.0, "{step:?}");
        }
        ControlFlow::Continue(())
    };
    Solver::new()
        .solve_observed(&Fenced { factor: 2.0, limit: 4.0, pin: 0.0 }, Start::Model, &mut check)
        .unwrap();
}

#[test]
fn such_rows_are_named_in_a_conflict() {
    let reason = Fenced { factor: -1.0, limit: -4.0, pin: 1.0 }.solve().unwrap_err().reason;
    let Reason::Infeasible(conflict) = reason else { panic!("{reason:?}") };
    assert_eq!(Vec::from_iter(conflict.rows()), [0, 1]);
}

#[test]
fn two_inequalities_that_meet_cost_no_more_than_an_equality() {
    let equality = problem! {
        #[method(interior_point)]
        min x + 4 * y;
        subject to x * y == 4;
        bounds x >= 0, y >= 0;
        start x = 1, y = 3;
    };
    let pair = problem! {
        #[method(interior_point)]
        min x + 4 * y;
        subject to below: x * y <= 4, above: 8 - 2 * (x * y) <= 0;
        bounds x >= 0, y >= 0;
        start x = 1, y = 3;
    };
    let s = pair.solve().unwrap();
    assert_close(s.point().as_slice(), &[4.0, 1.0], 1e-9);
    assert_close(&[s.multipliers.below, s.multipliers.above], &[0.0, 0.5], 1e-8);
    assert!(s.iterations <= equality.solve().unwrap().iterations, "{s}");
}

#[test]
fn a_curved_row_of_one_variable_is_no_bound() {
    let s = problem! {
        #[method(interior_point)]
        min -x;
        subject to x^2 <= 4;
        start x = 10;
    };
    assert_close(&[s.solve().unwrap().vars.x], &[2.0], 1e-9);
}
