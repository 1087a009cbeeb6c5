//! Dense `L D Lᵀ` factors, with the modification of Gill and Murray and updates of rank one.

use bytemuck::Zeroable;

use super::{Dim, Matrix, Vector};
use crate::scalar::Real;

/// The factors of `H + E`, where `H` is the leading block of a symmetric matrix and `E` is diagonal.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Ldl<T: Real, D: Dim> {
    /// Holds `H`, of which only the upper triangle is read, until it is factored. Then the unit
    /// triangle `L` is below the diagonal, and the rest is scratch.
    pub matrix: Matrix<T, D, D>,
    /// The diagonal `D`.
    pub pivots: Vector<T, D>,
    /// The diagonal `E`.
    pub added: Vector<T, D>,
}

impl<T: Real, D: Dim> Ldl<T, D> {
    /// Factors the leading `size` rows in place. `choose(j, pivot, row)` gives the pivot to use in
    /// place of the natural one, or gives up; `row[j + 1..size]` is what that pivot will divide.
    #[inline(always)]
    pub fn factor_with(
        &mut self,
        size: usize,
        mut choose: impl FnMut(usize, T, &Vector<T, D>) -> Option<T>,
    ) -> bool {
        let size = size.min(D::len());
        for j in 0..size {
            let natural = self.matrix[j][j];
            let Some(pivot) = choose(j, natural, &self.matrix[j]) else { return false };
            self.pivots[j] = pivot;
            self.added[j] = pivot - natural;
            let row = self.matrix[j];
            let inverse = T::ONE / pivot;
            for i in j + 1..size {
                let multiplier = row[i] * inverse;
                self.matrix[i][j] = multiplier;
                // Large Hessians are mostly zeros.
                if D::len() <= 6 || multiplier != T::ZERO {
                    for k in i..size {
                        self.matrix[i][k] -= multiplier * row[k];
                    }
                }
            }
        }
        true
    }

    /// Factors `H` itself, and says whether it is positive definite beyond rounding. The answer does
    /// not depend on the units of the variables. After `false`, the matrix must be loaded again.
    #[inline(always)]
    pub fn factor_definite(&mut self, size: usize) -> bool {
        let floors: Vector<T, D> = Vector::from_fn(|j| T::of(4.0) * T::EPSILON * self.matrix[j][j].abs());
        self.factor_with(size, |j, pivot, _| (pivot > floors[j]).then_some(pivot))
    }

    /// Gill and Murray's factorisation: `E` is just large enough to bound `L √D` and to keep every
    /// pivot at `least_pivot` or more, which must be positive. It is zero if `H` is safely definite.
    #[inline]
    pub fn factor_modified(&mut self, size: usize, least_pivot: T) {
        self.factor_bounded(size, least_pivot, self.square_bound(size));
    }

    /// The same, for a caller that has the [`square_bound`](Self::square_bound) already.
    #[inline]
    pub fn factor_bounded(&mut self, size: usize, least_pivot: T, square_bound: T) {
        let size = size.min(D::len());
        let inverse_bound = T::ONE / square_bound.max(least_pivot);
        self.factor_with(size, |j, pivot, row| {
            let mut largest = T::ZERO;
            D::for_each_in(j + 1..size, |i| largest = largest.max(row[i].abs()));
            Some(least_pivot.max(pivot.abs()).max(largest * inverse_bound * largest))
        });
    }

    /// The `β²` that bounds the squares of `L √D`, chosen to keep `E` small.
    #[inline]
    pub fn square_bound(&self, size: usize) -> T {
        let size = size.min(D::len());
        let (mut diagonal, mut off_diagonal) = (T::ZERO, T::ZERO);
        for i in 0..size {
            diagonal = diagonal.max(self.matrix[i][i].abs());
            D::for_each_in(i + 1..size, |k| off_diagonal = off_diagonal.max(self.matrix[i][k].abs()));
        }
        diagonal.max(off_diagonal / T::of_count((size * size).max(2) - 1).sqrt())
    }

    /// Solves `(H + E) x = right` in the leading `size` entries, and leaves the others as they are.
    #[inline]
    pub fn solve(&self, size: usize, right: &Vector<T, D>) -> Vector<T, D> {
        let size = size.min(D::len());
        let mut x = *right;
        D::for_each_in(1..size, |i| {
            let mut sum = x[i];
            D::for_each_in(0..i, |k| sum -= self.matrix[i][k] * x[k]);
            x[i] = sum;
        });
        D::for_each_in(0..size, |i| x[i] /= self.pivots[i]);
        self.solve_transposed(size, &mut x);
        x
    }

    /// Replaces `x` by the solution of `Lᵀ y = x`.
    #[inline]
    fn solve_transposed(&self, size: usize, x: &mut Vector<T, D>) {
        for i in (1..size).rev() {
            let known = x[i];
            D::for_each_in(0..i, |k| x[k] -= self.matrix[i][k] * known);
        }
    }

    /// `L D Lᵀ x`, for factors of the whole matrix.
    pub fn times(&self, x: &Vector<T, D>) -> Vector<T, D> {
        let mut inner = *x;
        for i in 0..D::len() {
            for k in 0..i {
                inner[k] += self.matrix[i][k] * x[i];
            }
        }
        inner = inner.times_each(&self.pivots);
        Vector::from_fn(|i| (0..i).fold(inner[i], |sum, k| sum + self.matrix[i][k] * inner[k]))
    }

