//! Newton's method with no barrier, on the limits that appear to be active.
//!
//! Near a solution it converges at once, and ends exactly on the limits, where the barrier would take
//! many steps to come close. It serves to finish a solve, and to begin a warm one. It has no line
//! search: if a step does not cut the error, the barrier takes over again.

use core::mem::replace;

use super::barrier::is_pinned;
use super::path::submit;
use crate::engine::{Hold, Holds, Host, Iterate, LastStep, Run, Stop};
use crate::linalg::{Array, Dim};
use crate::model::{Bounds, JointVector, Model, Point, RowVector, Shape};
use crate::parts::kkt::{Inertia, Kkt, set_coupling_times, slight_softness};
use crate::scalar::Real;

/// The guesses at the active set that one step may try.
const GUESSES: usize = 6;

/// Each step must cut the error to this share.
const CONTRACTION: f64 = 0.7;
/// But Newton's method begins afresh on another set of limits, so this many steps that change the set need not.
const EXCUSES: usize = 1;

struct Guess<S: Shape> {
    holds: Holds<S>,
}

/// Takes steps from an evaluated point with its multipliers. `Ok` if they do not lead to a solution; the
/// point is then at the last of them that gained.
#[inline(never)]
pub fn converge<S: Shape>(
    run: &mut Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    kkt: &mut Kkt<S>,
) -> Result<(), Stop> {
    let (mut set, mut slopes) =
        (Guess::at(run.bounds, point, kkt), point.lagrangian_gradient(&point.multipliers));
    let (mut best, mut least_error) =
        (Snapshot::of(point), optimality_error(run.bounds, point, kkt, &slopes));
    let mut excuses = EXCUSES;
    loop {
        run.begin_step()?;
        let mut last = LastStep { step: point.x, holds: set.holds, multipliers: point.multipliers };
        if !set.step(run, point, kkt, &slopes) {
            break;
        }
        let (details, is_same_set) = (
            super::details("active set", Real::ZERO, kkt.shift),
            last.holds.as_slice() == set.holds.as_slice(),
        );
        let is_stationary = run.looks_stationary(point);
        if is_stationary {
            run.record(point, Real::ONE, &details)?;
            last.holds = set.holds;
            point.x.indices().for_each(|j| last.step[j] = point.x[j] - last.step[j]);
            let last = (kkt.shift == Real::ZERO).then_some(&last);
            run.submit(point, kkt, last)?;
            kkt.set_unit(kkt.unit);
        }
        slopes = point.lagrangian_gradient(&point.multipliers);
        let error = optimality_error(run.bounds, point, kkt, &slopes);
        let has_gained = error < S::Scalar::of(CONTRACTION) * least_error;
        if !has_gained && (is_same_set || excuses == 0) {
            break;
        }
        if !is_stationary {
            run.record(point, Real::ONE, &details)?;
            if run.is_diverging(point) {
                submit(run, point, kkt, None)?;
            }
        }
        if has_gained {
            (best, least_error) = (Snapshot::of(point), error);
        } else {
            excuses -= 1;
        }
    }
    best.restore(run.model, point);
    Ok(())
}

/// A primal-dual point to come back to.
pub struct Snapshot<S: Shape> {
    pub x: Point<S>,
    multipliers: RowVector<S>,
    bound_multipliers: Point<S>,
}

impl<S: Shape> Snapshot<S> {
    #[inline]
    pub fn of(point: &Iterate<S>) -> Self {
        Self { x: point.x, multipliers: point.multipliers, bound_multipliers: point.bound_multipliers }
    }

    #[inline(never)]
    pub fn restore(&self, model: &impl Model<S>, point: &mut Iterate<S>) {
        (point.x, point.multipliers, point.bound_multipliers) =
            (self.x, self.multipliers, self.bound_multipliers);
        point.evaluate(model);
    }
}

/// How far each value is from where its multiplier would push it within its range, relative to its
/// size. It is zero just where the optimality conditions hold.
#[inline(never)]
pub fn optimality_error<S: Shape>(
    bounds: &Bounds<S>,
    point: &Iterate<S>,
    kkt: &Kkt<S>,
    slopes: &Point<S>,
) -> S::Scalar {
    let (mut error, give) = (S::Scalar::ZERO, S::Scalar::ONE / kkt.unit);
    let mut note = |node: usize, value: S::Scalar, multiplier: S::Scalar| {
        let ((lower, upper), size) = (bounds.range(node), kkt.size(node));
        error = error.max((multiplier * size * size * give).clamp(lower - value, upper - value).abs() / size);
    };
    for j in 0..S::Variables::len() {
        note(j, point.x[j], -slopes[j]);
    }
    for i in 0..S::Rows::len() {
        note(S::Variables::len() + i, point.rows[i], point.multipliers[i]);
    }
    error
}

