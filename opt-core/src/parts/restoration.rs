//! Finds a feasible point, or the constraints that prevent one.
//!
//! This is Fletcher's trust-region method on the weighted sum of the violations: each step solves
//! a QP in which every row is elastic.

use super::qp::{Hold, Qp};
use super::symmetry::shake;
use crate::engine::{Conflict, Detail, Host, Iterate, Reason, Run};
use crate::linalg::{Dim, Vector};
use crate::model::{Point, RowVector, Shape};
use crate::scalar::Real;

/// How often a stationary point of the violation is left by an arbitrary move before it is believed. It can
/// be a saddle or flat to any order, as the origin is for `x*y*z == 1`.
pub const SHAKES: usize = 3;

/// Moves an evaluated `point` to a feasible one, with zero multipliers.
pub fn restore<S: Shape>(
    run: &mut Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    qp: &mut Qp<S>,
) -> Result<(), Reason> {
    reduce_violation(run, point, qp, Real::ZERO)
}

/// Like [`restore`], but content once the violation has fallen to this `fraction` of what it was.
#[cold]
#[inline(never)]
pub fn reduce_violation<S: Shape>(
    run: &mut Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    qp: &mut Qp<S>,
    fraction: S::Scalar,
) -> Result<(), Reason> {
    point.multipliers = Vector::zeros();
    point.bound_multipliers = Vector::zeros();
    qp.reset(run.units, run.bounds, point);
    qp.scaling.update(point);
    let mut search: Search<S> = Search::new(qp.scaling.row_weights(run.bounds, &point.rows));
    let first_weights: RowVector<S> = search.weights;
    // Iterates that diverge prove the problem unbounded only once they are feasible.
    let fraction: S::Scalar = if run.has_diverged(point) { Real::ZERO } else { fraction };
    let goal: S::Scalar = fraction * run.bounds.weighted_violation(&first_weights, &point.rows);
    let mut shakes: usize = 0;
    while !run.is_feasible(point, false) {
        run.begin_step()?;
        if !search.step(run, point, qp) {
            if run.is_feasible(point, true) {
                break;
            }
            let forces: RowVector<S> = Vector::from_fn(|i| search.multipliers[i] / search.weights[i]);
            let conflict: Conflict = Conflict::among(&forces, S::row_is_linear);
            shakes += 1;
            if shakes > SHAKES || S::rows_are_linear() || !shake(run, point, &qp.scaling.sizes, shakes) {
                let left: S::Scalar = run.bounds.weighted_violation(&first_weights, &point.rows);
                let is_clear: bool = S::rows_are_linear() || left > run.limits.feasibility_tolerance;
                return Err(if is_clear { Reason::Infeasible(conflict) } else { Reason::Stalled });
            }
            qp.scaling.update(point);
            search = Search::new(qp.scaling.row_weights(run.bounds, &point.rows));
        }
        run.record(point, Real::ONE, &[("step", Detail::Word("restoration"))])?;
        if run.bounds.weighted_violation(&first_weights, &point.rows) < goal {
            break;
        }
    }
    qp.holds.fill(Hold::No);
    Ok(())
}

struct Search<S: Shape> {
    weights: RowVector<S>,
    multipliers: RowVector<S>,
    radius: S::Scalar,
    /// The steps in a row that gained almost nothing.
    idle_steps: usize,
}

impl<S: Shape> Search<S> {
    fn new(weights: RowVector<S>) -> Self {
        Self { weights, multipliers: Vector::zeros(), radius: Real::ONE, idle_steps: 0 }
    }

    /// Takes a step that lowers the violation, or says that there is none.
    fn step(&mut self, run: &Run<'_, S, impl Host<S>>, point: &mut Iterate<S>, qp: &mut Qp<S>) -> bool {
        let x: Point<S> = point.x;
        let violation: S::Scalar = run.bounds.weighted_violation(&self.weights, &point.rows);
        if self.idle_steps > 4 {
            return false;
        }
        for _ in 0..40 {
            let is_curved: bool = !S::rows_are_linear() && self.multipliers.max_abs() > Real::ZERO;
            let Some(predicted) = self.solve_model(run, point, qp, violation) else {
                self.radius *= Real::of(0.25);
                continue;
            };
            if !(predicted > S::Scalar::NEGLIGIBLE * violation) {
                // Negative curvature can lead the model uphill; the linear one has the last word.
                if !is_curved {
                    return false;
                }
                self.multipliers = Vector::zeros();
                continue;
            }
            let length: S::Scalar = qp.scaling.length(&qp.step);
            point.x = qp.destination(run.bounds, &x);
            for _ in 0..2 {
                if !point.evaluate(run.model) {
                    break;
                }
                let gain: S::Scalar = violation - run.bounds.weighted_violation(&self.weights, &point.rows);
                if gain > S::Scalar::of(0.01) * predicted {
                    self.adapt(gain / predicted, length);
                    let idle: bool = gain < S::Scalar::of(100.0) * S::Scalar::TOLERANCE * violation
                        && length < self.radius * Real::of(0.1);
                    self.idle_steps = if idle { self.idle_steps + 1 } else { 0 };
                    return true;
                }
                point.x = point.x + qp.correction(run.bounds, &point.rows);
                run.bounds.project(&mut point.x);
            }
            point.x = x;
            point.evaluate(run.model);
            self.radius = S::Scalar::of(0.25) * length;
        }
        false
    }

    fn adapt(&mut self, agreement: S::Scalar, length: S::Scalar) {
        if agreement > Real::of(0.5) {
            self.radius = self.radius.max(S::Scalar::of(4.0) * length);
        } else if agreement < Real::of(0.1) {
            self.radius = S::Scalar::of(0.5) * length;
        }
    }

    /// Solves the QP in the trust region, and returns the gain that the linearised rows promise.
    fn solve_model(
        &mut self,
        run: &Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        qp: &mut Qp<S>,
        violation: S::Scalar,
    ) -> Option<S::Scalar> {
        qp.linearise(run.bounds, point);
        qp.gradient = Vector::zeros();
        qp.prices = self.weights;
        qp.damping = S::Scalar::of(1e-3) * violation / (self.radius * self.radius);
        qp.holds.fill(Hold::No);
        for j in 0..S::Variables::len() {
            qp.lower[j] = qp.lower[j].max(-self.radius * qp.scaling.sizes[j]);
            qp.upper[j] = qp.upper[j].min(self.radius * qp.scaling.sizes[j]);
        }
        point.evaluate_hessian(run.model, Real::ZERO, self.multipliers);
        point.hessian.to_dense(&mut qp.hessian);
        qp.shift(qp.damping);
        qp.solve(point).ok()?;
        self.multipliers = qp.row_multipliers();
        let linearised: RowVector<S> = point.rows + point.jacobian.times(&qp.step);
        Some(violation - run.bounds.weighted_violation(&self.weights, &linearised))
    }
}
