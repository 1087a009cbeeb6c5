//! Small models on which a careless stopping test gives the wrong verdict.

use opt_core::prelude::*;

/// The objective rises with x, so the answer is the upper bound.
#[test]
fn a_boxed_objective_may_be_huge() {
    let s = problem! {
        max exp(x);
        bounds 0 <= x <= 100;
    }
    .solve()
    .unwrap_or_else(|failure| panic!("{failure}"));
    assert!((s.vars.x - 100.0).abs() < 1e-9, "{s}");
}

/// x is at most 1, so y must reach 1e6.
#[test]
fn a_tiny_coefficient_does_not_make_a_programme_infeasible() {
    let s = problem! {
        #[scalar(f32)]
        var x, y;
        min y;
        subject to x + 1e-6 * y >= 2;
        bounds 0 <= x <= 1, y >= 0;
        start x = 1, y = 1;
    }
    .solve()
    .unwrap_or_else(|failure| panic!("{failure}"));
    assert!((s.vars.y / 1e6 - 1.0).abs() < 1e-3, "{s}");
}

/// The first term is 0 along the constraint, and the second is 0 at x = 1.
#[test]
fn a_heavy_term_does_not_hide_a_light_one() {
    let s = problem! {
        var x, y;
        min 1e9 * (x + y) + (x - 1)^2;
        subject to x + y >= 0;
    }
    .solve()
    .unwrap_or_else(|failure| panic!("{failure}"));
    assert!((s.vars.x - 1.0).abs() < 1e-5, "{s}");
}

/// This is (x - 1)^3 + 1, which rises all the way to the bound.
#[test]
fn an_inflection_is_passed() {
    let s = problem! {
        max x^3 - 3 * x^2 + 3 * x;
        bounds 0 <= x <= 3;
    }
    .solve()
    .unwrap_or_else(|failure| panic!("{failure}"));
    assert!((s.vars.x - 3.0).abs() < 1e-8, "{s}");
}

/// SciPy's curve_fit on the same data with 1.7e9 taken off x gives 9.32709057.
#[test]
fn a_variable_may_be_a_unix_time() {
    let wobble = |i: usize| {
        let i = i as f64;
        (0.7 * i * i + 1.3 * i).sin()
    };
    let x: Vec<f64> = (0..20).map(|i| 1.7e9 + i as f64).collect();
    let y: Vec<f64> = (0..20).map(|i| ((i as f64 - 9.3) / 3.0).tanh() + 0.02 * wobble(i)).collect();
    let result = problem! {
        var when;
        min sum((tanh((x[i] - when) / 3) - y[i])^2 for i in 0..x.len());
        start when = 1.7e9 + 8;
    }
    .solve();
    let s = result.unwrap_or_else(|failure| panic!("{failure}"));
    assert!((s.vars.when - 1_700_000_009.327_090_6).abs() < 1e-4, "{s}");
}

problem! {
    struct Pull { k: f64, a: f64 }
    var x;
    min k * (x - a)^2;
}

/// The minimum is at x = a for any positive k.
#[test]
fn a_warm_start_may_have_other_units() {
    let mut solver = Solver::<Pull>::new();
    solver.solve(&Pull { k: 1.0, a: 1.0 }).unwrap();
    let s = solver.solve_from(&Pull { k: 1e-16, a: 5.0 }, Start::Warm).unwrap();
    assert!((s.vars.x - 5.0).abs() < 1e-6, "{s}");
}

/// The default start, 0, is the worst point.
#[test]
fn a_start_on_a_kink_is_left() {
    let s = problem! {
        max abs(x);
        bounds -1 <= x <= 0;
    }
    .solve()
    .unwrap_or_else(|failure| panic!("{failure}"));
    assert!((s.vars.x - -1.0).abs() < 1e-8, "{s}");
}

/// SciPy's curve_fit with 2000 taken off x gives b = 0.0399979573 and a sum of squares of 6.744588879.
#[test]
fn a_factor_may_be_tiny() {
    let wobble = |i: usize| {
        let i = i as f64;
        (0.7 * i * i + 1.3 * i).sin()
    };
    let x: Vec<f64> = (0..12).map(|i| 2000.0 + 2.0 * i as f64).collect();
    let y: Vec<f64> = (0..12).map(|i| 50.0 * (0.08 * i as f64).exp() + wobble(i)).collect();
    let result = problem! {
        var a, b;
        min sum((a * exp(b * x[i]) - y[i])^2 for i in 0..x.len());
        start a = 1e-33, b = 0.04;
    }
    .solve();
    let s = result.unwrap_or_else(|failure| panic!("{failure}"));
    assert!((s.vars.b - 0.0399979573).abs() < 1e-7, "{s}");
}

/// Closed form: oh = 1e-14 / h = 1e-11 to eight digits; fsolve agrees from this start.
#[test]
fn a_tiny_row_is_met_to_its_own_digits() {
    let result = problem! {
        var h, oh;
        subject to h * oh == 1e-14, h == oh + 1e-3;
        bounds h >= 0, oh >= 0;
        start h = 0.01, oh = 0.01;
    }
    .solve();
    let s = result.unwrap_or_else(|failure| panic!("{failure}"));
    assert!((s.vars.oh - 1e-11).abs() < 1e-13, "{s}");
}

/// Closed form: a balanced counterflow exchanger has effectiveness NTU/(1+NTU) = 0.6, so hot = 340.
/// The model is 0/0 there, so a failure is an honest answer too.
#[test]
fn a_removable_singularity_excuses_no_violation() {
    let result = problem! {
        var hot, cold;
        let d1 = 400 - cold;
        let d2 = hot - 300;
        subject to 2000 * (400 - hot) == 2000 * (cold - 300),
            2000 * (400 - hot) == 3000 * (d1 - d2) / ln(d1 / d2);
        bounds 300 <= hot <= 400, 300 <= cold <= 400;
    }
    .solve();
    let Ok(s) = result else { return };
    assert!(s.violation < 1e-2, "{s}");
    assert!((s.vars.hot - 340.0).abs() < 1e-3, "{s}");
}

/// The objective rises with x, so the answer is the lower bound.
#[test]
fn the_nearer_bound_of_a_narrow_box_is_not_enough() {
    let s = problem! {
        #[scalar(f32)]
        min 300 + 3 * x;
        bounds 0 <= x <= 0.01;
        start x = 0.01;
    }
    .solve()
    .unwrap_or_else(|failure| panic!("{failure}"));
    assert!((s.vars.x - 0.0).abs() < 1e-5, "{s}");
}
