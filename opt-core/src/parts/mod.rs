//! The pieces that methods are built from.
pub mod qp;
pub mod restoration;
pub mod saddle;
pub mod scaling;
