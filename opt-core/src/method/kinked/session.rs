//! One solve of a lifted model, on behalf of the user's.

use core::ops::ControlFlow;

use bytemuck::Zeroable;

use super::Kit;
use crate::engine::{
    Host, Iterate, Iteration, Limits, Observer, Optimal, Origin, Reason, Resume, Run, State,
};
use crate::linalg::{Dim, Vector};
use crate::model::{Bounds, Hessian, Jacobian, Lifted, Model, Point, RowVector, Shape};
use crate::scalar::Real;

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Workspace<L: Shape, K: Kit<L>> {
    /// Its `resume` is the point that the layers pass to each other.
    pub(super) state: State<L, K::Method>,
    pub(super) bounds: Bounds<L>,
    /// The model's own start, lifted.
    pub(super) start: Point<L>,
    pub(super) path: K::Path,
    /// Whether a piece next to the solution is as low as it.
    pub(super) has_level_piece: bool,
}

pub struct Session<'s, 'r, S: Shape, H: Host<S>, L: Shape, M, K: Kit<L>> {
    pub(super) user: Relay<'s, 'r, S, H>,
    pub(super) model: &'s M,
    pub(super) work: &'s mut Workspace<L, K>,
    /// How far the rounding of kinks has lowered the objective.
    pub(super) blur: S::Scalar,
    /// A looser tolerance than the user's, for a solution that is only a step on the way.
    pub(super) slack: S::Scalar,
    pub(super) heeds_objective: bool,
}

/// Shows the user's observer each step, in the user's variables and rows.
pub(super) struct Relay<'s, 'r, S: Shape, H: Host<S>> {
    pub run: &'s mut Run<'r, S, H>,
    pub point: &'s mut Iterate<S>,
}

/// The lifted model within the bounds that the layers have set.
pub(super) struct Posed<'p, L: Shape, M, U> {
    pub model: &'p M,
    pub bounds: &'p Bounds<L>,
    pub start: &'p Point<L>,
    pub heeds_objective: bool,
    /// Asks whether the user's rows are convex.
    pub has_convex_rows: U,
}

