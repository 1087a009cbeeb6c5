//! The methods. Each type holds one method's options.

mod auto;
mod interior_point;
mod levenberg_marquardt;

pub use crate::engine::Method;
pub use auto::Auto;
pub use interior_point::{BarrierUpdate, InteriorPoint};
pub use levenberg_marquardt::LevenbergMarquardt;
mod sqp;
pub use crate::parts::line_search::LineSearch;
pub use sqp::{PenaltyRule, Sqp, SqpHessian};
mod descent_method;
mod newton;
pub use newton::{DennisSchnabel, GillMurray, Luenberger, Newton, SafeguardedNewton};
mod gradient;
pub use gradient::{Conjugacy, ConjugateGradient, ConjugateStep, SteepestDescent, conjugate_directions};
mod nelder_mead;
pub use nelder_mead::{NelderMead, SimplexRule};
mod penalty;
pub use penalty::{AugmentedLagrangian, InnerMethod, InnerTolerance, Penalty};
mod quasi_newton;
pub use quasi_newton::{Bfgs, BfgsForm, Dfp, Sr1};
mod minos;
mod murtagh_saunders;
pub use crate::parts::reduced_gradient::ReducedDirection;
pub use minos::Minos;
pub use murtagh_saunders::MurtaghSaunders;
mod active_set;
mod frank_wolfe;
mod gradient_projection;
mod zoutendijk;
pub use active_set::ActiveSet;
pub use frank_wolfe::FrankWolfe;
pub use gradient_projection::GradientProjection;
pub use zoutendijk::Zoutendijk;
