//! A linear least-squares problem of any height, kept as the triangle of its QR factorisation.

mod fold;

use bytemuck::Zeroable;

use self::fold::{BLOCK, Waiting};
use super::{Array, Dim, Matrix, Vector};
use crate::scalar::Real;

/// `‖A p + b‖²` as `‖R p + c‖²` plus a constant. Householder reflections fold the rows of `A` into
/// `R` as they come, so its condition is never squared.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Triangle<T: Real, D: Dim> {
    r: Matrix<T, D, D>,
    c: Vector<T, D>,
    /// The rows that wait to be folded in, stored by columns or in tiles; zero past `waiting`.
    columns: Array<Waiting<T>, D>,
    constants: Waiting<T>,
    waiting: usize,
    /// The column from which each row of `R`, and the whole block, is zero. A banded `A` needs no
    /// work beyond it.
    row_ends: Array<usize, D>,
    block_end: usize,
}

impl<T: Real, D: Dim> Triangle<T, D> {
    #[inline]
    pub fn clear(&mut self) {
        self.r.clear();
        self.c.fill(T::ZERO);
        self.row_ends.fill(0);
        self.clear_block();
    }

    #[inline]
    pub fn copy_from(&mut self, other: &Self) {
        for i in 0..D::len() {
            self.r[i] = other.r[i];
        }
        self.c = other.c;
        self.row_ends = other.row_ends;
        self.clear_block();
    }

    #[inline(always)]
    fn row_end(&self, i: usize) -> usize {
        if D::len() <= BLOCK { D::len() } else { self.row_ends[i].min(D::len()) }
    }

    /// The lengths of the columns of `A`.
    #[inline]
    pub fn column_norms(&self) -> Vector<T, D> {
        let mut squares: Vector<T, D> = Vector::zeros();
        for i in 0..D::len() {
            for j in i..self.row_end(i) {
                squares[j] += self.r[i][j] * self.r[i][j];
            }
        }
        Vector::from_fn(|j| squares[j].sqrt())
    }

    /// The distance of column `j` from the span of those before it.
    #[inline]
    pub fn pivot(&self, j: usize) -> T {
        self.r[j][j].abs()
    }

    /// Makes column `j` depend exactly on those before it, which leaves row `j` empty.
    #[inline(never)]
    pub fn drop_pivot(&mut self, j: usize) {
        for k in j + 1..D::len() {
            self.set_entry(k, self.r[j][k]);
        }
        let constant = core::mem::replace(&mut self.c[j], T::ZERO);
        self.r[j].fill(T::ZERO);
        self.end_row(constant);
        self.finish();
    }

    /// Takes unknown `j` out of the problem.
    pub fn drop_column(&mut self, j: usize) {
        for i in 0..j {
            self.r[i][j] = T::ZERO;
        }
        self.drop_pivot(j);
    }

    /// Moves the origin of the unknowns to `p`.
    #[inline]
    pub fn shift(&mut self, p: &Vector<T, D>) {
        self.c = self.c + self.times(p);
    }

    /// The `p` of least `‖A p + b‖`, with zero for each unknown that has no pivot.
    #[inline]
    pub fn minimiser(&self) -> Vector<T, D> {
        self.solve(-self.c)
    }

    /// `‖b‖² − ‖A p + b‖²`, without the cancellation.
    #[inline]
    pub fn decrease(&self, p: &Vector<T, D>) -> T {
        let change = self.times(p);
        -change.dot(&(change + self.c + self.c))
    }

    /// `R p`, which is as long as `A p`.
    #[inline]
    pub fn times(&self, p: &Vector<T, D>) -> Vector<T, D> {
        self.r.times(p)
    }

    /// `Aᵀ b`.
    #[inline]
    pub fn slopes(&self) -> Vector<T, D> {
        self.r.transposed_times(&self.c)
    }

