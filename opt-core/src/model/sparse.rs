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

impl<S: Shape> Jacobian<S> {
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
        self.for_each(|i, j, value| product[i] += value * direction[j]);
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
        self.for_each(|i, j, value| reach[i] += (value * sizes[j]).abs());
        reach
    }
}

impl<S: Shape> Hessian<S> {
    /// Calls `visit(i, j, value)` on each entry with `j <= i`.
    #[inline(always)]
    pub fn for_each(&self, visit: impl FnMut(usize, usize, S::Scalar)) {
        visit_entries(S::hessian_pattern(), &self.values, visit);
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
        self.for_each(|i, j, value| {
            product[i] += value * direction[j];
            if i != j {
                product[j] += value * direction[i];
            }
        });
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
        self.for_each(|i, j, value| {
            reach[i] += (value * sizes[j]).abs();
            if i != j {
                reach[j] += (value * sizes[i]).abs();
            }
        });
        reach
    }
}
