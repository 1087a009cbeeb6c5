//! The methods that a lifted model is solved with, as a type, so that only those are compiled and given room.

use core::marker::PhantomData;

use bytemuck::Zeroable;

use crate::engine::Algorithm;
use crate::model::Shape;
use crate::parts::conic::ConicPath;

pub trait Kit<L: Shape>: 'static {
    type Method: Algorithm<L>;
    type Path: Zeroable + Send + Sync;

    fn path(room: &mut Self::Path) -> Option<&mut ConicPath<L>>;
}

pub struct Using<A, const HAS_CONES: bool>(PhantomData<A>);

impl<L: Shape, A: Algorithm<L>> Kit<L> for Using<A, true> {
    type Method = A;
    type Path = ConicPath<L>;

    #[inline(always)]
    fn path(room: &mut Self::Path) -> Option<&mut ConicPath<L>> {
        Some(room)
    }
}

impl<L: Shape, A: Algorithm<L>> Kit<L> for Using<A, false> {
    type Method = A;
    type Path = ();

    #[inline(always)]
    fn path((): &mut ()) -> Option<&mut ConicPath<L>> {
        None
    }
}
