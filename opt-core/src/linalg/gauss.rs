//! Gaussian elimination, for a symmetric system that may be indefinite.

use super::{Dim, Matrix, Vector};
use crate::scalar::Real;

/// Solves `matrix x = right` with partial pivoting, unless the matrix is singular to rounding.
/// Overwrites the matrix.
pub fn solve_by_elimination<T: Real, D: Dim>(
    matrix: &mut Matrix<T, D, D>,
    mut right: Vector<T, D>,
) -> Option<Vector<T, D>> {
    for j in 0..D::len() {
        let best: usize = (j..D::len())
            .fold(j, |best, i| if matrix[i][j].abs() > matrix[best][j].abs() { i } else { best });
        matrix.swap(j, best);
        right.swap(j, best);
        let row = matrix[j];
        if row[j] == T::ZERO {
            return None;
        }
        for i in j + 1..D::len() {
            let multiplier = matrix[i][j] / row[j];
            for k in j + 1..D::len() {
                let taken = multiplier * row[k];
                let left = matrix[i][k] - taken;
                // What cancels down to rounding is zero, whatever the units.
                matrix[i][k] =
                    if left.abs() > T::of(4.0) * T::EPSILON * taken.abs() { left } else { T::ZERO };
            }
            let known = right[j];
            right[i] -= multiplier * known;
        }
    }
    for i in (0..D::len()).rev() {
        right[i] = (i + 1..D::len()).fold(right[i], |sum, k| sum - matrix[i][k] * right[k]) / matrix[i][i];
    }
    right.is_finite().then_some(right)
}
