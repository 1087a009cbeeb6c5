//! Newton's equations for a [`Horizon`], by Riccati's recursion on dense blocks of fixed size.
//!
//! Each state is replaced by its definition, so it needs no pivot, and the only ones are those of the controls.
//! A limit that yields is folded into the curvature. A stiff one would drown that, so its multiplier stays an
//! unknown, and is carried back to a stage whose controls can meet it. Where digits would still be lost, the
//! recursion declines, and leaves the matrix to the sparse factor.

mod factorise;
mod solve;
#[cfg(test)]
mod tests;

use core::ops::Range;

use bytemuck::Zeroable;

use crate::linalg::{Array, Dim, Matrix, Vector};
use crate::model::{Front, Horizon, Shape};

type HorizonOf<S> = <S as Shape>::Horizon;
type Slots<S> = <HorizonOf<S> as Horizon>::Slots;
type Limits<S> = <HorizonOf<S> as Horizon>::Limits;
type States<S> = <HorizonOf<S> as Horizon>::States;
type Fronts<S> = <HorizonOf<S> as Horizon>::Fronts;
type OtherRows<S> = <HorizonOf<S> as Horizon>::OtherRows;
/// A number for each slot of a front.
type PerSlot<S> = Vector<<S as Shape>::Scalar, Slots<S>>;
/// A number for each stiff limit that it has room for.
type PerLimit<S> = Vector<<S as Shape>::Scalar, Limits<S>>;

#[derive(Zeroable)]
#[zeroable(bound = "")]
#[cfg_attr(feature = "std", repr(C, align(32)))]
pub struct Riccati<S: Shape> {
    stages: Array<Stage<S>, Fronts<S>>,
    /// The slopes of the rows that define nothing.
    normals: Matrix<S::Scalar, OtherRows<S>, Slots<S>>,
    /// The force with which each resists a unit of violation, or zero if it is a stiff limit.
    stiffnesses: Vector<S::Scalar, OtherRows<S>>,
}

#[derive(Clone, Copy, Zeroable)]
#[zeroable(bound = "")]
#[cfg_attr(feature = "std", repr(C, align(32)))]
struct Stage<S: Shape> {
    /// For a state, the curvature of the cost to go. For a control, its column of the factor.
    matrix: Matrix<S::Scalar, Slots<S>, Slots<S>>,
    /// The slopes of the states by the slots of the front before, and zeros for any that the front lacks.
    map: Matrix<S::Scalar, States<S>, Slots<S>>,
    /// One over the pivot of each control, and over the slope of each defined state in its row.
    inverses: PerSlot<S>,
    /// What joins the stiff limits to the slots, and to each other.
    couplings: Matrix<S::Scalar, Limits<S>, Slots<S>>,
    among_limits: Matrix<S::Scalar, Limits<S>, Limits<S>>,
    /// Those that are `entering`.
    limits: Array<StiffLimit<S::Scalar>, Limits<S>>,
    entering: LimitSet,
    eliminated: LimitSet,
    /// Those that the front before takes over.
    waiting: LimitSet,
}

#[derive(Clone, Copy, Zeroable)]
struct StiffLimit<T> {
    /// A variable, or a row after the variables.
    node: usize,
    /// What turns the right-hand side of its node into its own.
    scale: T,
}

/// A bit for each stiff limit.
#[derive(Clone, Copy, Default, Zeroable)]
struct LimitSet(u32);

impl LimitSet {
    #[inline(always)]
    fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline(always)]
    fn toggle(&mut self, limit: usize) {
        self.0 ^= 1 << (limit % 32);
    }

    #[inline(always)]
    fn first_absent(self) -> usize {
        self.0.trailing_ones() as usize
    }
}

impl Iterator for LimitSet {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let limit = (self.0 != 0).then(|| self.0.trailing_zeros() as usize)?;
        self.toggle(limit);
        Some(limit)
    }
}

impl DoubleEndedIterator for LimitSet {
    #[inline(always)]
    fn next_back(&mut self) -> Option<usize> {
        let limit = self.0.checked_ilog2()? as usize;
        self.toggle(limit);
        Some(limit)
    }
}

impl<S: Shape> Riccati<S> {
    #[inline(always)]
    pub fn applies() -> bool {
        const { !S::Horizon::FRONTS.is_empty() }
    }
}

impl<S: Shape> Stage<S> {
    #[inline(always)]
    fn controls(front: &Front) -> Range<usize> {
        front.states()..front.variables.len().min(Slots::<S>::len())
    }
}
