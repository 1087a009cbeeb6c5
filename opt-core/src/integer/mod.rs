//! Branch and bound, for a model with integer variables. It solves relaxations as any caller of the engine would.
//!
//! The search goes depth first, so its memory is one [`path`] and each relaxation starts warm from a near relative.
//! Before a node is solved, [`propagation`] narrows it by the linear rows. [`choice`] picks the variable to branch on.

mod branching;
mod choice;
mod path;
mod propagation;
mod relaxation;
mod tree;

pub use branching::Branching;
pub use tree::solve;

use crate::model::Shape;
use crate::scalar::Real;

#[inline(always)]
fn integers<S: Shape>() -> impl Iterator<Item = usize> {
    S::INTEGERS.iter().map(|&j| usize::from(j))
}

#[inline]
fn floor<T: Real>(value: T) -> T {
    let nearest = value.round();
    if nearest > value { nearest - T::ONE } else { nearest }
}

/// Adding zero turns -0 into 0.
#[inline]
fn ceil<T: Real>(value: T) -> T {
    T::ZERO - floor(-value)
}
