//! The types that depend on a problem `P`, for signatures and generic code.

use super::Definition;
use crate::linalg::Dense;
use crate::model::Shape;

/// `P` with its lifetimes `'static`. Results are named with it, since they borrow nothing: solving a
/// `P` gives a `Solution<Static<P>>`.
pub type Static<P> = <P as Definition>::Static;
/// `f64`, or `f32` under `#[scalar(f32)]`.
pub type Number<P> = <<P as Definition>::Shape as Shape>::Scalar;
/// The struct with a field for each variable.
pub type Vars<P> = <<P as Definition>::Shape as Shape>::Vars;
/// The struct with a field for each named constraint.
pub type Multipliers<P> = <<P as Definition>::Shape as Shape>::Multipliers;
/// The `SVector` with a number for each of the `N` variables.
pub type VectorN<P> = Dense<Number<P>, N<P>>;
/// The `SVector` with a number for each of the `M` constraint rows.
pub type VectorM<P> = Dense<Number<P>, M<P>>;
/// The `SMatrix` of variables by variables.
pub type MatrixNxN<P> = Dense<Number<P>, N<P>, N<P>>;
/// The `SMatrix` of rows by variables.
pub type MatrixMxN<P> = Dense<Number<P>, M<P>, N<P>>;

pub(crate) type N<P> = <<P as Definition>::Shape as Shape>::Variables;
pub(crate) type M<P> = <<P as Definition>::Shape as Shape>::Rows;
