//! Data in the types of other crates. Each model has a closed form.

use std::sync::Arc;

use ndarray::{Array1, Array2, ArrayView1, Axis, Slice, array};
use old_nalgebra as old;
use opt_core::InputError;
use opt_core::prelude::*;
use opt_workspace::assert_close;

/// The vector `[1, 2, 3]` is read whole, by a fixed index, by a run-time index, and as a bound and a start.
macro_rules! assert_reads_vector {
    ($($value:expr),* $(,)?) => {$({
        let (v, count) = ($value, 3);
        let solution = problem! {
            var x[3], last, mean, above[3];
            min norm_squared(x - v) + (last - v[2])^2 + sum((mean - v[i])^2 for i in 0..count) + sum(above);
            bounds above >= v;
            start x = v;
        }
        .solve()
        .unwrap();
        assert_close(solution.point().as_slice(), &[1.0, 2.0, 3.0, 3.0, 2.0, 1.0, 2.0, 3.0], 1e-7);
        let beyond = problem! { var x; min (x - v[3])^2 }.solve().unwrap_err();
        assert_eq!(wrong_length(beyond.reason), Some(("v", 4, 3)));
    })*};
}

/// The matrix `[[1, 2], [3, 4], [5, 7]]` is read by rows of any number, by cells, and whole.
macro_rules! assert_reads_matrix {
    ($($value:expr),* $(,)?) => {$({
        let (m, y) = ($value, array![-1.0, -1.0, -2.0]);
        let fitted = problem! { var w[2]; min norm_squared(m * w - y) }.solve().unwrap();
        assert_close(fitted.vars.w.as_slice(), &[1.0, -1.0], 1e-8);
        let copied = problem! {
            var all[3][2], cell, mean;
            min norm_squared(all - m) + (cell - m[(0, 1)])^2 + sum((mean - m[[i, 0]])^2 for i in 0..m.nrows());
        }
        .solve()
        .unwrap();
        assert_close(copied.point().as_slice(), &[1.0, 2.0, 3.0, 4.0, 5.0, 7.0, 2.0, 3.0], 1e-8);
        let beyond = problem! { var x; min (x - m[(0, 2)])^2 }.solve().unwrap_err();
        assert_eq!(wrong_length(beyond.reason), Some(("m", 3, 2)));
    })*};
}

fn wrong_length(reason: Reason) -> Option<(&'static str, usize, usize)> {
    let Reason::InvalidInput(InputError::WrongLength { name, needed, found, .. }) = reason else {
        return None;
    };
    Some((name, needed, found))
}

#[test]
fn vectors_of_another_nalgebra_are_read() {
    let wide = old::Matrix2x3::new(1, 2, 3, 0, 0, 0);
    assert_reads_vector!(
        old::Vector3::new(1.0, 2.0, 3.0),
        &old::DVector::from_vec(vec![1.0, 2.0, 3.0]),
        wide.row(0),
        old::Point3::new(1.0_f32, 2.0, 3.0),
        old::Unit::new_unchecked(old::Vector3::new(1.0, 2.0, 3.0)),
    );
}

#[test]
fn vectors_of_glam_and_ndarray_are_read() {
    let spaced = array![3.0, 0.0, 2.0, 0.0, 1.0];
    assert_reads_vector!(
        glam::Vec3A::new(1.0, 2.0, 3.0),
        &glam::DVec3::new(1.0, 2.0, 3.0),
        Arc::new(array![1.0, 2.0, 3.0]),
        spaced.slice_axis(Axis(0), Slice::new(0, None, -2)),
    );
}

#[test]
fn matrices_are_read_by_rows_and_columns_whatever_their_layout() {
    let transposed = array![[1.0, 3.0, 5.0], [2.0, 4.0, 7.0]];
    assert_reads_matrix!(
        old::Matrix3x2::new(1.0, 2.0, 3.0, 4.0, 5.0, 7.0),
        old::DMatrix::from_row_slice(3, 2, &[1.0, 2.0, 3.0, 4.0, 5.0, 7.0]),
        &array![[1.0, 2.0], [3.0, 4.0], [5.0, 7.0]],
        transposed.t(),
    );
}

