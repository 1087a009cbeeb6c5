//! Smooth curves and surfaces through tables of numbers.
//!
//! A [`Spline`] or a [`Surface`] is built once, in time proportional to its table. A look-up is logarithmic in
//! the table's length, and neither allocates nor panics.
//!
//! ```
//! use opt_core::table::Spline;
//!
//! let volts = Spline::new([0.0, 0.25, 0.75, 1.0], [3.0, 3.5, 3.7, 4.2])?;
//! assert_eq!(volts.value(0.25), 3.5);
//! let [_, slope, _] = volts.derivatives(0.5);
//! assert!(slope > 0.0);
//! # Ok::<(), opt_core::table::TableError>(())
//! ```

// For generated code:
// - `interp(x, xs, ys)` is `linear::interp` on two `Column`s, which read the user's data through closures.
//   Binding calls `linear::check` once. The second derivative is 0, and each inner knot is a kink.
// - A `Spline` or a `Surface` is valid once built, so binding has nothing to check. `derivatives` gives
//   the value and all derivatives from one search. They are finite unless an argument or a product overflows.

mod axis;
mod column;
mod error;
mod linear;
mod spline;
mod storage;
mod surface;
#[cfg(test)]
mod tests;

pub use error::TableError;
pub use spline::Spline;
pub use storage::Storage;
pub use surface::Surface;
#[doc(hidden)]
pub use {
    column::Column,
    linear::{check, interp},
};
