//! Reads the vectors and matrices of crates that this one does not depend on: other versions of nalgebra,
//! glam and ndarray. Each kind is known by the standard traits that it has.
//!
//! Generated code passes a value through `*match (&&&&&Probe(&value)).model_adapter() { a => a.adapted(a.shape()) }`.
//! `rustc` takes off one `&` at a time, and so tries the ranks of [`Class`] in order. A value of no foreign kind
//! comes out as itself. No trait gives a matrix's shape, which is why that call is written there.

use core::marker::PhantomData;
use core::ops::{Deref, Index, Neg, Sub};

use nalgebra::allocator::Allocator;
use nalgebra::{DefaultAllocator, DimName, Matrix, OPoint, Quaternion, U1, Unit};

use super::data::{Number, too_short};
use super::entries::{Axis, Entries, matrix_entry};
use super::held::Fixed;
use super::sequence::{Found, Indexing, Sequence, cell_by_columns};
use crate::model::InputError;

pub struct Probe<'a, V: ?Sized>(pub &'a V);

pub trait Adapting<Kind> {
    type Adapter;

    fn model_adapter(&self) -> Self::Adapter;
}

macro_rules! ranks {
    ($($rank:literal for $probe:ty),*) => {$(
        impl<'a, V: Class<'a, $rank, Kind> + ?Sized, Kind> Adapting<Kind> for $probe {
            type Adapter = V::Adapter;

            #[inline(always)]
            fn model_adapter(&self) -> V::Adapter {
                V::adapter(self.0)
            }
        }
    )*};
}
ranks!(0 for &&&&Probe<'a, V>, 1 for &&&Probe<'a, V>, 2 for &&Probe<'a, V>);

/// `rustc` gives our message for a type that cannot be read only if it is not behind a reference.
impl<'a, V: ?Sized> Adapting<()> for &Probe<'_, &'a V> {
    type Adapter = Ready<&'a V>;

    #[inline(always)]
    fn model_adapter(&self) -> Self::Adapter {
        Ready(self.0)
    }
}

impl<'a, V: ?Sized> Adapting<()> for Probe<'a, V> {
    type Adapter = Ready<&'a V>;

    #[inline(always)]
    fn model_adapter(&self) -> Self::Adapter {
        Ready(self.0)
    }
}

/// A kind of value. `Kind` only keeps the implementations of one rank apart.
pub trait Class<'a, const RANK: u8, Kind> {
    type Adapter;

    fn adapter(&'a self) -> Self::Adapter;
}

macro_rules! classes {
    ($($rank:tt $kind:ty, [$($generics:tt)*] $type:ty $(where [$($bounds:tt)*])?, |$this:ident| -> $adapter:ty $body:block)*) => {$(
        impl<'a, $($generics)*> Class<'a, $rank, $kind> for $type where Self: 'a, $($($bounds)*)? {
            type Adapter = $adapter;

            #[inline(always)]
            fn adapter(&'a self) -> $adapter {
                let $this = self;
                $body
            }
        }
    )*};
}

pub struct Own;
pub struct AnyRank;
pub struct TwoAxes;
pub struct OneAxis;
pub struct Direction;
pub struct Coordinates<const N: usize>;
pub struct Behind<Kind>(PhantomData<Kind>);

classes! {
    // Our own nalgebra has the traits of any other, but is read by methods that cannot panic.
    0 Own, [E, R, C, S] Matrix<E, R, C, S>, |matrix| -> Ready<&'a Self> { Ready(matrix) }
    0 Own, [V] Unit<V>, |unit| -> Ready<&'a Self> { Ready(unit) }
    0 Own, [E] Quaternion<E>, |quaternion| -> Ready<&'a Self> { Ready(quaternion) }
    0 Own, [E: nalgebra::Scalar, D: DimName] OPoint<E, D> where [DefaultAllocator: Allocator<D>],
        |point| -> Ready<&'a Self> { Ready(point) }

    // ndarray's `ArrayD` panics at the wrong number of indices, so it is left to be refused.
    0 AnyRank, [V: Index<[usize; 1]> + Index<[usize; 2]> + ?Sized] V, |array| -> Ready<&'a V> { Ready(array) }

    // nalgebra's vectors and matrices, and ndarray's `Array2`.
    1 TwoAxes, [V: Index<(usize, usize)> + ?Sized] V where [&'a V: IntoIterator],
        |matrix| -> Unmeasured<'a, V> { Unmeasured(matrix) }

    // nalgebra's `Unit`.
    1 Direction, [V: Deref<Target: Index<(usize, usize)> + PartialOrd> + AsRef<V::Target> + Neg] V,
        |unit| -> Unmeasured<'a, V::Target> { Unmeasured(&**unit) }

    // ndarray's `Array1`.
    1 OneAxis, [V: Index<[usize; 1]> + ?Sized] V where [&'a V: IntoIterator<IntoIter: ExactSizeIterator>],
        |array| -> Ready<StandIn<List<'a, V>>> { Ready(StandIn(List { data: array, length: array.into_iter().len() })) }

    // glam's vectors and nalgebra's points. Arrays have no `Sub`.
    2 Coordinates<N>, [E, V: Index<usize, Output = E> + Into<[E; N]> + Sub, const N: usize] V,
        |vector| -> Ready<StandIn<List<'a, V>>> { Ready(StandIn(List { data: vector, length: N })) }
}

macro_rules! pointers {
    ($($pointer:ty),*) => {classes! {$(
        RANK Behind<Kind>, [const RANK: u8, Kind, V: Class<'a, RANK, Kind> + ?Sized] $pointer,
            |pointer| -> V::Adapter { V::adapter(&**pointer) }
    )*}};
}
pointers!(&V, &mut V);
#[cfg(feature = "std")]
pointers!(std::boxed::Box<V>, std::rc::Rc<V>, std::sync::Arc<V>);

/// An adapter that has no use for a shape.
pub struct Ready<V>(V);

impl<V: Copy> Ready<V> {
    #[inline(always)]
    pub fn shape(&self) {}

    #[inline(always)]
    pub fn adapted(&self, (): ()) -> V {
        self.0
    }
}

/// An adapter on which `shape` is the matrix's own method.
pub struct Unmeasured<'a, V: ?Sized>(&'a V);

impl<V: ?Sized> Deref for Unmeasured<'_, V> {
    type Target = V;

    #[inline(always)]
    fn deref(&self) -> &V {
        self.0
    }
}

impl<'a, V: ?Sized> Unmeasured<'a, V> {
    #[inline(always)]
    pub fn adapted(&self, shape: impl Extent) -> StandIn<Grid<'a, V>> {
        StandIn(Grid { data: self.0, shape: shape.rows_and_columns() })
    }
}

