//! Decides what follows a stall: a restoration, a more cautious descent, or failure.

use super::path::Path;
use super::{details, restoration};
use crate::engine::{Host, Iterate, Reason, Run, Units};
use crate::linalg::Vector;
use crate::model::{RowVector, Shape};
use crate::scalar::Real;

/// What earlier stalls have left to beat, so that recovering from them cannot go round in circles.
pub struct Recovery<S: Shape> {
    /// How far the next descent may stray from its first point, and from feasibility: 1 at most.
    pub freedom: S::Scalar,
    /// A factor on the variables' units. Too large an estimate makes a poor point look converged.
    shrinkage: S::Scalar,
    /// The objective at the best feasible stall.
    best_stall: S::Scalar,
    /// The rows' weights at the first infeasible stall, and the last goal for the violation.
    restoration: Option<(RowVector<S>, S::Scalar)>,
    /// How often a stall that gains nothing may yet be forgiven.
    retries: usize,
}

impl<S: Shape> Recovery<S> {
    pub const FRESH: Self = Self {
        freedom: Real::ONE,
        shrinkage: Real::ONE,
        best_stall: Real::INFINITY,
        restoration: None,
        retries: 4,
    };

    /// The units for the next descent.
    #[inline]
    pub fn units(&self, estimated: &Units<S>) -> Units<S> {
        let mut units: Units<S> = *estimated;
        units.variables = units.variables * self.shrinkage;
        units
    }

    /// Prepares a fresh descent, or gives the reason why none would help.
    #[cold]
    #[inline(never)]
    pub fn recover(
        &mut self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
    ) -> Result<(), Reason> {
        let has_gained: bool = if run.is_feasible(point, true) {
            self.note_stall(run.limits.tolerance, point)
        } else {
            self.restore(run, point, path)?
        };
        if !has_gained {
            self.retries = self.retries.checked_sub(1).ok_or(Reason::Stalled)?;
        }
        self.freedom = (self.freedom * Real::of(0.2)).max(S::Scalar::TOLERANCE.sqrt());
        point.multipliers = Vector::zeros();
        point.bound_multipliers = Vector::zeros();
        Ok(())
    }

    /// Says whether a feasible stall is better than those before.
    fn note_stall(&mut self, tolerance: S::Scalar, point: &Iterate<S>) -> bool {
        self.shrinkage = (self.shrinkage * Real::of(0.01)).max(S::Scalar::TOLERANCE.sqrt());
        let is_better: bool = point.objective + tolerance * point.objective.abs() < self.best_stall;
        self.best_stall = self.best_stall.min(point.objective);
        is_better
    }

    /// Says whether the violation fell as far as asked. If it stalls all but feasible, a fresh descent
    /// centres the point, which often takes it out of an ill-conditioned corner.
    fn restore(
        &mut self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
    ) -> Result<bool, Reason> {
        let (weights, goal) = self.restoration.get_or_insert((path.kkt.row_weights, Real::INFINITY));
        *goal = S::Scalar::of(0.1) * goal.min(run.bounds.weighted_violation(weights, &point.rows));
        run.begin_step()?;
        let iterations: usize = run.iterations;
        let outcome: Result<(), Reason> = restoration::reduce_violation(run, point, path, (weights, *goal));
        if outcome == Err(Reason::Stalled) {
            return Ok(false);
        }
        outcome?;
        // Entering the interior can be enough. It counts as a step, so that the budget bounds the restarts.
        if run.iterations == iterations {
            run.record(point, Real::ONE, &details("restoration", path.barrier.mu, Real::ZERO))?;
        }
        Ok(true)
    }
}
