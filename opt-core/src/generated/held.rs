//! How an inline model keeps a whole value: as a copy if its size is fixed, and otherwise borrowed.

use nalgebra::allocator::Allocator;
use nalgebra::{
    DefaultAllocator, Dim, DimName, Isometry, Matrix, OPoint, Quaternion, Rotation, Unit, ViewStorageMut,
};

#[diagnostic::on_unimplemented(
    message = "the model needs a number, a vector or a matrix here, and cannot read one from `{Self}`",
    label = "read by the model"
)]
pub trait Fixed {}

macro_rules! fixed {
    ($($type:ty),*) => {$(impl Fixed for $type {})*};
}
fixed!(f32, f64, i8, i16, i32, i64, isize, u8, u16, u32, u64, usize, super::Absent);
impl<E, const N: usize> Fixed for [E; N] {}
impl<E, R, C, S> Fixed for Matrix<E, R, C, S> {}
impl<E: nalgebra::Scalar, D: DimName> Fixed for OPoint<E, D> where DefaultAllocator: Allocator<D> {}
impl<E, const D: usize> Fixed for Rotation<E, D> {}
impl<E> Fixed for Quaternion<E> {}
impl<V> Fixed for Unit<V> {}
impl<E, R, const D: usize> Fixed for Isometry<E, R, D> {}

pub trait Copying: Copy {
    #[inline(always)]
    fn held_by_model(&self) -> Self {
        *self
    }
}

impl<V: Fixed + Copy> Copying for V {}

pub trait Borrowing {
    #[inline(always)]
    fn held_by_model(&self) -> &Self {
        self
    }
}

impl<E> Borrowing for [E] {}
impl<E, R: Dim, C: Dim, A: Dim, B: Dim> Borrowing for Matrix<E, R, C, ViewStorageMut<'_, E, R, C, A, B>> {}
#[cfg(feature = "std")]
impl<E, R: Dim, C: Dim> Borrowing for Matrix<E, R, C, nalgebra::VecStorage<E, R, C>> {}
