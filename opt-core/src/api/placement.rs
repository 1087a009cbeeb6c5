//! Keeps a workspace that is too large for a stack off it.

use bytemuck::Zeroable;

use crate::engine::{Algorithm, State};
use crate::model::Shape;

/// A debug build may hold a few copies on a thread's 2 MiB stack.
const LARGEST_IN_PLACE: usize = 256 * 1024;

pub const fn is_too_large<S: Shape, A: Algorithm<S>>() -> bool {
    cfg!(feature = "std") && size_of::<State<S, A>>() > LARGEST_IN_PLACE
}

/// The same for any method, none of which holds more than a few dense matrices.
pub const fn is_too_large_if_dense<S: Shape>() -> bool {
    type Joint<S> = crate::linalg::Matrix<<S as Shape>::Scalar, <S as Shape>::Joint, <S as Shape>::Joint>;
    cfg!(feature = "std") && size_of::<Joint<S::Lifted>>() > LARGEST_IN_PLACE / 3
}

pub trait Placement {
    type Slot<W: Zeroable + Send + Sync>: Slot<W> + Zeroable + Send + Sync;
}

pub trait Slot<W> {
    fn get(&self) -> Option<&W>;
    fn get_or_create(&mut self) -> &mut W;
}

pub struct Boxed<const BOXED: bool>;

#[derive(Zeroable)]
pub struct InPlace<W>(W);

impl Placement for Boxed<false> {
    type Slot<W: Zeroable + Send + Sync> = InPlace<W>;
}

impl<W> Slot<W> for InPlace<W> {
    #[inline(always)]
    fn get(&self) -> Option<&W> {
        Some(&self.0)
    }

    #[inline(always)]
    fn get_or_create(&mut self) -> &mut W {
        &mut self.0
    }
}

#[cfg(feature = "std")]
impl Placement for Boxed<true> {
    type Slot<W: Zeroable + Send + Sync> = Option<std::boxed::Box<W>>;
}

#[cfg(feature = "std")]
impl<W: Zeroable> Slot<W> for Option<std::boxed::Box<W>> {
    fn get(&self) -> Option<&W> {
        self.as_deref()
    }

    fn get_or_create(&mut self) -> &mut W {
        self.get_or_insert_with(bytemuck::zeroed_box)
    }
}

/// Writes the placements of a [`Definition`](super::Definition).
#[doc(hidden)]
#[macro_export]
macro_rules! __placement {
    ($shape:ty, $method:ty) => {
        type Placement = $crate::generated::Boxed<{ $crate::generated::is_too_large::<$shape, $method>() }>;
        type DensePlacement =
            $crate::generated::Boxed<{ $crate::generated::is_too_large_if_dense::<$shape>() }>;
    };
}
