//! The classification of points that have a known answer.

use opt_core::analysis::{Cause, Constraint, Feasibility, Verdict};
use opt_core::prelude::*;
use opt_core::{Culprit, InputError};
use opt_workspace::assert_close;

use crate::at;

#[test]
fn a_bound_moves_the_minimum_of_a_convex_quadratic() {
    let floored = |floor: f64| {
        problem! {
            var x, y, z;
            min x^2 + 2*y^2 + 3*z^2 + x*y - y*z - 5*y - 10*z;
            bounds x >= floor, y >= floor, z >= floor;
        }
    };
    let free = floored(f64::NEG_INFINITY).analyse(&at([-1.0, 2.0, 2.0])).unwrap();
    assert_eq!((free.verdict, free.objective, free.active().count()), (Verdict::StrictMinimum, -15.0, 0));
    assert_close(&[free.eigenvalues().iter().product()], &[40.0], 1e-13);

    let outside = floored(0.0).analyse(&at([-1.0, 2.0, 2.0])).unwrap();
    assert_eq!((outside.verdict, outside.violation), (Verdict::Infeasible, 1.0));
    assert!(outside.violated().eq([Constraint::Bound(0)]));

    let bounded = floored(0.0).analyse(&at([0.0, 40.0 / 23.0, 45.0 / 23.0])).unwrap();
    assert_eq!(bounded.verdict, Verdict::StrictMinimum);
    assert_close(&[bounded.objective, bounded.bound_multipliers.x], &[-325.0 / 23.0, -40.0 / 23.0], 1e-14);
}

#[test]
fn a_corner_is_not_optimal_if_an_edge_descends() {
    let problem = problem! { min x^2 + y^2 + x*y - 6*x; bounds x >= 2, y >= 0; };
    let solution = problem.analyse(&at([3.0, 0.0])).unwrap();
    assert!(solution.is_strict_solution() && solution.active().eq([Constraint::Bound(1)]));
    assert_close(&[solution.objective, solution.bound_multipliers.y], &[-9.0, -3.0], 1e-15);

    let corner = problem.analyse(&at([2.0, 0.0])).unwrap();
    assert_eq!(corner.verdict, Verdict::WrongMultiplierSign);
    let along_edge = corner.direction(&at([1.0, 0.0]));
    assert!(along_edge.improves && along_edge.feasibility == Feasibility::Feasible);
    assert_eq!(corner.direction(&at([1.0, -1.0])).feasibility, Feasibility::Blocked(Constraint::Bound(1)));
    assert_eq!(corner.direction(&at([f64::NAN, 0.0])).feasibility, Feasibility::NotFinite);

    let inside = problem.analyse(&at([3.0, 1.0])).unwrap();
    assert_eq!((inside.verdict, inside.stationarity), (Verdict::NotStationary, 5.0));
}

#[test]
fn an_equality_has_a_saddle_and_a_minimum() {
    let problem = problem! { var x, y, z; min x^2 + y^2 + 2*x*z; subject to c: -x^2 + y^2 + 4*z == 0; };
    let saddle = problem.analyse(&at([-4.0 / 3.0, 0.0, 4.0 / 9.0])).unwrap();
    assert_eq!(saddle.verdict, Verdict::Saddle);
    assert_close(&[saddle.multipliers.c], &[2.0 / 3.0], 1e-14);
    assert_close(saddle.eigenvalues(), &[-18.0 / 13.0, 10.0 / 3.0], 1e-14);
    assert_eq!(problem.analyse(&at([0.0; 3])).unwrap().verdict, Verdict::StrictMinimum);
}

problem! {
    struct Cubic { tilt: [f64; 3], least: f64, most: f64 }
    var x, y, z;
    min x^2*z + 2*y^2 + 3*z^2 + 2*x*y + 4*x*z + 2*y*z + tilt[0]*x + tilt[1]*y + tilt[2]*z;
    subject to cap: least <= x^2/2 + y + z <= most;
}

