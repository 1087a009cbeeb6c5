//! Searches for a step along a function of one variable that starts downhill.

pub mod fit;
#[cfg(test)]
mod tests;

use crate::scalar::Real;

/// Enough halvings to cross thirty orders of magnitude.
const TRIALS: usize = 100;

/// How a method chooses the length of a step.
///
/// The four fits stop at a step that meets both Armijo–Goldstein conditions: the objective falls
/// enough, and its slope has flattened enough.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum LineSearch {
    /// Halves the step until the objective falls enough.
    Armijo,
    /// Fits a parabola to the value and slope at the start and the value at the last trial.
    Quadratic1,
    /// Fits a parabola to the values at the start and at the last two trials.
    Quadratic2,
    /// Fits a cubic to the value and slope at the start and the values at the last two trials.
    Cubic1,
    /// Fits a cubic to the values and slopes at the start and at the last trial.
    #[default]
    Cubic2,
    /// Finds a minimum along the line, in closed form if the objective is quadratic.
    Exact,
}

/// The function at one step.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Sample<T> {
    pub step: T,
    pub value: T,
    pub slope: T,
}

/// One search. [`new`](Self::new) fills in all that a caller need not choose.
#[derive(Clone, Copy, Debug)]
pub struct Bracketing<T> {
    /// The function at step zero, where its slope is negative.
    pub origin: Sample<T>,
    /// The step to try first.
    pub first: T,
    /// No trial is longer. This very number is returned if the function still falls there.
    pub largest: T,
    /// Steps closer together than this lead to the same point.
    pub resolution: T,
    /// The rounding error of a value. Within it, slopes decide.
    pub noise: T,
    /// The first condition: the fraction of the tangent's decrease that a step must achieve.
    pub decrease: T,
    /// The second condition: the fraction of the first slope that may remain.
    pub flatness: T,
    /// The second derivative, if the function is known to be quadratic. Only `Exact` reads it.
    pub second_derivative: Option<T>,
}

/// Proposes a step from the longest one known to be too short, and two other samples.
type Fit<T> = fn(&Sample<T>, &Sample<T>, Option<&Sample<T>>) -> T;

/// A kind of search with its fit looked up. Doing that where the kind is still a constant keeps the
/// other fits out of the program.
#[derive(Clone, Copy)]
pub struct Procedure<T> {
    pub kind: LineSearch,
    fit: Option<Fit<T>>,
}

impl<T: Real> Procedure<T> {
    #[inline(always)]
    pub fn of(kind: LineSearch) -> Self {
        let fit: Option<Fit<T>> = match kind {
            LineSearch::Armijo => None,
            LineSearch::Quadratic1 => Some(|base, last, _| fit::quadratic_1(base, last)),
            LineSearch::Quadratic2 => Some(|base, last, other| match other {
                Some(other) => fit::quadratic_2(base, other, last),
                None => fit::quadratic_1(base, last),
            }),
            LineSearch::Cubic1 => Some(|base, last, other| match other {
                Some(other) => fit::cubic_1(base, other, last),
                None => fit::quadratic_1(base, last),
            }),
            LineSearch::Cubic2 | LineSearch::Exact => Some(|base, last, _| fit::cubic_2(base, last)),
        };
        Self { kind, fit }
    }
}

/// The slopes at which a search may stop.
#[derive(Clone, Copy)]
struct Slopes<T> {
    least: T,
    greatest: T,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum TrialOutcome {
    TooShort,
    Acceptable,
    TooLong,
}

impl<T: Real> Bracketing<T> {
    #[inline]
    pub fn new(value: T, slope: T, largest: T) -> Self {
        Self {
            origin: Sample { step: T::ZERO, value, slope },
            first: T::ONE,
            largest,
            resolution: T::ZERO,
            noise: T::NEGLIGIBLE * value.abs(),
            decrease: T::of(1e-4),
            flatness: T::of(0.9),
            second_derivative: None,
        }
    }

    /// Searches `line`, which gives the value and slope at a step. A value that is not finite
    /// shortens the step.
    ///
    /// The last call of `line` is at the step returned. After `None`, it was at a rejected one.
    /// A constant `kind` links only its own fit.
    #[inline(always)]
    pub fn run(&self, kind: LineSearch, mut line: impl FnMut(T) -> (T, T)) -> Option<Sample<T>> {
        let step = self.first_step(kind);
        let (value, slope) = line(step);
        self.finish(Procedure::of(kind), Sample { step, value, slope }, line)
    }

    /// Where [`run`](Self::run) makes its first trial.
    #[inline(always)]
    pub fn first_step(&self, kind: LineSearch) -> T {
        self.plan(kind).0
    }

    /// Goes on from a first `trial` that the caller has made.
    #[inline(always)]
    pub fn finish(
        &self,
        procedure: Procedure<T>,
        mut trial: Sample<T>,
        mut line: impl FnMut(T) -> (T, T),
    ) -> Option<Sample<T>> {
        let slopes: Slopes<T> = self.plan(procedure.kind).1;
        let is_found: bool = self.judge(&trial, slopes) == TrialOutcome::Acceptable
            || self.refine(&mut trial, slopes, procedure.fit, &mut line);
        is_found.then_some(trial)
    }

