//! Restoration on sparse factors.
//!
//! It minimises half the sum of the squared, weighted residuals inside the barrier. Newton's
//! equations for that have the pattern of the main ones, with more on the rows' diagonal.

use super::path::Path;
use crate::engine::{Detail, Extra, Host, Iterate, Run, Setbacks, Stop};
use crate::linalg::{Dim, Vector};
use crate::model::{RowVector, Shape, rows_of, variables_of};
use crate::parts::kkt::Inertia;
use crate::parts::restoration::{Restorer, reach_goal};
use crate::scalar::Real;

/// The steps in a row that may gain almost nothing, with almost no barrier.
const PATIENCE: usize = 3;
const FIRST_DAMPING: f64 = 1e-3;
/// Levenberg's rule: the damping rises after a step that was cut, and falls after a whole one, within a range.
const DAMPING_RISE: f64 = 10.0;
const DAMPING_DECAY: f64 = 0.2;
const LEAST_DAMPING: f64 = 1e-12;
const MOST_DAMPING: f64 = 1e6;
/// Moving off the walls must add little to the violation: this share of it, and at most this much of a size.
const MARGIN_SHARE: f64 = 0.01;
const MOST_MARGIN: f64 = 1e-3;
/// The barrier is at most this share of the squares, and falls to this share when steps gain less than it.
const BARRIER_SHARE: f64 = 0.1;
/// Armijo's search: the longest move in sizes, the share of the promise to gain, and the trials.
const LONGEST_MOVE: f64 = 10.0;
const ARMIJO: f64 = 0.01;
const SHORTENING: f64 = 0.3;
const TRIALS: usize = 20;
/// A step that gains less than this share of the squares is idle.
const IDLE: f64 = 1e-6;

/// Moves `point` until it is feasible, or its violation under `weights` is below `goal`.
#[cold]
#[inline(never)]
pub fn reduce_violation<S: Shape>(
    run: &mut Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    path: &mut Path<S>,
    goal: (&RowVector<S>, S::Scalar),
) -> Result<(), Stop> {
    let mut squares =
        BarrierSquares { path, weights: Vector::zeros(), damping: Real::ZERO, setbacks: Setbacks::NONE };
    reach_goal(run, point, &mut squares, goal)
}

struct BarrierSquares<'a, S: Shape> {
    path: &'a mut Path<S>,
    weights: RowVector<S>,
    /// The shift, relative to the norm of the residuals. It grows when steps have to be cut.
    damping: S::Scalar,
    setbacks: Setbacks<S::Scalar>,
}

impl<S: Shape> Restorer<S> for BarrierSquares<'_, S> {
    fn begin(&mut self, run: &Run<'_, S, impl Host<S>>, point: &mut Iterate<S>) -> Result<(), Stop> {
        let path = &mut *self.path;
        // A conflict is among the rows as written.
        path.presolve.undo();
        path.kkt.reset(run.units);
        path.kkt.measure(run.bounds, point);
        let violation = run.bounds.weighted_violation(&path.kkt.row_weights, &point.rows);
        if !path.enter(
            run,
            point,
            (S::Scalar::of(MARGIN_SHARE) * violation).clamp(Real::NOISE, Real::of(MOST_MARGIN)),
        ) {
            return Err(Stop::Stalled);
        }
        (self.weights, self.damping, self.setbacks) =
            (path.kkt.row_weights, Real::of(FIRST_DAMPING), Setbacks::NONE);
        let mu = S::Scalar::of(BARRIER_SHARE) * self.share_per_wall();
        self.path.barrier.centre(mu, &Vector::zeros());
        Ok(())
    }

    fn step(&mut self, run: &Run<'_, S, impl Host<S>>, point: &mut Iterate<S>) -> Option<S::Scalar> {
        let value = self.half_square(&self.path.residuals);
        if self.setbacks.count > PATIENCE || self.factorise(run, point, value) == Inertia::Wrong {
            return None;
        }
        let direction = self.path.find_step(point, &Vector::zeros(), self.path.barrier.mu, Real::ZERO);
        let mut slope = self.path.slopes.dot(&variables_of::<S>(&self.path.step)) + direction.barrier_slope;
        for i in 0..S::Rows::len() {
            slope -= point.multipliers[i] * self.path.step[S::Variables::len() + i];
        }
        let longest =
            self.path.longest(direction.room.primal).min(S::Scalar::of(LONGEST_MOVE) / self.path.step_size());
        let (mut length, mut gain) = (longest, Real::ZERO);
        for _ in 0..TRIALS {
            if let Some(fall) = self.try_length(run, point, length, S::Scalar::of(-ARMIJO) * length * slope) {
                gain = fall;
                break;
            }
            length *= Real::of(SHORTENING);
        }
        self.damping *= if length < longest { Real::of(DAMPING_RISE) } else { Real::of(DAMPING_DECAY) };
        self.damping = self.damping.clamp(S::Scalar::of(LEAST_DAMPING), Real::of(MOST_DAMPING));
        self.lower_barrier(value, gain);
        Some(length)
    }

    fn forces(&self) -> RowVector<S> {
        self.path.residuals.times_each(&self.weights).times_each(&self.weights)
    }

    fn details(&self) -> [Extra<'static, S::Scalar>; 3] {
        let [barrier, shift] = [self.path.barrier.mu, self.path.kkt.shift].map(Detail::Number);
        [Some(("barrier", barrier)), Some(("shift", shift)), None]
    }
}

