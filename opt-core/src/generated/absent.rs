//! Lets generated code choose between a builtin and a Rust function of the same name.
//!
//! A probe is that function, or [`Absent`] if there is none. Both have the same methods, which pass
//! the arguments of the side that is meant, and turn those of the other side into `Absent`.

use core::ops::{Add, Div, Index, Mul, Neg, Rem, Sub};

use super::data::Number;
use super::entries::{Axis, Entries};
use crate::model::InputError;

/// It allows any arithmetic, and reads as zero in any shape.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub struct Absent;

macro_rules! probes {
    ($($taking:ident($($argument:ident),*))*) => {
        pub trait Present: Copy {
            #[inline(always)]
            fn is_present(self) -> bool {
                true
            }

            #[inline(always)]
            fn lift<A: ?Sized>(self, argument: &A) -> &A {
                argument
            }

            #[inline(always)]
            fn lift_value<A>(self, argument: A) -> A {
                argument
            }

            #[inline(always)]
            fn unless_present<A: ?Sized>(self, _: &A) -> &'static Absent {
                &Absent
            }

            $(#[inline(always)]
            fn $taking(self) -> Self {
                self
            })*
        }

        impl Absent {
            $(#[inline(always)]
            pub fn $taking<$($argument),*>(self) -> fn($($argument),*) -> Self {
                |$(_: $argument),*| Self
            })*
        }
    };
}
probes!(taking_1(A) taking_2(A, B) taking_3(A, B, C) taking_4(A, B, C, D) taking_5(A, B, C, D, E) taking_6(A, B, C, D, E, F));

impl<F: Copy> Present for F {}

impl Absent {
    #[inline(always)]
    pub fn is_present(self) -> bool {
        false
    }

    #[inline(always)]
    pub fn lift<A: ?Sized>(self, _: &A) -> &'static Self {
        &Self
    }

    #[inline(always)]
    pub fn lift_value<A>(self, _: A) -> Self {
        self
    }

    #[inline(always)]
    pub fn unless_present<A: ?Sized>(self, argument: &A) -> &A {
        argument
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident)*) => {$(
        operators!(@for Absent, $trait $method);
        operators!(@for &Absent, $trait $method);
    )*};
    (@for $type:ty, $trait:ident $method:ident) => {
        impl<Other> $trait<Other> for $type {
            type Output = Absent;

            fn $method(self, _: Other) -> Absent {
                Absent
            }
        }
    };
}
operators!(Add add Sub sub Mul mul Div div Rem rem);

impl Neg for Absent {
    type Output = Self;

    fn neg(self) -> Self {
        self
    }
}

impl<I> Index<I> for Absent {
    type Output = Self;

    fn index(&self, _: I) -> &Self {
        self
    }
}

impl<T: Default> Number<T> for Absent {
    fn convert(&self) -> T {
        T::default()
    }
}

impl<T: Default> Entries<T> for Absent {
    const RANK: usize = 0;

    fn model_entry(&self, _: &[Axis], _: &'static str) -> Result<T, InputError> {
        Ok(T::default())
    }

    /// A table of one point is valid.
    fn model_length(&self, _: Option<usize>) -> Option<usize> {
        Some(1)
    }
}
