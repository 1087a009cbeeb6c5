//! Finds out why a lifted model has no solution.
//!
//! An objective that falls for ever lures a method away from the rows, so these are first solved for alone.

use super::Kit;
use super::session::{Session, Workspace};
use crate::engine::{Conflict, Host, Reason, Resume};
use crate::linalg::Vector;
use crate::model::{Lifted, Model, Point, Shape};
use crate::scalar::Real;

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
        let (best, last) = (Resume::of(&self.work.state.point), self.work.state.resume.x);
        self.work.state.resume = *first;
        match self.meet_rows() {
            Err(reason @ (Reason::Infeasible(_) | Reason::Stopped)) => reason,
            Ok(())
                if self.user.run.model.has_convex_rows()
                    && self.meets_rows_as_written()
                    && [best.x, last].iter().any(|far| self.falls_towards(far)) =>
            {
                Reason::Unbounded
            }
            _ => {
                self.settle_at(&best);
                Reason::Stalled
            }
        }
    }

    #[cold]
    pub(super) fn meet_rows(&mut self) -> Result<(), Reason> {
        self.heeds_objective = false;
        let outcome = self.solve_smooth(false, STEPS);
        self.heeds_objective = true;
        outcome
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
        if self.falls_towards(&far) { Err(Reason::Unbounded) } else { Ok(()) }
    }

    /// Whether the model as written falls for ever on the way from the present point, which is feasible, through `far`.
    fn falls_towards(&mut self, far: &Point<L>) -> bool {
        let home = self.work.state.point.x;
        let [home, way] = [home, *far - home].map(|vector| Point::<S>::from_slice(vector.as_slice()));
        self.work.state.point.evaluate(self.model);
        self.user.run.falls_along(self.user.point, &home, &way)
    }

    fn meets_rows_as_written(&mut self) -> bool {
        self.user.visit(self.work.state.point.x.as_slice(), &[], &[]);
        self.user.run.bears_out(self.user.point, S::Scalar::INFINITY)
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
