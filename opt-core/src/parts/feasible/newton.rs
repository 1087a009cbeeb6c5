//! Newton's direction within the constraints that are held.

use bytemuck::Zeroable;

use crate::linalg::{Ldl, Vector};
use crate::model::{Point, Shape, Square};
use crate::scalar::Real;

/// What a direction was made from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Heading {
    /// The slopes alone, which give it no natural length.
    Gradient,
    Newton,
    /// Newton's equations with a Hessian that had to be made definite.
    Modified,
    /// Negative curvature, where the slope is nearly gone.
    Curvature,
}

impl Heading {
    pub fn word(self) -> &'static str {
        match self {
            Self::Gradient => "gradient",
            Self::Newton => "newton",
            Self::Modified => "modified",
            Self::Curvature => "curvature",
        }
    }
}

/// The Hessian on directions that keep the held constraints, each about as long as the variables
/// are large.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct ReducedHessian<S: Shape> {
    /// Only the upper triangle of the leading block is read.
    pub matrix: Square<S>,
    factors: Ldl<S::Scalar, S::Variables>,
}

impl<S: Shape> ReducedHessian<S> {
    /// A descent direction in the first `count` coordinates, for `slopes` that are zero in the rest.
    /// Where the curvature sets no limit, it is about `radius` long.
    #[inline(never)]
    pub fn direction(&mut self, count: usize, slopes: &Point<S>, radius: S::Scalar) -> (Point<S>, Heading) {
        let largest = self.load(count);
        if self.factors.factor_definite(count) {
            let step = -self.factors.solve(count, slopes);
            if step.max_abs() < Real::DIVERGED && step.is_finite() {
                return (step, Heading::Newton);
            }
        }
        self.load(count);
        self.factors.factor_modified(count, (slopes.max_abs() / radius).max(Real::TINY));
        let step = -self.factors.solve(count, slopes);
        if step.max_abs() < S::Scalar::of(1e-3) * radius.min(Real::ONE)
            && let Some(bend) = self.factors.negative_curvature(count, S::Scalar::TOLERANCE.sqrt() * largest)
        {
            let length: S::Scalar = radius.min(Real::ONE) / bend.max_abs();
            return (bend * if bend.dot(slopes) > Real::ZERO { -length } else { length }, Heading::Curvature);
        }
        if step.is_finite() && step.dot(slopes) < Real::ZERO {
            (step, Heading::Modified)
        } else {
            (-*slopes, Heading::Gradient)
        }
    }

    /// `directionᵀ H direction`.
    pub fn curvature(&self, count: usize, direction: &Point<S>) -> S::Scalar {
        let mut sum: S::Scalar = Real::ZERO;
        for i in 0..count {
            let row: Point<S> =
                Vector::from_fn(|k| if i < k && k < count { self.matrix[i][k] } else { Real::ZERO });
            sum +=
                direction[i] * (self.matrix[i][i] * direction[i] + S::Scalar::of(2.0) * row.dot(direction));
        }
        sum
    }

    /// Returns the largest magnitude loaded.
    fn load(&mut self, count: usize) -> S::Scalar {
        let mut largest: S::Scalar = Real::ZERO;
        for i in 0..count {
            for k in i..count {
                self.factors.matrix[i][k] = self.matrix[i][k];
                largest = largest.max(self.matrix[i][k].abs());
            }
        }
        largest
    }
}
