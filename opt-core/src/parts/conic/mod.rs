//! A primal-dual interior-point method for a model with second-order cones.
//!
//! It takes Mehrotra's predictor and corrector steps in the scaling of Nesterov and Todd, to which the tip of a cone
//! is a point like any other. It has no restoration: what it cannot solve is left to the general methods.

mod cone;
mod end;
mod limits;
mod newton;
mod start;

use bytemuck::Zeroable;

use self::cone::Scaling;
pub use self::cone::length;
use self::limits::{Census, Range};
use self::newton::Direction;
use super::kkt::{Inertia, Kkt};
use crate::engine::{Iterate, Limits, Units};
use crate::linalg::{Dim, Vector};
use crate::model::{Bounds, Form, JointVector, Model, Point, RowVector, Shape, variables_of};
use crate::scalar::Real;

/// A convex model needs about 15. One that needs more than this is infeasible or unbounded, or is far from convex.
const MOST_STEPS: usize = 80;
/// The share of the way to the nearest limit that a step goes.
const REACH: f64 = 0.99;
/// This many steps in a row that are this short are a jam,
const JAM: (usize, f64) = (5, 1e-3);
/// unless the barrier grows by this factor. The forces are then on their way to proving a conflict.
const GROWTH: f64 = 1.5;
/// Once the barrier is this many times the first, each step looks for that proof.
const SUSPECT: f64 = 1e3;
const HALVINGS: usize = 12;
/// The barrier stays above this share of what it would be if it fell with the residuals.
const LAG: f64 = 1e-2;

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct ConicPath<S: Shape> {
    kkt: Kkt<S>,
    units: Units<S>,
    census: Census<S>,
    /// The variables, and a value for each row, all strictly inside their limits.
    values: JointVector<S>,
    /// The multipliers of the lower and of the upper limits.
    forces: [JointVector<S>; 2],
    /// Those of the cones, at their variables.
    duals: Point<S>,
    /// See [`Errors::scale`].
    scale: S::Scalar,
    /// How many times the barrier exceeds the first, or 1. The KKT matrix must keep up with forces that grow.
    swell: S::Scalar,
    scaling: Scaling<S>,
    /// Those of the Lagrangian, without the forces of bounds and cones.
    slopes: Point<S>,
    direction: Direction<S>,
    /// Whether the model is a quadratic programme but for its cones, so that no step needs checking.
    is_exact: bool,
}

/// How far a point is from a solution. Each is relative, and `scale` is the change in the objective that counts as 1.
#[derive(Clone, Copy)]
pub struct Errors<T> {
    pub rows: T,
    pub slopes: T,
    pub gap: T,
    pub scale: T,
    barrier: T,
    /// Whether the curvature needed no correction in the last step.
    pub is_convex_nearby: bool,
}

impl<T: Real> Errors<T> {
    pub fn largest(&self) -> T {
        if (self.rows + self.slopes + self.gap).is_nan() {
            T::INFINITY
        } else {
            self.rows.max(self.slopes).max(self.gap)
        }
    }
}

impl<S: Shape> ConicPath<S> {
    /// Follows the path from `point.x` as far as it can. `record` gets each point with its step length and barrier,
    /// and says whether to go on. The cones' rows play no part.
    pub fn follow(
        &mut self,
        (model, bounds, limits): (&impl Model<S>, &Bounds<S>, &Limits<S::Scalar>),
        point: &mut Iterate<S>,
        mut record: impl FnMut(&Iterate<S>, S::Scalar, S::Scalar) -> bool,
    ) -> Option<Errors<S::Scalar>> {
        let curved_rows = (0..S::Rows::len()).filter(|&row| !S::row_is_linear(row)).count();
        self.is_exact = S::objective_form() <= Form::Quadratic && curved_rows == S::REWRITING.cones.len();
        self.swell = Real::ONE;
        self.begin(model, bounds, point)?;
        let mut errors = self.errors(bounds, point);
        let (first_barrier, first_residual) = (errors.barrier, errors.rows.max(errors.slopes));
        let mut short_steps = 0;
        for _ in 0..MOST_STEPS.min(limits.max_iterations) {
            let barrier = errors.barrier;
            self.swell = (barrier / first_barrier).max(Real::ONE);
            // A residual within the tolerance may be all rounding, and holds nothing back.
            let residual = (errors.rows.max(errors.slopes) - limits.tolerance).max(Real::ZERO);
            let floor = S::Scalar::of(LAG) * first_barrier * (residual / first_residual.max(Real::TINY));
            let Some(length) = self.step(model, bounds, point, (barrier, floor.min(barrier))) else { break };
            errors = self.errors(bounds, point);
            let is_growing = errors.barrier > S::Scalar::of(GROWTH) * barrier
                && S::Scalar::NOISE * errors.barrier < first_barrier;
            short_steps = if length < Real::of(JAM.1) && !is_growing { short_steps + 1 } else { 0 };
            let is_done = errors.largest() <= limits.tolerance
                && (errors.rows <= Real::NEGLIGIBLE
                    || bounds.violation(&self.plain_rows(point)) <= limits.feasibility_tolerance);
            if !record(point, length, barrier)
                || is_done
                || short_steps == JAM.0
                || point.x.max_abs() > Real::DIVERGED
                || (self.swell > Real::of(SUSPECT)
                    && self.conflict((model, bounds), point, !model.has_convex_rows()).is_some())
            {
                break;
            }
        }
        Some(errors)
    }

