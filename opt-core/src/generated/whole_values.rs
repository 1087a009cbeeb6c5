//! What generated code asks of a Rust value that it reads as a whole vector or matrix.

use core::marker::PhantomData;

use super::entries::{Axis, Entries, Fit};
use crate::model::InputError;
use crate::scalar::Real;
use crate::table::Column;

/// The order up to which `det` takes a matrix whose size the macro cannot see.
const LARGEST_UNSEEN_DETERMINANT: usize = 16;

/// Apart from `Entries`, so that `rustc` gives that trait's message for a type without it.
pub trait Reading<T>: Entries<T> {
    #[inline(always)]
    fn as_model_array(&self, axes: &[Axis], name: &'static str) -> Result<T, InputError> {
        self.model_entry(axes, name)
    }

    /// A scalar is square as a matrix, and has length -1 as a vector.
    #[inline(always)]
    fn as_model_length(&self, columns: Option<usize>, _: PhantomData<T>) -> isize {
        self.model_length(columns).or(columns).map_or(-1, |length| length as isize)
    }

    #[inline(always)]
    fn as_model_translation(&self, row: isize, dimensions: usize) -> Result<T, InputError>
    where
        T: Real,
    {
        Ok(self.model_translation(row as usize, dimensions).unwrap_or(T::ZERO))
    }

    #[inline(always)]
    fn as_model_column(&self, name: &'static str) -> Column<impl Fn(usize) -> T>
    where
        T: Real,
    {
        let at =
            move |index: usize| self.model_entry(&[(index as isize, Fit::Within)], name).unwrap_or(T::NAN);
        Column { name, len: self.model_length(None).unwrap_or(0), at }
    }

    fn as_model_trace(&self, name: &'static str) -> Result<T, InputError>
    where
        T: Real,
    {
        let order = order(self);
        (0..order).try_fold(T::ZERO, |sum, k| Ok(sum + entry(self, order, [k, k], name)?))
    }

    /// By elimination with partial pivoting.
    fn as_model_determinant(&self, name: &'static str) -> Result<T, InputError>
    where
        T: Real,
    {
        let (order, capacity) = (order(self), LARGEST_UNSEEN_DETERMINANT);
        let mut storage = [[T::ZERO; LARGEST_UNSEEN_DETERMINANT]; LARGEST_UNSEEN_DETERMINANT];
        let mut rows =
            storage.get_mut(..order).ok_or(InputError::TooMany { name, capacity, found: order })?;
        for (i, row) in rows.iter_mut().enumerate() {
            for (j, slot) in row.iter_mut().enumerate().take(order) {
                *slot = entry(self, order, [i, j], name)?;
            }
        }
        let (mut product, mut k) = (T::ONE, 0);
        while let Some((pivot, below)) = rows.split_first_mut() {
            let at = |row: &[T]| row.get(k).copied().unwrap_or(T::ZERO);
            for row in below.iter_mut() {
                if at(row).abs() > at(pivot).abs() {
                    core::mem::swap(row, pivot);
                    product = -product;
                }
            }
            for row in below.iter_mut().filter(|row| at(*row) != T::ZERO) {
                let factor = at(row) / at(pivot);
                row.iter_mut().zip(pivot.iter()).for_each(|(entry, &above)| *entry -= factor * above);
            }
            (product, rows, k) = (product * at(pivot), below, k + 1);
        }
        Ok(product)
    }
}

impl<T, E: Entries<T> + ?Sized> Reading<T> for E {}

fn order<T>(matrix: &(impl Entries<T> + ?Sized)) -> usize {
    matrix.model_length(Some(0)).unwrap_or(1)
}

fn entry<T>(
    matrix: &(impl Entries<T> + ?Sized),
    order: usize,
    cell: [usize; 2],
    name: &'static str,
) -> Result<T, InputError> {
    matrix.model_entry(&cell.map(|index| (index as isize, Fit::Exactly(order))), name)
}
