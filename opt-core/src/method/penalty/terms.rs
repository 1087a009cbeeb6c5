//! The quadratic penalties on values that should lie in ranges.

use crate::linalg::{Dim, Vector};
use crate::scalar::Real;

/// For an equality `h = 0` a term is `μ h + ρ h² / 2`. An inequality's is the same where
/// `μ + ρ h` has the sign of its multiplier, and goes on as a constant beyond that.
pub struct Terms<T: Real, D: Dim> {
    /// Each `ρ`.
    pub stiffness: Vector<T, D>,
    /// Each `μ`; zero in a plain penalty function.
    pub multipliers: Vector<T, D>,
}

impl<T: Real, D: Dim> Terms<T, D> {
    /// Returns the sum of the terms and the derivative of each, which estimates its multiplier.
    #[inline]
    pub fn evaluate(
        &self,
        values: &Vector<T, D>,
        lower: &Vector<T, D>,
        upper: &Vector<T, D>,
    ) -> (T, Vector<T, D>) {
        let mut sum = T::ZERO;
        let estimates: Vector<T, D> = Vector::from_fn(|i| {
            let (stiffness, multiplier): (T, T) = (self.stiffness[i], self.multipliers[i]);
            let idle = -multiplier / stiffness;
            let excess = idle.clamp(values[i] - upper[i], values[i] - lower[i]);
            sum += excess * (multiplier + T::of(0.5) * stiffness * excess);
            if excess == idle { T::ZERO } else { multiplier + stiffness * excess }
        });
        (sum, estimates)
    }

    /// How far each value is from being feasible, and complementary to its multiplier.
    pub fn residuals(&self, estimates: &Vector<T, D>) -> Vector<T, D> {
        Vector::from_fn(|i| (estimates[i] - self.multipliers[i]) / self.stiffness[i])
    }
}