    fn step(
        &mut self,
        model: &impl Model<S>,
        bounds: &Bounds<S>,
        point: &mut Iterate<S>,
        (barrier, floor): (S::Scalar, S::Scalar),
    ) -> Option<S::Scalar> {
        let one = S::Scalar::ONE;
        (self.factorise(model, bounds, point) == Inertia::Right).then_some(())?;
        self.aim(bounds, point, Real::ZERO, false);
        let gain =
            (self.barrier(bounds, self.longest_step(bounds).min(one)) / barrier).clamp(Real::ZERO, one);
        let target = (barrier * gain * gain * gain).max(floor);
        let before =
            (!self.is_exact).then(|| self.merits(bounds, point.objective, &point.rows, target, Real::ZERO));
        // The corrected direction need not descend.
        for (is_corrected, trials) in [(true, 2), (false, HALVINGS)] {
            self.aim(bounds, point, target, is_corrected);
            let mut length = (S::Scalar::of(REACH) * self.longest_step(bounds)).min(one);
            for _ in 0..trials {
                let accepts = |before| self.accepts(model, bounds, before, target, length);
                if before.map_or(self.direction.values.is_finite(), accepts) {
                    self.advance(point, length);
                    return self.evaluate(model, point).then_some(length);
                }
                length *= Real::of(0.5);
            }
        }
        None
    }

    /// A step must lower the barrier function or the residuals of the rows.
    fn accepts(
        &self,
        model: &impl Model<S>,
        bounds: &Bounds<S>,
        [objective, residual]: [S::Scalar; 2],
        barrier: S::Scalar,
        length: S::Scalar,
    ) -> bool {
        let (x, mut rows) =
            (variables_of::<S>(&self.values.plus(length, &self.direction.values)), Vector::zeros());
        let value = model.values(&x, &mut rows);
        let [new_objective, new_residual] = self.merits(bounds, value, &rows, barrier, length);
        let noise = S::Scalar::NOISE * S::Scalar::of_count(S::Rows::len());
        let is_lower = new_objective <= objective + S::Scalar::NOISE * (objective.abs() + self.kkt.unit);
        (new_objective + new_residual).is_finite()
            && ((residual > noise && new_residual < residual)
                || (is_lower && new_residual <= residual + Real::ONE))
    }

    /// The barrier function and the sum of the rows' relative residuals, this far along the direction.
    fn merits(
        &self,
        bounds: &Bounds<S>,
        objective: S::Scalar,
        rows: &RowVector<S>,
        barrier: S::Scalar,
        length: S::Scalar,
    ) -> [S::Scalar; 2] {
        let values = self.values.plus(length, &self.direction.values);
        let mut logarithms = S::Scalar::ZERO;
        self.census.for_each(bounds, |limit| logarithms += limit.slack(&values).ln());
        let x = variables_of::<S>(&values);
        for &cone in S::REWRITING.cones {
            logarithms += S::Scalar::of(0.5) * cone::determinant(cone, &x).ln();
        }
        [
            objective - barrier * logarithms,
            self.residuals(rows, &values).magnitudes().dot(&Vector::filled(Real::ONE)),
        ]
    }

