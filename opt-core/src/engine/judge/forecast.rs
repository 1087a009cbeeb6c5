//! What Newton's step tells of where the solution is.

use super::newton::Newton;
use super::{Hearing, Holds, LastStep};
use crate::linalg::{Dim, Vector};
use crate::model::{Form, Model, Point, Shape, is_quadratic_program};
use crate::scalar::Real;

/// The curvature fades over a step if its change would add this share to the step. For `x^3` it adds a half,
/// and for higher powers more.
const FADING: f64 = 0.2;
/// How often a step is doubled, to see that the slope along it never turns.
const DOUBLINGS: usize = 24;

/// The solution is near.
pub struct Forecast<S: Shape> {
    /// Whether it is at the step's end, and not just close by.
    pub is_exact: bool,
    /// A direction in which the curvature changes, so that the objective may fall further on.
    pub unsteady: Option<Point<S>>,
}

impl<S: Shape, M: Model<S>> Hearing<'_, S, M> {
    /// Newton's step, if it shows that the solution is near.
    #[inline]
    pub(super) fn forecast(
        &mut self,
        last: Option<&LastStep<S>>,
        is_stalled: bool,
    ) -> Option<(Newton<S>, Forecast<S>)> {
        if !self.point.objective.is_finite() || !self.rows_are_within_reach() {
            return None;
        }
        self.sizes = self.units.sizes(&self.point.x);
        let holds = self.guess_holds();
        if let Some(newton) = last.and_then(|last| self.step_by_last_factors(last, &holds)) {
            return Some((newton, Forecast { is_exact: true, unsteady: None }));
        }
        let mut newton = self.newton_step(holds)?;
        let forecast = self.by_curvature(&newton).or_else(|| {
            // With nothing to minimise, rows that hold are all there is to show.
            let is_level =
                (is_stalled && S::objective_form() == Form::Constant) || self.leads_to_floor(&mut newton);
            is_level.then_some(Forecast { is_exact: false, unsteady: None })
        })?;
        Some((newton, forecast))
    }

    /// A short last step, followed by a far shorter one, has tested the curvature already.
    #[inline]
    fn step_by_last_factors(&self, last: &LastStep<S>, holds: &Holds<S>) -> Option<Newton<S>> {
        let is_same = |k: usize| {
            let (lower, upper) = self.bounds.range(k);
            holds[k] == last.holds[k] || lower == upper
        };
        if (S::has_bounds() || S::has_rows()) && !(0..S::Joint::len()).all(is_same) {
            return None;
        }
        let (newton, share, multipliers) = (self.solve(*holds), self.small_share(), &self.point.multipliers);
        let is_kept = |i: usize| {
            S::row_is_linear(i)
                || (multipliers[i] - last.multipliers[i]).abs() <= share * multipliers[i].abs()
        };
        let mut is_steady = multipliers.indices().all(is_kept);
        for j in self.sizes.indices() {
            let is_tested = last.step[j].abs() < share * self.units.travel[j].min(self.sizes[j])
                && newton.step[j].abs() <= share * last.step[j].abs() + S::Scalar::NOISE * self.sizes[j];
            is_steady &= is_tested || (S::has_bounds() && holds[j].is_held());
        }
        let is_short = self.length(&newton.step) <= self.rough_tolerance();
        (is_short
            && (is_steady || is_quadratic_program::<S>())
            && self.meets_slopes(&newton)
            && self.revise(&newton).is_none())
        .then_some(newton)
    }

    #[inline]
    fn by_curvature(&mut self, newton: &Newton<S>) -> Option<Forecast<S>> {
        let (length, tolerance, share) =
            (self.length(&newton.step), self.limits.tolerance, self.small_share());
        if !(length <= share) {
            return None;
        }
        let (stride, second) = self.second_step(newton);
        let unsteady = Point::<S>::from_fn(|j| {
            if second[j].abs() <= share * stride[j].abs() { Real::ZERO } else { second[j] }
        });
        let change = self.length(&unsteady);
        let leaves_little = length <= self.rough_tolerance() && self.length(&second) <= tolerance;
        let is_exact =
            (length <= tolerance || leaves_little) && change <= share * length && self.is_close(&unsteady);
        let is_fading = length <= tolerance || change >= S::Scalar::of(FADING) * length;
        (is_exact || (is_fading && self.is_close(&newton.step) && self.gains_next_to_nothing(newton)))
            .then_some(Forecast { is_exact, unsteady: (change > Real::ZERO).then_some(unsteady) })
    }

    #[inline]
    fn is_close(&self, step: &Point<S>) -> bool {
        let allowed = self.close_moves();
        step.indices().all(|j| step[j].abs() <= allowed[j])
    }

    /// Compares the step's gain with the rise of the Lagrangian a whole span away. Steps are short
    /// beside a pole too, as for `1e-12 / x + x`, but there they gain much.
    #[inline]
    fn gains_next_to_nothing(&self, newton: &Newton<S>) -> bool {
        let (point, spans) = (&*self.point, self.spans());
        let beyond_rounding = Point::<S>::from_fn(|j| {
            if newton.step[j].abs() > S::Scalar::NOISE * self.sizes[j] {
                newton.step[j] / spans[j]
            } else {
                Real::ZERO
            }
        });
        let share = beyond_rounding.max_abs();
        share == Real::ZERO
            || [share, -share].into_iter().any(|share| {
                let (mut x, mut rows) = (point.x + newton.step * (S::Scalar::ONE / share), point.rows);
                self.bounds.project(&mut x);
                let rise = self.model.values(&x, &mut rows) - point.objective
                    + point.multipliers.dot(&(rows - point.rows));
                rise.is_finite() && newton.gain <= self.limits.tolerance * self.rough_tolerance() * rise.abs()
            })
    }

    /// Whether the objective has levelled off for good, as `1 + exp(-x)` does: the step gains less than
    /// rounding, and the slope along it only ever fades. No point is then measurably better.
    #[inline]
    fn leads_to_floor(&mut self, newton: &mut Newton<S>) -> bool {
        let (home, allowed) = (self.point.x, self.close_moves());
        let way =
            Point::<S>::from_fn(
                |j| if newton.step[j].abs() > allowed[j] { newton.step[j] } else { Real::ZERO },
            );
        let mut slope = self.point.gradient.dot(&way);
        if !(newton.gain <= S::Scalar::NOISE * self.objective_terms() && slope < Real::ZERO) {
            return false;
        }
        let (first, mut x) = (slope, home);
        let fades = (0..DOUBLINGS).all(|_| {
            x = x + (x - home) + way;
            let (is_finite, before) = (self.visit(&x), slope);
            slope = self.point.gradient.dot(&way);
            is_finite && before <= slope && slope <= Real::ZERO
        });
        self.visit(&home);
        newton.unmet = Vector::from_fn(|j| if way[j] == Real::ZERO { newton.unmet[j] } else { Real::ZERO });
        fades && slope > S::Scalar::TOLERANCE * first
    }
}
