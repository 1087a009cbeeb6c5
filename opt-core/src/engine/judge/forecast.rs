//! What Newton's step tells of where the solution is.

use bytemuck::Zeroable;

use super::holds::has_limits;
use super::newton::NewtonStep;
use super::{Hearing, LastStep};
use crate::linalg::Vector;
use crate::model::{Form, Model, Point, Shape, is_quadratic_program, rows_of};
use crate::scalar::Real;

/// The curvature fades over a step if its change would add this share to the step. For `x^3` it adds a half,
/// and for higher powers more.
const FADING: f64 = 0.2;
/// How often a step is doubled, to see that the slope along it never turns.
const DOUBLINGS: usize = 24;

/// The solution is near.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Forecast<S: Shape> {
    pub newton: NewtonStep<S>,
    /// Whether it is at the step's end, and not just close by.
    pub is_exact: bool,
    /// A direction in which the curvature changes, so that the objective may fall further on; or zero.
    pub unsteady: Point<S>,
}

impl<S: Shape, M: Model<S>> Hearing<'_, S, M> {
    /// Fills in `forecast`, and says whether the solution is near.
    #[inline]
    pub(super) fn forecast(
        &mut self,
        forecast: &mut Forecast<S>,
        last: Option<&LastStep<S>>,
        is_stalled: bool,
    ) -> bool {
        if !self.point.objective.is_finite() || !self.rows_are_within_reach() {
            return false;
        }
        forecast.newton.holds = self.guess_holds();
        forecast.unsteady.fill(Real::ZERO);
        forecast.is_exact = last.is_some_and(|last| self.is_near_by_last_factors(last, &mut forecast.newton));
        if forecast.is_exact {
            return true;
        }
        // With nothing to minimise, rows that hold are all there is to show.
        self.settle(&mut forecast.newton)
            && (self.is_near_by_curvature(forecast)
                || (is_stalled && S::objective_form() == Form::Constant)
                || self.leads_to_floor(&mut forecast.newton))
    }

    /// A short last step, followed by a far shorter one, has tested the curvature already.
    #[inline]
    fn is_near_by_last_factors(&self, last: &LastStep<S>, newton: &mut NewtonStep<S>) -> bool {
        let is_same =
            |k: usize| newton.holds[k] == last.holds[k] || self.bounds.range(k).0 == self.bounds.range(k).1;
        if has_limits::<S>() && !last.holds.indices().all(is_same) {
            return false;
        }
        let (multipliers, moves) = (&self.point.multipliers, last.step.magnitudes());
        let is_kept = |i: usize| {
            S::row_is_linear(i)
                || (multipliers[i] - last.multipliers[i]).abs() <= self.share * multipliers[i].abs()
        };
        let is_short = |j: usize| {
            (S::has_bounds() && newton.holds[j].is_held())
                || moves[j] < self.share * self.units.travel[j].min(self.sizes[j])
        };
        if !(is_quadratic_program::<S>()
            || (moves.indices().all(is_short) && multipliers.indices().all(is_kept)))
        {
            return false;
        }
        self.solve(newton);
        (is_quadratic_program::<S>()
            || Self::free(&newton.holds, &newton.step).is_within(&self.blur.plus(self.share, &moves)))
            && self.length(&newton.step) <= self.rough
            && self.meets_slopes(newton)
            && self.revise(newton).is_none()
    }

    #[inline]
    fn is_near_by_curvature(&mut self, forecast: &mut Forecast<S>) -> bool {
        let (newton, tolerance) = (&forecast.newton, self.limits.tolerance);
        let length = self.length(&newton.step);
        if !(length <= self.share) {
            return false;
        }
        let (stride, second) = self.second_step(newton);
        let unsteady = second.beyond(&(stride.magnitudes() * self.share));
        let (change, is_within) = (self.length(&unsteady), length <= tolerance);
        let leaves_little = is_within || (length <= self.rough && self.length(&second) <= tolerance);
        let is_fading = is_within || change >= S::Scalar::of(FADING) * length;
        forecast.is_exact = leaves_little && change <= self.share * length && unsteady.is_within(&self.close);
        forecast.unsteady = unsteady;
        forecast.is_exact
            || (is_fading && newton.step.is_within(&self.close) && self.gains_next_to_nothing(newton))
    }

    /// The step, lengthened by a rounding error so that it tests something even if it is zero; and what
    /// the change of curvature over it would add to it. Overwrites the Hessian.
    #[inline]
    fn second_step(&mut self, newton: &NewtonStep<S>) -> (Point<S>, Point<S>) {
        if is_quadratic_program::<S>() || S::objective_form() == Form::Constant {
            return (newton.step, Vector::zeros());
        }
        let (x, point) = (self.point.x, &mut *self.point);
        let onwards = Vector::from_fn(|j| if newton.step[j] < Real::ZERO { -x[j].abs() } else { x[j].abs() });
        let stride = newton.step.plus(Real::NOISE, &Self::free(&newton.holds, &onwards));
        let before = point.hessian.times(&stride);
        point.x = x + stride;
        self.bounds.project(&mut point.x);
        point.evaluate_hessian(self.model, Real::ONE, rows_of::<S>(&newton.multipliers));
        point.x = x;
        let change = point.hessian.times(&stride) - before;
        (stride, self.response(&newton.holds, &change))
    }

    /// Compares the step's gain with the rise of the Lagrangian a whole span away. Steps are short
    /// beside a pole too, as for `1e-12 / x + x`, but there they gain much.
    #[inline]
    fn gains_next_to_nothing(&self, newton: &NewtonStep<S>) -> bool {
        let point = &*self.point;
        let mut multiple = S::Scalar::ONE / newton.step.beyond(&self.blur).over(&self.spans).max_abs();
        !multiple.is_finite()
            || (0..2).any(|_| {
                multiple = -multiple;
                let (objective, rows) = self.values_at(point.x.plus(multiple, &newton.step));
                let rise = objective - point.objective + point.multipliers.dot(&(rows - point.rows));
                rise.is_finite() && newton.gain <= self.limits.tolerance * self.rough * rise.abs()
            })
    }

    /// Whether the objective has levelled off for good, as `1 + exp(-x)` does: the step gains less than
    /// rounding, and the slope along it only ever fades. No point is then measurably better.
    #[inline]
    fn leads_to_floor(&mut self, newton: &mut NewtonStep<S>) -> bool {
        // In a box, the method can go on to the bound.
        if S::is_boxed() || !(newton.gain <= S::Scalar::NOISE * self.objective_terms()) {
            return false;
        }
        let (home, way) = (self.point.x, newton.step.beyond(&self.close));
        let first = self.point.gradient.dot(&way);
        let (mut slope, mut multiple) = (first, S::Scalar::ONE);
        let fades = (0..DOUBLINGS).all(|_| {
            let (is_finite, before) = (self.visit(&home.plus(multiple, &way)), slope);
            (slope, multiple) = (self.point.gradient.dot(&way), multiple + multiple);
            is_finite && before <= slope && slope <= Real::ZERO
        });
        self.visit(&home);
        newton.unmet = newton.unmet - newton.unmet.only_where(&way);
        fades && slope > S::Scalar::TOLERANCE * first
    }
}
