//! The compile-time analysis of the sparse KKT matrix.

/// The ordering and the pattern of the factor of the KKT matrix.
#[derive(Clone, Copy, Debug)]
pub struct KktPattern {}
