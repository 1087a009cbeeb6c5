//! Reads the Rust values that a model names. What is missing or NaN is an error, never a panic.
//!
//! Generated code calls the methods with `.`, so they reach through references, `Box`, `Vec` and
//! whatever else dereferences. Their names are such that no method of the user's can hide them.

use core::ops::Range;

use nalgebra::allocator::Allocator;
use nalgebra::{DefaultAllocator, Dim, DimName, Matrix, OPoint, RawStorage};

use crate::model::InputError;
use crate::scalar::Real;

/// The indices of the loops over run-time ranges, outermost first.
pub type Counters = [isize; 4];

/// What converts to a model's scalar type, or to an index.
#[diagnostic::on_unimplemented(
    message = "the model needs a number here, and `{Self}` is not one that converts to `{T}`",
    note = "index an array or a vector, as in `a[0]`; an index or the end of a range must be an integer"
)]
pub trait Number<T> {
    fn convert(&self) -> T;
}

impl<T, N: Number<T> + ?Sized> Number<T> for &N {
    #[inline(always)]
    fn convert(&self) -> T {
        (**self).convert()
    }
}

impl<T, N: Number<T> + ?Sized> Number<T> for &mut N {
    #[inline(always)]
    fn convert(&self) -> T {
        (**self).convert()
    }
}

#[inline(always)]
pub fn number<T>(value: &(impl Number<T> + ?Sized)) -> T {
    value.convert()
}

/// What `a[i]` can index.
pub trait Sequence {
    type Element;

    fn __element(&self, index: isize, name: &'static str) -> Result<&Self::Element, InputError>;
}

#[inline(always)]
fn too_short(name: &'static str, index: isize, found: usize) -> InputError {
    // No length makes a negative index valid.
    InputError::WrongLength {
        name,
        needed: usize::try_from(index).map_or(usize::MAX, |index| index + 1),
        found,
    }
}

impl<E> Sequence for [E] {
    type Element = E;

    #[inline(always)]
    fn __element(&self, index: isize, name: &'static str) -> Result<&E, InputError> {
        self.get(index as usize).ok_or(too_short(name, index, self.len()))
    }
}

impl<E: nalgebra::Scalar, R: Dim, C: Dim, S: RawStorage<E, R, C>> Sequence for Matrix<E, R, C, S> {
    type Element = E;

    /// By columns, as nalgebra counts.
    #[inline(always)]
    fn __element(&self, index: isize, name: &'static str) -> Result<&E, InputError> {
        let (position, rows): (usize, usize) = (index as usize, self.nrows());
        let cell: Option<(usize, usize)> = if self.ncols() == 1 {
            Some((position, 0))
        } else {
            position.checked_rem(rows).zip(position.checked_div(rows))
        };
        cell.and_then(|cell| self.get(cell)).ok_or(too_short(name, index, self.len()))
    }
}

impl<E: nalgebra::Scalar, D: DimName> Sequence for OPoint<E, D>
where
    DefaultAllocator: Allocator<D>,
{
    type Element = E;

    #[inline(always)]
    fn __element(&self, index: isize, name: &'static str) -> Result<&E, InputError> {
        self.coords.__element(index, name)
    }
}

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
pub trait Entries<T> {
    const RANK: usize;

    fn __entry(&self, axes: &[Axis], name: &'static str) -> Result<T, InputError>;
}

#[inline(always)]
fn scalar_entry<T: Default>(value: T, axes: &[Axis], name: &'static str) -> Result<T, InputError> {
    match own_axes(axes, 0) {
        [] => Ok(value),
        [(row, Fit::Diagonal(_)), (column, _)] => Ok(if row == column { value } else { T::default() }),
        axes => Err(wrong_rank(axes, 1, name)),
    }
}

macro_rules! numbers {
    ($targets:tt from $($type:ty),*) => {$(
        numbers!(@convert $type, $targets);

        impl<T: Default> Entries<T> for $type
        where
            $type: Number<T>,
        {
            const RANK: usize = 0;

            #[inline(always)]
            fn __entry(&self, axes: &[Axis], name: &'static str) -> Result<T, InputError> {
                scalar_entry(self.convert(), axes, name)
            }
        }
    )*};
    (@convert $type:ty, [$($target:ty),*]) => {$(
        impl Number<$target> for $type {
            #[inline(always)]
            fn convert(&self) -> $target {
                *self as $target
            }
        }
    )*};
}
numbers!([f32, f64] from f32, f64);
numbers!([f32, f64, isize] from i8, i16, i32, i64, isize, u8, u16, u32, u64, usize);

impl<T, E: Entries<T>> Entries<T> for [E] {
    const RANK: usize = E::RANK + 1;

    #[inline(always)]
    fn __entry(&self, axes: &[Axis], name: &'static str) -> Result<T, InputError> {
        let &[(index, fit), ref rest @ ..] = own_axes(axes, Self::RANK) else {
            return Err(wrong_rank(&[], self.len(), name));
        };
        fit.check(index, self.len(), name)?;
        self.__element(index, name)?.__entry(rest, name)
    }
}

impl<T, E: nalgebra::Scalar + Number<T>, R: Dim, C: Dim, S: RawStorage<E, R, C>> Entries<T>
    for Matrix<E, R, C, S>
{
    /// Inside an array, a matrix is taken for a vector, as those of `Vars` are.
    const RANK: usize = 1;

    #[inline(always)]
    fn __entry(&self, axes: &[Axis], name: &'static str) -> Result<T, InputError> {
        let is_vector: bool = self.ncols() == 1 || self.nrows() == 1;
        let element: Option<&E> = match *own_axes(axes, if is_vector { 1 } else { 2 }) {
            [(index, fit)] if is_vector => {
                fit.check(index, self.len(), name)?;
                self.__element(index, name).ok()
            }
            [(row, down), (column, across)] => {
                down.check(row, self.nrows(), name)?;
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
            fn __entry(&self, axes: &[Axis], name: &'static str) -> Result<T, InputError> {
                let $this: &Self = self;
                Entries::<T>::__entry($part, axes, name)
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

/// `index` is empty for a scalar. The loops of a solve skip the check, which binding has made.
#[inline(always)]
pub fn not_nan<T: Real>(
    value: T,
    is_checked: bool,
    name: &'static str,
    index: &[isize],
) -> Result<T, InputError> {
    if is_checked && value.is_nan() {
        return Err(InputError::NotANumber { name, index: index.first().map(|&index| index as usize) });
    }
    Ok(value)
}

#[inline(always)]
pub fn gather<T: Real, const N: usize>(
    fill: impl FnOnce(&mut [T; N]) -> Result<(), InputError>,
) -> Result<[T; N], InputError> {
    let mut parameters: [T; N] = [T::ZERO; N];
    fill(&mut parameters)?;
    Ok(parameters)
}

/// Gives the `?` in generated checks a function to return from.
#[inline(always)]
pub fn validate(checks: impl FnOnce() -> Result<(), InputError>) -> Result<(), InputError> {
    checks()
}

/// The last index comes first as well, so that an error names the full length that is needed.
#[inline(always)]
pub fn indices_to_check(
    range: Range<isize>,
    name: &'static str,
    may_be_empty: bool,
) -> Result<impl Iterator<Item = isize>, InputError> {
    if range.is_empty() && !may_be_empty {
        return Err(InputError::EmptyData { name });
    }
    Ok(range.clone().next_back().into_iter().chain(range))
}