#[test]
fn the_tangent_basis_is_orthonormal_and_diagonalises_the_reduced_hessian() {
    let (problem, x) =
        (Cubic { tilt: [-4.0, -7.0, 3.0], least: f64::NEG_INFINITY, most: 4.0 }, at([-2.0, 3.0, -1.0]));
    let analysis = problem.analyse(&x).unwrap();
    assert!(analysis.verdict == Verdict::StrictMinimum && analysis.is_regular());
    assert_close(&[analysis.objective, analysis.multipliers.cap], &[-9.0, 1.0], 1e-14);
    assert_close(analysis.eigenvalues(), &[3.0, 17.0 / 3.0], 1e-14);

    let basis = SMatrix::<f64, 3, 2>::from_columns(&analysis.tangent_basis().collect::<Vec<_>>());
    let hessian = problem.lagrangian_hessian(&x, &analysis.row_multipliers());
    assert_close((problem.jacobian(&x) * basis).as_slice(), &[0.0, 0.0], 1e-14);
    assert_close((basis.transpose() * basis).as_slice(), &[1.0, 0.0, 0.0, 1.0], 1e-14);
    assert_close((basis.transpose() * hessian * basis).as_slice(), &[3.0, 0.0, 0.0, 17.0 / 3.0], 1e-14);
}

#[test]
fn a_negative_multiplier_suits_an_equality_but_not_an_upper_limit() {
    let with_least = |least| {
        Cubic { tilt: [-28.0, -10.0, -33.0], least, most: 5.5 }.analyse(&at([1.0, 0.0, 5.0])).unwrap()
    };
    let equality = with_least(5.5);
    assert_eq!(equality.verdict, Verdict::StrictMinimum);
    assert_close(&[equality.objective, equality.multipliers.cap], &[-93.0, -2.0], 1e-14);
    assert_close(equality.eigenvalues(), &[0.902832, 4.430501], 1e-6);
    assert_eq!(with_least(f64::NEG_INFINITY).verdict, Verdict::WrongMultiplierSign);
}

#[test]
fn a_ridge_of_maxima_is_not_optimal() {
    let problem = problem! { var x, y, z; min x*y / (z + 1); subject to c: x^2 + y^2 - z == 1; };
    let analysis = problem.analyse(&at([1.0; 3])).unwrap();
    assert_eq!(analysis.verdict, Verdict::NotOptimal);
    assert_close(&[analysis.multipliers.c], &[-0.25], 1e-14);
    assert_close(analysis.eigenvalues(), &[-1.0, 0.0], 1e-14);
    assert_eq!(problem.analyse(&at([1.0, -1.0, 1.0])).unwrap().verdict, Verdict::Inconclusive);
}

#[test]
fn the_report_names_the_multipliers_of_the_wrong_sign() {
    let problem = problem! {
        min (x - 1)^2 * y + (y - x)^2;
        subject to oval: (x + 1)*(y + 1) + 2*x^2 + 2*y^2 <= 4;
        bounds x >= 0, y >= 0;
    };
    let report = format!("{:.3}", problem.analyse(&at([0.0, 1.0])).unwrap());
    assert!(
        report.starts_with("verdict          stationary, but a multiplier has the wrong sign\n"),
        "{report}"
    );
    let table = "\
constraint       state      multiplier
x                at lower        5.200  wrong sign
oval             at upper       -0.600  wrong sign";
    assert!(report.ends_with(table), "{report}");

    let rounded = problem.analyse(&at([0.658008, 0.539350])).unwrap();
    assert_eq!(rounded.verdict, Verdict::StrictMinimum);
    assert_close(&[rounded.multipliers.oval], &[0.0315456], 1e-6);
    let strictly = problem.analyse_within(&at([0.658008, 0.539350]), 1e-10).unwrap();
    assert!(!strictly.is_strict_solution());
}

problem! {
    struct TwoCurves { least: f64, most: f64 }
    var x, y;
    min exp(x * (y + 1));
    subject to least <= x^2 - y <= most, least <= 2*x^3 - 2*x^2 - y + 1 <= most;
}

