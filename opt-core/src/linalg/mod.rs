//! Fixed-size storage and the factorisations built on it.
//!
//! The solvers use these types, not nalgebra's, because they are sized by associated types, can be
//! indexed with no panic, and cost far less to compile for each model.

mod array;
mod dim;
mod elementwise;
mod frame;
mod gauss;
mod kernels;
mod ldl;
mod simd;
mod triangle;
mod vector;

pub use array::{Array, Element};
pub use dim::{Const, Dense, DenseMatrix, Dim};
pub use frame::Frame;
pub use gauss::solve_by_elimination;
pub use ldl::Ldl;
#[cfg(feature = "std")]
pub use simd::can_fuse;
pub use simd::{Cpu, HAS_LANES, LANES, Quad, vectorised, widest};
#[cfg(test)]
pub use simd::{at_each_level, plain_and_fused, with_plain_code};
pub use triangle::Triangle;
pub use vector::{Matrix, Vector};
