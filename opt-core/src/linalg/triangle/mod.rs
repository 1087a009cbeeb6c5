//! A linear least-squares problem of any height, kept as the triangle of its QR factorisation.

use bytemuck::Zeroable;

use super::{Array, Const, Cpu, Dim, LANES, Matrix, Vector, vectorised};
use crate::scalar::Real;

/// Rows are folded in this many at a time, which shares each square root among them and fills vector lanes.
const BLOCK: usize = 8;
/// With few unknowns, a fold mostly waits for its roots, so it takes more. Firmware does not wait.
const TALL_BLOCK: usize = if cfg!(feature = "std") { 64 } else { BLOCK };
type Waiting<T> = Vector<T, Const<TALL_BLOCK, TALL_BLOCK>>;

/// `‖A p + b‖²` as `‖R p + c‖²` plus a constant. Householder reflections fold the rows of `A` into
/// `R` as they come, so its condition is never squared.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Triangle<T: Real, D: Dim> {
    r: Matrix<T, D, D>,
    c: Vector<T, D>,
    /// The rows that wait to be folded in, stored by columns; zero past `waiting`.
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

    #[inline]
    fn clear_block(&mut self) {
        for column in self.columns.as_mut_slice().iter_mut().chain([&mut self.constants]) {
            column.as_mut_slice().iter_mut().take(Self::block()).for_each(|entry| *entry = T::ZERO);
        }
        (self.waiting, self.block_end) = (0, 0);
    }

    /// More rows at once would widen the band of a long triangle.
    #[inline(always)]
    fn block() -> usize {
        if D::len() <= BLOCK { TALL_BLOCK } else { BLOCK }
    }

    /// Sets an entry of the row that [`end_row`](Self::end_row) will add.
    #[inline(always)]
    pub fn set_entry(&mut self, column: usize, value: T) {
        self.columns[column][self.waiting % TALL_BLOCK] = value;
        if D::len() > BLOCK {
            self.block_end = self.block_end.max(column + 1);
        }
    }

    #[inline(always)]
    pub fn end_row(&mut self, constant: T) {
        self.constants[self.waiting % TALL_BLOCK] = constant;
        self.waiting += 1;
        if self.waiting >= Self::block() {
            self.fold();
        }
    }

    /// Must follow the last row, before the triangle is read.
    #[inline]
    pub fn finish(&mut self) {
        if self.waiting > 0 {
            self.fold();
        }
    }

    #[inline(never)]
    fn fold(&mut self) {
        vectorised(
            #[inline(always)]
            |cpu| self.reflect_rows(cpu, self.waiting.min(Self::block()).div_ceil(BLOCK)),
        );
    }

    /// Clears the waiting rows, which fill this many short `blocks`, into the triangle.
    #[inline(always)]
    fn reflect_rows(&mut self, cpu: Cpu, blocks: usize) {
        let blocks = if Self::block() == BLOCK { 1 } else { blocks };
        for j in 0..D::len() {
            if D::len() > BLOCK && j >= self.block_end {
                break;
            }
            let below = dot(cpu, blocks, &self.columns[j], &self.columns[j]);
            if below <= T::TINY {
                continue;
            }
            let diagonal = self.r[j][j];
            let length = (diagonal * diagonal + below).sqrt();
            let reflected: T = if diagonal > T::ZERO { -length } else { length };
            let head = diagonal - reflected;
            let factor = T::ONE / (reflected * head);
            self.r[j][j] = reflected;
            let end = self.join_ends(j);
            let Some((column, later)) =
                self.columns.as_mut_slice().get_mut(j..end).and_then(<[_]>::split_first_mut)
            else {
                continue;
            };
            for (top, rest) in self.r[j].as_mut_slice().iter_mut().skip(j + 1).zip(later) {
                reflect(cpu, blocks, (head, column), factor, (top, rest));
            }
            reflect(cpu, blocks, (head, column), factor, (&mut self.c[j], &mut self.constants));
        }
        self.clear_block();
    }

    /// Where row `j` and the block end once they are mixed. Short loops are faster at a fixed length.
    #[inline(always)]
    fn join_ends(&mut self, j: usize) -> usize {
        if D::len() <= BLOCK {
            return D::len();
        }
        self.block_end = self.block_end.max(self.row_ends[j]);
        self.row_ends[j] = self.block_end;
        self.block_end.min(D::len())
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

/// Over the first `blocks`, each of two quads.
#[inline(always)]
fn dot<T: Real>(cpu: Cpu, blocks: usize, a: &Waiting<T>, b: &Waiting<T>) -> T {
    let mut sums = [cpu.splat(T::ZERO); BLOCK / LANES];
    for block in 0..blocks {
        for (q, sum) in (block * BLOCK / LANES..).zip(&mut sums) {
            *sum = *sum + a.quad(cpu, q) * b.quad(cpu, q);
        }
    }
    (sums[0] + sums[1]).sum()
}

/// Adds to a column, given as its top and the rest, `factor` times its product with the mirror's normal times that.
#[inline(always)]
fn reflect<T: Real>(
    cpu: Cpu,
    blocks: usize,
    (head, normal): (T, &Waiting<T>),
    factor: T,
    (top, rest): (&mut T, &mut Waiting<T>),
) {
    let multiple = factor * (head * *top + dot(cpu, blocks, normal, rest));
    *top += multiple * head;
    for q in 0..blocks * BLOCK / LANES {
        rest.set_quad(q, rest.quad(cpu, q) + cpu.splat(multiple) * normal.quad(cpu, q));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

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
