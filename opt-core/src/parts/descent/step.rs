//! Moves along a direction by a line search.

use super::watchdog::Watchdog;
use super::{Direction, Length, Objective, Options, face};
use crate::model::Shape;
use crate::parts::line_search::{Bracketing, LineSearch, Sample};
use crate::scalar::Real;

/// How far a search, and its first trial, may go, in sizes of the variables. The less a direction knows of
/// its length, the less it is trusted.
const FURTHEST: f64 = 1e6;
const FIRST_EXACT: f64 = 100.0;
const FIRST_ESTIMATED: f64 = 10.0;
const FIRST_UNKNOWN: f64 = 2.0;
const LEAST_UNKNOWN: f64 = 1e-3;
/// Armijo's search never lengthens a step. If one keeps this share of the slope, the next starts this many
/// times as far.
const STEEP: f64 = 0.9;
const STEEP_GROWTH: f64 = 4.0;
/// Over a move of so few tolerances, slopes alone are a safe guide.
const SHORT: f64 = 100.0;

/// A step that was taken.
pub struct LineStep<T> {
    pub kind: &'static str,
    /// The multiple of the direction.
    pub length: T,
    /// The slope along the direction before the step.
    pub slope: T,
}

/// What one search passes on to the next.
pub struct Stepper<S: Shape> {
    pub watchdog: Watchdog<S>,
    /// The decrease that the last step's tangent predicted; zero if there was none.
    last_promise: S::Scalar,
    /// Halving never lengthens a step, so one that ends as steep as it began lengthens the next.
    least_distance: S::Scalar,
    /// Set once a search has failed: a value near zero can be the rounding of large terms.
    pub doubts_values: bool,
}

impl<S: Shape> Stepper<S> {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            watchdog: Watchdog::new(),
            last_promise: Real::ZERO,
            least_distance: Real::ZERO,
            doubts_values: false,
        }
    }

    /// Moves the point, or leaves it where it is if no step is good enough.
    #[inline(always)]
    pub fn take<O: Objective<S>>(
        &mut self,
        objective: &mut O,
        direction: &Direction<S>,
        options: &Options<S::Scalar>,
    ) -> Option<LineStep<S::Scalar>> {
        let origin = *objective.x();
        let span = objective.distance(&direction.vector);
        let search = self.plan(objective, direction, span, options);
        let slope = search.origin.slope;
        let taken = |kind: &'static str, length: S::Scalar| LineStep { kind, length, slope };
        let on_trial = self.watchdog.is_on_trial();
        let least_span = if direction.length == Length::Exact { Real::EPSILON } else { Real::TINY };
        if !(on_trial || (slope < Real::ZERO && span > least_span && slope.is_finite())) {
            return None;
        }

        let step = search.first_step(options.search.kind);
        let (value, end_slope) = if direction.vector.is_finite() {
            face::follow(objective, &origin, &direction.vector, step)
        } else {
            (Real::INFINITY, Real::ZERO)
        };
        let trial = Sample { step, value, slope: end_slope };
        if on_trial {
            let Some(anchor) = self.watchdog.end_trial(value) else { return Some(taken("descent", step)) };
            objective.move_to(&anchor);
            return Some(taken("return", Real::ZERO));
        }
        // Beyond a rounded kink there is no curvature to lead back.
        let may_rise = options.watchdog
            && S::REWRITING.rounding.is_none()
            && !O::is_quadratic()
            && direction.length == Length::Exact;
        if may_rise
            && !search.falls_enough(&trial)
            && step == Real::ONE
            && value.is_finite()
            && -slope > search.noise
            && self.watchdog.allows_rise(&origin, search.origin.value, slope)
        {
            return Some(taken("rise", step));
        }

        let line = |step: S::Scalar| face::follow(objective, &origin, &direction.vector, step);
        let Some(end) = search.finish(options.search, trial, line) else {
            objective.move_to(&origin);
            self.last_promise = Real::ZERO;
            return None;
        };
        self.last_promise = -slope * end.step;
        let stays_steep = options.search.kind == LineSearch::Armijo
            && !direction.ends_on_bound
            && end.slope < S::Scalar::of(STEEP) * slope;
        self.least_distance =
            if stays_steep { S::Scalar::of(STEEP_GROWTH) * end.step * span } else { Real::ZERO };
        Some(taken("descent", end.step))
    }

    /// Sets up the search along a direction whose whole length is a distance of `span`.
    #[inline(always)]
    fn plan<O: Objective<S>>(
        &self,
        objective: &mut O,
        direction: &Direction<S>,
        span: S::Scalar,
        options: &Options<S::Scalar>,
    ) -> Bracketing<S::Scalar> {
        let one = S::Scalar::ONE;
        let (slope, unit) = (objective.gradient().dot(&direction.vector), one / span);
        let mut search = Bracketing::new(objective.value(), slope, S::Scalar::of(FURTHEST) * unit);
        search.first = match direction.length {
            Length::Exact if O::is_quadratic() => one,
            Length::Exact => one.min(S::Scalar::of(FIRST_EXACT) * unit),
            Length::Estimated => one.min(S::Scalar::of(FIRST_ESTIMATED) * unit),
            Length::Unknown if self.last_promise > Real::ZERO => {
                (S::Scalar::of(-2.0) * self.last_promise / slope).min(S::Scalar::of(FIRST_ESTIMATED) * unit)
            }
            Length::Unknown => {
                one.clamp(S::Scalar::of(LEAST_UNKNOWN) * unit, S::Scalar::of(FIRST_UNKNOWN) * unit)
            }
        };
        if options.search.kind == LineSearch::Armijo {
            search.first = search.first.max(self.least_distance * unit).min(search.largest.max(one));
        }
        search.largest = if direction.ends_on_bound { one } else { search.largest.max(search.first) };
        search.resolution = S::Scalar::EPSILON * unit;
        (search.decrease, search.flatness) = (options.decrease, options.flatness);
        if options.search.kind == LineSearch::Exact {
            search.second_derivative = objective.second_derivative(&direction.vector);
        }
        let short = S::Scalar::of(SHORT) * S::Scalar::TOLERANCE * unit;
        if self.doubts_values && search.first < short {
            (search.noise, search.largest) = (Real::INFINITY, search.largest.min(short));
        }
        search
    }
}
