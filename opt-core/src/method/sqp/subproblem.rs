//! Finds a step that lowers the merit function, from the quadratic model at a point.

use super::SqpHessian;
use super::merit::Merit;
use super::search::MeritStep;
use crate::engine::{Hold, Host, Iterate, Run};
use crate::model::{Bounds, Form, Point, Shape};
use crate::parts::gauss_newton;
use crate::parts::qp::Qp;
use crate::scalar::Real;

/// After this many elastic steps in a row, the restoration phase takes over.
const ELASTIC_STEPS: usize = 8;

pub struct Subproblem<S: Shape> {
    pub hessian: SqpHessian,
    /// How far a step should go, relative to the variables, where the model has no minimum.
    pub radius: S::Scalar,
    /// How much the objective changes when a variable moves by its size.
    pub objective_unit: S::Scalar,
    elastic_steps: usize,
}

impl<S: Shape> Subproblem<S> {
    #[inline]
    pub fn new(hessian: SqpHessian) -> Self {
        Self { hessian, radius: Real::of(3.0), objective_unit: Real::ONE, elastic_steps: 0 }
    }

    #[inline]
    pub fn is_elastic(&self) -> bool {
        self.elastic_steps > 0
    }

    /// Leaves the step in `qp`, sets the merit's weights, and returns the merit's slope along it.
    #[inline]
    pub fn solve(
        &mut self,
        run: &Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        qp: &mut Qp<S>,
        merit: &mut Merit<S>,
    ) -> Option<S::Scalar> {
        if self.hessian == SqpHessian::Exact {
            point.evaluate_hessian(run.model, Real::ONE, point.multipliers);
        } else if S::is_sum_of_squares() && self.hessian == SqpHessian::GaussNewton {
            gauss_newton::evaluate(run.model, &point.x, &mut point.hessian);
        }
        qp.linearise(run.bounds, point);
        self.choose_damping(point, qp);

        // The guess of the working set can lead to a local solution of a nonconvex model that is
        // uphill. With no guess, the model is convexified on all that the equalities leave free.
        for guessed in [true, false] {
            self.load_hessian(point, qp);
            if qp.solve(point).is_err() {
                break;
            }
            self.elastic_steps = 0;
            let weights = merit.weights;
            merit.follow(&qp.row_multipliers());
            let objective_slope = point.gradient.dot(&qp.step);
            let penalty = run.bounds.weighted_violation(&merit.weights, &point.rows);
            let slope = objective_slope - penalty;
            if slope < -S::Scalar::of(0.01) * penalty {
                return Some(slope);
            }
            if !guessed {
                return Some(self.force_descent(run.bounds, point, qp, merit, objective_slope));
            }
            let noise = S::Scalar::NOISE * (self.objective_unit + point.objective.abs());
            if slope <= noise && qp.scaling.length(&qp.step) < S::Scalar::TOLERANCE.sqrt() {
                return Some(slope.min(Real::ZERO));
            }
            merit.weights = weights;
            qp.holds.fill(Hold::No);
        }
        self.solve_elastic(run.bounds, point, qp, merit)
    }

    #[inline]
    fn load_hessian(&self, point: &Iterate<S>, qp: &mut Qp<S>) {
        if self.hessian != SqpHessian::Bfgs {
            point.hessian.to_dense(&mut qp.hessian);
        }
    }

    /// The damping follows the slope that is left, so it fades near a solution.
    #[inline]
    fn choose_damping(&mut self, point: &Iterate<S>, qp: &mut Qp<S>) {
        let unit = qp.scaling.effect(&point.gradient);
        if unit > Real::TINY {
            self.objective_unit = unit;
        }
        let left = if S::objective_form() == Form::Constant {
            Real::ONE
        } else {
            let slopes = point.lagrangian_gradient(&point.multipliers);
            qp.scaling
                .effect(&Point::<S>::from_fn(|j| if qp.holds[j].is_held() { Real::ZERO } else { slopes[j] }))
        };
        qp.damping = left.max(S::Scalar::of(1e-6) * self.objective_unit) / self.radius;
    }

    /// Raises the weights until regaining feasibility outweighs the rise of the objective.
    #[cold]
    fn force_descent(
        &self,
        bounds: &Bounds<S>,
        point: &Iterate<S>,
        qp: &Qp<S>,
        merit: &mut Merit<S>,
        objective_slope: S::Scalar,
    ) -> S::Scalar {
        let units = qp.scaling.row_weights(bounds, &point.rows);
        let distance = bounds.weighted_violation(&units, &point.rows);
        let wanted =
            (S::Scalar::of(1.5) * objective_slope).max(S::Scalar::of(1e-6) * self.objective_unit * distance);
        let missing = wanted - bounds.weighted_violation(&merit.weights, &point.rows);
        if distance > Real::NOISE && missing > Real::ZERO {
            merit.weights.add_scaled(missing / distance, &units);
        }
        (objective_slope - bounds.weighted_violation(&merit.weights, &point.rows)).min(Real::ZERO)
    }

    /// The linearised rows contradict each other, so they may be violated at a price, which rises
    /// with each such step in a row.
    #[cold]
    fn solve_elastic(
        &mut self,
        bounds: &Bounds<S>,
        point: &Iterate<S>,
        qp: &mut Qp<S>,
        merit: &mut Merit<S>,
    ) -> Option<S::Scalar> {
        self.elastic_steps += 1;
        if self.elastic_steps > ELASTIC_STEPS {
            return None;
        }
        let growth = S::Scalar::of_count(1 << (2 * self.elastic_steps));
        qp.prices = qp.scaling.row_weights(bounds, &point.rows)
            * (S::Scalar::of(25.0) * growth * self.objective_unit);
        qp.damping = self.objective_unit / self.radius;
        qp.holds.fill(Hold::No);
        self.load_hessian(point, qp);
        qp.solve(point).ok()?;
        merit.weights = qp.prices;
        let linearised = point.rows + point.jacobian.times(&qp.step);
        let slope = point.gradient.dot(&qp.step) + bounds.weighted_violation(&merit.weights, &linearised)
            - bounds.weighted_violation(&merit.weights, &point.rows);
        (slope < Real::ZERO).then_some(slope)
    }

    /// Lets the radius follow the steps that the line search accepts.
    #[inline]
    pub fn adapt(&mut self, step: &MeritStep<S::Scalar>, convexified: bool) {
        if step.shortened {
            self.radius = step.distance.clamp(self.radius * Real::of(0.1), self.radius).max(Real::TOLERANCE);
        } else if convexified || step.distance > self.radius {
            self.radius = (self.radius * Real::of(3.0)).min(Real::DIVERGED);
        }
    }
}