impl<S: Shape> Guess<S> {
    /// Holds the limits that the point's multipliers press on.
    #[inline(never)]
    fn at(bounds: &Bounds<S>, point: &Iterate<S>, kkt: &Kkt<S>) -> Self {
        let mut this = Self { holds: Array::zeros() };
        for j in 0..S::Variables::len() {
            this.revise(bounds, kkt, j, (point.x[j], point.bound_multipliers[j]));
        }
        for i in 0..S::Rows::len() {
            this.revise(bounds, kkt, S::Variables::len() + i, (point.rows[i], point.multipliers[i]));
        }
        this
    }

    /// Holds a node if its multiplier would push it up to a limit. Says whether that is a change.
    #[inline(always)]
    fn revise(
        &mut self,
        bounds: &Bounds<S>,
        kkt: &Kkt<S>,
        node: usize,
        (value, multiplier): (S::Scalar, S::Scalar),
    ) -> bool {
        let (lower, upper) = bounds.range(node);
        let (below, above) = (value - lower, upper - value);
        let mut hold = if is_pinned(lower, upper) { Hold::Lower } else { Hold::No };
        if hold == Hold::No && below.min(above) < Real::INFINITY {
            let size = kkt.size(node);
            // The margin keeps a limit that is only just active from coming and going for ever.
            let margin = if self.holds[node].is_held() { S::Scalar::NOISE } else { -S::Scalar::NOISE };
            let push = multiplier * size * size / kkt.unit;
            let (side, excess) =
                if below <= above { (Hold::Lower, -push - below) } else { (Hold::Upper, push - above) };
            if excess + margin * size > Real::ZERO {
                hold = side;
            }
        }
        replace(&mut self.holds[node], hold) != hold
    }

    /// Moves to the solution of the quadratic model, revising the set until it agrees with that
    /// solution. Says whether it did, and the model is finite there.
    #[inline(never)]
    fn step(
        &mut self,
        run: &Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        kkt: &mut Kkt<S>,
        slopes: &Point<S>,
    ) -> bool {
        point.evaluate_hessian(run.model, Real::ONE, point.multipliers);
        kkt.least_softness = slight_softness();
        let (step, changes) = (&mut JointVector::<S>::zeros(), &mut JointVector::<S>::zeros());
        for _ in 0..GUESSES {
            kkt.hold(&self.holds);
            if kkt.factorise(point, Real::ZERO) == Inertia::Wrong
                && kkt.raise_shift(point, S::Scalar::TOLERANCE) == Inertia::Wrong
            {
                return false;
            }
            self.load_wanted(run.bounds, point, (kkt, slopes), step);
            kkt.solve(step);
            if !step.is_finite() {
                return false;
            }
            set_coupling_times(point, step, changes);
            if !self.revise_by_step(run.bounds, point, (kkt, slopes), [step, changes]) {
                for j in 0..S::Variables::len() {
                    (point.x[j], point.bound_multipliers[j]) = (step[j], changes[j]);
                }
                for i in 0..S::Rows::len() {
                    point.multipliers[i] = step[S::Variables::len() + i];
                }
                run.bounds.project(&mut point.x);
                return changes.is_finite() && point.evaluate(run.model);
            }
        }
        false
    }

    /// Writes the right-hand side of Newton's equations with this set held.
    #[inline(always)]
    fn load_wanted(
        &self,
        bounds: &Bounds<S>,
        point: &Iterate<S>,
        (kkt, slopes): (&Kkt<S>, &Point<S>),
        wanted: &mut JointVector<S>,
    ) {
        let limit = |node: usize| self.holds[node].limit(bounds.range(node));
        for j in 0..S::Variables::len() {
            wanted[j] = limit(j).map_or(-slopes[j], |limit| kkt.diagonal[j] * (limit - point.x[j]));
        }
        for (i, node) in (0..S::Rows::len()).map(|i| (i, S::Variables::len() + i)) {
            wanted[node] = limit(node)
                .map_or_else(|| -kkt.diagonal[node] * point.multipliers[i], |limit| limit - point.rows[i]);
        }
    }

    /// Revises the set by where a `step` ends, and says whether that changed it. The step becomes the variables and the
    /// rows' multipliers there, and the `changes` that it makes to the slopes become the bounds' multipliers.
    #[inline(always)]
    fn revise_by_step(
        &mut self,
        bounds: &Bounds<S>,
        point: &Iterate<S>,
        (kkt, slopes): (&Kkt<S>, &Point<S>),
        [step, changes]: [&mut JointVector<S>; 2],
    ) -> bool {
        let mut has_changed = false;
        for j in 0..S::Variables::len() {
            (step[j], changes[j]) = match self.holds[j].limit(bounds.range(j)) {
                None => (point.x[j] + step[j], Real::ZERO),
                Some(limit) => (limit, -slopes[j] - changes[j]),
            };
            has_changed |= self.revise(bounds, kkt, j, (step[j], changes[j]));
        }
        for (i, node) in (0..S::Rows::len()).map(|i| (i, S::Variables::len() + i)) {
            let end = match self.holds[node].limit(bounds.range(node)) {
                None => (point.rows[i] + changes[node], Real::ZERO),
                Some(limit) => (limit, point.multipliers[i] + step[node]),
            };
            step[node] = end.1;
            has_changed |= self.revise(bounds, kkt, node, end);
        }
        has_changed
    }
}
