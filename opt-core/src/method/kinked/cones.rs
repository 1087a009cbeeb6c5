//! Solves a lifted model with cones.
//!
//! The conic path finds the solution, and which cones it is at the tip of. With those pinned there, the model is
//! smooth, and the general methods finish and judge it. The forces on a pinned cone must lie in the cone.

use super::Kit;
use super::session::{Posed, Session, Workspace};
use crate::engine::{Detail, Host, Iteration, Observer, Reason, Resume, Run};
use crate::model::{Bounds, Cone, Lifted, Model, Shape};
use crate::parts::conic::{Errors, length};
use crate::scalar::Real;

/// The steps in which a warm start, or the end of the path, must lead to a solution.
const FINISH: usize = 10;
/// Those for a point that is a solution already, and only gains digits.
const POLISH: usize = 2;
/// Those that the general methods get for a model that the path has failed on,
const DIAGNOSIS: usize = 500;
/// and for one in which it has found a local conflict.
const SECOND_OPINION: usize = 100;

#[derive(Clone, Copy, PartialEq)]
enum Keeper {
    /// The path, which needs no limits for it.
    Path,
    Row,
    /// Bounds that pin it at its tip.
    Pin,
}

/// Sets the limits that keep a cone in this way.
fn keep<L: Shape>(bounds: &mut Bounds<L>, cone: Cone, keeper: Keeper) {
    let (infinity, t) = (L::Scalar::INFINITY, cone.height());
    let reach = if keeper == Keeper::Pin { Real::ZERO } else { infinity };
    cone.components().for_each(|j| (bounds.lower[j], bounds.upper[j]) = (-reach, reach));
    // The row divides by the height.
    let tip = L::Scalar::TINY.sqrt().sqrt();
    (bounds.lower[t], bounds.upper[t], bounds.row_upper[usize::from(cone.row)]) = match keeper {
        Keeper::Path => (-infinity, infinity, infinity),
        Keeper::Row => (L::Scalar::NOISE, infinity, Real::ZERO),
        Keeper::Pin => (tip, tip, infinity),
    };
}

pub(super) fn is_pinned<L: Shape>(bounds: &Bounds<L>, cone: Cone) -> bool {
    bounds.lower[cone.height()] == bounds.upper[cone.height()]
}