impl<'s, 'r, S, H, L, M, K> Session<'s, 'r, S, H, L, M, K>
where
    S: Shape,
    H: Host<S>,
    L: Shape<Scalar = S::Scalar>,
    M: Lifted<L>,
    K: Kit<L>,
{
    pub fn new(
        run: &'s mut Run<'r, S, H>,
        point: &'s mut Iterate<S>,
        model: &'s M,
        work: &'s mut Workspace<L, K>,
    ) -> Self {
        Self {
            user: Relay { run, point },
            model,
            work,
            blur: Real::ZERO,
            slack: Real::ZERO,
            heeds_objective: true,
        }
    }

    /// Starts from the user's point, and leaves it where the lifted model's solve ends.
    pub fn solve(&mut self) -> Result<Optimal, Reason> {
        self.lift();
        let mut outcome = self.solve_pieces(self.user.run.warm);
        if outcome.is_ok() && !self.is_borne_out() {
            outcome = self.step_into_pieces();
        }
        let is_borne_out = self.is_borne_out();
        let (ceiling, inner, Relay { run, point }) = (self.ceiling(), &self.work.state.point, &mut self.user);
        // Rounding raises a convex model, but can make another fall where it is level.
        let has_ray_too = match L::REWRITING.rounding {
            Some(_) => outcome.is_err() && run.model.has_convex_rows() && run.model.has_convex_objective(),
            None => point.objective <= ceiling,
        };
        match outcome {
            Ok(()) => {
                let slopes = inner.lagrangian_gradient(&inner.multipliers) + inner.bound_multipliers;
                run.rule_on_lifted(point, ceiling, &Vector::from_slice(slopes.as_slice()))
                    .ok_or(Reason::Stalled)
            }
            // A conflict within one piece says nothing of the others.
            Err(Reason::Infeasible(conflict)) if L::REWRITING.switches.is_empty() => {
                Err(run.rule_on_lifted_conflict(point.multipliers, conflict.is_local()))
            }
            Err(Reason::Unbounded) if is_borne_out || has_ray_too => Err(Reason::Unbounded),
            Err(reason @ (Reason::IterationLimit | Reason::Stopped)) => {
                let Resume { x, multipliers, bound_multipliers, .. } = &self.work.state.resume;
                self.user.visit(x.as_slice(), multipliers.as_slice(), bound_multipliers.as_slice());
                Err(reason)
            }
            Err(_) => Err(Reason::Stalled),
        }
    }

    /// Gives the lifted model the user's bounds and point.
    fn lift(&mut self) {
        let (Workspace { state, bounds, start, .. }, Relay { run, point }) = (&mut *self.work, &self.user);
        let mut written = Point::<S>::zeros();
        run.model.start(&mut written);
        self.model.tighten(&Vector::from_slice(written.as_slice()), start);
        *start = Vector::from_fn(|j| if start[j].is_finite() { start[j] } else { Real::ZERO });

        let resume = &mut state.resume;
        let is_continued = run.warm && resume.is_set && point.x.indices().all(|j| point.x[j] == resume.x[j]);
        if !is_continued {
            (resume.multipliers, resume.bound_multipliers) = (Vector::zeros(), Vector::zeros());
        }
        point.multipliers.copy_to(resume.multipliers.as_mut_slice());
        point.bound_multipliers.copy_to(resume.bound_multipliers.as_mut_slice());
        self.model.tighten(&Vector::from_slice(point.x.as_slice()), &mut resume.x);
        self.model.limits(&resume.x, bounds);
        run.bounds.lower.copy_to(bounds.lower.as_mut_slice());
        run.bounds.upper.copy_to(bounds.upper.as_mut_slice());
        run.bounds.row_lower.copy_to(bounds.row_lower.as_mut_slice());
        run.bounds.row_upper.copy_to(bounds.row_upper.as_mut_slice());
        state.point.x = resume.x;
        state.units.forget();
    }

    /// Moves the user's point to the lifted model's result, and says whether the model as written agrees with that.
    fn is_borne_out(&mut self) -> bool {
        let Iterate { x, multipliers, bound_multipliers, .. } = &self.work.state.point;
        self.user.visit(x.as_slice(), multipliers.as_slice(), bound_multipliers.as_slice());
        self.user.run.consider(self.user.point);
        self.user.run.bears_out(self.user.point, self.ceiling())
    }

    fn ceiling(&self) -> S::Scalar {
        self.work.state.point.objective + self.margin()
    }

    /// The change in the objective that the tolerance allows.
    pub(super) fn margin(&self) -> S::Scalar {
        let (inner, one) = (&self.work.state.point, S::Scalar::ONE);
        let sizes = self.work.state.units.sizes(&inner.x);
        let plain = inner.gradient.magnitudes().dot(&sizes.min_each(&Vector::filled(one)));
        let rounding = S::Scalar::NOISE * inner.gradient.magnitudes().dot(&sizes);
        self.user.run.limits.tolerance * (inner.objective.abs() + plain) + rounding + self.blur
    }

    pub(super) fn set_dial(&mut self, dial: usize, value: S::Scalar) {
        let Workspace { state, bounds, start, .. } = &mut *self.work;
        (state.resume.x[dial], start[dial], bounds.lower[dial], bounds.upper[dial]) =
            (value, value, value, value);
    }

    /// The user's limits, with what is left of the budget or else `most` steps.
    pub(super) fn limits(&self, most: usize) -> Limits<S::Scalar> {
        let run = &*self.user.run;
        Limits {
            max_iterations: run.limits.max_iterations.saturating_sub(run.iterations).min(most),
            tolerance: run.limits.tolerance.max(self.slack),
            ..run.limits
        }
    }

    /// The last layer: the methods of the lifted model's class, for at most this many steps.
    #[inline(never)]
    pub(super) fn solve_smooth(&mut self, is_warm: bool, most: usize) -> Result<(), Reason> {
        let (limits, before, written) = (self.limits(most), self.user.run.iterations, self.user.run.model);
        let Workspace { state, bounds, start, .. } = &mut *self.work;
        let has_convex_rows = || written.has_convex_rows() && L::REWRITING.switches.is_empty();
        let posed = Posed {
            model: self.model,
            bounds,
            start,
            heeds_objective: self.heeds_objective,
            has_convex_rows,
        };
        state.resume.is_set = true;
        let origin = if is_warm { Origin::Warm } else { Origin::Point(state.resume.x) };
        let outcome = state.solve(&K::Method::default(), limits, &posed, &origin, &mut self.user);
        self.user.run.iterations = before + state.iterations;
        // A share of the budget that runs out is a stall.
        let has_budget = self.limits(1).max_iterations > 0;
        outcome.map_err(
            |reason| if reason == Reason::IterationLimit && has_budget { Reason::Stalled } else { reason },
        )
    }

    /// An added variable can be left above its kink where nothing presses on it. In a model that is not convex, that
    /// can hide a way down, so such a point is tightened and heard again.
    pub(super) fn solve_tightly(&mut self, is_warm: bool, most: usize) -> Result<(), Reason> {
        self.solve_smooth(is_warm, most)?;
        if L::is_convex() {
            return Ok(());
        }
        for _ in 0..L::Variables::len() {
            let (floor, Workspace { state, bounds, .. }) =
                (self.work.state.point.objective - self.margin(), &mut *self.work);
            self.model.tighten(&state.point.x, &mut state.resume.x);
            bounds.project(&mut state.resume.x);
            let allowed = state.units.sizes(&state.point.x) * self.user.run.limits.tolerance;
            // A cone's row has no slope at the tip, and does not hold there if the cone is slack.
            for cone in
                L::REWRITING.cones.iter().filter(|cone| state.point.x[cone.height()] > allowed[cone.height()])
            {
                state.resume.x[cone.height()] = state.resume.x[cone.height()].max(allowed[cone.height()]);
            }
            if (state.resume.x - state.point.x).is_within(&allowed) {
                state.resume.x = state.point.x;
                break;
            }
            self.solve_smooth(true, most)?;
            if self.work.state.point.objective >= floor {
                break;
            }
        }
        Ok(())
    }
}

