//! What the code that `problem!` generates refers to. None of it is public interface.

mod absent;
mod arithmetic;
mod chain;
mod data;
#[cfg(feature = "std")]
mod elementary;
mod entries;
mod flat;
mod foreign;
mod geometry;
mod held;
mod jet;
mod lanes;
mod products;
mod semidefinite;
mod sequence;
mod stumpff;
mod tables;
mod tape;
mod views;
mod visit;
mod whole_values;

pub use absent::Absent;
pub use arithmetic::*;
pub use bytemuck::{self, Zeroable};
pub use chain::*;
pub use data::*;
#[cfg(feature = "std")]
pub use elementary::*;
pub use entries::*;
pub use flat::{Flat, from_rows};
pub use foreign::Probe;
pub use jet::*;
pub use lanes::*;
pub use nalgebra::SVector;
pub use opt_macros::{compile, compile_functions};
pub use products::add_block_products;
pub use semidefinite::doubt_matrices;
pub use stumpff::*;
pub use tables::{check_table, exists, look_up};
pub use tape::*;
pub use visit::*;

pub use crate::api::{Boxed, Definition, Handwritten, is_too_large, is_too_large_if_dense};
pub use crate::engine::Algorithm;
pub use crate::linalg::{Array, Const, DenseMatrix, Dim, Element, Vector, widest};
pub use crate::model::{
    Bounds, Condensed, Cone, Form, Front, Hessian, Horizon, Jacobian, KktPattern, Lifted, Model, NoHorizon,
    Parametric, Partial, Point, Residual, Rewriting, Rounding, RowVector, Shape, Smoothness, Switch, class,
};
pub use crate::scalar::Real;
pub use crate::{__in_lanes as in_lanes, __placement as placement, __sizes as sizes};
pub use crate::{InputError, Settings};

/// The methods that read Rust values. Generated code calls them with `.`, so they reach through
/// references, `Box`, `Vec` and whatever else dereferences.
pub mod reading {
    pub use super::absent::Present as _;
    pub use super::foreign::Adapting as _;
    pub use super::held::{Borrowing as _, Copying as _};
    pub use super::sequence::{Indexing as _, OfMatrix as _, OfOneRow as _};
    pub use super::tables::Splined as _;
    pub use super::views::Viewing as _;
    pub use super::whole_values::Reading as _;
}

/// The elements that an array of length `len` is stored in.
#[must_use]
pub const fn room(len: usize) -> usize {
    if len == 0 { 1 } else { len }
}