/// Takes the `*` that a reference to any other value does.
#[derive(Clone, Copy)]
pub struct StandIn<V>(V);

impl<V> Deref for StandIn<V> {
    type Target = V;

    #[inline(always)]
    fn deref(&self) -> &V {
        &self.0
    }
}

/// A shape as nalgebra or ndarray gives it.
pub trait Extent {
    fn rows_and_columns(self) -> (usize, usize);
}

impl Extent for (usize, usize) {
    #[inline(always)]
    fn rows_and_columns(self) -> Self {
        self
    }
}

impl Extent for &[usize] {
    #[inline(always)]
    fn rows_and_columns(self) -> (usize, usize) {
        if let &[rows, columns] = self { (rows, columns) } else { (0, 0) }
    }
}

/// A foreign matrix.
pub struct Grid<'a, V: ?Sized> {
    data: &'a V,
    shape: (usize, usize),
}

/// A foreign vector.
pub struct List<'a, V: ?Sized> {
    data: &'a V,
    length: usize,
}

macro_rules! borrowers {
    ($($type:ident)*) => {$(
        impl<V: ?Sized> Fixed for $type<'_, V> {}
        impl<V: ?Sized> Copy for $type<'_, V> {}
        impl<V: ?Sized> Clone for $type<'_, V> {
            fn clone(&self) -> Self {
                *self
            }
        }
    )*};
}
borrowers!(Grid List);

impl<V: Index<(usize, usize)> + ?Sized> Grid<'_, V> {
    #[inline(always)]
    fn get(&self, (row, column): (usize, usize)) -> Option<&V::Output> {
        (row < self.shape.0 && column < self.shape.1).then(|| &self.data[(row, column)])
    }
}

impl<T, V: Index<(usize, usize), Output: Number<T>> + ?Sized> Entries<T> for Grid<'_, V> {
    const RANK: usize = 1;

    #[inline(always)]
    fn model_length(&self, columns: Option<usize>) -> Option<usize> {
        Some(if columns.is_some() { self.shape.0 } else { self.shape.0 * self.shape.1 })
    }

    #[inline(always)]
    fn model_entry(&self, axes: &[Axis], name: &'static str) -> Result<T, InputError> {
        matrix_entry(self.shape, |cell| self.get(cell).map(Number::convert), axes, name)
    }
}

/// So that `a[i]` of an `Array2` is not taken for an element.
#[diagnostic::on_unimplemented(
    message = "the model gives this one index, and it has two axes",
    label = "write `m[(i, j)]` for an element, or `m.row(i)` for a row"
)]
pub trait TakesOneIndex {}

#[diagnostic::do_not_recommend]
impl<V: Index<usize> + ?Sized> TakesOneIndex for V {}

impl<E, V: Index<(usize, usize), Output = E> + ?Sized> Grid<'_, V> {
    /// It hides the method of `Indexing`, to add the bound.
    #[inline(always)]
    pub fn at_model_index(&self, index: isize, name: &'static str) -> Result<Found<'_, Self>, InputError>
    where
        V: TakesOneIndex,
    {
        Indexing::at_model_index(self, index, name)
    }
}

impl<E, V: Index<(usize, usize), Output = E> + ?Sized> Sequence for Grid<'_, V> {
    type Element = E;
    type Rows = ();
    type Columns = U1;

    #[inline(always)]
    fn model_element(&self, index: isize, name: &'static str) -> Result<&E, InputError> {
        let element = cell_by_columns(index, self.shape).and_then(|cell| self.get(cell));
        element.ok_or(too_short(name, index, self.shape.0 * self.shape.1))
    }
}

impl<T, V: Index<usize, Output: Number<T> + Sized> + ?Sized> Entries<T> for List<'_, V> {
    const RANK: usize = 1;

    #[inline(always)]
    fn model_length(&self, _: Option<usize>) -> Option<usize> {
        Some(self.length)
    }

    #[inline(always)]
    fn model_entry(&self, axes: &[Axis], name: &'static str) -> Result<T, InputError> {
        let get = |(row, _)| self.model_element(row as isize, name).ok().map(Number::convert);
        matrix_entry((self.length, 1), get, axes, name)
    }
}

impl<V: Index<usize, Output: Sized> + ?Sized> Sequence for List<'_, V> {
    type Element = V::Output;
    type Rows = ();
    type Columns = U1;

    #[inline(always)]
    fn model_element(&self, index: isize, name: &'static str) -> Result<&V::Output, InputError> {
        let element = ((index as usize) < self.length).then(|| &self.data[index as usize]);
        element.ok_or(too_short(name, index, self.length))
    }
}