impl<S: Shape> BarrierSquares<'_, S> {
    fn half_square(&self, residuals: &RowVector<S>) -> S::Scalar {
        let weighted = residuals.times_each(&self.weights);
        S::Scalar::of(0.5) * weighted.dot(&weighted)
    }

    fn share_per_wall(&self) -> S::Scalar {
        self.half_square(&self.path.residuals) / S::Scalar::of_count(self.path.barrier.count.max(1))
    }

    /// Moves by `length` if that gains what is `wanted`, and returns the gain. Where the rows curve away
    /// from their linear model, the step is bent to follow them.
    fn try_length(
        &mut self,
        run: &Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        length: S::Scalar,
        wanted: S::Scalar,
    ) -> Option<S::Scalar> {
        let value = self.half_square(&self.path.residuals);
        let mut bend = RowVector::<S>::zeros();
        let mut last_fall = -S::Scalar::INFINITY;
        for _ in 0..4 {
            let room = self.path.find_step(point, &bend, self.path.barrier.mu, Real::ZERO).room;
            if length > self.path.longest(room.primal) {
                break;
            }
            let barrier_change = self.path.try_length(run, length)?.barrier_change;
            let fall = value - self.half_square(&self.path.trial_residuals) - barrier_change;
            if fall >= wanted {
                return self.path.advance(run, point, length, self.path.longest(room.dual)).then_some(fall);
            }
            if !(fall > last_fall) {
                break;
            }
            last_fall = fall;
            let linear =
                point.jacobian.times(&variables_of::<S>(&self.path.step)) - rows_of::<S>(&self.path.step);
            bend = (self.path.trial_residuals - self.path.residuals) * (S::Scalar::ONE / length) - linear;
        }
        None
    }

    /// Leaves the residuals' forces in the point's multipliers.
    fn factorise(
        &mut self,
        run: &Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        value: S::Scalar,
    ) -> Inertia {
        point.multipliers = self.forces();
        self.path.slopes = Vector::zeros();
        point.jacobian.add_transposed_times(&point.multipliers, &mut self.path.slopes);
        point.evaluate_hessian(run.model, Real::ZERO, point.multipliers);
        // Near feasibility the rows' curvature would only swamp their weakest slopes.
        if value < S::Scalar::TOLERANCE {
            point.hessian.values.fill(Real::ZERO);
        }
        self.path.kkt.measure(run.bounds, point);
        self.path.kkt.set_unit(value.sqrt());
        self.path.load_diagonal(run.bounds);
        for i in 0..S::Rows::len() {
            self.path.kkt.diagonal[S::Variables::len() + i] -=
                S::Scalar::ONE / (self.weights[i] * self.weights[i]);
        }
        self.path.kkt.convexify(point, self.damping)
    }

    fn lower_barrier(&mut self, value: S::Scalar, gain: S::Scalar) {
        let share = self.share_per_wall();
        let walls = S::Scalar::of_count(self.path.barrier.count);
        let negligible = S::Scalar::TOLERANCE.max(S::Scalar::of(IDLE));
        let is_idle = gain <= negligible * value && self.path.barrier.mu * walls <= negligible * value;
        self.setbacks.note(!is_idle, Real::INFINITY);
        if gain <= self.path.barrier.mu * walls {
            self.path.barrier.mu *= Real::of(BARRIER_SHARE);
        }
        self.path.barrier.mu =
            self.path.barrier.mu.clamp(S::Scalar::NOISE * share, S::Scalar::of(BARRIER_SHARE) * share);
    }
}
