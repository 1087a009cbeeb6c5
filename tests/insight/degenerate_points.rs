//! Points with zero multipliers, dependent constraints or no curvature.

use opt_core::analysis::{Constraint, Verdict};
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::at;

#[test]
fn a_weakly_active_bound_does_not_hide_a_strict_minimum() {
    let problem = problem! {
        var x[4];
        min -x[0]^2 + x[2]*x[1]^2 - x[0]*x[3];
        subject to 2*x[0] + 2*x[1] + x[2] + 4*x[3] == 10.75, 3*x[0] - x[3] == 1.25;
        bounds 0 <= x <= 2;
    };
    let analysis = problem.analyse(&at([13.0 / 12.0, 0.0, 7.0 / 12.0, 2.0])).unwrap();
    assert_eq!(analysis.verdict, Verdict::StrictMinimum);
    assert!(analysis.weakly_active().eq([Constraint::Bound(1)]));
    assert_close(analysis.row_multipliers().as_slice(), &[0.0, 25.0 / 18.0], 1e-14);
    assert_close(analysis.bound_multipliers.x.as_slice(), &[0.0, 0.0, 0.0, 89.0 / 36.0], 1e-14);
}

#[test]
fn a_line_of_minima_is_inconclusive() {
    let problem = problem! {
        var x[4];
        min exp(x[0]*x[1]) / (1 + x[2] + x[3]);
        subject to x[0]^2 + 3*x[0]*x[1] == 7, -3*x[1] + x[2] + x[3] == -4;
        bounds 0 <= x <= 2;
    };
    let analysis = problem.analyse(&at([1.0, 2.0, 1.0, 1.0])).unwrap();
    assert_eq!(analysis.verdict, Verdict::Inconclusive);
    assert_close((analysis.row_multipliers() / 2f64.exp()).as_slice(), &[-1.0 / 12.0, 1.0 / 9.0], 1e-14);
    assert_close(analysis.eigenvalues(), &[0.0], 1e-14);
}

#[test]
fn curvature_counts_only_inside_the_cone_of_weak_constraints() {
    let verdict = |square: f64, mixed: f64| {
        let problem = problem! { min square * (x^2 + y^2) + mixed*x*y; bounds x >= 0, y >= 0; };
        problem.analyse(&at([0.0, 0.0])).unwrap().verdict
    };
    assert_eq!(verdict(1.0, 4.0), Verdict::StrictMinimum);
    assert_eq!(verdict(1.0, -4.0), Verdict::Saddle);
    assert_eq!(verdict(-1.0, -4.0), Verdict::StrictMaximum);
    assert_eq!(verdict(1.0, -2.0), Verdict::Inconclusive);
    assert_eq!(verdict(0.0, 1.0), Verdict::Inconclusive);
    assert_eq!(verdict(0.0, -1.0), Verdict::NotOptimal);
}

#[test]
fn a_degenerate_vertex_gets_multipliers_of_the_right_sign_if_there_are_any() {
    let pulled = |a: f64, b: f64| {
        problem! { min a*x + b*y; subject to y - x >= 0, 2*y - x >= 0; bounds x >= 0, y >= 0; }
    };
    // The feasible cone lies between (0, 1) and (1, 1).
    for (a, b) in (0..24).map(|step| (0.1 + f64::from(step) * std::f64::consts::PI / 12.0).sin_cos()) {
        let analysis = pulled(a, b).analyse(&at([0.0, 0.0])).unwrap();
        assert!(!analysis.is_regular() && analysis.stationarity < 1e-14);
        let is_minimum = b > 0.0 && a + b > 0.0;
        assert_eq!(
            analysis.verdict,
            if is_minimum { Verdict::StrictMinimum } else { Verdict::WrongMultiplierSign }
        );
        let largest = analysis
            .row_multipliers()
            .max()
            .max(analysis.bound_multipliers.x)
            .max(analysis.bound_multipliers.y);
        assert_eq!(largest <= 0.0, is_minimum, "{analysis}");
    }
}

#[test]
fn a_cusp_is_irregular_and_has_no_multipliers() {
    let problem = problem! { var x, y; min -x; subject to cusp: y <= (1 - x)^3; bounds y >= 0; };
    let analysis = problem.analyse(&at([1.0, 0.0])).unwrap();
    assert!(analysis.verdict == Verdict::NotStationary && !analysis.is_regular());
    assert!(analysis.to_string().contains("no: `cusp` depends on other active constraints"));
}

#[test]
fn negative_curvature_refutes_nothing_where_a_curved_row_is_irregular() {
    let problem = problem! { var x; min -x^2; subject to x^2 <= 0; };
    assert_eq!(problem.analyse(&at([0.0])).unwrap().verdict, Verdict::Inconclusive);
}

#[test]
fn a_point_beside_an_inflection_is_never_called_a_minimum() {
    let cubic = problem! { min x^3; start x = 1; };
    let quintic = problem! { min x^5; start x = 1; };
    for x in (0..40).map(|power| at([0.5f64.powi(power)])) {
        assert!(!cubic.analyse(&x).unwrap().is_strict_solution(), "{x}");
        assert!(!quintic.analyse(&x).unwrap().is_strict_solution(), "{x}");
    }
}

#[test]
fn weak_curvature_beside_strong_still_decides() {
    let verdict =
        |weak: f64| problem! { var x, y; min 1e6*x^2 + weak*y^2; }.analyse(&at([0.0; 2])).unwrap().verdict;
    assert_eq!(
        [1e-6, 0.0, -1e-6].map(verdict),
        [Verdict::StrictMinimum, Verdict::Inconclusive, Verdict::Saddle]
    );
}

#[test]
fn infinite_curvature_is_inconclusive() {
    let problem = problem! { min x^1.5 + x*y + y^2; bounds x >= 0; start y = 1; };
    assert_eq!(problem.analyse(&at([0.0, 0.0])).unwrap().verdict, Verdict::Inconclusive);
}

#[test]
fn a_point_beside_a_curve_of_minima_is_inconclusive() {
    let problem = problem! { min (x*y - 1)^2; start x = 1, y = 2; };
    for miss in [0.0, 1e-15, 1e-12, 1e-9, 1e-7, -1e-15, -1e-12, -1e-9, -1e-7] {
        assert_eq!(
            problem.analyse(&at([0.3, 1.0 / 0.3 + miss])).unwrap().verdict,
            Verdict::Inconclusive,
            "{miss}"
        );
    }
}

#[test]
fn a_narrow_curved_valley_has_a_strict_minimum() {
    let problem = problem! { min 1e10 * (y - x^2)^2 + (1 - x)^2; start x = -1, y = 2; };
    assert_eq!(problem.analyse(&at([1.0, 1.0])).unwrap().verdict, Verdict::StrictMinimum);
}