    /// The first condition. Where rounding hides the decrease, the mean of the two slopes shows it.
    #[inline]
    pub fn falls_enough(&self, trial: &Sample<T>) -> bool {
        let (rise, predicted) = (trial.value - self.origin.value, trial.step * self.origin.slope);
        let falls: bool = if -predicted > self.noise {
            rise <= self.decrease * predicted
        } else {
            rise <= self.noise && trial.slope < T::of(-0.9) * self.origin.slope
        };
        falls && trial.value.is_finite()
    }

    /// The first trial, and the slopes to stop at.
    #[inline(always)]
    fn plan(&self, kind: LineSearch) -> (T, Slopes<T>) {
        let slope = self.origin.slope;
        let level = |fraction: T| Slopes { least: fraction * slope, greatest: -fraction * slope };
        let (first, slopes): (T, Slopes<T>) = match (kind, self.second_derivative) {
            (LineSearch::Armijo, _) => (self.first, Slopes { least: -T::INFINITY, greatest: T::INFINITY }),
            (LineSearch::Exact, Some(second)) if second > T::ZERO => (-slope / second, level(T::of(1e-3))),
            (LineSearch::Exact, _) => (self.first, level(T::TOLERANCE)),
            _ => (self.first, Slopes { least: self.flatness * slope, greatest: T::INFINITY }),
        };
        (first.min(self.largest), slopes)
    }

    #[inline]
    fn judge(&self, trial: &Sample<T>, slopes: Slopes<T>) -> TrialOutcome {
        if !(self.falls_enough(trial) && trial.slope <= slopes.greatest) {
            TrialOutcome::TooLong
        } else if trial.slope < slopes.least && trial.step < self.largest {
            TrialOutcome::TooShort
        } else {
            TrialOutcome::Acceptable
        }
    }

    /// Lengthens the step until it is too long, then narrows the bracket. With no `fit` it halves.
    /// Says whether it leaves a step to take in `trial`.
    #[inline(never)]
    fn refine(
        &self,
        trial: &mut Sample<T>,
        slopes: Slopes<T>,
        fit: Option<Fit<T>>,
        line: &mut dyn FnMut(T) -> (T, T),
    ) -> bool {
        let unknown: Sample<T> = Sample { step: T::INFINITY, value: T::NAN, slope: T::NAN };
        let (mut short, mut long, mut older): (Sample<T>, Sample<T>, Sample<T>) =
            (self.origin, unknown, unknown);
        let mut last_width = T::INFINITY;
        // An exact search must be free to close in on an end of the bracket.
        let margin: T = if slopes.greatest < T::INFINITY { T::of(1e-4) } else { T::of(0.1) };
        for _ in 0..TRIALS {
            let end: &mut Sample<T> = match self.judge(trial, slopes) {
                TrialOutcome::Acceptable => return true,
                TrialOutcome::TooShort => &mut short,
                TrialOutcome::TooLong => &mut long,
            };
            let dropped: Sample<T> = core::mem::replace(end, *trial);
            let width = long.step - short.step;
            if width <= self.resolution.max(T::NOISE * short.step) {
                break;
            }
            let is_bracketed = width.is_finite();
            let samples: [&Sample<T>; 3] =
                if is_bracketed { [&short, &long, &dropped] } else { [&dropped, &short, &older] };
            // A bracket that has hardly narrowed is bisected.
            let proposal: T = match fit {
                Some(fit) if width <= T::of(0.7) * last_width => self.propose(fit, samples),
                _ => T::NAN,
            };
            (older, last_width) = (dropped, width);
            trial.step = if is_bracketed {
                interpolate(short.step, width, margin, proposal)
            } else {
                extrapolate(short.step, proposal).min(self.largest)
            };
            (trial.value, trial.slope) = line(trial.step);
        }
        let has_fallen = short.step > T::ZERO;
        if has_fallen {
            line(short.step);
            *trial = short;
        }
        has_fallen
    }

    #[inline(always)]
    fn propose(&self, fit: Fit<T>, [base, last, other]: [&Sample<T>; 3]) -> T {
        if (last.value - base.value).abs().max(base.slope * (base.step - last.step)) <= self.noise {
            fit::secant(base, last)
        } else {
            fit(base, last, other.value.is_finite().then_some(other))
        }
    }
}

/// Keeps a proposal away from the ends of the bracket, and bisects if there is none.
#[inline(always)]
fn interpolate<T: Real>(start: T, width: T, margin: T, proposal: T) -> T {
    if proposal.is_finite() {
        proposal.clamp(start + margin * width, start + width - margin * width)
    } else {
        start + T::of(0.5) * width
    }
}

#[inline(always)]
fn extrapolate<T: Real>(step: T, proposal: T) -> T {
    if proposal > step { proposal.clamp(T::of(1.2) * step, T::of(10.0) * step) } else { T::of(3.0) * step }
}
