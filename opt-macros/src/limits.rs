//! The sizes past which a model is refused, so that the macro cannot hang or overflow its stack.

/// Brackets, signs and powers inside one another.
pub(crate) const NESTING: usize = 200;
/// The same, counted through the calls of helpers.
pub(crate) const CALL_NESTING: usize = 500;
/// The axes of an array, each of which nests a type for `rustc`.
pub(crate) const AXES: usize = 16;
/// Loops over run-time ranges inside one another.
pub(crate) const RUN_TIME_LOOPS: usize = 4;
/// Scalar variables, and also rows. Together they fit the `u16` of a sparse pattern.
pub(crate) const VARIABLES: usize = 30_000;
/// Operations, once loops and helpers are written out.
pub(crate) const OPERATIONS: usize = 2_000_000;
/// Structural nonzeros of a derivative matrix.
pub(crate) const NONZEROS: usize = 2_000_000;
/// Bytes in the text of `#[show_derivatives]`.
pub(crate) const LISTING: usize = 1_000_000;
