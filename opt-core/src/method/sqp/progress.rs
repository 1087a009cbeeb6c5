//! Tells when the steps have stopped getting anywhere.

use super::search::Step;
use crate::scalar::Real;

const SETBACKS: usize = 3;

pub struct Progress<T> {
    /// The steps without progress since the merit function last fell measurably.
    setbacks: usize,
    /// The least that one of those steps has promised.
    least_promise: T,
    last_promise: T,
}

impl<T: Real> Progress<T> {
    pub const FRESH: Self = Self { setbacks: 0, least_promise: T::INFINITY, last_promise: T::INFINITY };

    #[inline]
    pub fn has_stalled(&self) -> bool {
        self.setbacks >= SETBACKS
    }

    /// Whether the last steps have only traded one rounding error for another.
    #[inline]
    pub fn is_circling(&self) -> bool {
        self.setbacks > 0
    }

    /// Where rounding hides the merit's decrease, progress shows in steps that promise ever less,
    /// or in damped ones that promise ever more as the damping fades.
    #[inline]
    pub fn note(&mut self, step: &Step<T>, slope: T, is_damped: bool) {
        if step.shortened && step.length < T::of(1e-4) {
            self.setbacks = SETBACKS;
        } else if step.is_measurable {
            *self = Self::FRESH;
        } else if -slope < T::of(0.9) * self.least_promise {
            self.least_promise = -slope;
        } else if !(step.length == T::ONE && is_damped && -slope > T::of(2.0) * self.last_promise) {
            self.setbacks += 1;
        }
        self.last_promise = -slope;
    }
}
