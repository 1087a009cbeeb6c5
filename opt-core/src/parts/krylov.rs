//! Newton's equations by conjugate gradients, for the judge of a method that has no room for a matrix.

use bytemuck::Zeroable;

use crate::engine::{Extra, Factors, Holds, Iterate, Units, scatter};
use crate::linalg::{Dim, Vector};
use crate::model::{Point, RowVector, Shape};
use crate::scalar::Real;

/// Exact arithmetic needs one step for each variable, and rounding may call for a few times that.
const STEPS_PER_VARIABLE: usize = 5;

/// For models with neither bounds nor rows.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Krylov<S: Shape> {
    shift: Point<S>,
    /// The preconditioner, which makes the steps blind to units.
    diagonal: Point<S>,
}

impl<S: Shape> Krylov<S> {
    /// The solution so far, and whether every direction on the way had positive curvature.
    #[inline(never)]
    fn iterate(&self, point: &Iterate<S>, mut residual: Point<S>) -> (Point<S>, bool) {
        let (mut solution, mut direction) = (Point::<S>::zeros(), Point::<S>::zeros());
        let (mut last_square, mut enough) = (S::Scalar::INFINITY, None);
        for _ in 0..STEPS_PER_VARIABLE * S::Variables::len() {
            let scaled = Point::<S>::from_fn(|j| residual[j] / self.diagonal[j]);
            let square = scaled.dot(&residual);
            if !(square
                > *enough
                    .get_or_insert(S::Scalar::EPSILON * S::Scalar::EPSILON * S::Scalar::TOLERANCE * square))
            {
                break;
            }
            direction = scaled + direction * (square / last_square);
            last_square = square;
            let image = point.hessian.times(&direction) + self.shift.times_each(&direction);
            let curvature = image.dot(&direction);
            if !(curvature > Real::ZERO) {
                return (solution + direction, false);
            }
            solution.add_scaled(square / curvature, &direction);
            residual.add_scaled(-square / curvature, &image);
        }
        (solution, true)
    }
}

impl<S: Shape> Factors<S> for Krylov<S> {
    /// An arbitrary right-hand side has a part along every direction, and so meets any that is not positive.
    fn factorise(&mut self, point: &Iterate<S>, _: &Units<S>, _: &Holds<S>, shift: &Point<S>) -> bool {
        (self.shift, self.diagonal) = (*shift, point.hessian.diagonal() + *shift);
        let arbitrary = Vector::from_fn(|j| scatter::<S::Scalar>(j, 1) * self.diagonal[j].sqrt());
        shift.indices().all(|j| self.diagonal[j] > Real::ZERO) && self.iterate(point, arbitrary).1
    }

    fn solve(
        &self,
        point: &Iterate<S>,
        _: &Holds<S>,
        slopes: &Point<S>,
        _: &RowVector<S>,
    ) -> (Point<S>, RowVector<S>) {
        (self.iterate(point, -*slopes).0, Vector::zeros())
    }

    fn describe_escape(&self) -> (&'static str, [Extra<'_, S::Scalar>; 3]) {
        ("saddle", [None; 3])
    }
}
