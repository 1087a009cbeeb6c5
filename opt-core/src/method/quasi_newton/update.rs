//! The formulas that make an approximation agree with the last step.

use crate::linalg::{Dim, Ldl, Vector};
use crate::scalar::Real;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Update {
    Bfgs,
    /// Keeps the factors of the Hessian's approximation. The others keep its inverse, unfactored.
    DirectBfgs,
    Dfp,
    RankOne,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    Applied,
    /// The step shows no curvature that the formula can use.
    Skipped,
    /// Rounding has ruined the approximation.
    Spoilt,
}

impl Update {
    /// Makes the approximation of the inverse this `diagonal`.
    pub fn reset<T: Real, D: Dim>(self, kept: &mut Ldl<T, D>, diagonal: &Vector<T, D>) {
        kept.matrix.clear();
        for j in diagonal.indices() {
            kept.matrix[j][j] = diagonal[j];
            kept.pivots[j] = T::ONE / diagonal[j];
        }
    }

    /// The approximation of the inverse, times `vector`.
    #[inline]
    pub fn inverse_times<T: Real, D: Dim>(self, kept: &Ldl<T, D>, vector: &Vector<T, D>) -> Vector<T, D> {
        if self == Self::DirectBfgs { kept.solve(D::len(), vector) } else { kept.matrix.times(vector) }
    }

    /// Column `j` of the approximation of the inverse.
    #[inline]
    pub fn inverse_column<T: Real, D: Dim>(self, kept: &Ldl<T, D>, j: usize) -> Vector<T, D> {
        if self == Self::DirectBfgs {
            self.inverse_times(kept, &Vector::from_fn(|k| if k == j { T::ONE } else { T::ZERO }))
        } else {
            kept.matrix[j]
        }
    }

    /// Updates for a `step` over which the gradient changed by `change`.
    #[inline]
    pub fn apply<T: Real, D: Dim>(
        self,
        kept: &mut Ldl<T, D>,
        step: &Vector<T, D>,
        change: &Vector<T, D>,
    ) -> Outcome {
        let curvature: T = step.dot(change);
        if self != Self::RankOne && !(curvature > T::NOISE * step.times_each(change).max_abs()) {
            return Outcome::Skipped;
        }
        let weight: T = T::ONE / curvature;
        if self == Self::DirectBfgs {
            let image: Vector<T, D> = kept.times(step);
            let is_definite: bool =
                kept.add_outer(weight, *change) && kept.add_outer(-T::ONE / image.dot(step), image);
            return if is_definite { Outcome::Applied } else { Outcome::Spoilt };
        }
        let image: Vector<T, D> = kept.matrix.times(change);
        match self {
            Self::Dfp => {
                kept.matrix.add_outer(weight, step, step);
                kept.matrix.add_outer(-T::ONE / image.dot(change), &image, &image);
            }
            Self::RankOne => {
                let error: Vector<T, D> = *step - image;
                let divisor: T = error.dot(change);
                if !(divisor.abs() > T::TOLERANCE * error.times_each(change).max_abs().max(curvature.abs())) {
                    return Outcome::Skipped;
                }
                kept.matrix.add_outer(T::ONE / divisor, &error, &error);
            }
            Self::Bfgs | Self::DirectBfgs => {
                let other: Vector<T, D> =
                    *step * (T::of(0.5) * (T::ONE + weight * image.dot(change))) - image;
                kept.matrix.add_outer(weight, step, &other);
                kept.matrix.add_outer(weight, &other, step);
            }
        }
        Outcome::Applied
    }
}
