//! The methods. Each type holds one method's options.

mod active_set;
mod auto;
mod curve;
mod descent_method;
mod dual_active_set;
mod edge;
mod frank_wolfe;
mod gradient;
mod gradient_projection;
mod interior_point;
mod kinked;
mod levenberg_marquardt;
mod minos;
mod murtagh_saunders;
mod nelder_mead;
mod newton;
mod penalty;
mod quasi_newton;
mod sqp;
mod zoutendijk;

pub use active_set::ActiveSet;
pub use auto::Auto;
pub use dual_active_set::DualActiveSet;
pub use frank_wolfe::FrankWolfe;
pub use gradient::{Conjugacy, ConjugateGradient, ConjugateStep, SteepestDescent, conjugate_directions};
pub use gradient_projection::GradientProjection;
pub use interior_point::{BarrierUpdate, InteriorPoint};
pub(crate) use kinked::Inquiry;
pub use levenberg_marquardt::LevenbergMarquardt;
pub use minos::Minos;
pub use murtagh_saunders::MurtaghSaunders;
pub use nelder_mead::{NelderMead, SimplexRule};
pub use newton::{DennisSchnabel, GillMurray, Luenberger, Newton, SafeguardedNewton};
pub use penalty::{AugmentedLagrangian, InnerMethod, InnerTolerance, Penalty};
pub use quasi_newton::{Bfgs, BfgsForm, Dfp, Sr1};
pub use sqp::{PenaltyRule, Sqp, SqpHessian};
pub use zoutendijk::Zoutendijk;

pub use crate::engine::Method;
pub use crate::parts::line_search::LineSearch;
pub use crate::parts::reduced_gradient::ReducedDirection;
