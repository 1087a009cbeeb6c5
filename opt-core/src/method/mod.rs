//! The methods. Each type holds one method's options.

mod auto;
mod levenberg_marquardt;

pub use crate::engine::Method;
pub use auto::Auto;
pub use levenberg_marquardt::LevenbergMarquardt;
mod sqp;
pub use crate::parts::line_search::LineSearch;
pub use sqp::{PenaltyRule, Sqp, SqpHessian};
mod descent_method;
mod newton;
pub use newton::{DennisSchnabel, GillMurray, Luenberger, Newton, SafeguardedNewton};
