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
        let curvature = step.dot(change);
        if self != Self::RankOne && !(curvature > T::NOISE * step.times_each(change).max_abs()) {
            return Outcome::Skipped;
        }
        let weight = T::ONE / curvature;
        if self == Self::DirectBfgs {
            let image = kept.times(step);
            let is_definite =
                kept.add_outer(weight, *change) && kept.add_outer(-T::ONE / image.dot(step), image);
            return if is_definite { Outcome::Applied } else { Outcome::Spoilt };
        }
        let image = kept.matrix.times(change);
        match self {
            Self::Dfp => {
                kept.matrix.add_outer(weight, step, step);
                kept.matrix.add_outer(-T::ONE / image.dot(change), &image, &image);
            }
            Self::RankOne => {
                let error = *step - image;
                let divisor = error.dot(change);
                if !(divisor.abs() > T::TOLERANCE * error.times_each(change).max_abs().max(curvature.abs())) {
                    return Outcome::Skipped;
                }
                kept.matrix.add_outer(T::ONE / divisor, &error, &error);
            }
            Self::Bfgs | Self::DirectBfgs => {
                let other = *step * (T::of(0.5) * (T::ONE + weight * image.dot(change))) - image;
                kept.matrix.add_outer(weight, step, &other);
                kept.matrix.add_outer(weight, &other, step);
            }
        }
        Outcome::Applied
    }
}

#[cfg(test)]
mod tests {
    use super::{Outcome, Update};
    use crate::testing::{assert_close, loaded, vector};

    #[test]
    #[expect(clippy::approx_constant, reason = "0.318 is the example's datum, and not 1/π")]
    fn dfp_stays_definite_after_a_step_of_positive_curvature() {
        let gradient = |[x, y, z]: [f64; 3]| {
            vector([y * y - 1.0 / (x * x) + 2.0 * (z - 1.0).powi(2) + 0.25, 2.0 * x * y, 4.0 * x * (z - 1.0)])
        };
        let mut kept = loaded([[0.00831, -0.0132, 0.0116], [-0.0132, 1.01, 0.0911], [0.0116, 0.0911, 0.318]]);
        let x = vector([0.9005, -0.01431, 1.0854]);
        let direction = -Update::Dfp.inverse_times(&kept, &gradient(x.0));
        assert_close(&direction.0, &[0.00413898, -0.0147763, -0.0842389], 1e-7);
        let step = direction * 0.5;
        let change = gradient((x + step).0) - gradient(x.0);
        assert_close(&[step.dot(&change)], &[0.00646380], 1e-8);
        assert_eq!(Update::Dfp.apply(&mut kept, &step, &change), Outcome::Applied);
        assert!(kept.factor_definite(3));
    }

    #[test]
    fn dfp_gives_the_worked_inverse_and_direction() {
        let mut kept = loaded([[1., 0.], [0., 1.]]);
        Update::Dfp.apply(&mut kept, &vector([6., 2.]), &vector([596., 144.]));
        assert_close(
            kept.matrix.0.map(|row| row.0).as_flattened(),
            &[0.0644727, -0.225179, -0.225179, 0.945879],
            1e-6,
        );
        assert_close(
            &Update::Dfp.inverse_times(&kept, &vector([-590., -142.])).0,
            &[-6.063521, -1.459315],
            1e-6,
        );
    }

    #[test]
    fn bfgs_skips_the_step_of_negative_curvature_that_would_make_it_climb() {
        let (step, change, gradient) = (vector([-6., 6.]), vector([2052., -696.]), vector([2058., -702.]));
        // Applied regardless, the formula gives this matrix and a direction that ascends.
        let mut plain = loaded([[1., 0.], [0., 1.]]).matrix;
        plain.add_outer(1.0 / step.dot(&change), &change, &change);
        plain.add_outer(-1.0 / step.dot(&step), &step, &step);
        assert_close(
            plain.0.map(|row| row.0).as_flattened(),
            &[-254.87991, 87.120087, 87.120087, -28.879913],
            1e-7,
        );
        let climbs = crate::linalg::solve_by_elimination(&mut plain, -gradient).unwrap();
        assert_close(&[climbs[0], climbs[1], gradient.dot(&climbs)], &[7.525943, -1.604546, 16614.78], 1e-6);

        for update in [Update::Bfgs, Update::DirectBfgs] {
            let mut kept = loaded([[0.; 2]; 2]);
            update.reset(&mut kept, &vector([1., 1.]));
            assert_eq!(update.apply(&mut kept, &step, &change), Outcome::Skipped);
            assert_eq!(update.inverse_times(&kept, &gradient).0, gradient.0);
        }
    }
}
