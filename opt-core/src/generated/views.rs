//! `row`, `column` and `transpose` for Rust arrays of rows whose type the macro cannot see.
//!
//! They are on slices, so that any method of the array itself, or of nalgebra, comes first.

use super::entries::{Axis, Entries, Fit, own_axes, wrong_rank};
use crate::model::InputError;

pub trait Viewing<E> {
    fn row(&self, index: usize) -> View<'_, E>;
    fn column(&self, index: usize) -> View<'_, E>;
    fn transpose(&self) -> View<'_, E>;
}

impl<E> Viewing<E> for [E] {
    #[inline(always)]
    fn row(&self, index: usize) -> View<'_, E> {
        View(self, Part::Row(index as isize))
    }

    #[inline(always)]
    fn column(&self, index: usize) -> View<'_, E> {
        View(self, Part::Column(index as isize))
    }

    #[inline(always)]
    fn transpose(&self) -> View<'_, E> {
        View(self, Part::Transposed)
    }
}

pub struct View<'a, E>(&'a [E], Part);

#[derive(Clone, Copy)]
enum Part {
    Row(isize),
    Column(isize),
    Transposed,
}

impl<T, E: Entries<T>> Entries<T> for View<'_, E> {
    const RANK: usize = 1;

    #[inline(always)]
    fn model_entry(&self, axes: &[Axis], name: &'static str) -> Result<T, InputError> {
        let rank = if matches!(self.1, Part::Transposed) { 2 } else { 1 };
        let cell = match (self.1, own_axes(axes, rank)) {
            (Part::Row(row), &[column]) => [(row, Fit::Within), column],
            (Part::Column(column), &[row]) => [row, (column, Fit::Within)],
            (Part::Transposed, &[column, row]) => [row, column],
            _ => return Err(wrong_rank(axes, self.0.len(), name)),
        };
        self.0.model_entry(&cell, name)
    }
}
