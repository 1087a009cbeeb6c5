//! The inverse of the Lagrangian's Hessian on the free directions, as a set of moves.

use bytemuck::Zeroable;

use super::Freedom;
use crate::analysis::Cause;
use crate::engine::Culprit;
use crate::linalg::Vector;
use crate::model::{Hessian, Jacobian, Model, Point, Shape, Square};
use crate::scalar::Real;

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Information<S: Shape> {
    pub freedom: Freedom<S>,
    /// Its rows `w` have `wᵢᵀ H wⱼ` of 1 or 0, so the sum of `w wᵀ` is the inverse. Those not free are zero.
    pub moves: Square<S>,
    /// Scratch, once the moves are found.
    pub hessian: Hessian<S>,
    pub jacobian: Jacobian<S>,
}

impl<S: Shape> Information<S> {
    pub fn invert(&mut self, model: &impl Model<S>, x: &Point<S>) -> Result<(), Cause> {
        self.freedom.survey(model, x)?;
        model.curvature(x, Real::ONE, self.freedom.multipliers(), &mut self.hessian);
        for i in self.freedom.free() {
            self.moves[i] = self.conjugate_move(i)?;
        }
        self.confirm(model, x)
    }

    /// Gram and Schmidt's process, with the Hessian as the inner product.
    fn conjugate_move(&self, i: usize) -> Result<Point<S>, Cause> {
        let mut direction = self.freedom.direction(i);
        // The second pass removes what rounding left in the first.
        for _ in 0..2 {
            let image = self.hessian.times(&direction);
            direction = direction - self.moves.transposed_times(&self.moves.times(&image));
        }
        let curvature = direction.dot(&self.hessian.times(&direction));
        let terms = direction.magnitudes().dot(&self.hessian.reach(&direction));
        if !terms.is_finite() {
            Err(Cause::NotFinite(Culprit::Objective))
        } else if curvature > S::Scalar::NEGLIGIBLE * terms {
            Ok(direction * (S::Scalar::ONE / curvature.sqrt()))
        } else if curvature < -S::Scalar::TOLERANCE.sqrt() * terms {
            Err(Cause::NotASolution)
        } else {
            Err(Cause::Undetermined(self.freedom.variable(i)))
        }
    }

    /// Beside a curved valley of equally good points, there is a little curvature along it that comes only from
    /// the solve's tolerance. A Newton step takes that away, and leaves true curvature as it is.
    fn confirm(&mut self, model: &impl Model<S>, x: &Point<S>) -> Result<(), Cause> {
        /// The share by which true curvature may change. It would move a standard error by an eighth.
        const DRIFT: f64 = 0.25;
        let mut gradient = Vector::zeros();
        model.slopes(x, &mut Vector::zeros(), &mut gradient, &mut self.jacobian);
        let nearer = *x - self.moves.transposed_times(&self.moves.times(&gradient));
        model.curvature(&nearer, Real::ONE, self.freedom.multipliers(), &mut self.hessian);
        let drift = |i: usize| (self.moves[i].dot(&self.hessian.times(&self.moves[i])) - Real::ONE).abs();
        match self.freedom.free().find(|&i| !(drift(i) <= Real::of(DRIFT))) {
            Some(i) => Err(Cause::Undetermined(self.freedom.variable(i))),
            None => Ok(()),
        }
    }
}
