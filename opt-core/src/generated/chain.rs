//! The chain rule through a model's inner functions, driven by tables.
//!
//! An inner function is a wide sum or a much-used subexpression, which the rest of the model reads
//! like a variable. Its gradient is a sparse row, and so is each thing that it adds to.

use core::ops::Range;

use super::product;
use crate::scalar::Real;

/// So many outer products share one pass over the Hessian.
const BATCH: usize = 4;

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

    /// The first column, if the others follow it without a gap.
    #[inline(always)]
    fn unbroken_from(&self) -> Option<u16> {
        let (&[_, first], &[_, last]) = (self.cells.first()?, self.cells.last()?);
        (usize::from(last.wrapping_sub(first)) + 1 == self.cells.len()).then_some(first)
    }

    /// Adds `factor` times this row to one that has each of its columns, up to where that one ends.
    #[inline(always)]
    fn add_to(self, factor: T, cells: &[[u16; 2]], values: &mut [T]) {
        if factor == T::ZERO {
            return;
        }
        if let Some(first) = self.unbroken_from().filter(|_| factor.is_finite()) {
            return self.add_from(place_of(first, cells), factor, values);
        }
        let mut target = cells.iter().zip(values);
        for (column, value) in self.entries() {
            let Some((_, sum)) = target.find(|(cell, _)| cell[1] == column) else { return };
            *sum += product::<true, T>(factor, value);
        }
    }

    #[inline(always)]
    fn add_from(self, start: usize, factor: T, values: &mut [T]) {
        for (sum, &value) in values.get_mut(start..).unwrap_or(&mut []).iter_mut().zip(self.values) {
            *sum += factor * value;
        }
    }
}

/// In a dense row, a column's place needs no search.
#[inline(always)]
fn place_of(column: u16, cells: &[[u16; 2]]) -> usize {
    let guess = usize::from(column.wrapping_sub(cells.first().map_or(0, |cell| cell[1])));
    match cells.get(guess) {
        Some(&[_, found]) if found == column => guess,
        _ => cells.partition_point(|&[_, other]| other < column),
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
        let row = inner.row(source as usize, gradients);
        if let Some(first) = row.unbroken_from().filter(|_| factor.is_finite() && factor != T::ZERO) {
            row.add_from(usize::from(first), factor, dense);
            continue;
        }
        for (column, value) in row.entries() {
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
    let mut k = 0;
    while let Some(&diagonal) = diagonals.get(k) {
        if partners.span(k).start == partners.span(k + BATCH - 1).end
            && let Some(batch) = Batch::at(k, inner, gradients, diagonals)
        {
            batch.add_to(hessian, values);
            k += BATCH;
            continue;
        }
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
        k += 1;
    }
}

/// Finite gradients that fill the same columns without a gap, as the rows of a data matrix do.
struct Batch<'a, T> {
    first: u16,
    diagonals: &'a [T; BATCH],
    gradients: [&'a [T]; BATCH],
}

impl<'a, T: Real> Batch<'a, T> {
    #[inline(always)]
    fn at(k: usize, inner: &Pattern, gradients: &'a [T], diagonals: &'a [T]) -> Option<Self> {
        let diagonals = diagonals.get(k..)?.first_chunk::<BATCH>()?;
        let rows: [Row<'a, T>; BATCH] = core::array::from_fn(|m| inner.row(k + m, gradients));
        let (first, len) = (rows[0].unbroken_from()?, rows[0].values.len());
        let belongs = |(row, &diagonal): (&Row<'a, T>, &T)| {
            row.unbroken_from() == Some(first)
                && row.values.len() == len
                && row.values.iter().all(|&value| (diagonal * value).is_finite())
        };
        let gradients = rows.map(|row| row.values);
        rows.iter().zip(diagonals).all(belongs).then_some(Self { first, diagonals, gradients })
    }

    /// The terms are added in their order, so the bits are those of one product at a time.
    #[inline(always)]
    fn add_to(&self, hessian: &Pattern, values: &mut [T]) {
        let ([a, b, c, d], [p, q, r, s]) = (self.gradients, *self.diagonals);
        let columns = || a.iter().zip(b).zip(c.iter().zip(d));
        for (row, ((&a, &b), (&c, &d))) in (usize::from(self.first)..).zip(columns()) {
            let (span, factors) = (hessian.span(row), [p * a, q * b, r * c, s * d]);
            let start = span.start + place_of(self.first, hessian.cells.get(span.clone()).unwrap_or(&[]));
            let sums = values.get_mut(start..span.end).unwrap_or(&mut []);
            for (sum, ((&a, &b), (&c, &d))) in sums.iter_mut().zip(columns()) {
                *sum = *sum + factors[0] * a + factors[1] * b + factors[2] * c + factors[3] * d;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::vec::Vec;

    use super::*;

    fn pattern(rows: impl Iterator<Item = Range<u16>>) -> Pattern {
        let (mut starts, mut cells) = (std::vec![0], Vec::new());
        for (row, columns) in (0..).zip(rows) {
            cells.extend(columns.map(|column| [row, column]));
            starts.push(cells.len() as u32);
        }
        Pattern { starts: starts.leak(), cells: cells.leak() }
    }

    /// The first four gradients make a batch. A shorter one, and an infinite one of no weight, break up the others.
    #[test]
    fn outer_products_add_up_in_batches_and_alone() {
        let columns = |k: usize| if k == 6 { 3..5 } else { 2..6 };
        let weight = |k: usize| if k == 9 { 0.0 } else { k as f64 - 2.5 };
        let slope = |k: usize, j: u16| if k == 9 { f64::INFINITY } else { (3 * k % 7) as f64 - f64::from(j) };
        let (inner, partners) = (pattern((0..15).map(columns)), pattern((0..15).map(|_| 0..0)));
        let hessian = pattern((0..7).map(|row| row / 4..row + 1));
        let gradients = Vec::from_iter(inner.cells.iter().map(|&[k, j]| slope(k.into(), j)));
        let (weights, mut values) =
            (Vec::from_iter((0..15).map(weight)), std::vec![1.0; hessian.cells.len()]);

        add_outer_products(&inner, &gradients, &weights, &partners, &[], &hessian, &mut values);

        for (&[i, j], found) in hessian.cells.iter().zip(values) {
            let terms = (0..15).filter(|&k| k != 9 && columns(k).contains(&i) && columns(k).contains(&j));
            assert_eq!(found, 1.0 + terms.map(|k| weight(k) * slope(k, i) * slope(k, j)).sum::<f64>());
        }
    }
}
