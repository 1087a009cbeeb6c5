//! Sizes as types, so that a model can name sizes that stable Rust cannot compute, such as `N + M`.

use core::fmt::Debug;
use core::ops::Range;

use nalgebra::{ArrayStorage, SMatrix};

use super::Element;
use crate::scalar::Real;

/// The length of an [`Array`](super::Array).
pub trait Dim: Element {
    /// Room for `len()` elements, and for one at least.
    type Storage<E: Element>: Element;
    /// The nalgebra matrix with this many rows and `C` columns.
    type Matrix<T: Real, C: Dim>: DenseMatrix<T>;
    /// The nalgebra matrix with `R` rows and this many columns.
    type Columns<T: Real, const R: usize>: DenseMatrix<T>;

    fn len() -> usize;
    /// Visits the indices in order. Up to three are written out, which a build for size would not do
    /// itself, although it keeps the elements in registers and takes less flash than the loop.
    fn for_each(visit: impl FnMut(usize));
    /// The same for the indices in `range`, which must end within the length.
    fn for_each_in(range: Range<usize>, visit: impl FnMut(usize));
    fn storage_from_fn<E: Element>(element: impl FnMut(usize) -> E) -> Self::Storage<E>;
    fn room<E: Element>(storage: &Self::Storage<E>) -> &[E];
    fn room_mut<E: Element>(storage: &mut Self::Storage<E>) -> &mut [E];
}

/// The nalgebra `SMatrix` that users see for a pair of sizes.
pub type Dense<T, R, C = Const<1, 1>> = <R as Dim>::Matrix<T, C>;

/// The length `LEN`, stored in `ROOM = max(LEN, 1)` elements.
#[derive(Clone, Copy, Debug, bytemuck::Zeroable)]
pub struct Const<const LEN: usize, const ROOM: usize>;

impl<const LEN: usize, const ROOM: usize> Dim for Const<LEN, ROOM> {
    type Storage<E: Element> = [E; ROOM];
    type Matrix<T: Real, C: Dim> = C::Columns<T, LEN>;
    type Columns<T: Real, const R: usize> = SMatrix<T, R, LEN>;

    #[inline(always)]
    fn len() -> usize {
        LEN
    }

    #[inline(always)]
    fn for_each(mut visit: impl FnMut(usize)) {
        match const { LEN } {
            0 => {}
            1 => visit(0),
            2 => {
                visit(0);
                visit(1);
            }
            3 => {
                visit(0);
                visit(1);
                visit(2);
            }
            _ => {
                for i in 0..LEN {
                    visit(i);
                }
            }
        }
    }

    #[inline(always)]
    fn for_each_in(range: Range<usize>, mut visit: impl FnMut(usize)) {
        if const { LEN <= 3 } {
            Self::for_each(
                #[inline(always)]
                |i| {
                    if range.start <= i && i < range.end {
                        visit(i);
                    }
                },
            );
        } else {
            for i in range {
                visit(i);
            }
        }
    }

    #[inline(always)]
    fn storage_from_fn<E: Element>(element: impl FnMut(usize) -> E) -> [E; ROOM] {
        if LEN == 0 { [E::zeroed(); ROOM] } else { core::array::from_fn(element) }
    }

    #[inline(always)]
    fn room<E: Element>(storage: &[E; ROOM]) -> &[E] {
        storage
    }

    #[inline(always)]
    fn room_mut<E: Element>(storage: &mut [E; ROOM]) -> &mut [E] {
        storage
    }
}

/// Access to the entries of an `SMatrix`, column by column.
pub trait DenseMatrix<T>: Copy + Debug + PartialEq + Send + Sync + 'static {
    fn filled(value: T) -> Self;
    fn entries(&self) -> &[T];
    fn entries_mut(&mut self) -> &mut [T];
}

impl<T: Real, const R: usize, const C: usize> DenseMatrix<T> for SMatrix<T, R, C> {
    #[inline(always)]
    fn filled(value: T) -> Self {
        Self::from_array_storage(ArrayStorage([[value; R]; C]))
    }

    #[inline(always)]
    fn entries(&self) -> &[T] {
        self.data.0.as_flattened()
    }

    #[inline(always)]
    fn entries_mut(&mut self) -> &mut [T] {
        self.data.0.as_flattened_mut()
    }
}
