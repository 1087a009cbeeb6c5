//! Vectors compared and combined element by element. A build for size keeps one copy of each of these,
//! where it would repeat a loop written in place.

use super::{Dim, Vector};
use crate::scalar::Real;

impl<T: Real, D: Dim> Vector<T, D> {
    #[inline]
    #[must_use]
    pub fn over(&self, divisors: &Self) -> Self {
        Self::from_fn(|i| self[i] / divisors[i])
    }

    #[inline]
    #[must_use]
    pub fn min_each(&self, other: &Self) -> Self {
        Self::from_fn(|i| self[i].min(other[i]))
    }

    #[inline]
    #[must_use]
    pub fn max_each(&self, other: &Self) -> Self {
        Self::from_fn(|i| self[i].max(other[i]))
    }

    /// `self + factor * other`.
    #[inline]
    #[must_use]
    pub fn plus(&self, factor: T, other: &Self) -> Self {
        Self::from_fn(|i| self[i] + factor * other[i])
    }

    /// The elements whose magnitude is not within `allowed`, and zeros for the others.
    #[inline]
    #[must_use]
    pub fn beyond(&self, allowed: &Self) -> Self {
        Self::from_fn(|i| if self[i].abs() <= allowed[i] { T::ZERO } else { self[i] })
    }

    /// The elements where `mask` is not zero, and zeros for the others.
    #[inline]
    #[must_use]
    pub fn only_where(&self, mask: &Self) -> Self {
        Self::from_fn(|i| if mask[i] == T::ZERO { T::ZERO } else { self[i] })
    }

    /// Whether every magnitude is within `allowed`; not if one is NaN.
    #[inline]
    pub fn is_within(&self, allowed: &Self) -> bool {
        let mut is_within = true;
        D::for_each(|i| is_within &= self[i].abs() <= allowed[i]);
        is_within
    }
}
