//! Whole models of the kinds that users write.

use opt_core::prelude::*;
use opt_workspace::{assert_close, steer};

steer!(Steer, f64, 20);

problem! {
    pub struct Decay<'a> { pub t: &'a [f64], pub y: &'a [f64] }
    min sum((a * exp(-k * t[i]) - y[i])^2 for i in 0..t.len());
    start a = 1, k = 0.1;
}

#[test]
fn a_unicycle_steers_around_an_obstacle() {
    let steer = Steer::AT_REST;
    let solution = steer.solver_with(opt_core::method::InteriorPoint::default()).solve(&steer).unwrap();
    // Ipopt's value.
    assert_close(&[solution.objective], &[47.893_453], 1e-7);
    let (states, inputs): ([SVector<f64, 3>; Steer::N + 1], [SVector<f64, 2>; Steer::N]) =
        (solution.vars.s, solution.vars.u);
    assert_close(&[states[1][0]], &[0.1 * inputs[0][0]], 1e-8);
    let (_, clear): ([SVector<f64, 3>; 20], SVector<f64, 20>) =
        (solution.multipliers.motion, solution.multipliers.clear);
    assert!(clear.max() <= 0.0 && clear.min() < 0.0);
}

#[test]
fn one_compiled_fit_takes_data_of_any_length() {
    for count in [3, 1000] {
        let t: Vec<f64> = (0..count).map(|i| f64::from(i) / f64::from(count)).collect();
        let y: Vec<f64> = t.iter().map(|t| 2.5 * (-1.3 * t).exp()).collect();
        let decay = Decay { t: &t, y: &y };
        let vars =
            decay.solver_with(opt_core::method::LevenbergMarquardt::default()).solve(&decay).unwrap().vars;
        assert_close(&[vars.a, vars.k], &[2.5, 1.3], 1e-7);
    }
}

#[test]
fn an_inline_model_captures_its_scope() {
    let budget = 4.0;
    let solution = problem! {
        #[method(sqp, max_iterations = 50, tolerance = 1e-9)]
        min (x - 2)^2 + (y - 2)^2;
        subject to x^2 + 2*y <= budget;
        bounds x >= 0, 0 <= y <= 10;
    }
    .solve()
    .unwrap();
    // On the constraint, stationarity reduces to x^3 + 2x - 4 = 0.
    let (x, y) = (solution.vars.x, solution.vars.y);
    assert_close(&[x.powi(3) + 2.0 * x, x * x + 2.0 * y], &[4.0, budget], 1e-8);
}
