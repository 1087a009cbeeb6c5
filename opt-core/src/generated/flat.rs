//! Moves the fields of `Vars` and `Multipliers` to and from a flat vector.

use core::array::from_fn;

use nalgebra::{ArrayStorage, SMatrix, SVector};

use crate::scalar::Real;

/// A scalar, a vector, or an array of such.
pub trait Flat<T>: Copy {
    const LEN: usize;
    const ZERO: Self;

    fn read(flat: &[T], offset: usize) -> Self;
    fn write(&self, flat: &mut [T], offset: usize);
}

macro_rules! flat_scalar {
    ($($type:ty),*) => {$(
        impl Flat<$type> for $type {
            const LEN: usize = 1;
            const ZERO: Self = 0.0;

            #[inline(always)]
            fn read(flat: &[$type], offset: usize) -> Self {
                flat.get(offset).copied().unwrap_or(0.0)
            }

            #[inline(always)]
            fn write(&self, flat: &mut [$type], offset: usize) {
                if let Some(slot) = flat.get_mut(offset) {
                    *slot = *self;
                }
            }
        }
    )*};
}
flat_scalar!(f32, f64);

impl<T, E: Flat<T>, const N: usize> Flat<T> for [E; N] {
    const LEN: usize = N * E::LEN;
    const ZERO: Self = [E::ZERO; N];

    #[inline]
    fn read(flat: &[T], offset: usize) -> Self {
        let Some(own) = flat.get(offset..).and_then(|rest| rest.get(..Self::LEN)) else { return Self::ZERO };
        let mut array = Self::ZERO;
        for (index, element) in array.iter_mut().enumerate() {
            *element = E::read(own, index * E::LEN);
        }
        array
    }

    #[inline]
    fn write(&self, flat: &mut [T], offset: usize) {
        for (index, element) in self.iter().enumerate() {
            element.write(flat, offset + index * E::LEN);
        }
    }
}

impl<T: Real + Flat<T>, const N: usize> Flat<T> for SVector<T, N> {
    const LEN: usize = N;
    const ZERO: Self = Self::from_array_storage(ArrayStorage(Flat::<T>::ZERO));

    #[inline]
    fn read(flat: &[T], offset: usize) -> Self {
        flat.get(offset..)
            .and_then(<[T]>::first_chunk)
            .map_or(Self::ZERO, |&entries| Self::from_array_storage(ArrayStorage([entries])))
    }

    #[inline]
    fn write(&self, flat: &mut [T], offset: usize) {
        self.data.0.write(flat, offset);
    }
}

/// The matrix whose rows follow one another from `offset` on.
#[inline]
pub fn from_rows<T: Real + Flat<T>, const R: usize, const C: usize>(
    flat: &[T],
    offset: usize,
) -> SMatrix<T, R, C> {
    let entry = |row: usize, column: usize| Flat::read(flat, offset + row * C + column);
    SMatrix::from_array_storage(ArrayStorage(from_fn(|column| from_fn(|row| entry(row, column)))))
}
