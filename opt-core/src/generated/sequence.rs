//! Reads `a[i]` from a Rust value.

use core::marker::PhantomData;

use nalgebra::allocator::Allocator;
use nalgebra::{DefaultAllocator, Dim, DimName, Matrix, OPoint, RawStorage, U1};

use super::data::too_short;
use crate::model::InputError;

/// What `a[i]` can index.
#[diagnostic::on_unimplemented(
    message = "the model indexes this, but `{Self}` is not an array, a slice, a `Vec` or a vector",
    label = "indexed by the model",
    note = "it indexes the vectors of any nalgebra, of glam and of ndarray; for another type, write `v.as_slice()[i]`",
    note = "give an `ArrayD` its number of axes with `into_dimensionality`"
)]
pub trait Sequence {
    type Element;
    type Rows;
    type Columns;

    fn model_element(&self, index: isize, name: &'static str) -> Result<&Self::Element, InputError>;
}

/// Apart from `Sequence`, so that `rustc` gives that trait's message for a type without it.
pub trait Indexing: Sequence {
    #[inline(always)]
    fn at_model_index(&self, index: isize, name: &'static str) -> Result<Found<'_, Self>, InputError> {
        Ok(Indexed(self.model_element(index, name)?, PhantomData))
    }
}

impl<S: Sequence + ?Sized> Indexing for S {}

pub type Found<'a, S> =
    Indexed<'a, <S as Sequence>::Element, <S as Sequence>::Rows, <S as Sequence>::Columns>;

/// An element of something with `R` rows and `C` columns. `matrix_index` unwraps it, and warns
/// unless one of those is 1: `rustc` tries the three methods of that name in the order below.
pub struct Indexed<'a, E, R, C>(&'a E, PhantomData<(R, C)>);

impl<'a, E, R> Indexed<'a, E, R, U1> {
    #[inline(always)]
    pub fn matrix_index(self) -> &'a E {
        self.0
    }
}

pub trait OfOneRow<'a, E> {
    fn matrix_index(self) -> &'a E;
}

impl<'a, E, C> OfOneRow<'a, E> for Indexed<'a, E, U1, C> {
    #[inline(always)]
    fn matrix_index(self) -> &'a E {
        self.0
    }
}

pub trait OfMatrix<'a, E> {
    #[deprecated = "the macro cannot see that this is a matrix, so `m[i]` is one element, counted down the \
        columns; write `m.row(i)` for a row, or `m[(i, j)]` for an element"]
    fn matrix_index(&self) -> &'a E;
}

impl<'a, E, R, C> OfMatrix<'a, E> for Indexed<'a, E, R, C> {
    #[inline(always)]
    fn matrix_index(&self) -> &'a E {
        self.0
    }
}

impl<E> Sequence for [E] {
    type Element = E;
    type Rows = ();
    type Columns = U1;

    #[inline(always)]
    fn model_element(&self, index: isize, name: &'static str) -> Result<&E, InputError> {
        self.get(index as usize).ok_or(too_short(name, index, self.len()))
    }
}

impl<E: nalgebra::Scalar, R: Dim, C: Dim, S: RawStorage<E, R, C>> Sequence for Matrix<E, R, C, S> {
    type Element = E;
    type Rows = R;
    type Columns = C;

    #[inline(always)]
    fn model_element(&self, index: isize, name: &'static str) -> Result<&E, InputError> {
        let cell = cell_by_columns(index, self.shape());
        cell.and_then(|cell| self.get(cell)).ok_or(too_short(name, index, self.len()))
    }
}

/// The row and the column that nalgebra means by one index.
#[inline(always)]
pub(super) fn cell_by_columns(index: isize, (rows, columns): (usize, usize)) -> Option<(usize, usize)> {
    let position = index as usize;
    if columns == 1 {
        Some((position, 0))
    } else {
        position.checked_rem(rows).zip(position.checked_div(rows))
    }
}

impl<E: nalgebra::Scalar, D: DimName> Sequence for OPoint<E, D>
where
    DefaultAllocator: Allocator<D>,
{
    type Element = E;
    type Rows = D;
    type Columns = U1;

    #[inline(always)]
    fn model_element(&self, index: isize, name: &'static str) -> Result<&E, InputError> {
        self.coords.model_element(index, name)
    }
}
