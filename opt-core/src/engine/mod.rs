//! What every method shares: the iterate, the test that grants `Ok`, and the record of progress.

mod algorithm;
mod first_point;
mod iterate;
mod observer;
mod optimality;
mod ray;
mod reason;
mod run;
mod settings;
mod state;
mod units;

pub use algorithm::{Accepts, Algorithm, Method};
pub use iterate::Iterate;
pub use observer::{Detail, Iteration, MatrixView, Observer, Unobserved};
pub use optimality::Optimal;
pub use reason::{Conflict, Culprit, Reason};
pub use run::{Host, Run};
pub use settings::{Limits, Settings};
pub use state::{Origin, State};
pub use units::Units;
