//! An array whose length is a type.

use core::fmt::{self, Debug};
use core::ops::{Index, IndexMut, Range};

use bytemuck::Zeroable;

use super::Dim;

/// The bytes from which the optimiser no longer sees that a loop overwrites all of a cleared array.
const WORTH_NOT_CLEARING: usize = 160;

/// Plain data that is valid when zeroed, so that a workspace needs no constructor.
pub trait Element: Copy + Zeroable + Send + Sync + 'static {}

impl<E: Copy + Zeroable + Send + Sync + 'static> Element for E {}

/// `D::len()` elements in place.
///
/// An index out of range is a bug that debug builds catch. Release builds use the last element,
/// so that firmware links no panic; the optimiser drops the check wherever a loop bounds the index.
#[derive(Clone, Copy, Zeroable)]
#[zeroable(bound = "")]
pub struct Array<E: Element, D: Dim>(pub D::Storage<E>);

impl<E: Element, D: Dim> Array<E, D> {
    #[inline(always)]
    pub fn zeros() -> Self {
        Self::zeroed()
    }

    #[inline(always)]
    pub fn filled(value: E) -> Self {
        let mut array = Self::zeros();
        array.fill(value);
        array
    }

    #[inline(always)]
    pub fn from_fn(mut element: impl FnMut(usize) -> E) -> Self {
        if const { size_of::<Self>() >= WORTH_NOT_CLEARING && !cfg!(debug_assertions) } {
            return Self(D::storage_from_fn(element));
        }
        let mut array = Self::zeros();
        D::for_each(
            #[inline(always)]
            |i| array[i] = element(i),
        );
        array
    }

    /// The first elements of `values`, padded with zeros.
    #[inline(always)]
    pub fn from_slice(values: &[E]) -> Self {
        Self::from_fn(|i| values.get(i).copied().unwrap_or(E::zeroed()))
    }

    /// Copies as many elements as both sides have.
    #[inline(always)]
    pub fn copy_to(&self, target: &mut [E]) {
        for i in 0..D::len() {
            if let Some(slot) = target.get_mut(i) {
                *slot = self[i];
            }
        }
    }

    #[inline(always)]
    pub fn indices(&self) -> Range<usize> {
        0..D::len()
    }

    #[inline(always)]
    pub fn as_slice(&self) -> &[E] {
        D::room(&self.0).get(..D::len()).unwrap_or(&[])
    }

    #[inline(always)]
    pub fn as_mut_slice(&mut self) -> &mut [E] {
        D::room_mut(&mut self.0).get_mut(..D::len()).unwrap_or(&mut [])
    }

    #[inline(always)]
    pub fn fill(&mut self, value: E) {
        D::for_each(|i| self[i] = value);
    }

    #[inline(always)]
    pub fn swap(&mut self, i: usize, j: usize) {
        (self[i], self[j]) = (self[j], self[i]);
    }
}

impl<E: Element, D: Dim> Index<usize> for Array<E, D> {
    type Output = E;

    #[inline(always)]
    fn index(&self, i: usize) -> &E {
        debug_assert!(i < D::len());
        let room: &[E] = D::room(&self.0);
        &room[if i < room.len() { i } else { room.len() - 1 }]
    }
}

impl<E: Element, D: Dim> IndexMut<usize> for Array<E, D> {
    #[inline(always)]
    fn index_mut(&mut self, i: usize) -> &mut E {
        debug_assert!(i < D::len());
        let room: &mut [E] = D::room_mut(&mut self.0);
        &mut room[if i < room.len() { i } else { room.len() - 1 }]
    }
}

impl<E: Element + Debug, D: Dim> Debug for Array<E, D> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.as_slice().fmt(formatter)
    }
}
