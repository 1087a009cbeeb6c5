//! The covariance of a minimum of any sum of losses, from how far it moves when each is left out.
//!
//! Each such move is one Newton step. For a linear least-squares fit, the sum of their squares is MacKinnon and
//! White's HC3. The plain sandwich, which takes the step with the whole Hessian, is too narrow on few points.

use bytemuck::Zeroable;

use super::information::Information;
use crate::analysis::Cause;
use crate::engine::Culprit;
use crate::linalg::{Dim, Ldl, Triangle, Vector};
use crate::model::{Model, Point, Shape, Square};
use crate::scalar::Real;

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Jackknife<S: Shape> {
    pub information: Information<S>,
    /// The Hessian without one part, in the coordinates of the information's moves.
    rest: Ldl<S::Scalar, S::Variables>,
    /// The shifts so far, in the same coordinates.
    shifts: Triangle<S::Scalar, S::Variables>,
    /// Those of the finished triangle.
    columns: Square<S>,
    parts: usize,
    /// The sum of the parts' objectives, and of their sizes.
    total: S::Scalar,
    bulk: S::Scalar,
    /// Whether some variable has no curvature without one of the parts, and which.
    is_fragile: bool,
    fragile: usize,
}

impl<S: Shape> Jackknife<S> {
    pub fn leave_out(&mut self, part: &impl Model<S>, x: &Point<S>) -> Result<(), Cause> {
        let Information { freedom, moves, hessian, jacobian } = &mut self.information;
        let mut gradient = Vector::zeros();
        let objective = part.slopes(x, &mut Vector::zeros(), &mut gradient, jacobian);
        if !(objective.is_finite() && gradient.is_finite()) {
            return Err(Cause::NotFinite(Culprit::Objective));
        }
        self.parts += 1;
        self.total += objective;
        self.bulk += objective.abs();

        part.curvature(x, Real::ONE, &Vector::zeros(), hessian);
        for i in moves.indices() {
            self.rest.matrix[i] = -moves.times(&hessian.times(&moves[i]));
            self.rest.matrix[i][i] += Real::ONE;
        }
        // The whole has a curvature of 1 in these coordinates, good to about the root of the tolerance.
        let mut weakest = 0;
        let is_determined = self.rest.factor_with(S::Variables::len(), |i, pivot, _| {
            weakest = i;
            (pivot > S::Scalar::TOLERANCE.sqrt()).then_some(pivot)
        });
        if !is_determined {
            (self.is_fragile, self.fragile) = (true, freedom.variable(weakest));
            return Ok(());
        }
        let shift = self.rest.solve(S::Variables::len(), &moves.times(&gradient));
        shift.indices().for_each(|i| self.shifts.set_entry(i, shift[i]));
        self.shifts.end_row(Real::ZERO);
        Ok(())
    }

    /// Checks the parts against the whole, and gives the degrees of freedom.
    pub fn finish(&mut self, whole: &impl Model<S>, x: &Point<S>) -> Result<usize, Cause> {
        self.shifts.finish();
        for i in 0..S::Variables::len() {
            self.columns[i] =
                self.shifts.times(&Vector::from_fn(|k| if k == i { Real::ONE } else { Real::ZERO }));
        }
        let rounding = S::Scalar::NOISE + S::Scalar::EPSILON * S::Scalar::of_count(self.parts);
        let gap = (whole.values(x, &mut Vector::zeros()) - self.total).abs();
        if !(gap <= rounding.max(Real::TOLERANCE) * self.bulk) {
            return Err(Cause::PartsDoNotAddUp);
        }
        match self.parts.saturating_sub(self.information.freedom.free().len()) {
            0 => Err(Cause::NoDegreesOfFreedom),
            _ if self.is_fragile => Err(Cause::RestsOnOnePart(self.fragile)),
            degrees_of_freedom => Ok(degrees_of_freedom),
        }
    }

    pub fn is_scattered(&self) -> bool {
        self.shifts.column_norms().max_abs() > Real::ZERO
    }

    /// The moves whose squares add up to those of all the shifts: the rows of their triangle.
    pub fn independent_move(&self, k: usize) -> Point<S> {
        let row = Vector::from_fn(|i| self.columns[i][k]);
        self.information.moves.transposed_times(&row)
    }
}