#[test]
fn the_side_of_two_curves_decides_the_verdict() {
    // This point is only good to 1e-4: it is 9e-6 off the curve, and 5e-5 off stationarity.
    let above = TwoCurves { least: f64::NEG_INFINITY, most: 0.0 }
        .analyse_within(&at([-0.455418, 0.396285]), 1e-4)
        .unwrap();
    assert!(above.verdict == Verdict::WrongMultiplierSign && above.active().eq([Constraint::Row(1)]));
    assert_close(above.row_multipliers().as_slice(), &[0.0, -0.241115], 2e-6);
    let tangent = above.tangent_basis().next().unwrap();
    assert_close(&[tangent[1] / tangent[0]], &[3.066105], 2e-6);
    assert_eq!(above.direction(&tangent).feasibility, Feasibility::Tangent(Constraint::Row(1)));
    assert!(!above.direction(&tangent).improves && !above.direction(&-tangent).improves);

    let below = TwoCurves { least: 0.0, most: f64::INFINITY }.analyse(&at([-0.5, 0.25])).unwrap();
    assert!(below.verdict == Verdict::StrictMinimum && below.eigenvalues().is_empty());
    assert_close(below.row_multipliers().as_slice(), &[-0.0594735, -0.208157], 1e-6);
}

#[test]
fn the_slope_tells_an_ascent_from_a_descent() {
    let problem = problem! { var x, y; min x^3 + x*y + 2*x/y; };
    let analysis = problem.analyse(&at([1.0, 1.0])).unwrap();
    let (down, up) = (analysis.direction(&at([0.0, -1.0])), analysis.direction(&at([0.0, 1.0])));
    assert_eq!((down.slope, down.improves, up.slope, up.improves), (1.0, false, -1.0, true));

    assert_eq!(problem.analyse(&at([1.0, 0.0])).unwrap_err().cause, Cause::NotFinite(Culprit::Objective));
    assert_eq!(problem.analyse(&at([1.0, f64::NAN])).unwrap_err().to_string(), "`y` is NaN or infinite");
    let cause = problem.analyse_within(&at([1.0, 1.0]), f64::NAN).unwrap_err().cause;
    assert!(matches!(cause, Cause::InvalidInput(InputError::Option { name: "tolerance", .. })));
}

#[test]
fn under_max_everything_speaks_of_the_objective_as_written() {
    let problem = problem! { var x, y; max x + y; subject to ring: x^2 + y^2 == 2; };
    let top = problem.analyse(&at([1.0, 1.0])).unwrap();
    assert!(top.verdict == Verdict::StrictMaximum && top.is_strict_solution());
    assert_close(&[top.objective, top.multipliers.ring, top.eigenvalues()[0]], &[2.0, -0.5, -1.0], 1e-14);
    let outwards = top.direction(&at([1.0, 0.0]));
    assert!(outwards.improves && outwards.slope == 1.0);

    let bottom = problem.analyse(&at([-1.0, -1.0])).unwrap();
    assert!(bottom.verdict == Verdict::StrictMinimum && !bottom.is_strict_solution());
}

#[test]
fn the_verdict_does_not_depend_on_units() {
    let scaled = |f: f64, c: f64, u: f64| {
        problem! {
            var x, y, z;
            min f * ((x/u)^2 + y^2 + 2*x/u*z);
            subject to c * (y^2 - (x/u)^2 + 4*z) == 0;
            start x = u, y = 1, z = 1;
        }
    };
    let units = [1e-12, 1.0, 1e12];
    for (f, c, u) in (0..27).map(|i| (units[i % 3], units[i / 3 % 3], units[i / 9])) {
        let verdict = |x: f64, z: f64| scaled(f, c, u).analyse(&at([x * u, 0.0, z])).unwrap().verdict;
        let found = [verdict(-4.0 / 3.0, 4.0 / 9.0), verdict(0.0, 0.0), verdict(2.0, 1.0), verdict(2.0, 2.0)];
        let expected = [Verdict::Saddle, Verdict::StrictMinimum, Verdict::NotStationary, Verdict::Infeasible];
        assert_eq!(found, expected, "objective {f:e}, row {c:e}, variable {u:e}");
    }
}

#[test]
fn a_solution_in_single_precision_is_recognised() {
    let problem = problem! {
        #[method(sqp)]
        #[scalar(f32)]
        min (x - 2)^2 + (y - 1)^2;
        subject to x^2/4 + y^2 <= 1, x - 2*y == -1;
        start x = 2, y = 2;
    };
    let analysis = problem.analyse(&problem.solve().unwrap().point()).unwrap();
    assert_eq!(analysis.verdict, Verdict::StrictMinimum);
    assert_close(analysis.row_multipliers().cast::<f64>().as_slice(), &[1.846591, 1.594491], 1e-3);
}
