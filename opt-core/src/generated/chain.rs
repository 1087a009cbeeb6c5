//! The chain rule through a model's inner functions, driven by tables.
//!
//! An inner function is a wide sum or a much-used subexpression, which the rest of the model reads
//! like a variable. Its gradient is a sparse row, and so is each thing that it adds to.

use core::ops::Range;

use super::product;
use crate::scalar::Real;

/// The nonzeros of a matrix, by rows.
#[derive(Clone, Copy)]
pub struct Pattern {
    /// The position of each row's first nonzero, and then their number.
    pub starts: &'static [u32],
    /// The row and the column of each.
    pub cells: &'static [[u16; 2]],
}

/// An inner function, and the position in the target of the first variable that it depends on.
type Link = [u32; 2];

#[derive(Clone, Copy)]
struct Row<'a, T> {
    cells: &'a [[u16; 2]],
    values: &'a [T],
}

impl Pattern {
    #[inline(always)]
    fn span(&self, row: usize) -> Range<usize> {
        match self.starts.get(row..) {
            Some(&[start, end, ..]) => start as usize..end as usize,
            _ => 0..0,
        }
    }

    #[inline(always)]
    fn row<'a, T>(&self, row: usize, values: &'a [T]) -> Row<'a, T> {
        Row {
            cells: self.cells.get(self.span(row)).unwrap_or(&[]),
            values: values.get(self.span(row)).unwrap_or(&[]),
        }
    }
}

impl<T: Real> Row<'_, T> {
    #[inline(always)]
    fn entries(&self) -> impl Iterator<Item = (u16, T)> {
        self.cells.iter().zip(self.values).map(|(&[_, column], &value)| (column, value))
    }

    /// Adds `factor` times this row to one that has each of its columns, up to where that one ends.
    #[inline(always)]
    fn add_to(self, factor: T, cells: &[[u16; 2]], values: &mut [T]) {
        let (Some(&[_, first]), Some(&[_, last])) = (self.cells.first(), self.cells.last()) else { return };
        if factor == T::ZERO {
            return;
        }
        let is_unbroken = usize::from(last.wrapping_sub(first)) + 1 == self.cells.len();
        if is_unbroken && factor.is_finite() {
            // In a dense row, a column's place needs no search.
            let guess = usize::from(first.wrapping_sub(cells.first().map_or(0, |cell| cell[1])));
            let start = match cells.get(guess) {
                Some(&[_, column]) if column == first => guess,
                _ => cells.partition_point(|&[_, column]| column < first),
            };
            for (sum, &value) in values.get_mut(start..).unwrap_or(&mut []).iter_mut().zip(self.values) {
                *sum += factor * value;
            }
            return;
        }
        let mut target = cells.iter().zip(values);
        for (column, value) in self.entries() {
            let Some((_, sum)) = target.find(|(cell, _)| cell[1] == column) else { return };
            *sum += product::<true, T>(factor, value);
        }
    }
}

/// Adds each factor times its inner function's gradient to a sparse matrix.
pub fn chain<T: Real>(
    links: &[Link],
    factors: &[T],
    inner: &Pattern,
    gradients: &[T],
    target: &Pattern,
    values: &mut [T],
) {
    for (&[source, first], &factor) in links.iter().zip(factors) {
        if let (Some(cells), Some(values)) =
            (target.cells.get(first as usize..), values.get_mut(first as usize..))
        {
            inner.row(source as usize, gradients).add_to(factor, cells, values);
        }
    }
}

/// The same for the gradients themselves, each of which is complete before a later one reads it.
pub fn chain_inner<T: Real>(links: &[Link], factors: &[T], inner: &Pattern, gradients: &mut [T]) {
    for (&[source, first], &factor) in links.iter().zip(factors) {
        let first = first as usize;
        if let (Some(cells), Some((earlier, later))) =
            (inner.cells.get(first..), gradients.split_at_mut_checked(first))
        {
            inner.row(source as usize, earlier).add_to(factor, cells, later);
        }
    }
}

/// The same for a dense vector.
pub fn chain_dense<T: Real>(
    links: &[Link],
    factors: &[T],
    inner: &Pattern,
    gradients: &[T],
    dense: &mut [T],
) {
    for (&[source, _], &factor) in links.iter().zip(factors) {
        for (column, value) in inner.row(source as usize, gradients).entries() {
            if let Some(sum) = dense.get_mut(usize::from(column)) {
                *sum += product::<true, T>(factor, value);
            }
        }
    }
}

/// Adds the lower triangle of `diagonal g gᵀ + g partnerᵀ + partner gᵀ` for each inner gradient `g`.
pub fn add_outer_products<T: Real>(
    inner: &Pattern,
    gradients: &[T],
    diagonals: &[T],
    partners: &Pattern,
    partner_values: &[T],
    hessian: &Pattern,
    values: &mut [T],
) {
    for (k, &diagonal) in diagonals.iter().enumerate() {
        let (gradient, partner): (Row<'_, T>, Row<'_, T>) =
            (inner.row(k, gradients), partners.row(k, partner_values));
        for (factor, left, right) in
            [(diagonal, gradient, gradient), (T::ONE, gradient, partner), (T::ONE, partner, gradient)]
        {
            if factor == T::ZERO || right.cells.is_empty() {
                continue;
            }
            for (row, value) in left.entries() {
                let span: Range<usize> = hessian.span(usize::from(row));
                if let (Some(cells), Some(values)) = (hessian.cells.get(span.clone()), values.get_mut(span)) {
                    right.add_to(product::<true, T>(factor, value), cells, values);
                }
            }
        }
    }
}
