//! The curvature of a sum of squares that its residuals' slopes alone account for.

use crate::model::{Hessian, InputError, Model, Point, Residual, Shape};
use crate::scalar::Real;

/// The macro makes this check for a declared method; this one serves those chosen at run time.
#[inline]
pub fn check<S: Shape>(method: &'static str) -> Result<(), InputError> {
    let needs = "a sum of squares for `hessian = gauss_newton`";
    if S::is_sum_of_squares() { Ok(()) } else { Err(InputError::Unsupported { method, needs }) }
}

/// Writes `2 Σ weight ∇r ∇rᵀ`, with zeros for what is not finite.
#[inline(never)]
pub fn evaluate<S: Shape>(model: &impl Model<S>, x: &Point<S>, hessian: &mut Hessian<S>) {
    hessian.values.fill(Real::ZERO);
    model.residuals(x, &mut |term: Residual<'_, S::Scalar>| {
        let slopes = || term.variables.iter().zip(term.slopes);
        for (&i, &slope) in slopes() {
            let Some(&[start, end]) = S::row_starts()[1].get(usize::from(i)..).and_then(<[_]>::first_chunk)
            else {
                continue;
            };
            let row = S::hessian_pattern().get(start as usize..end as usize).unwrap_or(&[]);
            for (&j, &other) in slopes() {
                if let Ok(position) = row.binary_search_by_key(&j, |cell| cell[1]) {
                    hessian.values[start as usize + position] += (term.weight + term.weight) * slope * other;
                }
            }
        }
    });
    hessian.drop_non_finite();
}
