//! What every method shares: the iterate, the judge, and the record of progress.

mod algorithm;
mod first_point;
mod iterate;
mod judge;
mod observer;
mod reason;
mod run;
mod scatter;
mod setbacks;
mod settings;
mod state;
mod undetermined;
mod units;

pub use algorithm::{Accepts, Algorithm, Method};
pub use iterate::{Iterate, Residuals};
pub use judge::{Attempt, Brief, KeptFactors, Proposal};
pub use judge::{
    Cue, Factors, Hearing, Hold, Holds, LastStep, Lender, Opinion, Optimal, Steps, Stop, tangents_conflict,
};
pub use observer::{Detail, Details, Extra, Iteration, MatrixView, Observer, Unobserved};
pub use reason::{Conflict, Culprit, Reason};
pub use run::{Host, Run};
pub use scatter::{scatter, scramble};
pub use setbacks::Setbacks;
pub use settings::{Limits, Settings};
pub use state::{Origin, Resume, State};
pub use undetermined::{Lack, Undetermined};
pub use units::Units;
