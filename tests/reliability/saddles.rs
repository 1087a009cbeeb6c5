use std::cell::Cell;
use std::ops::RangeInclusive;

use opt_core::Functions;
use opt_core::method::Sqp;
use opt_core::prelude::*;
use opt_workspace::assert_close;

macro_rules! assert_optimum {
    ($problem:expr, $optimum:expr) => {
        by_each_general_method!($problem, |result| assert_close(
            &[result.unwrap().objective],
            &[$optimum],
            1e-6
        ))
    };
}

#[test]
fn a_start_on_a_saddle_is_left() {
    let wells = problem! { var x, y; min x^4 + y^4 - 4 * x * y; };
    assert_optimum!(wells, -2.0);
    by_each!([GillMurray], wells, |result| assert_close(&[result.unwrap().objective], &[-2.0], 1e-6));
}

#[test]
fn a_start_on_the_worst_point_of_a_curve_is_left() {
    let ellipse = problem! {
        min x^2 + y^2;
        subject to x^2 / 9 + y^2 == 1;
        start x = 3, y = 0;
    };
    assert_optimum!(ellipse, 1.0);
}

#[test]
fn symmetry_does_not_trap_the_iterates() {
    let simplex = problem! {
        var x[3];
        max sum(x[i]^2 for i in 0..3);
        subject to sum(x[i] for i in 0..3) == 3;
        bounds x >= 0;
    };
    assert_optimum!(simplex, 9.0);
}

#[test]
fn a_corner_with_zero_multipliers_is_left_inwards() {
    let rectangle = problem! {
        max x * y;
        subject to x + 2 * y <= 4;
        bounds x >= 0, y >= 0;
    };
    assert_optimum!(rectangle, 2.0);
}

/// Where the circle touches the bound, their linearisations meet in a point, but they do not.
#[test]
fn a_tangent_bound_is_no_obstacle() {
    let touching = problem! {
        var x, y;
        min x - 0.1 * y;
        subject to x^2 + y^2 == 1;
        bounds y >= -1;
        start x = 0.6, y = -0.8;
    };
    by_each!([Auto, Sqp], touching, |result| assert_close(
        &[result.unwrap().objective],
        &[-1.01f64.sqrt()],
        1e-6
    ));
}

#[test]
fn negative_curvature_that_the_bounds_forbid_is_no_obstacle() {
    let corner = problem! {
        min x * y;
        subject to x + y <= 4;
        bounds x >= 0, y >= 0;
    };
    assert_optimum!(corner, 0.0);
}

/// Three discs in a unit one touch each other at a radius of 2√3 − 3.
#[test]
fn points_that_must_keep_apart_can_start_together() {
    let discs = problem! {
        var centre[3][2], r;
        max r;
        subject to norm_squared(centre[i] - centre[j]) >= 4 * r^2 for i in 0..3 for j in 0..i,
            norm_squared(centre[i]) <= (1 - r)^2 for i in 0..3;
        bounds 0 <= r <= 1;
    };
    assert_optimum!(discs, 2.0 * 3f64.sqrt() - 3.0);
    let posts = problem! {
        var x[3], gap;
        max gap;
        subject to (x[i] - x[j])^2 >= gap for i in 0..3 for j in 0..i;
        bounds 0 <= x <= 4;
    };
    assert_optimum!(posts, 4.0);
}

/// Problem 33 of Hock and Schittkowski, where most solvers stop on the saddle at −4.
#[test]
fn an_escape_follows_a_row_that_curves_away() {
    let cone = problem! {
        min (x - 1) * (x - 2) * (x - 3) + z;
        subject to x^2 + y^2 <= z^2, x^2 + y^2 + z^2 >= 4;
        bounds x >= 0, y >= 0, 0 <= z <= 5;
        start z = 3;
    };
    assert_optimum!(cone, 2f64.sqrt() - 6.0);
}

#[test]
fn a_flat_start_is_left_where_only_unequal_moves_gain() {
    let triangle = problem! {
        max a * b * sin(to - from) / 2;
        subject to to >= from;
        bounds 0 <= a <= 1, 0 <= b <= 1, 0 <= from <= 3, 0 <= to <= 3;
    };
    assert_optimum!(triangle, 0.5);
}

/// A corner that slight slopes hold against strong negative curvature. It counts its evaluations.
struct Corner(Cell<usize>);

impl Functions<3, 1> for Corner {
    fn values(&self, x: &SVector<f64, 3>) -> (f64, SVector<f64, 1>) {
        self.0.set(self.0.get() + 1);
        (1e-5 * (x[0] + x[1]) + 1e3 * x[0] * x[1] + x[2] * x[2], [x[2] - 1.0].into())
    }

    fn slopes(&self, x: &SVector<f64, 3>) -> (SVector<f64, 3>, SMatrix<f64, 1, 3>) {
        ([1e-5 + 1e3 * x[1], 1e-5 + 1e3 * x[0], 2.0 * x[2]].into(), SMatrix::<f64, 1, 3>::new(0.0, 0.0, 1.0))
    }

    fn curvature(&self, _: &SVector<f64, 3>, weight: f64, _: &SVector<f64, 1>) -> SMatrix<f64, 3, 3> {
        weight * SMatrix::from([[0.0, 1e3, 0.0], [1e3, 0.0, 0.0], [0.0, 0.0, 2.0]])
    }

    fn bounds(&self) -> [RangeInclusive<f64>; 3] {
        [0.0..=1.0, 0.0..=1.0, 0.0..=2.0]
    }
}

opt_core::handwritten!(Corner, variables = 3, rows = 1);

#[test]
fn a_rise_that_the_slopes_foretell_ends_the_probing() {
    let corner = Corner(Cell::new(0));
    let solution = Solver::with_method(Sqp::default()).solve(&corner).unwrap();
    assert_close(solution.point().as_slice(), &[0.0, 0.0, 1.0], 1e-9);
    assert!(corner.0.get() <= 50, "{} evaluations", corner.0.get());
}
