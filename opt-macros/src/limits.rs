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
/// The order of a matrix in `det`, `inverse` and `solve`, whose code grows with its cube.
pub(crate) const ELIMINATED: usize = 32;
/// The numbers that an `extern fn` takes, and also those that it returns.
pub(crate) const EXTERNAL: usize = 64;
/// The derivatives that a flow keeps on the stack.
pub(crate) const CARRIED: usize = 500_000;
/// The variables in a term of a loop over data. More are not refused, but get a table of second derivatives, which is
/// shorter than their formulas.
pub(crate) const COLUMNS_IN_FORMULAS: usize = 16;
