//! The models, each with a function that solves it and checks the answer.
//!
//! Expected values are published ones, or else Ipopt's in `f64` at a tolerance of 1e-12. Inputs
//! pass through `black_box`, as data from a sensor would, so that nothing is solved at compile time.
//! The functions are `#[inline]` so that each is compiled only into the programs that call it.

pub mod allocation;
pub mod arm;
pub mod chain;
pub mod hs71;
pub mod rosenbrock;
pub mod steer;

use opt_core::Scalar;

pub fn is_near<T: Scalar>(found: &[T], expected: &[T], tolerance: T) -> bool {
    found.len() == expected.len() && found.iter().zip(expected).all(|(&a, &b)| (a - b).abs() <= tolerance)
}
