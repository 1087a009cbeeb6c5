//! Reduces the violation when the line search cannot, or finds the constraints in conflict.
//!
//! It minimises half the sum of the squared, weighted residuals inside the barrier. Newton's
//! equations for that have the pattern of the main ones, with more on the rows' diagonal.

use super::barrier::Room;
use super::path::{Direction, Path};
use crate::engine::{Conflict, Host, Iterate, Reason, Run};
use crate::linalg::{Dim, Vector};
use crate::model::{RowVector, Shape};
use crate::parts::kkt::{Inertia, rows_of, variables_of};
use crate::parts::restoration::SHAKES;
use crate::parts::symmetry::shake;
use crate::scalar::Real;

/// Moves `point` until it is feasible, or its violation under `weights` is below `goal`.
#[cold]
#[inline(never)]
pub fn reduce_violation<S: Shape>(
    run: &mut Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    path: &mut Path<S>,
    (weights, goal): (&RowVector<S>, S::Scalar),
) -> Result<(), Reason> {
    let mut shakes: usize = 0;
    let mut descent: Descent<S> = Descent::begin(run, point, path)?;
    while !(run.is_feasible(point, false) || run.bounds.weighted_violation(weights, &point.rows) < goal) {
        run.begin_step()?;
        let length: Option<S::Scalar> = descent.step(run, point, path);
        if length.is_none() {
            if run.is_feasible(point, true) {
                break;
            }
            let forces: RowVector<S> = path.residuals.times_each(&descent.weights);
            // So small a violation may be the fault of an ill-conditioned step, and proves nothing.
            if forces.max_abs() < run.limits.feasibility_tolerance {
                return Err(Reason::Stalled);
            }
            shakes += 1;
            if shakes > SHAKES || S::rows_are_linear() || !shake(run, point, &path.kkt.scaling.sizes, shakes)
            {
                return Err(Reason::Infeasible(Conflict::among(&forces, S::row_is_linear)));
            }
            descent = Descent::begin(run, point, path)?;
        }
        point.multipliers = Vector::zeros();
        point.bound_multipliers = Vector::zeros();
        let details = super::details("restoration", path.barrier.mu, path.kkt.shift);
        run.record(point, length.unwrap_or(Real::ONE), &details)?;
    }
    Ok(())
}

struct Descent<S: Shape> {
    weights: RowVector<S>,
    /// The shift, relative to the norm of the residuals. It grows when steps have to be cut.
    damping: S::Scalar,
    /// The steps in a row that gained almost nothing, with almost no barrier.
    idle_steps: usize,
}

impl<S: Shape> Descent<S> {
    fn begin(
        run: &Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
    ) -> Result<Self, Reason> {
        path.kkt.reset(run.units);
        path.kkt.measure(run.bounds, point);
        let violation: S::Scalar = run.bounds.weighted_violation(&path.kkt.row_weights, &point.rows);
        if !path.enter(run, point, (S::Scalar::of(0.01) * violation).clamp(Real::NOISE, Real::of(1e-3))) {
            return Err(Reason::Stalled);
        }
        let this: Self = Self { weights: path.kkt.row_weights, damping: S::Scalar::of(1e-3), idle_steps: 0 };
        let mu: S::Scalar = S::Scalar::of(0.1) * this.share_per_wall(path);
        path.barrier.centre(mu, &Vector::zeros());
        Ok(this)
    }

    fn half_square(&self, residuals: &RowVector<S>) -> S::Scalar {
        let weighted: RowVector<S> = residuals.times_each(&self.weights);
        S::Scalar::of(0.5) * weighted.dot(&weighted)
    }

    fn share_per_wall(&self, path: &Path<S>) -> S::Scalar {
        self.half_square(&path.residuals) / S::Scalar::of_count(path.barrier.count.max(1))
    }

