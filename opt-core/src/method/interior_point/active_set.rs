//! Newton's method with no barrier, on the limits that appear to be active.
//!
//! Near a solution it converges at once, and ends exactly on the limits, where the barrier would take
//! many steps to come close. It serves to finish a solve, and to begin a warm one. It has no line
//! search: if a step does not cut the error, the barrier takes over again.

use super::barrier::is_pinned;
use crate::engine::{Host, Iterate, Optimal, Reason, Run};
use crate::linalg::{Array, Dim, Vector};
use crate::model::{Bounds, Model, Point, RowVector, Shape};
use crate::parts::kkt::{Inertia, JointVector, Kkt, coupling_times, join, range, rows_of, variables_of};
use crate::parts::qp::Hold;
use crate::scalar::Real;

/// The guesses at the active set that one step may try.
const GUESSES: usize = 6;

pub struct ActiveSet<S: Shape> {
    pub holds: Array<Hold, S::Joint>,
}

/// A solution, and whether the last step has already shown that its curvature is that of a minimum.
pub struct Finish {
    pub optimal: Optimal,
    pub saw_minimum: bool,
}

/// Takes steps from an evaluated point with its multipliers. If they do not lead to a solution, it
/// leaves the point at the last of them.
#[inline(never)]
pub fn converge<S: Shape>(
    run: &mut Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    kkt: &mut Kkt<S>,
) -> Result<Option<Finish>, Reason> {
    let mut set: ActiveSet<S> = ActiveSet { holds: Array::zeros() };
    set.revise(
        run.bounds,
        kkt,
        &join::<S>(&point.x, &point.rows),
        &join::<S>(&point.bound_multipliers, &point.multipliers),
    );
    let mut error: S::Scalar = optimality_error(run.bounds, point, kkt);
    loop {
        run.begin_step()?;
        let before: Snapshot<S> = Snapshot::of(point);
        let is_finite: bool = set.step(run, point, kkt);
        let verdict: Option<Optimal> = if is_finite { run.verdict(point) } else { None };
        if verdict.is_none() {
            let last_error: S::Scalar = error;
            error = optimality_error(run.bounds, point, kkt);
            if !(is_finite && error < S::Scalar::of(0.7) * last_error) {
                before.restore(run.model, point);
                return Ok(None);
            }
        }
        run.record(point, Real::ONE, &super::details("active set", Real::ZERO, kkt.shift))?;
        if let Some(optimal) = verdict {
            let is_near: bool = kkt.scaling.length(&(point.x - before.x)) < Real::of(1e-3);
            let saw_minimum: bool =
                is_near && kkt.shift == Real::ZERO && set.is_strict(run.bounds, point, kkt);
            return Ok(Some(Finish { optimal, saw_minimum }));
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
    let values: JointVector<S> = join::<S>(&point.x, &point.rows);
    let multipliers: JointVector<S> =
        join::<S>(&-point.lagrangian_gradient(&point.multipliers), &point.multipliers);
    let mut error: S::Scalar = Real::ZERO;
    for node in 0..S::Joint::len() {
        let (lower, upper): (S::Scalar, S::Scalar) = range(bounds, node);
        let size: S::Scalar = kkt.size(node);
        let push: S::Scalar = multipliers[node] * size * size / kkt.unit;
        error = error.max(push.clamp(lower - values[node], upper - values[node]).abs() / size);
    }
    error
}

impl<S: Shape> ActiveSet<S> {
    /// The limits whose multipliers are clearly not zero, with those that are always active.
    pub fn strongly_active(bounds: &Bounds<S>, point: &Iterate<S>, kkt: &Kkt<S>) -> Self {
        let multipliers: JointVector<S> = join::<S>(&point.bound_multipliers, &point.multipliers);
        let weak: S::Scalar = S::Scalar::of(100.0) * S::Scalar::TOLERANCE * kkt.unit;
        let holds: Array<Hold, S::Joint> = Array::from_fn(|node| match range(bounds, node) {
            (lower, upper) if is_pinned(lower, upper) => Hold::Lower,
            _ if multipliers[node].abs() * kkt.size(node) > weak => Hold::pressed_by(multipliers[node]),
            _ => Hold::No,
        });
        Self { holds }
    }

    fn is_strict(&self, bounds: &Bounds<S>, point: &Iterate<S>, kkt: &Kkt<S>) -> bool {
        self.holds.as_slice() == Self::strongly_active(bounds, point, kkt).holds.as_slice()
    }

    /// Holds each node that its multiplier would push up to a limit. Says whether anything changed.
    #[inline(never)]
    fn revise(
        &mut self,
        bounds: &Bounds<S>,
        kkt: &Kkt<S>,
        values: &JointVector<S>,
        multipliers: &JointVector<S>,
    ) -> bool {
        let mut has_changed: bool = false;
        for node in 0..S::Joint::len() {
            let (lower, upper): (S::Scalar, S::Scalar) = range(bounds, node);
            let (below, above): (S::Scalar, S::Scalar) = (values[node] - lower, upper - values[node]);
            let mut hold: Hold = if is_pinned(lower, upper) { Hold::Lower } else { Hold::No };
            if hold == Hold::No && below.min(above).is_finite() {
                let size: S::Scalar = kkt.size(node);
                // The margin keeps a limit that is only just active from coming and going for ever.
                let margin: S::Scalar =
                    if self.holds[node].is_held() { S::Scalar::NOISE } else { -S::Scalar::NOISE };
                let push: S::Scalar = multipliers[node] * size * size / kkt.unit;
                let (side, excess): (Hold, S::Scalar) =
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

    /// Gives the KKT matrix the diagonal that holds these limits and ignores the others.
    pub fn load_diagonal(&self, kkt: &mut Kkt<S>) {
        for node in 0..S::Joint::len() {
            kkt.diagonal[node] = match (node < S::Variables::len(), self.holds[node].is_held()) {
                (true, true) => kkt.rigid(node),
                (false, false) => -kkt.rigid(node),
                _ => Real::ZERO,
            };
        }
    }

    /// The limit that `node` is held to.
    #[inline]
    pub fn limit(&self, bounds: &Bounds<S>, node: usize) -> Option<S::Scalar> {
        let (lower, upper): (S::Scalar, S::Scalar) = range(bounds, node);
        self.holds[node].is_held().then_some(if self.holds[node] == Hold::Upper { upper } else { lower })
    }

    /// Moves to the solution of the quadratic model, revising the set until it agrees with that
    /// solution. Says whether it did, and the model is finite there.
    fn step(&mut self, run: &Run<'_, S, impl Host<S>>, point: &mut Iterate<S>, kkt: &mut Kkt<S>) -> bool {
        point.evaluate_hessian(run.model, Real::ONE, point.multipliers);
        let slopes: Point<S> = point.lagrangian_gradient(&point.multipliers);
        for _ in 0..GUESSES {
            self.load_diagonal(kkt);
            if kkt.factorise(point, Real::ZERO) == Inertia::Wrong
                && kkt.raise_shift(point, S::Scalar::TOLERANCE) == Inertia::Wrong
            {
                return false;
            }
            let (values, multipliers): (JointVector<S>, JointVector<S>) =
                self.solve(run.bounds, point, kkt, &slopes);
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
        let n: usize = S::Variables::len();
        let mut values: JointVector<S> = join::<S>(&point.x, &point.rows);
        let mut step: JointVector<S> = Vector::from_fn(|node| match (node < n, self.limit(bounds, node)) {
            (true, None) => -slopes[node],
            (true, Some(limit)) => kkt.diagonal[node] * (limit - values[node]),
            (false, None) => -kkt.diagonal[node] * point.multipliers[node - n],
            (false, Some(limit)) => limit - values[node],
        });
        kkt.solve(point, &mut step);
        let changes: JointVector<S> = coupling_times(point, &step);
        let mut multipliers: JointVector<S> = Vector::zeros();
        for node in 0..S::Joint::len() {
            (values[node], multipliers[node]) = match (node < n, self.limit(bounds, node)) {
                (true, None) => (values[node] + step[node], Real::ZERO),
                (true, Some(limit)) => (limit, -slopes[node] - changes[node]),
                (false, None) => (values[node] + changes[node], Real::ZERO),
                (false, Some(limit)) => (limit, point.multipliers[node - n] + step[node]),
            };
        }
        (values, multipliers)
    }
}
