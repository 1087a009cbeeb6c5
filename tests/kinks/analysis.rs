//! `analyse` at points on kinks.

use opt_core::analysis::Verdict;
use opt_core::prelude::*;
use opt_workspace::assert_close;

#[test]
fn a_minimum_on_a_kink_is_accepted_by_its_subgradients() {
    let model = problem! {
        var x, y;
        min (x - 2)^2 + (y - 0.1)^2 + abs(x) + abs(y);
        subject to x + y <= 1.25;
    };
    // 2(x - 2) + 1 + λ = 0, and the subgradient -0.3 of `abs(y)` balances 2(y - 0.1) + λ.
    let analysis = model.analyse(&[1.25, 0.0].into()).unwrap();
    assert_eq!(analysis.verdict, Verdict::StrictMinimum);
    assert_close(&[analysis.row_multipliers()[0], analysis.stationarity], &[0.5, 0.0], 1e-8);
    assert_eq!(model.analyse(&[1.0, 0.0].into()).unwrap().verdict, Verdict::NotStationary);
}

#[test]
fn a_tip_is_a_minimum_only_if_the_pull_on_it_is_weak() {
    let verdict = |pull: f64| {
        problem! { var x, y; max pull * x - hypot(x, y) - x^2; }.analyse(&[0.0, 0.0].into()).unwrap().verdict
    };
    assert_eq!(verdict(0.9), Verdict::StrictMaximum);
    assert!([Verdict::NotStationary, Verdict::NotOptimal].contains(&verdict(1.1)));
}

#[test]
fn a_median_is_strict_only_if_it_is_unique() {
    let verdict = |sample: &[f64], c: f64| {
        problem! { var c; min sum(abs(c - y) for y in sample); }.analyse(&[c].into()).unwrap().verdict
    };
    assert_eq!(verdict(&[1.0, 2.0, 2.0, 2.0, 3.0, 7.0, 9.0], 2.0), Verdict::StrictMinimum);
    assert_eq!(verdict(&[1.0, 2.0, 4.0, 7.0], 2.0), Verdict::Inconclusive);
    assert_eq!(verdict(&[1.0, 2.0, 4.0, 7.0], 1.5), Verdict::NotStationary);
}

#[test]
fn a_knot_is_strict_only_if_both_sides_rise() {
    let verdict = |left: f64| {
        problem! { var x; min interp(x, [0, 1, 2], [left, 0, 3]); }.analyse(&[1.0].into()).unwrap().verdict
    };
    assert_eq!(
        [2.0, 0.0, -2.0].map(verdict),
        [Verdict::StrictMinimum, Verdict::Inconclusive, Verdict::NotStationary]
    );
}
