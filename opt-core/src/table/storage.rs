//! Where a spline keeps its numbers.

use core::fmt::Debug;

use crate::scalar::Scalar;

/// How an axis of a table is held: `[f64; N]` or `[f32; N]` for up to `N` knots with no heap, or, with `std`,
/// `Vec<f64>` or `Vec<f32>` for any number. The trait is sealed.
pub trait Storage: Sealed + AsRef<[Self::Scalar]> {
    /// `f64` or `f32`.
    type Scalar: Scalar;

    /// The same kind of list, of other elements.
    #[doc(hidden)]
    type Of<E: Clone + Debug>: AsRef<[E]> + AsMut<[E]> + Clone + Debug;

    #[doc(hidden)]
    const CAPACITY: usize;

    /// A list of at least `len` elements, if that is within the capacity.
    #[doc(hidden)]
    fn filled<E: Clone + Debug>(len: usize, element: E) -> Self::Of<E>;
}

pub trait Sealed {}

impl<T, const N: usize> Sealed for [T; N] {}

impl<T: Scalar, const N: usize> Storage for [T; N] {
    type Scalar = T;
    type Of<E: Clone + Debug> = [E; N];
    const CAPACITY: usize = N;

    fn filled<E: Clone + Debug>(_: usize, element: E) -> [E; N] {
        core::array::from_fn(|_| element.clone())
    }
}

#[cfg(feature = "std")]
impl<T> Sealed for std::vec::Vec<T> {}

#[cfg(feature = "std")]
impl<T: Scalar> Storage for std::vec::Vec<T> {
    type Scalar = T;
    type Of<E: Clone + Debug> = std::vec::Vec<E>;
    const CAPACITY: usize = usize::MAX;

    fn filled<E: Clone + Debug>(len: usize, element: E) -> std::vec::Vec<E> {
        std::vec![element; len]
    }
}
