//! Whole models of the kinds that users write.

use opt_core::prelude::*;
use opt_workspace::assert_close;

problem! {
    /// A unicycle that must reach `goal` and keep out of a disc.
    pub struct Steer { pub now: [f64; 3], pub goal: [f64; 2], pub dt: f64 }

    const N = 20;
    var s[N + 1][3], u[N][2];
    fn rate(s, u) = [u[0] * cos(s[2]), u[0] * sin(s[2]), u[1]];
    fn miss(s) = (s[0] - goal[0])^2 + (s[1] - goal[1])^2;

    min sum(miss(s[k]) + 0.1 * norm_squared(u[k]) for k in 0..N) + 10 * miss(s[N]);
    subject to
        s[0] == now,
        motion: s[k + 1] == s[k] + dt * rate(s[k], u[k]) for k in 0..N,
        clear: (s[k][0] - 1)^2 + (s[k][1] - 0.4)^2 >= 0.09 for k in 1..=N;
    bounds -1 <= u[k][0] <= 1 for k in 0..N, -1.5 <= u[k][1] <= 1.5 for k in 0..N;
}

problem! {
    pub struct Decay<'a> { pub t: &'a [f64], pub y: &'a [f64] }
    min sum((a * exp(-k * t[i]) - y[i])^2 for i in 0..t.len());
    start a = 1, k = 0.1;
}

#[test]
fn a_unicycle_steers_around_an_obstacle() {
    let steer = Steer { now: [0.0; 3], goal: [2.0, 1.0], dt: 0.1 };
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
