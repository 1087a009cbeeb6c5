//! Data that decides which variables, rows and branches a model has, and the errors for bad data.

use opt_core::nalgebra::{DMatrix, DVector, Isometry3, Point3, Rotation3, UnitQuaternion, Vector3};
use opt_core::prelude::*;
use opt_core::table::Spline;
use opt_workspace::assert_close;

fn failure(problem: &impl Problem) -> String {
    problem.solve().map(drop).unwrap_err().to_string()
}

problem! {
    struct Pinned<'a> { anchor: usize, pairs: &'a [(usize, usize)], on: &'a [bool], is_raised: bool }
    var x[3];
    min norm_squared(x - if is_raised { 1 } else { 0 });
    subject to gap: x[b] - x[a] == 2 for (k, (a, b)) in pairs.iter().enumerate() at most 3 if on[k];
    bounds x[anchor] == 5;
}

#[test]
fn rows_that_are_not_in_use_have_no_effect_and_no_multipliers() {
    let solution =
        Pinned { anchor: 2, pairs: &[(0, 1), (1, 2)], on: &[false, true], is_raised: true }.solve().unwrap();
    assert_close(solution.vars.x.as_slice(), &[1.0, 3.0, 5.0], 1e-8);
    assert_eq!([solution.multipliers.gap[0], solution.multipliers.gap[2]], [0.0; 2]);
    assert_close(&[solution.multipliers.gap[1].abs()], &[4.0], 1e-7);
}

#[test]
fn bad_indices_and_counts_are_named() {
    let good = Pinned { anchor: 0, pairs: &[], on: &[true; 4], is_raised: false };
    let messages = [
        (Pinned { anchor: 3, ..good }, "`anchor` gives the index 3, but what it selects from has length 3"),
        (Pinned { pairs: &[(0, 7)], ..good }, "`pairs[..].1` gives the index 7"),
        (
            Pinned { pairs: &[(0, 1); 4], ..good },
            "`pairs.iter().enumerate()` has 4 items, but the model takes at most 3",
        ),
        (Pinned { pairs: &[(0, 1); 2], on: &[true], ..good }, "`on` has length 1, but the model needs 2"),
    ];
    for (problem, message) in messages {
        assert!(failure(&problem).contains(message), "{}", failure(&problem));
    }
}

#[test]
fn bad_tables_are_named() {
    problem! { struct Curve<'a> { xs: &'a [f64], ys: &'a [f64] } var x; subject to interp(x, xs, ys) == 1 }
    let cases: [(&[f64], &[f64], &str); 3] = [
        (&[], &[], "`xs` is empty"),
        (&[1.0, 0.0], &[0.0, 1.0], "`xs` must rise"),
        (&[0.0, 1.0], &[0.0], "`ys` has length 1"),
    ];
    for (xs, ys, message) in cases {
        assert!(failure(&Curve { xs, ys }).contains(message), "{message}");
    }
}

#[test]
fn a_matrix_field_has_any_number_of_rows() {
    problem! { struct Regression<'a> { m: DMatrix<f64>, y: &'a DVector<f64> } var w[2]; min norm_squared(m * w - y) }
    let m = DMatrix::from_row_slice(3, 2, &[1.0, 0.0, 0.0, 1.0, 1.0, 1.0]);
    let problem = Regression { m: m.clone(), y: &DVector::from_vec(vec![1.0, 2.0, 6.0]) };
    let solution = problem.solve().unwrap();
    assert_close(solution.vars.w.as_slice(), &[2.0, 3.0], 1e-9);
    assert_eq!(problem.fit_statistics(&solution).unwrap().degrees_of_freedom, 1);
    assert!(
        failure(&Regression { m, y: &DVector::zeros(4) }).contains("`y` has length 4, but the model needs 3")
    );
}

#[test]
fn nalgebras_geometry_acts_on_variables() {
    let axis = Vector3::new(0.3, -0.2, 0.9);
    let (turn, quaternion, pose) =
        (Rotation3::new(axis), UnitQuaternion::new(axis), Isometry3::new(Vector3::new(1.0, 2.0, 3.0), axis));
    let problem = problem! {
        var p[3];
        subject to turn * p == 0, quaternion * p == 0, rotation(quaternion.coords[0..4]) * p == 0, pose.transform_vector(p) == 0,
            pose * p == 0, (pose * concat(p, 1))[0..3] == 0, norm_squared(pose * p - axis) == 0;
    };
    let p = Vector3::new(0.5, -1.0, 2.0);
    let (turned, moved) = (turn * p, (pose * Point3::from(p)).coords);
    let expected =
        [turned.as_slice().repeat(4), moved.as_slice().repeat(2), vec![(moved - axis).norm_squared()]]
            .concat();
    assert_close(problem.constraints(&p).as_slice(), &expected, 1e-14);
}

#[test]
fn a_singular_system_gives_no_number_and_no_panic() {
    let problem = problem! { var m[4][4]; subject to solve(m, [1; 4])[0] == 0, inverse([m[0][0..2], m[1][0..2]])[0][0] == 0, det(m) == 0 };
    let rows = problem.constraints(&SVector::repeat(1.0));
    assert!(!rows[0].is_finite() && !rows[1].is_finite() && rows[2] == 0.0, "{rows}");
}

#[test]
fn the_new_forms_work_in_single_precision() {
    let (spline, seen) =
        (Spline::new([0.0_f32, 1.0, 2.0], [0.0, 1.0, 2.0]).unwrap(), [2.0_f32, 1.0, 0.5, 0.25]);
    let problem = problem! {
        #[scalar(f32)]
        var rate, turn[3];
        min {
            let (mut level, mut misfit) = (2, 0);
            for y in seen {
                misfit += (level - y)^2;
                level *= spline.value(sigmoid(rate));
            }
            misfit + norm_squared(rotation(turn) - rotation([0, 0, 1]))
        };
        start rate = 1;
    };
    let vars = problem.solve().unwrap().vars;
    assert!(vars.rate.abs() < 1e-3 && (vars.turn - Vector3::z()).norm() < 1e-3, "{vars:?}");
}

#[test]
fn a_captured_matrix_on_the_right_asks_for_its_size() {
    let m = [[1.0, 2.0], [3.0, 4.0]];
    assert!(
        failure(&problem! { var a[2][2]; min norm_squared(a * m) })
            .contains("`let sized: [[f64; 3]; 3] = m;`")
    );
    let sized = problem! { var a[2][2]; let right: [[f64; 2]; 2] = m; min trace(a * right) };
    assert_eq!(sized.objective(&[1.0, 10.0, 100.0, 1000.0].into()), 4231.0);
}
