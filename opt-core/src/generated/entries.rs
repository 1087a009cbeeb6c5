//! Reads a Rust value that a model uses as a whole vector or matrix, and checks its size.

use nalgebra::allocator::Allocator;
use nalgebra::{DefaultAllocator, Dim, DimName, Matrix, OPoint, RawStorage};

use super::data::{Number, too_short};
use super::sequence::Sequence;
use crate::model::InputError;

/// What one index of a whole vector or matrix asks of the data.
#[derive(Clone, Copy)]
pub enum Fit {
    /// That it has this index.
    Within,
    /// That it has this length.
    Exactly(usize),
    /// The same, but data without this axis is repeated along it.
    Repeated(usize),
    /// The same, but a scalar stands for that multiple of the identity.
    Diagonal(usize),
}

pub type Axis = (isize, Fit);

impl Fit {
    #[inline(always)]
    fn check(self, index: isize, found: usize, name: &'static str) -> Result<(), InputError> {
        match self {
            Self::Exactly(needed) | Self::Repeated(needed) | Self::Diagonal(needed) if needed != found => {
                Err(InputError::WrongLength { name, needed, found })
            }
            _ if index as usize >= found => Err(too_short(name, index, found)),
            _ => Ok(()),
        }
    }

    /// The same for the first axis of a matrix.
    #[inline(always)]
    fn check_rows(self, index: isize, rows: usize, name: &'static str) -> Result<(), InputError> {
        match self {
            Self::Diagonal(guess) if guess != rows => Err(InputError::NotSquare { name, rows }),
            _ => self.check(index, rows, name),
        }
    }
}

/// The axes without the leading ones that data of this rank is repeated along.
#[inline(always)]
fn own_axes(mut axes: &[Axis], rank: usize) -> &[Axis] {
    while let [(_, Fit::Repeated(_)), rest @ ..] = axes
        && rest.len() >= rank
    {
        axes = rest;
    }
    axes
}

/// The error for data of the wrong rank, in numbers of elements.
#[inline(always)]
fn wrong_rank(axes: &[Axis], found: usize, name: &'static str) -> InputError {
    let length = |&(index, fit): &Axis| match fit {
        Fit::Within => index.unsigned_abs().saturating_add(1),
        Fit::Exactly(length) | Fit::Repeated(length) | Fit::Diagonal(length) => length,
    };
    InputError::WrongLength { name, needed: axes.iter().map(length).fold(1, usize::saturating_mul), found }
}

/// What a model can use as a whole vector or matrix, or index with `m[(i, j)]`.
#[diagnostic::on_unimplemented(
    message = "the model needs a number, a vector or a matrix here, and cannot read one from `{Self}`",
    label = "read by the model",
    note = "it reads numbers, arrays, slices, `Vec`s and the types of `opt_core::nalgebra`"
)]
pub trait Entries<T> {
    const RANK: usize;

    fn model_entry(&self, axes: &[Axis], name: &'static str) -> Result<T, InputError>;
}

/// Apart from [`Entries`], so that `rustc` gives that trait's message for a type without it.
pub trait Reading<T>: Entries<T> {
    #[inline(always)]
    fn as_model_array(&self, axes: &[Axis], name: &'static str) -> Result<T, InputError> {
        self.model_entry(axes, name)
    }
}

impl<T, E: Entries<T> + ?Sized> Reading<T> for E {}

#[inline(always)]
fn scalar_entry<T: Default>(value: T, axes: &[Axis], name: &'static str) -> Result<T, InputError> {
    match own_axes(axes, 0) {
        [] => Ok(value),
        [(row, Fit::Diagonal(_)), (column, _)] => Ok(if row == column { value } else { T::default() }),
        axes => Err(wrong_rank(axes, 1, name)),
    }
}

macro_rules! scalars {
    ($($type:ty),*) => {$(
        impl<T: Default> Entries<T> for $type
        where
            $type: Number<T>,
        {
            const RANK: usize = 0;

            #[inline(always)]
            fn model_entry(&self, axes: &[Axis], name: &'static str) -> Result<T, InputError> {
                scalar_entry(self.convert(), axes, name)
            }
        }
    )*};
}
scalars!(f32, f64, i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);

impl<T, E: Entries<T>> Entries<T> for [E] {
    const RANK: usize = E::RANK + 1;

    #[inline(always)]
    fn model_entry(&self, axes: &[Axis], name: &'static str) -> Result<T, InputError> {
        let &[(index, fit), ref rest @ ..] = own_axes(axes, Self::RANK) else {
            return Err(wrong_rank(&[], self.len(), name));
        };
        if E::RANK == 0 {
            fit.check(index, self.len(), name)?;
        } else {
            fit.check_rows(index, self.len(), name)?;
        }
        self.model_element(index, name)?.model_entry(rest, name)
    }
}

impl<T, E: nalgebra::Scalar + Number<T>, R: Dim, C: Dim, S: RawStorage<E, R, C>> Entries<T>
    for Matrix<E, R, C, S>
{
    /// Inside an array, a matrix is taken for a vector, as those of `Vars` are.
    const RANK: usize = 1;

    #[inline(always)]
    fn model_entry(&self, axes: &[Axis], name: &'static str) -> Result<T, InputError> {
        let is_vector: bool = self.ncols() == 1 || self.nrows() == 1;
        let element: Option<&E> = match *own_axes(axes, if is_vector { 1 } else { 2 }) {
            [(index, fit)] if is_vector => {
                fit.check(index, self.len(), name)?;
                self.model_element(index, name).ok()
            }
            [(row, down), (column, across)] => {
                down.check_rows(row, self.nrows(), name)?;
                across.check(column, self.ncols(), name)?;
                self.get((row as usize, column as usize))
            }
            _ => None,
        };
        element.map(E::convert).ok_or(wrong_rank(axes, self.len(), name))
    }
}

/// Implements `Entries` through a part of the type.
macro_rules! forward {
    ($([$($generics:tt)*] $type:ty $(where [$($bounds:tt)*])?, rank $rank:expr, |$this:ident| $part:expr;)*) => {$(
        impl<T, $($generics)*> Entries<T> for $type $(where $($bounds)*)? {
            const RANK: usize = $rank;

            #[inline(always)]
            fn model_entry(&self, axes: &[Axis], name: &'static str) -> Result<T, InputError> {
                let $this: &Self = self;
                Entries::<T>::model_entry($part, axes, name)
            }
        }
    )*};
}

forward! {
    [E: Entries<T> + ?Sized] &E, rank E::RANK, |reference| *reference;
    [E: Entries<T>, const N: usize] [E; N], rank E::RANK + 1, |array| array.as_slice();
    [E: nalgebra::Scalar + Number<T>, D: DimName] OPoint<E, D> where [DefaultAllocator: Allocator<D>], rank 1,
        |point| &point.coords;
}

#[cfg(feature = "std")]
forward! {
    [E: Entries<T>] std::vec::Vec<E>, rank E::RANK + 1, |vector| vector.as_slice();
}
