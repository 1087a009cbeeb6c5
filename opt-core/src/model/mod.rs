//! What a solver knows of a model. `problem!` generates the implementations.

mod bounds;
mod functions;
mod horizon;
mod input_error;
mod joint;
mod kkt_pattern;
mod lifted;
mod parametric;
mod quadratic;
mod shape;
mod sparse;

pub use bounds::Bounds;
pub use functions::{Model, Residual, check_convexity};
pub use horizon::{Front, Horizon, NoHorizon};
pub use input_error::InputError;
pub use joint::{JointVector, join, rows_of, variables_of};
pub use kkt_pattern::{Entry, KktPattern, Packed, unpack};
pub use lifted::{Cone, Lifted, Rewriting, Rounding, Switch};
pub use parametric::{Parametric, Partial};
pub use quadratic::{Condensed, PANEL};
pub use shape::{Form, Shape, Smoothness, class, is_linear, is_quadratic_program, nonlinear, sense};
pub use sparse::{Hessian, Jacobian};

use crate::linalg::{Matrix, Vector};

/// One number for each variable.
pub type Point<S> = Vector<<S as Shape>::Scalar, <S as Shape>::Variables>;
/// One number for each constraint row.
pub type RowVector<S> = Vector<<S as Shape>::Scalar, <S as Shape>::Rows>;
/// A dense matrix of variables by variables.
pub type Square<S> = Matrix<<S as Shape>::Scalar, <S as Shape>::Variables, <S as Shape>::Variables>;
/// A dense matrix of rows by variables.
pub type RowMatrix<S> = Matrix<<S as Shape>::Scalar, <S as Shape>::Rows, <S as Shape>::Variables>;
