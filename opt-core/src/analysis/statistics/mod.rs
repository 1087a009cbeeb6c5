//! How sure an estimate is.
//!
//! Each kind of estimate finds a set of independent moves of the variables, one standard deviation long, along
//! the directions that the constraints leave free. All that users ask is then computed from those, in `spread`.

mod estimate;
mod freedom;
mod information;
mod interval;
mod jackknife;
mod quantile;
mod spread;

pub use estimate::Estimate;
pub(super) use freedom::Freedom;
pub use interval::{Interval, Prediction};
pub(super) use spread::{Spread, statistics};