impl<S: Shape, H: Host<S>> Relay<'_, '_, S, H> {
    /// Evaluates the user's model at the first part of a lifted point. On a kink, a slope may be 0/0.
    pub(super) fn visit(
        &mut self,
        x: &[S::Scalar],
        multipliers: &[S::Scalar],
        bound_multipliers: &[S::Scalar],
    ) {
        let point = &mut *self.point;
        (point.x, point.multipliers) = (Vector::from_slice(x), Vector::from_slice(multipliers));
        point.bound_multipliers = Vector::from_slice(bound_multipliers);
        if !point.evaluate(self.run.model) {
            let slopes = point.gradient.as_mut_slice().iter_mut().chain(point.jacobian.values.as_mut_slice());
            slopes.filter(|slope| !slope.is_finite()).for_each(|slope| *slope = Real::ZERO);
        }
    }
}

impl<S: Shape, H: Host<S>> Observer<S::Scalar> for Relay<'_, '_, S, H> {
    const WATCHING: bool = Run::<S, H>::WATCHED;

    fn observe(&mut self, iteration: &Iteration<'_, S::Scalar>) -> ControlFlow<()> {
        if iteration.number == 0 {
            return ControlFlow::Continue(());
        }
        self.visit(iteration.point, iteration.multipliers, &[]);
        self.run.pass_on(self.point, iteration)
    }
}

impl<L: Shape, M: Model<L>, U: Fn() -> bool> Model<L> for Posed<'_, L, M, U> {
    #[inline]
    fn bounds(&self, bounds: &mut Bounds<L>) {
        *bounds = *self.bounds;
    }

    #[inline]
    fn start(&self, x: &mut Point<L>) {
        *x = *self.start;
    }

    #[inline]
    fn values(&self, x: &Point<L>, rows: &mut RowVector<L>) -> L::Scalar {
        let objective = self.model.values(x, rows);
        if self.heeds_objective { objective } else { Real::ZERO }
    }

    #[inline]
    fn slopes(
        &self,
        x: &Point<L>,
        rows: &mut RowVector<L>,
        gradient: &mut Point<L>,
        jacobian: &mut Jacobian<L>,
    ) -> L::Scalar {
        let objective = self.model.slopes(x, rows, gradient, jacobian);
        if self.heeds_objective {
            return objective;
        }
        gradient.fill(Real::ZERO);
        Real::ZERO
    }

    #[inline]
    fn curvature(
        &self,
        x: &Point<L>,
        weight: L::Scalar,
        multipliers: &RowVector<L>,
        hessian: &mut Hessian<L>,
    ) {
        self.model.curvature(x, if self.heeds_objective { weight } else { Real::ZERO }, multipliers, hessian);
    }

    /// The user's model has passed this check, if it had to.
    #[inline]
    fn has_convex_objective(&self) -> bool {
        L::is_convex()
    }

    #[inline]
    fn has_convex_rows(&self) -> bool {
        L::is_convex() || (self.has_convex_rows)()
    }
}
