//! Nonlinear optimisation written inline, differentiated at compile time and solved with no heap.
//!
//! ```
//! use opt_core::prelude::*;
//!
//! let solution = problem! {
//!     var x, y;
//!     max 3 * x + 4 * y;
//!     subject to disc: x^2 + y^2 <= 25;
//! }
//! .solve()
//! .unwrap();
//! assert!((solution.vars.x - 3.0).abs() < 1e-6);
//! ```
//!
//! [`problem!`] makes a [`Problem`], and solving it gives a [`Solution`] or a [`Failure`]. A [`Solver`]
//! keeps its workspace between solves, and takes a [`method`], [`Settings`] and a [`Start`]. [`analysis`]
//! says whether a point is a minimum, [`search`] looks for the best of many, and [`observe`] watches the
//! iterations. The [`manual`] begins with a [tutorial](manual::tutorial).
//!
//! | feature | default | adds |
//! | --- | --- | --- |
//! | `std` | on | Iteration tables, histories, time limits, and boxing of large workspaces |
//! | `plot` | off | SVG plots of iterates, convergence, fits and plans |
//! | `rayon` | off | Searches, and batches of problems, on all cores |
//! | `serde`, `defmt` | off | Storing and logging of results, options and warm starts |

#![no_std]
#![warn(missing_docs)]
// `!(a <= b)` is how a comparison is made to fail safely on NaN.
#![allow(clippy::neg_cmp_op_on_partial_ord)]

#[cfg(any(feature = "std", test))]
extern crate std;

// Each module uses only those listed before it.
mod scalar;

pub mod table;

mod dual;

#[allow(missing_docs, reason = "only generated code can reach it")]
mod linalg;

#[allow(missing_docs, reason = "only generated code can reach it, apart from `InputError`")]
mod model;

mod engine;

mod parts;

pub mod method;

mod integer;

mod api;

pub mod search;

pub mod analysis;

pub mod observe;

#[cfg(feature = "plot")]
pub mod plot;

#[cfg(any(feature = "defmt", feature = "serde"))]
mod export;

#[doc(hidden)]
pub mod generated;

// The workspace's tests run its samples, which need every feature.
#[cfg(all(doc, not(doctest)))]
opt_macros::manual!();

#[cfg(test)]
mod testing;

pub use api::{Declared, Failure, Functions, MethodFor, Problem, Solution, Solver, Start, WarmStart, types};
pub use dual::Dual;
pub use engine::{Conflict, Culprit, Reason, Settings};
pub use integer::Branching;
pub use model::InputError;
pub use nalgebra;
pub use scalar::Scalar;

/// What a program needs to write a model, solve it and read the result.
pub mod prelude {
    pub use crate::analysis::Analyse;
    pub use crate::problem;
    pub use crate::{Failure, Problem, Reason, Solution, Solver, Start};
    pub use nalgebra::{SMatrix, SVector};
}