    /// How far each row is from its value, relative to its size.
    fn residuals(&self, rows: &RowVector<S>, values: &JointVector<S>) -> RowVector<S> {
        Vector::from_fn(|row| match (S::Variables::len() + row, &self.census.ranges) {
            (node, ranges) if ranges[node] == Range::Free => Real::ZERO,
            (node, _) => (rows[row] - values[node]) * self.kkt.row_weights[row],
        })
    }

    fn advance(&mut self, point: &mut Iterate<S>, length: S::Scalar) {
        let Direction { values, forces, duals, multipliers } = &self.direction;
        self.values.add_scaled(length, values);
        self.forces[0].add_scaled(length, &forces[0]);
        self.forces[1].add_scaled(length, &forces[1]);
        self.duals.add_scaled(length, duals);
        point.multipliers.add_scaled(length, multipliers);
    }

    fn evaluate(&self, model: &impl Model<S>, point: &mut Iterate<S>) -> bool {
        point.x = variables_of::<S>(&self.values);
        point.bound_multipliers = variables_of::<S>(&(self.forces[1] - self.forces[0])) - self.duals;
        point.evaluate(model)
    }

    fn plain_rows(&self, point: &Iterate<S>) -> RowVector<S> {
        let mut rows = point.rows;
        S::REWRITING.cones.iter().for_each(|cone| rows[usize::from(cone.row)] = Real::ZERO);
        rows
    }

    /// The sum of the products of slacks and multipliers this far along the direction, and their number.
    fn gap(&self, bounds: &Bounds<S>, length: S::Scalar) -> (S::Scalar, usize) {
        let (direction, mut gap, mut count) = (&self.direction, S::Scalar::ZERO, S::REWRITING.cones.len());
        let values = self.values.plus(length, &direction.values);
        self.census.for_each(bounds, |limit| {
            gap += limit.slack(&values) * (limit.of(&self.forces) + length * limit.of(&direction.forces));
            count += 1;
        });
        (gap + variables_of::<S>(&values).dot(&self.duals.plus(length, &direction.duals)), count)
    }

    fn barrier(&self, bounds: &Bounds<S>, length: S::Scalar) -> S::Scalar {
        let (gap, count) = self.gap(bounds, length);
        gap / S::Scalar::of_count(count.max(1))
    }

    /// How far along the direction the first slack or multiplier leaves its cone.
    fn longest_step(&self, bounds: &Bounds<S>) -> S::Scalar {
        let (direction, mut rate) = (&self.direction, S::Scalar::ZERO);
        self.census.for_each(bounds, |limit| {
            let of_slack = -limit.change(&direction.values) / limit.slack(&self.values);
            rate = rate.max(of_slack).max(-limit.of(&direction.forces) / limit.of(&self.forces));
        });
        let (x, step) = (variables_of::<S>(&self.values), variables_of::<S>(&direction.values));
        for &cone in S::REWRITING.cones {
            rate = rate.max(cone::leaving_rate(cone, &x, &step)).max(cone::leaving_rate(
                cone,
                &self.duals,
                &direction.duals,
            ));
        }
        S::Scalar::ONE / rate
    }

    fn errors(&mut self, bounds: &Bounds<S>, point: &Iterate<S>) -> Errors<S::Scalar> {
        self.kkt.measure(bounds, point);
        let (n, scale, ranges) = (S::Variables::len(), self.scale, &self.census.ranges);
        self.slopes = point.lagrangian_gradient(&point.multipliers);
        let slopes = (self.slopes + point.bound_multipliers).times_each(&self.kkt.scaling.sizes);
        let mut unbalanced =
            Point::<S>::from_fn(|j| if ranges[j] == Range::Fixed { Real::ZERO } else { slopes[j] }).max_abs();
        for node in self.census.limited().filter(|&node| node >= n) {
            let slope = self.forces[1][node] - self.forces[0][node] - point.multipliers[node - n];
            unbalanced = unbalanced.max(slope.abs() * self.kkt.size(node));
        }
        let rows = self.residuals(&point.rows, &self.values).max_abs();
        let (gap, count) = self.gap(bounds, Real::ZERO);
        Errors {
            rows,
            slopes: unbalanced / scale,
            gap: gap / scale,
            barrier: gap / S::Scalar::of_count(count.max(1)),
            scale,
            is_convex_nearby: self.is_convex_nearby(),
        }
    }
}
