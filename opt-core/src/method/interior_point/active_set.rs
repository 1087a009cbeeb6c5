//! Newton's method with no barrier, on the limits that appear to be active.
//!
//! Near a solution it converges at once, and ends exactly on the limits, where the barrier would take
//! many steps to come close. It serves to finish a solve, and to begin a warm one. It has no line
//! search: if a step does not cut the error, the barrier takes over again.

use super::barrier::is_pinned;
use super::path::submit;
use crate::engine::{Hold, Holds, Host, Iterate, LastStep, Run, Stop};
use crate::linalg::{Array, Dim};
use crate::model::{Bounds, JointVector, Model, Point, RowVector, Shape, join, rows_of, variables_of};
use crate::parts::kkt::{Inertia, Kkt, set_coupling_times, slight_softness};
use crate::scalar::Real;

/// The guesses at the active set that one step may try.
const GUESSES: usize = 6;

/// Each step must cut the error to this share.
const CONTRACTION: f64 = 0.7;

struct Guess<S: Shape> {
    holds: Holds<S>,
}

/// Takes steps from an evaluated point with its multipliers. `Ok` if they do not lead to a solution; the
/// point is then at the last of them.
#[inline(never)]
pub fn converge<S: Shape>(
    run: &mut Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    kkt: &mut Kkt<S>,
) -> Result<(), Stop> {
    let mut set = Guess { holds: Array::zeros() };
    set.revise(
        run.bounds,
        kkt,
        &join::<S>(&point.x, &point.rows),
        &join::<S>(&point.bound_multipliers, &point.multipliers),
    );
    let mut error = optimality_error(run.bounds, point, kkt);
    loop {
        run.begin_step()?;
        let (before, last_error) = (Snapshot::of(point), error);
        let is_finite = set.step(run, point, kkt);
        error = optimality_error(run.bounds, point, kkt);
        let has_gained = error < S::Scalar::of(CONTRACTION) * last_error;
        if is_finite && (has_gained || run.looks_stationary(point)) {
            run.record(point, Real::ONE, &super::details("active set", Real::ZERO, kkt.shift))?;
            let last = (kkt.shift == Real::ZERO).then(|| LastStep {
                step: point.x - before.x,
                holds: set.holds,
                multipliers: before.multipliers,
            });
            submit(run, point, kkt, last.as_ref())?;
        }
        if !(is_finite && has_gained) {
            before.restore(run.model, point);
            return Ok(());
        }
    }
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
pub fn optimality_error<S: Shape>(bounds: &Bounds<S>, point: &Iterate<S>, kkt: &Kkt<S>) -> S::Scalar {
    let values = join::<S>(&point.x, &point.rows);
    let multipliers = join::<S>(&-point.lagrangian_gradient(&point.multipliers), &point.multipliers);
    let mut error = S::Scalar::ZERO;
    for node in 0..S::Joint::len() {
        let (lower, upper) = bounds.range(node);
        let size = kkt.size(node);
        let push = multipliers[node] * size * size / kkt.unit;
        error = error.max(push.clamp(lower - values[node], upper - values[node]).abs() / size);
    }
    error
}

impl<S: Shape> Guess<S> {
    /// Holds each node that its multiplier would push up to a limit. Says whether anything changed.
    #[inline(never)]
    fn revise(
        &mut self,
        bounds: &Bounds<S>,
        kkt: &Kkt<S>,
        values: &JointVector<S>,
        multipliers: &JointVector<S>,
    ) -> bool {
        let mut has_changed = false;
        for node in 0..S::Joint::len() {
            let (lower, upper) = bounds.range(node);
            let (below, above) = (values[node] - lower, upper - values[node]);
            let mut hold = if is_pinned(lower, upper) { Hold::Lower } else { Hold::No };
            if hold == Hold::No && below.min(above).is_finite() {
                let size = kkt.size(node);
                // The margin keeps a limit that is only just active from coming and going for ever.
                let margin = if self.holds[node].is_held() { S::Scalar::NOISE } else { -S::Scalar::NOISE };
                let push = multipliers[node] * size * size / kkt.unit;
                let (side, excess) =
                    if below <= above { (Hold::Lower, -push - below) } else { (Hold::Upper, push - above) };
                if excess + margin * size > Real::ZERO {
                    hold = side;
                }
            }
            has_changed |= hold != self.holds[node];
            self.holds[node] = hold;
        }
        has_changed
    }

    /// Moves to the solution of the quadratic model, revising the set until it agrees with that
    /// solution. Says whether it did, and the model is finite there.
    fn step(&mut self, run: &Run<'_, S, impl Host<S>>, point: &mut Iterate<S>, kkt: &mut Kkt<S>) -> bool {
        point.evaluate_hessian(run.model, Real::ONE, point.multipliers);
        let slopes = point.lagrangian_gradient(&point.multipliers);
        kkt.least_softness = slight_softness();
        for _ in 0..GUESSES {
            kkt.hold(&self.holds);
            if kkt.factorise(point, Real::ZERO) == Inertia::Wrong
                && kkt.raise_shift(point, S::Scalar::TOLERANCE) == Inertia::Wrong
            {
                return false;
            }
            let (values, multipliers) = self.solve(run.bounds, point, kkt, &slopes);
            if !(values.is_finite() && multipliers.is_finite()) {
                return false;
            }
            if !self.revise(run.bounds, kkt, &values, &multipliers) {
                point.x = variables_of::<S>(&values);
                run.bounds.project(&mut point.x);
                point.bound_multipliers = variables_of::<S>(&multipliers);
                point.multipliers = rows_of::<S>(&multipliers);
                return point.evaluate(run.model);
            }
        }
        false
    }

    /// The values and the multipliers that the quadratic model has with this set held.
    fn solve(
        &self,
        bounds: &Bounds<S>,
        point: &Iterate<S>,
        kkt: &Kkt<S>,
        slopes: &Point<S>,
    ) -> (JointVector<S>, JointVector<S>) {
        let n = S::Variables::len();
        let mut values = join::<S>(&point.x, &point.rows);
        let mut step =
            JointVector::<S>::from_fn(|node| match (node < n, self.holds[node].limit(bounds.range(node))) {
                (true, None) => -slopes[node],
                (true, Some(limit)) => kkt.diagonal[node] * (limit - values[node]),
                (false, None) => -kkt.diagonal[node] * point.multipliers[node - n],
                (false, Some(limit)) => limit - values[node],
            });
        kkt.solve(&mut step);
        let (mut changes, mut multipliers) = (JointVector::<S>::zeros(), JointVector::<S>::zeros());
        set_coupling_times(point, &step, &mut changes);
        for node in 0..S::Joint::len() {
            (values[node], multipliers[node]) = match (node < n, self.holds[node].limit(bounds.range(node))) {
                (true, None) => (values[node] + step[node], Real::ZERO),
                (true, Some(limit)) => (limit, -slopes[node] - changes[node]),
                (false, None) => (values[node] + changes[node], Real::ZERO),
                (false, Some(limit)) => (limit, point.multipliers[node - n] + step[node]),
            };
        }
        (values, multipliers)
    }
}