    /// `R⁻¹ v`, on the unknowns that have a pivot.
    #[inline]
    pub fn solve(&self, mut v: Vector<T, D>) -> Vector<T, D> {
        for i in (0..D::len()).rev() {
            let mut rest = v[i];
            // The entry solved last comes last, so that the others need not wait for it.
            for j in (i + 1..self.row_end(i)).rev() {
                rest -= self.r[i][j] * v[j];
            }
            v[i] = self.over_pivot(rest, i);
        }
        v
    }

    /// `R⁻ᵀ v`, on the unknowns that have a pivot.
    #[inline]
    pub fn solve_transposed(&self, mut v: Vector<T, D>) -> Vector<T, D> {
        for i in 0..D::len() {
            let solved = self.over_pivot(v[i], i);
            v[i] = solved;
            for j in i + 1..self.row_end(i) {
                v[j] -= self.r[i][j] * solved;
            }
        }
        v
    }

    #[inline(always)]
    fn over_pivot(&self, value: T, i: usize) -> T {
        if self.r[i][i] == T::ZERO { T::ZERO } else { value / self.r[i][i] }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{Const, at_each_level};

    type Three = Const<3, 3>;

    fn folded(rows: impl Iterator<Item = ([f64; 3], f64)>) -> Triangle<f64, Three> {
        let mut triangle = Triangle::zeroed();
        for (row, constant) in rows {
            (0..3).for_each(|j| triangle.set_entry(j, row[j]));
            triangle.end_row(constant);
        }
        triangle.finish();
        triangle
    }

    #[test]
    fn solves_a_system_whose_normal_equations_are_singular() {
        let e = 1e-9;
        let rows = [
            ([1.0, 1.0, 1.0], -6.0),
            ([e, 0.0, 0.0], -e),
            ([0.0, e, 0.0], -2.0 * e),
            ([0.0, 0.0, e], -3.0 * e),
        ];
        let p = folded(rows.into_iter().cycle().take(21)).minimiser();
        assert!((p - Vector::from_slice(&[1.0, 2.0, 3.0])).max_abs() < 1e-6, "{p:?}");
    }

    #[test]
    fn a_dropped_column_leaves_the_fit_of_the_others() {
        // The line nearest to t² on -2..=2 is the constant 2.
        let mut triangle = folded((-2..=2).map(f64::from).map(|t| ([1.0, t * t + t, t], -t * t)));
        triangle.drop_column(1);
        let p = triangle.minimiser();
        assert!((p - Vector::from_slice(&[2.0, 0.0, 0.0])).max_abs() < 1e-14, "{p:?}");
        assert!((triangle.decrease(&p) - 20.0).abs() < 1e-13);
    }

    #[test]
    fn a_dense_system_of_any_width_is_solved_at_each_level() {
        fn error<const N: usize>() -> f64 {
            let mut triangle = Triangle::<f64, Const<N, N>>::zeroed();
            for i in 0..2 * N + 3 {
                let slope = |j: usize| (((i + 1) * (j + 2)) as f64).sin();
                (0..N).for_each(|j| triangle.set_entry(j, slope(j)));
                triangle.end_row(-(0..N).map(|j| slope(j) * j as f64).sum::<f64>());
            }
            triangle.finish();
            (triangle.minimiser() - Vector::from_fn(|j| j as f64)).max_abs()
        }
        for errors in at_each_level(|| [error::<9>(), error::<12>(), error::<16>(), error::<23>()]) {
            assert!(errors.iter().all(|&error| error < 1e-10), "{errors:?}");
        }
    }

    #[test]
    fn a_band_that_a_late_row_closes_into_a_ring_is_solved() {
        // p[j] + 2 p[j + 1] for p[j] = j, around a ring of 20, and then once more.
        let mut triangle: Triangle<f64, Const<20, 20>> = Triangle::zeroed();
        for (j, next) in (0..40).map(|row| (row % 20, (row + 1) % 20)) {
            triangle.set_entry(j, 1.0);
            triangle.set_entry(next, 2.0);
            triangle.end_row(-((j + 2 * next) as f64));
        }
        triangle.finish();
        assert!((triangle.minimiser() - Vector::from_fn(|j| j as f64)).max_abs() < 1e-12);
    }
}
