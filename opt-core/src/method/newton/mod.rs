//! Newton's method, and the ways to make its direction descend.

mod dennis_schnabel;
pub(super) mod gill_murray;
mod luenberger;
pub(super) mod modified;
mod plain;
mod safeguarded;

pub use dennis_schnabel::DennisSchnabel;
pub use gill_murray::GillMurray;
pub use luenberger::Luenberger;
pub use plain::Newton;
pub use safeguarded::SafeguardedNewton;
