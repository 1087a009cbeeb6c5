//! Derivatives with respect to the parameters, which `#[sensitivity]` asks for.

use core::fmt::Debug;

use super::{Model, Point, RowVector, Shape};
use crate::linalg::Dim;

/// A model that can be differentiated with respect to its scalar and array parameters.
pub trait Parametric<S: Shape>: Model<S> {
    /// The number of scalars in those parameters.
    type Count: Dim;
    /// A struct with a field for each of those parameters, with an `E` in place of each scalar.
    type Named<E: Copy + Debug + PartialEq>: Copy + Debug + PartialEq;

    fn named<E: Copy + Debug + PartialEq>(scalar: impl FnMut(usize) -> E) -> Self::Named<E>;

    /// Calls `visit(what, scalar, derivative)` on each structural nonzero. Repeats add up.
    fn partials(
        &self,
        x: &Point<S>,
        multipliers: &RowVector<S>,
        visit: &mut impl FnMut(Partial, usize, S::Scalar),
    );
}

/// What is differentiated with respect to a parameter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Partial {
    /// The minimised objective.
    Objective,
    /// The slope of `f + multipliers·c` along a variable.
    LagrangianSlope(usize),
    Row(usize),
    Lower(usize),
    Upper(usize),
    RowLower(usize),
    RowUpper(usize),
}
