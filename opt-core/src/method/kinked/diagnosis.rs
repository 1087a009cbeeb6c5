//! Finds out why a lifted model has no solution.
//!
//! An objective that falls for ever lures a method away from the rows, so these are first solved for alone.

use super::Kit;
use super::session::{Session, Workspace};
use crate::engine::{Conflict, Host, Reason, Resume};
use crate::linalg::Vector;
use crate::model::{Lifted, Model, Point, Shape};

/// The steps in which the rows alone must be met, or shown to conflict.
const STEPS: usize = 200;

impl<S, H, L, M, K> Session<'_, '_, S, H, L, M, K>
where
    S: Shape,
    H: Host<S>,
    L: Shape<Scalar = S::Scalar>,
    M: Lifted<L>,
    K: Kit<L>,
{
    /// For a solve from `first` that has stalled. Without a conflict, the point is where that left it.
    #[cold]
    pub(super) fn diagnose_stall(&mut self, first: &Resume<L>) -> Reason {
        let last = Resume::of(&self.work.state.point);
        (self.work.state.resume, self.heeds_objective) = (*first, false);
        let outcome = self.solve_smooth(false, STEPS);
        self.heeds_objective = true;
        outcome
            .err()
            .filter(|reason| matches!(reason, Reason::Infeasible(_) | Reason::Stopped))
            .unwrap_or_else(|| {
                self.settle_at(&last);
                Reason::Stalled
            })
    }

    /// For a path from `first` that has not come to a solution. `Ok` if that proves nothing.
    #[cold]
    pub(super) fn diagnose_path(&mut self, first: &Resume<L>) -> Result<(), Reason> {
        self.look_for_conflict()?;
        if !self.user.run.model.has_convex_rows() {
            return Ok(());
        }
        let far = self.work.state.point.x;
        (self.work.state.resume, self.heeds_objective) = (*first, false);
        let errors = self.travel(STEPS);
        self.heeds_objective = true;
        if errors?.is_none_or(|errors| errors.rows > self.user.run.limits.feasibility_tolerance) {
            return self.look_for_conflict();
        }
        let home = self.work.state.point.x;
        let [home, way] = [home, far - home].map(|vector| Point::<S>::from_slice(vector.as_slice()));
        self.work.state.point.evaluate(self.model);
        if self.user.run.falls_along(self.user.point, &home, &way) { Err(Reason::Unbounded) } else { Ok(()) }
    }

    fn look_for_conflict(&mut self) -> Result<(), Reason> {
        let Workspace { state, bounds, path, .. } = &mut *self.work;
        let (Some(path), true) = (K::path(path), state.point.evaluate(self.model)) else { return Ok(()) };
        let is_local = !self.user.run.model.has_convex_rows();
        let Some(forces) = path.conflict((self.model, bounds), &mut state.point, is_local) else {
            return Ok(());
        };
        (state.point.multipliers, state.point.bound_multipliers) = (forces, Vector::zeros());
        Err(Reason::Infeasible(Conflict::among(&forces, is_local)))
    }
}
