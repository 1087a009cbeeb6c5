//! Restoration on dense factors: Fletcher's trust-region method on the weighted sum of the violations.
//! Each step solves a QP in which every row is elastic.

use super::{Restorer, reach_goal};
use crate::engine::{Hold, Host, Iterate, Run, Setbacks, Stop};
use crate::linalg::{Dim, Vector};
use crate::model::{RowVector, Shape};
use crate::parts::qp::Qp;
use crate::scalar::Real;

/// Each trial that fails cuts the region to this share.
const TRIALS: usize = 40;
const SHRINK: f64 = 0.25;
/// The shares of its promise that a step must gain to be taken, to keep its region, and to widen it.
const ACCEPTED: f64 = 0.01;
const POOR: f64 = 0.1;
const GOOD: f64 = 0.5;
/// The short steps in a row that may gain almost nothing.
const PATIENCE: usize = 4;
/// A step across the whole region costs this share of the violation, which makes the shortest the best.
const DAMPING: f64 = 1e-3;

/// Moves an evaluated `point` to a feasible one, with zero multipliers.
pub fn restore<S: Shape>(
    run: &mut Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    qp: &mut Qp<S>,
) -> Result<(), Stop> {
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
) -> Result<(), Stop> {
    qp.scaling.reset(run.units);
    qp.scaling.update(point);
    let weights = qp.scaling.row_weights(run.bounds, &point.rows);
    let goal = fraction * run.bounds.weighted_violation(&weights, &point.rows);
    let mut elastic =
        Elastic { qp, weights, multipliers: Vector::zeros(), radius: Real::ONE, setbacks: Setbacks::NONE };
    reach_goal(run, point, &mut elastic, (&weights, goal))?;
    qp.holds.fill(Hold::No);
    Ok(())
}

struct Elastic<'a, S: Shape> {
    qp: &'a mut Qp<S>,
    weights: RowVector<S>,
    multipliers: RowVector<S>,
    radius: S::Scalar,
    setbacks: Setbacks<S::Scalar>,
}

impl<S: Shape> Restorer<S> for Elastic<'_, S> {
    fn begin(&mut self, run: &Run<'_, S, impl Host<S>>, point: &mut Iterate<S>) -> Result<(), Stop> {
        self.qp.scaling.update(point);
        self.weights = self.qp.scaling.row_weights(run.bounds, &point.rows);
        (self.multipliers, self.radius, self.setbacks) = (Vector::zeros(), Real::ONE, Setbacks::NONE);
        Ok(())
    }

    fn step(&mut self, run: &Run<'_, S, impl Host<S>>, point: &mut Iterate<S>) -> Option<S::Scalar> {
        let (x, violation) = (point.x, run.bounds.weighted_violation(&self.weights, &point.rows));
        if self.setbacks.count > PATIENCE {
            return None;
        }
        for _ in 0..TRIALS {
            let is_curved = !S::rows_are_linear() && self.multipliers.max_abs() > Real::ZERO;
            let Some(predicted) = self.solve_model(run, point, violation) else {
                self.radius *= Real::of(SHRINK);
                continue;
            };
            if !(predicted > S::Scalar::NEGLIGIBLE * violation) {
                // Negative curvature can lead the model uphill; the linear one has the last word.
                if !is_curved {
                    return None;
                }
                self.multipliers = Vector::zeros();
                continue;
            }
            let length = self.qp.scaling.length(&self.qp.step);
            point.x = self.qp.destination(run.bounds, &x);
            // The step, and then the step corrected for the rows' curvature.
            for _ in 0..2 {
                if !point.evaluate(run.model) {
                    break;
                }
                let gain = violation - run.bounds.weighted_violation(&self.weights, &point.rows);
                if gain > S::Scalar::of(ACCEPTED) * predicted {
                    self.adapt(gain / predicted, length);
                    let is_idle = gain < S::Scalar::of(100.0) * S::Scalar::TOLERANCE * violation
                        && length < self.radius * Real::of(POOR);
                    self.setbacks.note(!is_idle, Real::INFINITY);
                    return Some(Real::ONE);
                }
                point.x = point.x + self.qp.correction(run.bounds, &point.rows);
                run.bounds.project(&mut point.x);
            }
            point.x = x;
            point.evaluate(run.model);
            self.radius = S::Scalar::of(SHRINK) * length;
        }
        None
    }

    fn forces(&self) -> RowVector<S> {
        self.multipliers
    }
}

impl<S: Shape> Elastic<'_, S> {
    fn adapt(&mut self, agreement: S::Scalar, length: S::Scalar) {
        if agreement > Real::of(GOOD) {
            self.radius = self.radius.max(length / Real::of(SHRINK));
        } else if agreement < Real::of(POOR) {
            self.radius = S::Scalar::of(0.5) * length;
        }
    }

    /// Solves the QP in the trust region, and returns the gain that the linearised rows promise.
    fn solve_model(
        &mut self,
        run: &Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        violation: S::Scalar,
    ) -> Option<S::Scalar> {
        let qp = &mut *self.qp;
        qp.linearise(run.bounds, point);
        qp.gradient = Vector::zeros();
        qp.prices = self.weights;
        qp.damping = S::Scalar::of(DAMPING) * violation / (self.radius * self.radius);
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
        let linearised = point.rows + point.jacobian.times(&qp.step);
        Some(violation - run.bounds.weighted_violation(&self.weights, &linearised))
    }
}
