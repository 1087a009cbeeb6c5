//! Derivative matrices that hold only their structural nonzeros.

use bytemuck::Zeroable;

use super::{Point, RowMatrix, RowVector, Shape, Square};
use crate::linalg::{Dim, Vector};
use crate::scalar::Real;

/// The entries of [`Shape::jacobian_pattern`].
#[derive(Clone, Copy, Zeroable)]
#[zeroable(bound = "")]
pub struct Jacobian<S: Shape> {
    pub values: Vector<S::Scalar, S::JacobianEntries>,
}

/// The entries of [`Shape::hessian_pattern`]: the lower triangle of a symmetric matrix.
#[derive(Clone, Copy, Zeroable)]
#[zeroable(bound = "")]
pub struct Hessian<S: Shape> {
    pub values: Vector<S::Scalar, S::HessianEntries>,
}

/// A short pattern is unrolled by the compiler into accesses at fixed places.
#[inline(always)]
fn visit_entries<T: Real, D: Dim>(
    pattern: &[[u16; 2]],
    values: &Vector<T, D>,
    mut visit: impl FnMut(usize, usize, T),
) {
    D::for_each(
        #[inline(always)]
        |k| {
            if let Some(&[i, j]) = pattern.get(k) {
                visit(usize::from(i), usize::from(j), values[k]);
            }
        },
    );
}

/// With this many entries in all, and in each row on average, it pays to keep a row's sum in a register.
const MANY_ENTRIES: usize = 64;
const LONG_ROW: usize = 4;

/// Adds each entry's `term` to its row's element of `sums`, counting rows from `first`. `term` may change others.
#[inline(always)]
fn sum_rows<T: Real, D: Dim, R: Dim>(
    (pattern, starts, values): (&[[u16; 2]], &[u32], &Vector<T, D>),
    (sums, first): (&mut Vector<T, R>, usize),
    mut term: impl FnMut(&mut Vector<T, R>, usize, usize, T) -> T,
) {
    if D::len() < MANY_ENTRIES.max(LONG_ROW * starts.len()) || starts.is_empty() {
        return visit_entries(
            pattern,
            values,
            #[inline(always)]
            |i, j, value| {
                let term = term(sums, i, j, value);
                sums[first + i] += term;
            },
        );
    }
    for (i, (&start, &end)) in starts.iter().zip(starts.iter().skip(1)).enumerate() {
        let (span, mut sum) = (start as usize..end as usize, sums[first + i]);
        if let (Some(cells), Some(values)) = (pattern.get(span.clone()), values.as_slice().get(span)) {
            for (&[_, j], &value) in cells.iter().zip(values) {
                sum += term(sums, i, usize::from(j), value);
            }
        }
        sums[first + i] = sum;
    }
}

impl<S: Shape> Jacobian<S> {
    /// Adds `term(sums, row, variable, value)` to `sums[first + row]` for each entry.
    #[inline(always)]
    pub fn sum_rows<R: Dim>(
        &self,
        (sums, first): (&mut Vector<S::Scalar, R>, usize),
        term: impl FnMut(&mut Vector<S::Scalar, R>, usize, usize, S::Scalar) -> S::Scalar,
    ) {
        sum_rows((S::jacobian_pattern(), S::row_starts()[0], &self.values), (sums, first), term);
    }

    /// Calls `visit(row, variable, value)` on each entry.
    #[inline(always)]
    pub fn for_each(&self, visit: impl FnMut(usize, usize, S::Scalar)) {
        visit_entries(S::jacobian_pattern(), &self.values, visit);
    }

    /// Writes the entries, and leaves the structural zeros of `dense` as they are.
    #[inline]
    pub fn scatter(&self, dense: &mut RowMatrix<S>) {
        self.for_each(|i, j, value| dense[i][j] = value);
    }

    #[inline]
    pub fn times(&self, direction: &Point<S>) -> RowVector<S> {
        let mut product = RowVector::<S>::zeros();
        self.sum_rows((&mut product, 0), |_, _, j, value| value * direction[j]);
        product
    }

    /// `sum += Jᵀ multipliers`.
    #[inline]
    pub fn add_transposed_times(&self, multipliers: &RowVector<S>, sum: &mut Point<S>) {
        self.for_each(|i, j, value| sum[j] += value * multipliers[i]);
    }

    /// `sum += Jᵀ diag(weights) J`.
    pub fn add_weighted_gram(&self, weights: &RowVector<S>, sum: &mut Square<S>) {
        let entries = || S::jacobian_pattern().iter().zip(self.values.as_slice());
        let mut row_start = 0;
        for (k, (&[i, j], &value)) in entries().enumerate() {
            if S::jacobian_pattern().get(row_start).is_some_and(|first| first[0] != i) {
                row_start = k;
            }
            let weighted = weights[usize::from(i)] * value;
            if weighted != Real::ZERO {
                for (&[_, other], &slope) in entries().skip(row_start).take_while(|(at, _)| at[0] == i) {
                    sum[usize::from(j)][usize::from(other)] += weighted * slope;
                }
            }
        }
    }

    /// `|J| sizes`: how much each row can move when each variable moves by its size.
    #[inline]
    pub fn reach(&self, sizes: &Point<S>) -> RowVector<S> {
        let mut reach = RowVector::<S>::zeros();
        self.sum_rows((&mut reach, 0), |_, _, j, value| (value * sizes[j]).abs());
        reach
    }
}

impl<S: Shape> Hessian<S> {
    /// Calls `visit(i, j, value)` on each entry with `j <= i`.
    #[inline(always)]
    pub fn for_each(&self, visit: impl FnMut(usize, usize, S::Scalar)) {
        visit_entries(S::hessian_pattern(), &self.values, visit);
    }

    /// Adds `term(value, j)` to `sums[i]` for each entry of both triangles.
    #[inline(always)]
    pub fn sum_rows<R: Dim>(
        &self,
        sums: &mut Vector<S::Scalar, R>,
        term: impl Fn(S::Scalar, usize) -> S::Scalar,
    ) {
        sum_rows((S::hessian_pattern(), S::row_starts()[1], &self.values), (sums, 0), |sums, i, j, value| {
            if i != j {
                sums[j] += term(value, i);
            }
            term(value, j)
        });
    }

    /// Overwrites `dense` with both triangles.
    #[inline]
    pub fn to_dense(&self, dense: &mut Square<S>) {
        dense.clear();
        self.for_each(|i, j, value| {
            dense[i][j] = value;
            dense[j][i] = value;
        });
    }

    #[inline]
    pub fn times(&self, direction: &Point<S>) -> Point<S> {
        let mut product = Point::<S>::zeros();
        self.sum_rows(&mut product, |value, j| value * direction[j]);
        product
    }

    #[inline]
    pub fn diagonal(&self) -> Point<S> {
        let mut diagonal = Point::<S>::zeros();
        self.for_each(|i, j, value| {
            if i == j {
                diagonal[j] = value;
            }
        });
        diagonal
    }

    /// Zeroes what is not finite, as the curvature of `x^1.5` is at 0, so that a step can be made.
    #[inline]
    pub fn drop_non_finite(&mut self) {
        if !self.values.is_finite() {
            for value in self.values.as_mut_slice() {
                if !value.is_finite() {
                    *value = Real::ZERO;
                }
            }
        }
    }

    /// `|H| sizes`: how much each slope can move when each variable moves by its size.
    #[inline]
    pub fn reach(&self, sizes: &Point<S>) -> Point<S> {
        let mut reach = Point::<S>::zeros();
        self.sum_rows(&mut reach, |value, j| (value * sizes[j]).abs());
        reach
    }
}
