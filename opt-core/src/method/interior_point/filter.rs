//! The filter of Wächter and Biegler, which decides whether a trial point is progress.

use crate::scalar::Real;

const CAPACITY: usize = 12;
/// Wächter and Biegler's `η`, `γθ` and `γφ`: the least gains that count as progress.
const ARMIJO: f64 = 1e-4;
const VIOLATION_MARGIN: f64 = 1e-5;
const MERIT_MARGIN: f64 = 1e-8;
/// Their `θmin`: with more violation, no step is judged by its merit alone.
const SWITCHING_VIOLATION: f64 = 1e-4;
/// No trial may multiply the first violation, or the merit, by more than these.
const VIOLATION_GROWTH: f64 = 10.0;
const MERIT_GROWTH: f64 = 1e3;

/// A point as the filter sees it.
#[derive(Clone, Copy)]
pub struct Score<T> {
    pub violation: T,
    /// The objective plus the barrier.
    pub merit: T,
}

/// What a step from the current point is measured against.
pub struct Demand<T> {
    pub current: Score<T>,
    /// The merit's slope along the step.
    pub slope: T,
    /// The size of a change in the merit, and its rounding error.
    pub unit: T,
    pub noise: T,
}

pub struct Filter<T> {
    /// A trial must beat each of these in violation or in merit.
    corners: [Score<T>; CAPACITY],
    count: usize,
    most_violation: T,
}

impl<T: Real> Filter<T> {
    pub fn new(violation: T, freedom: T) -> Self {
        Self {
            corners: [Score { violation: T::ZERO, merit: T::ZERO }; CAPACITY],
            count: 0,
            most_violation: T::of(VIOLATION_GROWTH) * violation.max(freedom),
        }
    }

    /// Forgets the points seen, whose merits a new barrier parameter makes meaningless.
    #[inline]
    pub fn clear(&mut self) {
        self.count = 0;
    }

    /// Judges a trial at `length`. If it passes for anything but its merit, the filter grows.
    pub fn accepts(&mut self, demand: &Demand<T>, trial: Score<T>, length: T) -> bool {
        let Score { violation, merit } = demand.current;
        let lenient = trial.merit - demand.noise;
        let beats = |corner: &Score<T>| trial.violation < corner.violation || lenient <= corner.merit;
        if !(trial.violation <= self.most_violation && self.corners.iter().take(self.count).all(beats)) {
            return false;
        }
        if demand.is_for_merit(length) {
            return lenient <= merit + T::of(ARMIJO) * length * demand.slope;
        }
        let corner = Score {
            violation: violation * T::of(1.0 - VIOLATION_MARGIN),
            merit: merit - T::of(MERIT_MARGIN) * demand.unit * violation,
        };
        let passes =
            beats(&corner) && trial.merit - merit < T::of(MERIT_GROWTH) * (demand.unit + merit.abs());
        if passes {
            self.add(corner);
        }
        passes
    }

    /// When full, it merges the new corner with the last, and so forbids more rather than less.
    fn add(&mut self, mut corner: Score<T>) {
        let mut kept = 0;
        for old in self.corners.into_iter().take(self.count) {
            if old.violation >= corner.violation && old.merit >= corner.merit {
                continue;
            }
            match self.corners.get_mut(kept) {
                Some(slot) if kept + 1 < CAPACITY => (*slot, kept) = (old, kept + 1),
                _ => {
                    corner.violation = corner.violation.min(old.violation);
                    corner.merit = corner.merit.min(old.merit);
                }
            }
        }
        if let Some(slot) = self.corners.get_mut(kept) {
            (*slot, self.count) = (corner, kept + 1);
        }
    }
}

impl<T: Real> Demand<T> {
    /// The switching condition: the step promises much more in merit than there is violation.
    #[inline]
    fn is_for_merit(&self, length: T) -> bool {
        let (gain, violation) = (-self.slope / self.unit, self.current.violation);
        gain > T::ZERO
            && violation <= T::of(SWITCHING_VIOLATION)
            && (violation <= T::NOISE || length * gain * gain * gain.sqrt().sqrt() > violation)
    }
}
