//! The pieces that methods are built from.

pub mod conic;
pub mod descent;
pub mod feasible;
pub mod gauss_newton;
pub mod kept;
pub mod kkt;
pub mod krylov;
pub mod line_search;
pub mod linearised_squares;
pub mod overlay;
pub mod qp;
pub mod reduced_gradient;
pub mod restoration;
pub mod riccati;
pub mod scaling;
pub mod simplex;
pub mod symmetry;
