//! The test behind `Ok`.
//!
//! A point is a solution if Newton's step from it has nothing left to change. The step must be short, and
//! the curvature must hold over it. Its end is then the solution, whatever the units, offsets and weights,
//! and is what the solve returns. Where the curvature fades instead, as that of `x^4` does, the step must
//! gain next to nothing. Wherever the derivatives leave a doubt, no point nearby may be lower. Last, the
//! rows must hold.

use bytemuck::Zeroable;

use super::forecast::Forecast;
use super::holds::has_limits;
use super::newton::NewtonStep;
use super::{Hearing, Holds, LastStep};
use crate::linalg::Vector;
use crate::model::{Model, Shape, is_quadratic_program, rows_of};
use crate::scalar::Real;

/// A step of so few units in the last place is not worth an evaluation.
const LAST_PLACES: f64 = 4.0;
/// A tolerance above this is looser than any default.
const LOOSE: f64 = 1e-2;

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
    pub fn examine(&mut self, last: Option<&LastStep<S>>, is_stalled: bool) -> Finding<S::Scalar> {
        let (origin, multipliers) = (self.point.x, self.point.multipliers);
        let finding = self.test(last, is_stalled);
        if matches!(finding, Finding::NoSolution) {
            self.point.multipliers = multipliers;
            if !(self.point.x - origin).is_within(&Vector::zeros()) {
                self.visit(&origin);
            }
        }
        finding
    }

    #[inline]
    fn test(&mut self, mut last: Option<&LastStep<S>>, is_stalled: bool) -> Finding<S::Scalar> {
        let forecast = &mut Forecast::zeroed();
        let mut first_holds = None;
        loop {
            if !self.forecast(forecast, last.take(), is_stalled) {
                return Finding::NoSolution;
            }
            let (newton, rows) = (&forecast.newton, self.point.rows);
            if let Some(length) = self.escape(forecast) {
                return Finding::Moved { length };
            }
            if !self.meets_slopes(newton) {
                return Finding::NoSolution;
            }
            if forecast.is_exact
                && let Err(finding) = self.take(newton)
            {
                return finding;
            }
            // Beside an offset, a step can be short and yet a long way. Its end then gets a hearing of its
            // own, and what is left there on the same limits is rounding.
            if !self.is_minute(forecast) {
                match first_holds.replace(newton.holds) {
                    None => continue,
                    Some(holds) if has_limits::<S>() && holds.as_slice() != newton.holds.as_slice() => {
                        return Finding::NoSolution;
                    }
                    Some(_) => {}
                }
            }
            if !self.rows_hold(newton, &rows, is_stalled) {
                let is_nearer = is_stalled && self.has_neared_rows(&rows);
                return if is_nearer { Finding::Moved { length: Real::ONE } } else { Finding::NoSolution };
            }
            self.balance_on_bounds(&newton.holds);
            return Finding::Solution;
        }
    }

    /// The same test on a point that no method has led to. It may leave the point anywhere.
    pub fn opinion(&mut self) -> Opinion<S::Scalar> {
        let mut forecast = Forecast::zeroed();
        if !(self.forecast(&mut forecast, None, true) && self.meets_slopes(&forecast.newton)) {
            return Opinion::NotStationary;
        }
        let error = if forecast.is_exact { self.length(&forecast.newton.step) } else { Real::ZERO };
        Opinion::Stationary { error, has_lower_neighbour: self.escape(&forecast).is_some() }
    }

    #[inline]
    fn is_minute(&self, forecast: &Forecast<S>) -> bool {
        let plain = self.sizes.min_each(&Vector::filled(Real::ONE));
        is_quadratic_program::<S>()
            || !forecast.is_exact
            || forecast.newton.step.is_within(&self.close.plus(self.limits.tolerance, &plain))
    }

    /// Moves to the end of the step.
    #[inline]
    fn take(&mut self, newton: &NewtonStep<S>) -> Result<(), Finding<S::Scalar>> {
        let (origin, rows) = (self.point.x, self.point.rows);
        let mut too_short = origin.magnitudes() * (S::Scalar::of(LAST_PLACES) * S::Scalar::EPSILON);
        // Whoever asks for so loose an answer wants the method's own iterate, as a worked example does.
        if self.limits.tolerance > Real::of(LOOSE) && !S::has_rows() {
            too_short = too_short.plus(self.limits.tolerance, &self.spans);
        }
        self.point.multipliers = rows_of::<S>(&newton.multipliers);
        if newton.step.is_within(&too_short) || self.visit(&newton.end) {
            return Ok(());
        }
        if !S::has_bounds() {
            return Err(Finding::NoSolution);
        }
        if self.point.objective == -S::Scalar::INFINITY && self.rows_hold(newton, &rows, true) {
            return Err(Finding::Bottomless);
        }
        // A bound where the slope is infinite, as that of `sqrt(x)` is, can only be neared.
        let free_step = Self::free(&newton.holds, &newton.step);
        let is_near = (newton.step - free_step).is_within(&self.blur) && self.visit(&(origin + free_step));
        if is_near && newton.gain <= self.limits.tolerance * self.objective_terms() {
            Ok(())
        } else {
            Err(Finding::NoSolution)
        }
    }

    /// Gives each bound that holds the multiplier that balances its variable's slope.
    #[inline]
    fn balance_on_bounds(&mut self, holds: &Holds<S>) {
        let slopes = self.slopes();
        self.point.bound_multipliers = Vector::from_fn(|j| {
            let presses = holds[j].is_held() && holds[j].pressure(-slopes[j]) > Real::ZERO;
            if S::has_bounds() && (presses || self.point.is_fixed[j]) { -slopes[j] } else { Real::ZERO }
        });
    }
}