impl<S, H, L, M, K> Session<'_, '_, S, H, L, M, K>
where
    S: Shape,
    H: Host<S>,
    L: Shape<Scalar = S::Scalar>,
    M: Lifted<L>,
    K: Kit<L>,
{
    pub(super) fn solve_cones(&mut self, is_warm: bool, most: usize) -> Result<(), Reason> {
        let first = self.work.state.resume;
        if L::REWRITING.cones.is_empty() {
            let is_in_doubt = |reason| reason == Reason::Stalled && S::has_rows() && !is_warm;
            let outcome = self.solve_tightly(is_warm, most);
            return outcome
                .map_err(|reason| if is_in_doubt(reason) { self.diagnose_stall(&first) } else { reason });
        }
        if is_warm && self.finish_from_here()? {
            return Ok(());
        }
        self.work.state.resume = first;
        if self.follow_path(most)? {
            return Ok(());
        }
        let suspicion = match self.diagnose_path(&first) {
            Err(Reason::Infeasible(conflict)) if conflict.is_local() => {
                Some((conflict, Resume::of(&self.work.state.point)))
            }
            outcome => outcome.map(|()| None)?,
        };
        self.work.state.resume = first;
        for &cone in L::REWRITING.cones {
            keep(&mut self.work.bounds, cone, Keeper::Row);
            let x = &mut self.work.state.resume.x;
            x[cone.height()] = x[cone.height()].max(Real::ONE);
        }
        match self.solve_smooth(false, most.min(if suspicion.is_some() { SECOND_OPINION } else { DIAGNOSIS }))
        {
            Ok(()) | Err(Reason::Stalled) if self.finish_from_here()? => Ok(()),
            Ok(()) => Err(Reason::Stalled),
            Err(Reason::Stalled) => Err(suspicion.map_or(Reason::Stalled, |(conflict, place)| {
                self.settle_at(&place);
                Reason::Infeasible(conflict)
            })),
            failure => failure,
        }
    }

    /// Pins the cones that the point is at the tip of, and says whether that leads to a solution.
    fn finish_from_here(&mut self) -> Result<bool, Reason> {
        let (Workspace { state, bounds, .. }, near) = (&mut *self.work, self.user.run.limits.near());
        for &cone in L::REWRITING.cones {
            keep(bounds, cone, if state.resume.x[cone.height()] <= near { Keeper::Pin } else { Keeper::Row });
        }
        Ok(self.finish(FINISH)? && self.tips_hold())
    }

    /// Only the end of the budget and an observer's stop are errors here.
    fn finish(&mut self, most: usize) -> Result<bool, Reason> {
        match self.solve_tightly(true, most) {
            Err(reason @ (Reason::IterationLimit | Reason::Stopped)) => Err(reason),
            outcome => Ok(outcome.is_ok() && self.is_clear_of_tips()),
        }
    }

    /// So near its tip, a cone's row curves too sharply for the judge to tell a short step from none.
    fn is_clear_of_tips(&self) -> bool {
        let Workspace { state, bounds, .. } = &*self.work;
        let (sizes, point) = (state.units.sizes(&state.point.x), &state.point);
        L::REWRITING.cones.iter().all(|&cone| {
            let (t, is_slack) = (cone.height(), point.multipliers[usize::from(cone.row)] == Real::ZERO);
            is_pinned(bounds, cone)
                || (is_slack && point.bound_multipliers[t] == Real::ZERO)
                || point.x[t] > self.user.run.limits.near() * sizes[t]
        })
    }

    fn tips_hold(&self) -> bool {
        let (forces, share) =
            (&self.work.state.point.bound_multipliers, S::Scalar::ONE - self.user.run.limits.tolerance);
        let mut pinned = L::REWRITING.cones.iter().filter(|&&cone| is_pinned(&self.work.bounds, cone));
        pinned.all(|&cone| share * length(cone, forces) <= -forces[cone.height()])
    }

    /// Says whether the path has led to a solution.
    #[inline(never)]
    fn follow_path(&mut self, most: usize) -> Result<bool, Reason> {
        let tolerance = self.limits(most).tolerance;
        let Some(errors) = self.travel(most)?.filter(|errors| errors.largest() <= tolerance.sqrt()) else {
            return if self.limits(1).max_iterations == 0 { Err(Reason::IterationLimit) } else { Ok(false) };
        };
        let Workspace { state, bounds, path, .. } = &mut *self.work;
        let Some(path) = K::path(path) else { return Ok(false) };
        let (inside, objective) = (Resume::of(&state.point), state.point.objective);
        let near = path.sizes() * tolerance.sqrt();
        let mut pinned = *bounds;
        L::REWRITING.cones.iter().for_each(|&cone| keep(&mut pinned, cone, Keeper::Row));
        path.hand_over(bounds, &mut state.point, |cone| keep(&mut pinned, cone, Keeper::Pin));
        (*bounds, state.resume) = (pinned, Resume::of(&state.point));
        let handed = state.resume;

        // Where the forces are not unique, the path has the ones that prove the point optimal.
        let is_certified = errors.largest() <= tolerance && (L::is_convex() || errors.is_convex_nearby);
        if self.finish(if is_certified { POLISH } else { FINISH })? {
            let is_as_good = self.work.state.point.objective <= objective + tolerance * errors.scale;
            if self.tips_hold() {
                return Ok(true);
            } else if is_certified && is_as_good && (self.work.state.point.x - inside.x).is_within(&near) {
                self.settle_at(&Resume { x: self.work.state.point.x, ..handed });
                return Ok(true);
            }
        }
        if is_certified {
            self.settle_at(&Resume { x: inside.x, ..handed });
            self.blur = self.blur.max(tolerance * errors.scale);
        }
        Ok(is_certified)
    }

    pub(super) fn settle_at(&mut self, place: &Resume<L>) {
        let state = &mut self.work.state;
        (state.resume, state.point.x) = (*place, place.x);
        (state.point.multipliers, state.point.bound_multipliers) =
            (place.multipliers, place.bound_multipliers);
        state.point.evaluate(self.model);
    }

    /// Follows the path for at most this many steps.
    #[inline(never)]
    pub(super) fn travel(&mut self, most: usize) -> Result<Option<Errors<S::Scalar>>, Reason> {
        let (limits, written) = (self.limits(most), self.user.run.model);
        let (Workspace { state, bounds, start, path, .. }, user) = (&mut *self.work, &mut self.user);
        let Some(path) = K::path(path) else { return Ok(None) };
        state.point.x = state.resume.x;
        for &cone in L::REWRITING.cones {
            keep(bounds, cone, Keeper::Path);
            // A tiny height would pass for a tiny unit.
            state.point.x[cone.height()] = state.point.x[cone.height()].max(Real::ONE);
        }
        bounds.project(&mut state.point.x);
        let (posed, mut is_stopped) = (
            Posed {
                model: self.model,
                bounds,
                start,
                heeds_objective: self.heeds_objective,
                has_convex_rows: || written.has_convex_rows(),
            },
            false,
        );
        let errors =
            path.follow((&posed, bounds, &limits), &mut state.point, |point, step_length, barrier| {
                if !Run::<S, H>::WATCHED {
                    user.run.iterations += 1;
                    return true;
                }
                let iteration = Iteration {
                    number: user.run.iterations + 1,
                    point: point.x.as_slice(),
                    multipliers: point.multipliers.as_slice(),
                    objective: point.objective,
                    violation: bounds.violation(&point.rows),
                    stationarity: point.residuals(bounds).stationarity,
                    step_length,
                    details: &[("step", Detail::Word("conic")), ("barrier", Detail::Number(barrier))],
                };
                is_stopped = user.observe(&iteration).is_break();
                !is_stopped
            });
        state.resume = Resume::of(&state.point);
        if is_stopped { Err(Reason::Stopped) } else { Ok(errors) }
    }
}
