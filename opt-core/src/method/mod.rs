//! The methods. Each type holds one method's options.

mod auto;

pub use crate::engine::Method;
pub use auto::Auto;
mod sqp;
pub use sqp::{PenaltyRule, Sqp, SqpHessian};
