//! The linear model of a sum of squares at a point.

use bytemuck::Zeroable;

use crate::linalg::{Triangle, Vector};
use crate::model::{Model, Point, Residual, Shape};
use crate::scalar::Real;

/// The weighted residuals `r` and their Jacobian `J`, in memory that does not grow with their number.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct LinearisedSquares<S: Shape> {
    /// Stands for `‖J p + r‖²`.
    pub triangle: Triangle<S::Scalar, S::Variables>,
    pub column_norms: Point<S>,
    /// `‖r‖²`.
    pub sum: S::Scalar,
    /// The residuals of positive weight.
    pub count: usize,
    /// The relative error that folding so many rows leaves in a column.
    pub noise: S::Scalar,
}

/// A term has a negative weight, so the sum is not one of squares.
pub struct NegativeWeight;

impl<S: Shape> LinearisedSquares<S> {
    #[inline(never)]
    pub fn evaluate(&mut self, model: &impl Model<S>, x: &Point<S>) -> Result<(), NegativeWeight> {
        self.evaluate_with(model, x, |weight| weight)
    }

    /// The same, with other weights in place of the positive ones.
    #[inline(always)]
    pub fn evaluate_with(
        &mut self,
        model: &impl Model<S>,
        x: &Point<S>,
        weigh: impl Fn(S::Scalar) -> S::Scalar,
    ) -> Result<(), NegativeWeight> {
        let triangle: &mut Triangle<S::Scalar, S::Variables> = &mut self.triangle;
        let (mut sum, mut count, mut any_negative): (S::Scalar, usize, bool) = (Real::ZERO, 0, false);
        triangle.clear();
        model.residuals(x, &mut |term: Residual<'_, S::Scalar>| {
            any_negative |= term.weight < Real::ZERO;
            if term.weight > Real::ZERO {
                let weight = weigh(term.weight);
                let root = weight.sqrt();
                for (&j, &slope) in term.variables.iter().zip(term.slopes) {
                    // The residual `sqrt(x)` has an infinite slope at 0, although its square has not.
                    let slope: S::Scalar = if slope.is_finite() { root * slope } else { Real::ZERO };
                    triangle.set_entry(usize::from(j), slope);
                }
                triangle.end_row(root * term.value);
                sum += weight * term.value * term.value;
                count += 1;
            }
        });
        triangle.finish();
        self.column_norms = triangle.column_norms();
        self.noise = S::Scalar::NOISE + S::Scalar::EPSILON * S::Scalar::of_count(count).sqrt();
        (self.sum, self.count) = (sum, count);
        if any_negative { Err(NegativeWeight) } else { Ok(()) }
    }

    /// Column `j` of `R⁻ᵀ`. Its square is the variance of variable `j`, if the residuals have one of 1.
    #[inline]
    pub fn dual(&self, j: usize) -> Point<S> {
        self.triangle.solve_transposed(Vector::from_fn(|k| if k == j { Real::ONE } else { Real::ZERO }))
    }

    /// Keeps variable `j` where it is.
    pub fn hold(&mut self, j: usize) {
        self.triangle.drop_column(j);
        self.column_norms[j] = Real::ZERO;
    }

    /// Clears the pivots that are only rounding error, and returns the first variable whose
    /// column is a combination of earlier ones. Columns of zeros do not count.
    #[inline]
    pub fn reveal_rank(&mut self) -> Option<usize> {
        let mut dependent: Option<usize> = None;
        for j in self.column_norms.indices() {
            let norm = self.column_norms[j];
            if norm > Real::ZERO && self.triangle.pivot(j) <= self.noise * norm {
                self.triangle.drop_pivot(j);
                dependent = dependent.or(Some(j));
            }
        }
        dependent
    }
}

/// Whether the slopes of every residual are those of the first, as for measurements that were all made at one place.
pub fn places_are_alike<S: Shape>(model: &impl Model<S>, x: &Point<S>) -> bool {
    let (mut first, mut are_alike): (Option<Point<S>>, bool) = (None, true);
    model.residuals(x, &mut |term: Residual<'_, S::Scalar>| {
        if term.weight > Real::ZERO {
            let mut slopes: Point<S> = Vector::zeros();
            term.variables.iter().zip(term.slopes).for_each(|(&j, &slope)| slopes[usize::from(j)] = slope);
            are_alike &= first.get_or_insert(slopes).as_slice() == slopes.as_slice();
        }
    });
    are_alike
}