#[test]
fn fields_and_lists_hold_foreign_types() {
    problem! {
        struct Regression<'a> { design: &'a Array2<f64>, seen: ArrayView1<'a, f64> }
        var w[2];
        min sum((dot(design.row(i), w) - seen[i])^2 for i in 0..seen.len());
    }
    let (design, seen) = (array![[1.0, 0.0], [1.0, 1.0], [1.0, 2.0]], array![3.0, 5.0, 7.0]);
    let line = Regression { design: &design, seen: seen.view() }.solve().unwrap();
    assert_close(line.vars.w.as_slice(), &[3.0, 2.0], 1e-8);

    problem! {
        struct Centre<'a> { turn: old::Matrix2<f64>, points: &'a [old::Point2<f64>], marks: Vec<glam::DVec2> }
        var c[2];
        min sum(norm_squared(turn * c - p) for p in points) + sum(norm_squared(turn * c - mark) for mark in marks);
    }
    let points = [old::Point2::new(1.0, 0.0), old::Point2::new(3.0, 2.0)];
    let (turn, marks) = (old::Matrix2::new(0.0, -1.0, 1.0, 0.0), vec![glam::DVec2::new(2.0, 1.0)]);
    assert_close(
        Centre { turn, points: &points, marks }.solve().unwrap().vars.c.as_slice(),
        &[1.0, -2.0],
        1e-8,
    );
}

#[test]
fn a_table_can_be_foreign_and_a_nan_is_named() {
    let (xs, mut ys) = (Array1::from(vec![0.0, 1.0, 2.0]), old::Vector3::new(0.0, 2.0, 6.0));
    let found = problem! { var x; subject to interp(x, xs, ys) == 4 }.solve().unwrap();
    assert_close(&[found.vars.x], &[1.5], 1e-8);

    ys[1] = f64::NAN;
    let failure = problem! { var x; min sum((x - ys[i])^2 for i in 0..ys.len()) }.solve().unwrap_err();
    assert!(matches!(
        failure.reason,
        Reason::InvalidInput(InputError::NotANumber { name: "ys", index: Some(1), .. })
    ));
}

#[test]
fn what_the_errors_advise_works() {
    let rotation = old::Rotation2::new(std::f64::consts::FRAC_PI_2);
    let (pose, shear) =
        (old::Isometry2::translation(1.0, 2.0), glam::DMat2::from_cols_array(&[1.0, 0.0, 2.0, 1.0]));
    let solution = problem! {
        var a[2], b[3], c[2];
        subject to rotation.matrix() * a == [0, 1], pose.to_matrix() * b == [0, 0, 1],
            shear.transpose().to_cols_array_2d() * c == [3, 1];
    }
    .solve()
    .unwrap();
    assert_close(solution.point().as_slice(), &[1.0, 0.0, -1.0, -2.0, 1.0, 1.0, 1.0], 1e-8);
}

#[test]
fn arrays_of_unit_vectors_are_read() {
    use opt_core::nalgebra::{Unit, UnitVector2, Vector2};

    problem! {
        struct Corner<'a> { normals: [Unit<Vector2<f64>>; 2], more: &'a [UnitVector2<f64>] }
        var p[2];
        max sum(dot(n, p) for n in more);
        subject to dot(normals[i], p) <= i + 1 for i in 0..2;
    }
    let normals = [Vector2::x_axis(), Vector2::y_axis()];
    assert_close(Corner { normals, more: &normals }.solve().unwrap().vars.p.as_slice(), &[1.0, 2.0], 1e-8);

    let theirs = [old::Vector2::<f64>::y_axis(), old::Vector2::x_axis()];
    let solution = problem! {
        var p[2], q[2], r[2];
        subject to normals * p == [1, 2], normals[i].dot(&q) == normals[i][0] + 2 * normals[i].y for i in 0..2,
            dot(theirs[i], r) == i for i in 0..2;
    }
    .solve()
    .unwrap();
    assert_close(solution.point().as_slice(), &[1.0, 2.0, 1.0, 2.0, 1.0, 0.0], 1e-8);
}
