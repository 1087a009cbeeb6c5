//! The one count of the steps that get nowhere.

use crate::scalar::Real;

/// An error must fall to this share of its least value for that to be progress, and not rounding.
const NEW_LOW: f64 = 0.9;

/// Where rounding hides what steps gain, progress shows in an error that reaches ever new lows.
pub struct Setbacks<T> {
    /// The steps in a row that have shown neither.
    pub count: usize,
    least_error: T,
}

impl<T: Real> Setbacks<T> {
    pub const NONE: Self = Self { count: 0, least_error: T::INFINITY };

    /// Notes a step that left this `error`, and may have gained more than rounding explains.
    #[inline(always)]
    pub fn note(&mut self, is_measurable: bool, error: T) {
        if is_measurable {
            *self = Self::NONE;
        } else if error < T::of(NEW_LOW) * self.least_error {
            *self = Self { count: 0, least_error: error };
        } else {
            self.count += 1;
        }
    }
}
