//! Newton's method, and the ways to make its direction descend.

mod dennis_schnabel;
pub(super) mod gill_murray;
mod luenberger;
pub(super) mod modified;
mod plain;
mod saddle;
mod safeguarded;

pub use dennis_schnabel::DennisSchnabel;
pub use gill_murray::GillMurray;
pub use luenberger::Luenberger;
pub use plain::Newton;
pub use safeguarded::SafeguardedNewton;

use crate::linalg::Ldl;
use crate::model::Shape;

/// The factors of a matrix of variables by variables.
pub type Factors<S> = Ldl<<S as Shape>::Scalar, <S as Shape>::Variables>;