    /// Takes a step and returns its length, or `None` at a stationary point of the violation.
    fn step(
        &mut self,
        run: &Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
    ) -> Option<S::Scalar> {
        let value: S::Scalar = self.half_square(&path.residuals);
        if self.idle_steps > 3 || self.factorise(run, point, path, value) == Inertia::Wrong {
            return None;
        }
        let direction: Direction<S::Scalar> =
            path.find_step(point, &Vector::zeros(), path.barrier.mu, Real::ZERO);
        let mut slope: S::Scalar = path.slopes.dot(&variables_of::<S>(&path.step)) + direction.barrier_slope;
        for i in 0..S::Rows::len() {
            slope -= point.multipliers[i] * path.step[S::Variables::len() + i];
        }
        let longest: S::Scalar =
            path.longest(direction.room.primal).min(S::Scalar::of(10.0) / path.step_size());
        let (mut length, mut gain): (S::Scalar, S::Scalar) = (longest, Real::ZERO);
        for _ in 0..20 {
            if let Some(fall) =
                self.try_length(run, point, path, length, S::Scalar::of(-0.01) * length * slope)
            {
                gain = fall;
                break;
            }
            length *= Real::of(0.3);
        }
        self.damping *= if length < longest { Real::of(10.0) } else { Real::of(0.2) };
        self.damping = self.damping.clamp(S::Scalar::of(1e-12), Real::of(1e6));
        self.lower_barrier(path, value, gain);
        Some(length)
    }

    /// Moves by `length` if that gains what is `wanted`, and returns the gain. Where the rows curve away
    /// from their linear model, the step is bent to follow them.
    fn try_length(
        &self,
        run: &Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
        length: S::Scalar,
        wanted: S::Scalar,
    ) -> Option<S::Scalar> {
        let value: S::Scalar = self.half_square(&path.residuals);
        let mut bend: RowVector<S> = Vector::zeros();
        let mut last_fall: S::Scalar = -S::Scalar::INFINITY;
        for _ in 0..4 {
            let room: Room<S::Scalar> = path.find_step(point, &bend, path.barrier.mu, Real::ZERO).room;
            if length > path.longest(room.primal) {
                break;
            }
            let barrier_change: S::Scalar = path.try_length(run, length)?.barrier_change;
            let fall: S::Scalar = value - self.half_square(&path.trial_residuals) - barrier_change;
            if fall >= wanted {
                return path.advance(run, point, length, path.longest(room.dual)).then_some(fall);
            }
            if !(fall > last_fall) {
                break;
            }
            last_fall = fall;
            let linear: RowVector<S> =
                point.jacobian.times(&variables_of::<S>(&path.step)) - rows_of::<S>(&path.step);
            bend = (path.trial_residuals - path.residuals) * (S::Scalar::ONE / length) - linear;
        }
        None
    }

    /// Leaves the residuals' forces in the point's multipliers.
    fn factorise(
        &self,
        run: &Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
        value: S::Scalar,
    ) -> Inertia {
        point.multipliers = path.residuals.times_each(&self.weights).times_each(&self.weights);
        path.slopes = Vector::zeros();
        point.jacobian.add_transposed_times(&point.multipliers, &mut path.slopes);
        point.evaluate_hessian(run.model, Real::ZERO, point.multipliers);
        // Near feasibility the rows' curvature would only swamp their weakest slopes.
        if value < S::Scalar::TOLERANCE {
            point.hessian.values.fill(Real::ZERO);
        }
        path.kkt.measure(run.bounds, point);
        path.kkt.set_unit(value.sqrt());
        path.load_diagonal(run.bounds);
        for i in 0..S::Rows::len() {
            path.kkt.diagonal[S::Variables::len() + i] -=
                S::Scalar::ONE / (self.weights[i] * self.weights[i]);
        }
        path.kkt.convexify(point, self.damping)
    }

    fn lower_barrier(&mut self, path: &mut Path<S>, value: S::Scalar, gain: S::Scalar) {
        let share: S::Scalar = self.share_per_wall(path);
        let walls: S::Scalar = S::Scalar::of_count(path.barrier.count);
        let negligible: S::Scalar = S::Scalar::TOLERANCE.max(S::Scalar::of(1e-6));
        let is_idle: bool = gain <= negligible * value && path.barrier.mu * walls <= negligible * value;
        self.idle_steps = if is_idle { self.idle_steps + 1 } else { 0 };
        if gain <= path.barrier.mu * walls {
            path.barrier.mu *= Real::of(0.1);
        }
        path.barrier.mu = path.barrier.mu.clamp(S::Scalar::NOISE * share, S::Scalar::of(0.1) * share);
    }
}
