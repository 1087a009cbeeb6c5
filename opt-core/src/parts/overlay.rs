//! Two workspaces that are never used at once.
//!
//! In firmware they share their memory, and each is zeroed when the other has had it. With `std` they stand side
//! by side, so that what the first keeps outlives a use of the second, and neither passes over the stack.

use bytemuck::Zeroable;

#[cfg(feature = "std")]
#[derive(Zeroable)]
pub struct Overlay<A, B>(A, B);

#[cfg(feature = "std")]
impl<A, B> Overlay<A, B> {
    #[inline(always)]
    pub fn first(&mut self) -> Option<&mut A> {
        Some(&mut self.0)
    }

    #[inline(always)]
    pub fn second(&mut self) -> Option<&mut B> {
        Some(&mut self.1)
    }
}

#[cfg(not(feature = "std"))]
#[derive(Zeroable)]
#[repr(u8)]
pub enum Overlay<A, B> {
    First(A) = 0,
    Second(B),
}

/// Neither returns `None`, but to say so would link a panic.
#[cfg(not(feature = "std"))]
impl<A: Zeroable, B: Zeroable> Overlay<A, B> {
    #[inline(never)]
    pub fn first(&mut self) -> Option<&mut A> {
        if let Self::Second(_) = self {
            *self = Self::First(A::zeroed());
        }
        if let Self::First(first) = self { Some(first) } else { None }
    }

    #[inline(never)]
    pub fn second(&mut self) -> Option<&mut B> {
        if let Self::First(_) = self {
            *self = Self::Second(B::zeroed());
        }
        if let Self::Second(second) = self { Some(second) } else { None }
    }
}
