//! Checks the matrices that a proof of convexity rests on.

use crate::scalar::Real;

/// Sets the doubt about each matrix to 1 unless it is positive semidefinite. `entries` has their lower triangles.
#[inline(never)]
pub fn doubt_matrices<T: Real>(mut entries: &mut [T], lengths: &[usize], doubts: &mut [T]) {
    for (&length, doubt) in lengths.iter().zip(doubts) {
        let is_proved = entries.split_off_mut(..length).is_some_and(|triangle| factorise(triangle).is_some());
        *doubt = if is_proved { T::ZERO } else { T::ONE };
    }
}

/// Cholesky's method by rows, with the diagonal raised by its rounding.
fn factorise<T: Real>(triangle: &mut [T]) -> Option<()> {
    let size = (2 * triangle.len()).isqrt();
    let raised = T::ONE + T::of_count(4 * size) * T::EPSILON;
    let dot = |a: &[T], b: &[T]| a.iter().zip(b).fold(T::ZERO, |total, (&a, &b)| total + a * b);
    for i in 0..size {
        let (mut above, rest) = triangle.split_at_mut_checked(i * (i + 1) / 2)?;
        let (diagonal, row) = rest.get_mut(..=i)?.split_last_mut()?;
        for j in 0..i {
            let (&root, earlier) = above.split_off_mut(..=j)?.split_last()?;
            let left = *row.get(j)? - dot(row, earlier);
            *row.get_mut(j)? = if left == T::ZERO { left } else { left / root };
        }
        let pivot = *diagonal * raised - dot(row, row);
        *diagonal = (pivot >= T::ZERO && pivot.is_finite()).then(|| pivot.sqrt())?;
    }
    Some(())
}
