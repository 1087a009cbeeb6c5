//! The smooth model that stands in for one with kinks. Its first variables and rows are the user's.

use core::ops::Range;

use super::{Bounds, Hessian, Jacobian, Model, Point, RowVector, Shape};
use crate::linalg::{Dim, Vector};
use crate::scalar::Real;

/// What the added variables and rows of a lifted shape are for.
///
/// Most are epigraphs, which need no care. A *dial* is a variable that only the solver sets, and that has no slopes.
#[derive(Clone, Copy)]
pub struct Rewriting {
    pub cones: &'static [Cone],
    pub switches: &'static [Switch],
    /// The dial that is 1 where the switches follow their anchors, and 0 where they are as written.
    pub pinning: Option<usize>,
    pub rounding: Option<Rounding>,
    /// Whether some kink is pressed so that solutions tend to lie on it. Otherwise the model as written is tried first.
    pub comes_first: bool,
}

impl Rewriting {
    pub const NONE: Self =
        Self { cones: &[], switches: &[], pinning: None, rounding: None, comes_first: false };

    #[must_use]
    pub const fn is_none(self) -> bool {
        !self.comes_first && self.pinning.is_none() && self.rounding.is_none()
    }
}

/// The variable `last`, called `t`, is at least the length of those from `first` up to it, called `v`.
/// The `row` is `|v|² / t - t`.
#[derive(Clone, Copy)]
pub struct Cone {
    pub first: u16,
    pub last: u16,
    pub row: u16,
}

impl Cone {
    #[inline(always)]
    #[must_use]
    pub fn components(self) -> Range<usize> {
        usize::from(self.first)..self.height()
    }

    #[inline(always)]
    #[must_use]
    pub fn height(self) -> usize {
        usize::from(self.last)
    }
}

/// A kink between pieces. The `row` is the number that chooses among them, and the dial `anchor` is a value of it
/// in the piece that is in force.
#[derive(Clone, Copy)]
pub struct Switch {
    pub anchor: u16,
    pub row: u16,
}

/// The dials of the kinks in loops.
#[derive(Clone, Copy)]
pub struct Rounding {
    /// That over which they are rounded off.
    pub width: usize,
    /// With none they lie above the sharp kinks, and with the width below them.
    pub lowering: usize,
    /// A factor on their slopes.
    pub steepening: usize,
}

impl Rounding {
    /// `x`, with the kinks rounded by this width, below the sharp ones and no steeper.
    #[must_use]
    pub fn set<T: Real, D: Dim>(self, mut x: Vector<T, D>, width: T) -> Vector<T, D> {
        (x[self.width], x[self.lowering], x[self.steepening]) = (width, width, T::ONE);
        x
    }

    /// A width that leaves them as written.
    #[must_use]
    pub fn sharp<T: Real>() -> T {
        T::TINY.sqrt().sqrt()
    }
}

/// Its own `bounds` and `start` say nothing.
pub trait Lifted<L: Shape>: Model<L> {
    /// Copies `x`, with each added variable and anchor at the value that it stands for.
    fn tighten(&self, x: &Point<L>, tight: &mut Point<L>);

    /// Writes the limits of the added variables and rows. Those of a switch are the ends of its anchor's piece.
    fn limits(&self, x: &Point<L>, bounds: &mut Bounds<L>);
}

/// The lifting of a model that has none.
pub(super) enum Unlifted {}

impl<L: Shape> Model<L> for Unlifted {
    fn bounds(&self, _: &mut Bounds<L>) {}

    fn start(&self, _: &mut Point<L>) {}

    fn values(&self, _: &Point<L>, _: &mut RowVector<L>) -> L::Scalar {
        match *self {}
    }

    fn slopes(&self, _: &Point<L>, _: &mut RowVector<L>, _: &mut Point<L>, _: &mut Jacobian<L>) -> L::Scalar {
        match *self {}
    }

    fn curvature(&self, _: &Point<L>, _: L::Scalar, _: &RowVector<L>, _: &mut Hessian<L>) {}
}

impl<L: Shape> Lifted<L> for Unlifted {
    fn tighten(&self, _: &Point<L>, _: &mut Point<L>) {}

    fn limits(&self, _: &Point<L>, _: &mut Bounds<L>) {}
}
