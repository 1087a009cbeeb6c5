//! Prepares the descent that follows a stall: by a restoration, and by more caution.

use super::path::Path;
use super::{details, restoration};
use crate::engine::{Host, Iterate, Run, Stop, Units};
use crate::linalg::Vector;
use crate::model::{RowVector, Shape};
use crate::scalar::Real;

/// What each stall leaves of the freedom, and each feasible one of the variables' units.
const CAUTION: f64 = 0.2;
const SHRINKAGE: f64 = 0.01;
/// Each restoration must leave less than this share of the violation, and of the last one's goal.
const RESTORED_SHARE: f64 = 0.1;

pub struct Recovery<S: Shape> {
    /// How far the next descent may stray from its first point, and from feasibility: 1 at most.
    pub freedom: S::Scalar,
    /// A factor on the variables' units. Too large an estimate makes a poor point look converged.
    shrinkage: S::Scalar,
    /// The rows' weights at the first infeasible stall, and the last goal for the violation.
    restoration: Option<(RowVector<S>, S::Scalar)>,
    /// Whether it was a restoration that stalled.
    was_restoring: bool,
}

impl<S: Shape> Recovery<S> {
    pub const FRESH: Self =
        Self { freedom: Real::ONE, shrinkage: Real::ONE, restoration: None, was_restoring: false };

    /// The units for the next descent.
    #[inline]
    pub fn units(&self, estimated: &Units<S>) -> Units<S> {
        Units { variables: estimated.variables * self.shrinkage, ..*estimated }
    }

    /// If a restoration has stalled all but feasible, a fresh descent centres the point, which often takes
    /// it out of an ill-conditioned corner.
    #[cold]
    #[inline(never)]
    pub fn recover(
        &mut self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
    ) -> Result<(), Stop> {
        let least = S::Scalar::TOLERANCE.sqrt();
        if run.is_feasible(point, true) {
            self.shrinkage = (self.shrinkage * Real::of(SHRINKAGE)).max(least);
        } else if !core::mem::replace(&mut self.was_restoring, true) {
            self.restore(run, point, path)?;
        }
        self.was_restoring = false;
        self.freedom = (self.freedom * Real::of(CAUTION)).max(least);
        (point.multipliers, point.bound_multipliers) = (Vector::zeros(), Vector::zeros());
        Ok(())
    }

    fn restore(
        &mut self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
    ) -> Result<(), Stop> {
        path.kkt.reset(run.units);
        path.kkt.measure(run.bounds, point);
        let (weights, goal) = self.restoration.get_or_insert((path.kkt.row_weights, Real::INFINITY));
        *goal = S::Scalar::of(RESTORED_SHARE) * goal.min(run.bounds.weighted_violation(weights, &point.rows));
        run.begin_step()?;
        let iterations = run.iterations;
        restoration::reduce_violation(run, point, path, (weights, *goal))?;
        // Entering the interior can be enough. It counts as a step, so that the budget bounds the restarts.
        if run.iterations == iterations {
            run.record(point, Real::ONE, &details("restoration", path.barrier.mu, Real::ZERO))?;
        }
        Ok(())
    }
}
