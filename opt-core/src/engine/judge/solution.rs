//! The test behind `Ok`.
//!
//! A point is a solution if Newton's step from it has nothing left to change. The step must be short, and
//! the curvature must hold over it. Its end is then the solution, whatever the units, offsets and weights,
//! and is what the solve returns. Where the curvature fades instead, as that of `x^4` does, the step must
//! gain next to nothing. Wherever the derivatives leave a doubt, no point nearby may be lower. Last, the
//! rows must hold.

use super::forecast::Forecast;
use super::newton::{Curvature, Newton};
use super::{Hearing, LastStep};
use crate::linalg::Vector;
use crate::model::{Model, Shape, Smoothness, is_quadratic_program, rows_of};
use crate::scalar::Real;

/// A step of so few units in the last place is not worth an evaluation.
const LAST_PLACES: f64 = 4.0;
/// A tolerance above this is looser than any default.
const ROUGH: f64 = 1e-2;

pub enum Finding<T> {
    /// The point has its final place and multipliers.
    Solution,
    /// The point is as it was.
    NoSolution,
    /// The point has moved to a better place, by this multiple of some direction.
    Moved { length: T },
    /// The step ends on a bound where the objective is minus infinity.
    Bottomless,
}

#[derive(Clone, Copy)]
pub enum Opinion<T> {
    NotStationary,
    /// To within this relative `error`, as far as that can be told.
    Stationary {
        error: T,
        has_lower_neighbour: bool,
    },
}

impl<S: Shape, M: Model<S>> Hearing<'_, S, M> {
    /// If the method `is_stalled`, what rounding explains is excused.
    #[inline]
    pub fn examine(&mut self, mut last: Option<&LastStep<S>>, is_stalled: bool) -> Finding<S::Scalar> {
        let (origin, multipliers) = (self.point.x, self.point.multipliers);
        let mut first_holds = None;
        let finding = loop {
            let Some((newton, forecast)) = self.forecast(last.take(), is_stalled) else {
                break Finding::NoSolution;
            };
            if let Some(length) = self.settle_doubts(&newton, &forecast) {
                break Finding::Moved { length };
            }
            if !self.meets_slopes(&newton) {
                break Finding::NoSolution;
            }
            // Beside an offset, a step can be short and yet a long way. Its end then gets a hearing of its own,
            // and what is left there on the same limits is rounding.
            let is_last = !forecast.is_exact
                || self.is_minute(&newton)
                || match first_holds.replace(newton.holds) {
                    None => false,
                    Some(holds) if holds.as_slice() == newton.holds.as_slice() => true,
                    Some(_) => break Finding::NoSolution,
                };
            if let Some(finding) = self.finish(&newton, &forecast, is_last, is_stalled) {
                break finding;
            }
        };
        if matches!(finding, Finding::NoSolution) {
            self.point.multipliers = multipliers;
            if origin.indices().any(|j| origin[j] != self.point.x[j]) {
                self.visit(&origin);
            }
        }
        finding
    }

    /// The same test on a point that no method has led to. It may leave the point anywhere.
    pub fn opinion(&mut self) -> Opinion<S::Scalar> {
        let Some((newton, forecast)) = self.forecast(None, true) else { return Opinion::NotStationary };
        let error = if forecast.is_exact { self.length(&newton.step) } else { Real::ZERO };
        if !self.meets_slopes(&newton) {
            return Opinion::NotStationary;
        }
        Opinion::Stationary { error, has_lower_neighbour: self.settle_doubts(&newton, &forecast).is_some() }
    }

    /// Moves to a lower point, if the derivatives leave a doubt and there is one.
    #[inline]
    fn settle_doubts(&mut self, newton: &Newton<S>, forecast: &Forecast<S>) -> Option<S::Scalar> {
        let firm = self.without_weak_holds(newton);
        let is_in_doubt = forecast.unsteady.is_some()
            || firm.is_some()
            || newton.curvature != Curvature::Positive
            || S::smoothness() != Smoothness::Smooth;
        if is_in_doubt { self.escape(newton, forecast, firm) } else { None }
    }

    #[inline]
    fn is_minute(&self, newton: &Newton<S>) -> bool {
        let allowed = self.close_moves();
        let is_minute = |j: usize| {
            newton.step[j].abs() <= allowed[j].max(self.limits.tolerance * self.sizes[j].min(Real::ONE))
        };
        is_quadratic_program::<S>() || allowed.indices().all(is_minute)
    }

    /// Takes the step if it is exact. If it `is_last`, checks the rows and leaves the multipliers of a solution.
    #[inline]
    fn finish(
        &mut self,
        newton: &Newton<S>,
        forecast: &Forecast<S>,
        is_last: bool,
        is_stalled: bool,
    ) -> Option<Finding<S::Scalar>> {
        let (origin, rows) = (self.point.x, self.point.rows);
        let last_places = S::Scalar::of(LAST_PLACES) * S::Scalar::EPSILON;
        // Whoever asks for so rough an answer wants the method's own iterate, as a worked example does.
        let is_rough = self.limits.tolerance > Real::of(ROUGH) && !S::has_rows() && {
            let allowed = self.spans() * self.limits.tolerance;
            allowed.indices().all(|j| newton.step[j].abs() <= allowed[j])
        };
        if forecast.is_exact && !is_rough {
            self.point.multipliers = rows_of::<S>(&newton.multipliers);
            let end = Vector::from_fn(|j| match newton.holds[j].limit(self.bounds.range(j)) {
                Some(bound) if S::has_bounds() => bound,
                _ => origin[j] + newton.step[j],
            });
            if origin.indices().any(|j| newton.step[j].abs() > last_places * origin[j].abs())
                && !self.visit(&end)
            {
                if S::has_bounds()
                    && self.point.objective == -S::Scalar::INFINITY
                    && self.rows_hold(newton, &rows, true)
                {
                    return Some(Finding::Bottomless);
                }
                // A bound where the slope is infinite, as that of `sqrt(x)` is, can only be neared.
                let short = Vector::from_fn(|j| {
                    if S::has_bounds() && newton.holds[j].is_held() { origin[j] } else { end[j] }
                });
                let is_near =
                    S::has_bounds() && self.length(&(end - short)) <= Real::NOISE && self.visit(&short);
                if !(is_near && newton.gain <= self.limits.tolerance * self.objective_terms()) {
                    return Some(Finding::NoSolution);
                }
            }
        }
        if !is_last {
            return None;
        }
        if !self.rows_hold(newton, &rows, is_stalled) {
            let is_nearer = is_stalled && self.has_neared_rows(&rows);
            return Some(if is_nearer { Finding::Moved { length: Real::ONE } } else { Finding::NoSolution });
        }
        let slopes = self.point.lagrangian_gradient(&self.point.multipliers);
        self.point.bound_multipliers = Vector::from_fn(|j| {
            let (hold, (lower, upper)) = (newton.holds[j], self.bounds.range(j));
            let presses = lower == upper || (hold.is_held() && hold.pressure(-slopes[j]) > Real::ZERO);
            if S::has_bounds() && presses { -slopes[j] } else { Real::ZERO }
        });
        Some(Finding::Solution)
    }
}
