//! Reads a Rust value that a model uses as a whole vector or matrix, and checks its size.

use nalgebra::allocator::Allocator;
use nalgebra::{
    DefaultAllocator, Dim, DimName, Matrix, OPoint, Quaternion, RawStorage, RealField, Rotation, Unit,
    UnitComplex,
};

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
    /// That it has this index, unless it is a scalar, which is repeated.
    AnyLength,
}

pub type Axis = (isize, Fit);

impl Fit {
    /// The length that it asks for.
    #[inline(always)]
    pub(super) fn length(self) -> Option<usize> {
        match self {
            Self::Within | Self::AnyLength => None,
            Self::Exactly(length) | Self::Repeated(length) | Self::Diagonal(length) => Some(length),
        }
    }

    #[inline(always)]
    pub(super) fn check(self, index: isize, found: usize, name: &'static str) -> Result<(), InputError> {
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
pub(super) fn own_axes(mut axes: &[Axis], rank: usize) -> &[Axis] {
    while let [(_, Fit::Repeated(_)), rest @ ..] = axes
        && rest.len() >= rank
    {
        axes = rest;
    }
    axes
}

/// The error for data of the wrong rank, in numbers of elements.
#[inline(always)]
pub(super) fn wrong_rank(axes: &[Axis], found: usize, name: &'static str) -> InputError {
    let length = |&(index, fit): &Axis| fit.length().unwrap_or(index.unsigned_abs().saturating_add(1));
    InputError::WrongLength { name, needed: axes.iter().map(length).fold(1, usize::saturating_mul), found }
}

/// What a model can use as a whole vector or matrix, or index with `m[(i, j)]`.
#[diagnostic::on_unimplemented(
    message = "the model needs a number, a vector or a matrix here, and cannot read one from `{Self}`",
    label = "read by the model",
    note = "it reads numbers, arrays, slices, `Vec`s, the types of `opt_core::nalgebra` (0.35), the vectors, points \
        and matrices of any other nalgebra, glam's vectors, and ndarray's arrays of one or two axes",
    note = "of another nalgebra, write `r.matrix()` for a rotation and `pose.to_matrix()` for an isometry; of glam, \
        write `m.transpose().to_cols_array_2d()` for a matrix",
    note = "index a list of another crate's vectors, as in `points[i]`, and give an `ArrayD` its number of axes with \
        `into_dimensionality`"
)]
pub trait Entries<T> {
    const RANK: usize;

    fn model_entry(&self, axes: &[Axis], name: &'static str) -> Result<T, InputError>;

    /// Its rows as a matrix with these columns, or else its length as a vector. A scalar has none.
    fn model_length(&self, _columns: Option<usize>) -> Option<usize> {
        None
    }

    /// What it adds to one coordinate of a point that it multiplies.
    #[inline(always)]
    fn model_translation(&self, _row: usize, _dimensions: usize) -> Option<T> {
        None
    }
}

#[inline(always)]
fn scalar_entry<T: Default>(value: T, axes: &[Axis], name: &'static str) -> Result<T, InputError> {
    match own_axes(axes, 0) {
        [] | [(_, Fit::AnyLength)] => Ok(value),
        [(row, _), (column, Fit::Diagonal(_))] => Ok(if row == column { value } else { T::default() }),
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
    fn model_length(&self, _: Option<usize>) -> Option<usize> {
        Some(self.len())
    }

    #[inline(always)]
    fn model_entry(&self, axes: &[Axis], name: &'static str) -> Result<T, InputError> {
        let &[(index, fit), ref rest @ ..] = own_axes(axes, Self::RANK) else {
            return Err(wrong_rank(&[], self.len(), name));
        };
        if E::RANK > 0 && rest.is_empty() && matches!(fit, Fit::Exactly(_)) {
            return Err(InputError::NotAVector { name });
        }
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
    fn model_length(&self, columns: Option<usize>) -> Option<usize> {
        Some(if columns.is_some() { self.nrows() } else { self.len() })
    }

    #[inline(always)]
    fn model_entry(&self, axes: &[Axis], name: &'static str) -> Result<T, InputError> {
        matrix_entry(self.shape(), |cell| self.get(cell).map(E::convert), axes, name)
    }
}

/// An entry of a matrix, which also serves as a vector if it has one row or one column.
#[inline(always)]
pub(super) fn matrix_entry<T>(
    (rows, columns): (usize, usize),
    get: impl Fn((usize, usize)) -> Option<T>,
    axes: &[Axis],
    name: &'static str,
) -> Result<T, InputError> {
    let is_vector = columns == 1 || rows == 1;
    let entry = match *own_axes(axes, if is_vector { 1 } else { 2 }) {
        [(index, fit)] if is_vector => {
            fit.check(index, rows * columns, name)?;
            get(if columns == 1 { (index as usize, 0) } else { (0, index as usize) })
        }
        [(row, down), (column, across)] => {
            down.check_rows(row, rows, name)?;
            across.check(column, columns, name)?;
            get((row as usize, column as usize))
        }
        [(_, Fit::Exactly(_))] => return Err(InputError::NotAVector { name }),
        _ => None,
    };
    entry.ok_or(wrong_rank(axes, rows * columns, name))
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

            #[inline(always)]
            fn model_length(&self, columns: Option<usize>) -> Option<usize> {
                let $this: &Self = self;
                Entries::<T>::model_length($part, columns)
            }

            #[inline(always)]
            fn model_translation(&self, row: usize, dimensions: usize) -> Option<T> {
                let $this: &Self = self;
                Entries::<T>::model_translation($part, row, dimensions)
            }
        }
    )*};
}

forward! {
    [E: Entries<T> + ?Sized] &E, rank E::RANK, |reference| *reference;
    [E: Entries<T>, const N: usize] [E; N], rank E::RANK + 1, |array| array.as_slice();
    [E: nalgebra::Scalar + Number<T>, D: DimName] OPoint<E, D> where [DefaultAllocator: Allocator<D>], rank 1,
        |point| &point.coords;
    [E: nalgebra::Scalar + Number<T>, const D: usize] Rotation<E, D>, rank 2, |rotation| rotation.matrix();
    [E: nalgebra::Scalar + Number<T>] Quaternion<E>, rank 1, |quaternion| &quaternion.coords;
    [E: nalgebra::Scalar + Number<T>, R: Dim, C: Dim, S: RawStorage<E, R, C>] Unit<Matrix<E, R, C, S>>, rank 1, |unit| unit.as_ref();
    [E: RealField + Number<T>] UnitComplex<E>, rank 2, |turn| &turn.clone().to_rotation_matrix();
}

#[cfg(feature = "std")]
forward! {
    [E: Entries<T>] std::vec::Vec<E>, rank E::RANK + 1, |vector| vector.as_slice();
}