    /// Turns the factors of the whole matrix into those of it plus `weight v vᵀ`, in `O(n²)`. Says
    /// whether that is positive definite; if not, the factors are spoilt.
    pub fn add_outer(&mut self, mut weight: T, mut v: Vector<T, D>) -> bool {
        for j in 0..D::len() {
            let lead = v[j];
            let pivot = self.pivots[j] + weight * lead * lead;
            if !(pivot > T::ZERO && pivot.is_finite()) {
                return false;
            }
            let gain = weight * lead / pivot;
            weight *= self.pivots[j] / pivot;
            self.pivots[j] = pivot;
            for i in j + 1..D::len() {
                v[i] -= lead * self.matrix[i][j];
                self.matrix[i][j] += gain * v[i];
            }
        }
        true
    }

    /// A direction `p` with `pᵀ H p < -threshold`, if a natural pivot was below `-threshold`. It solves
    /// `Lᵀ p = eₘ`, where `m` is the one of those pivots that was raised most.
    pub fn negative_curvature(&self, size: usize, threshold: T) -> Option<Vector<T, D>> {
        let size = size.min(D::len());
        let (mut chosen, mut most): (Option<usize>, T) = (None, T::ZERO);
        for j in 0..size {
            let is_negative = self.pivots[j] - self.added[j] < -threshold;
            if is_negative && self.added[j] > most {
                (chosen, most) = (Some(j), self.added[j]);
            }
        }
        let mut direction: Vector<T, D> = Vector::zeros();
        direction[chosen?] = T::ONE;
        self.solve_transposed(size, &mut direction);
        Some(direction)
    }
}

#[cfg(test)]
mod tests {
    use crate::testing::{assert_close, loaded, vector};

    #[test]
    fn modified_factors_and_negative_curvature_match_the_worked_saddle() {
        let mut ldl = loaded([[6., -6., 0., 4.], [-6., -6., 0., -2.], [0., 0., 0., 1.], [4., -2., 1., 0.]]);
        assert_eq!(ldl.square_bound(4), 6.0);
        ldl.factor_modified(4, 1e-12);
        assert_close(&ldl.pivots.0, &[6., 12., 1. / 6., 9.], 1e-12);
        assert_close(&ldl.added.0, &[0., 24., 1. / 6., 18.], 1e-12);
        let below = [[1, 0], [2, 0], [2, 1], [3, 0], [3, 1], [3, 2]].map(|[i, j]| ldl.matrix[i][j]);
        assert_close(&below, &[-1., 0., 0., 2. / 3., 1. / 6., 6.], 1e-12);
        assert_close(&ldl.negative_curvature(4, 0.0).unwrap().0, &[1., 1., 0., 0.], 1e-12);
    }

    #[test]
    fn only_the_leading_block_is_factored() {
        let nan = f64::NAN;
        let mut ldl = loaded([[2., 3., 1., nan], [3., 4., -1., nan], [1., -1., 6., nan], [nan; 4]]);
        ldl.factor_modified(3, 1e-12);
        assert_close(&ldl.pivots.0[..3], &[2., 25. / 24., 0.5], 1e-12);
        assert_close(&ldl.added.0[..3], &[0., 37. / 24., 1.], 1e-12);
        assert_close(&[ldl.matrix[1][0], ldl.matrix[2][0], ldl.matrix[2][1]], &[1.5, 0.5, -2.4], 1e-12);
        assert_close(&ldl.negative_curvature(3, 0.0).unwrap().0, &[-1.5, 1., 0., 0.], 1e-12);
    }

    #[test]
    fn the_bound_takes_magnitudes() {
        let mut ldl = loaded([[-1., -10.], [-10., -1.]]);
        ldl.factor_modified(2, 1e-12);
        assert_close(&[ldl.added[0]], &[18.3205], 1e-5);
    }

    #[test]
    fn definiteness_does_not_depend_on_units() {
        assert!(loaded([[2e24, 1.], [1., 1e-24]]).factor_definite(2));
        assert!(!loaded([[1e24, 1.], [1., 1e-24]]).factor_definite(2));
        assert!(!loaded([[1., 2.], [2., 1.]]).factor_definite(2));
    }

    #[test]
    fn an_update_gives_the_factors_of_the_updated_matrix() {
        let mut ldl = loaded([[3., 2., -1.], [2., 2., 0.], [-1., 0., 3.]]);
        assert!(ldl.factor_definite(3));
        assert_close(&ldl.solve(3, &vector([1., 0., 1.])).0, &[2., -2., 1.], 1e-12);
        assert!(ldl.add_outer(2.0, vector([1., -1., 2.])));
        assert_close(&ldl.times(&vector([1., 0., 0.])).0, &[5., 0., 3.], 1e-12);
        assert_close(&ldl.times(&vector([0., 1., 1.])).0, &[3., 0., 7.], 1e-12);
        assert!(!ldl.add_outer(-6.0, vector([1., 0., 0.])));
    }
}
