//! Methods that solve a sequence of problems in which the constraints are penalised.

mod function;
mod multipliers;
mod sequence;
mod terms;

use self::sequence::{PenaltySpace, Plan};
use super::descent_method::is_positive;
use crate::engine::{Accepts, Algorithm, Host, Iterate, Limits, Method, Optimal, Reason, Run};
use crate::model::{InputError, Shape};
use crate::scalar::{Real, Scalar};

/// The method that minimises each penalty function, with its default options.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum InnerMethod {
    /// [`GillMurray`](super::GillMurray).
    #[default]
    GillMurray,
    /// [`DennisSchnabel`](super::DennisSchnabel).
    DennisSchnabel,
    /// [`Bfgs`](super::Bfgs).
    Bfgs,
    /// [`Dfp`](super::Dfp).
    Dfp,
    /// [`Sr1`](super::Sr1).
    Sr1,
}

/// How accurately each penalty function is minimised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum InnerTolerance {
    /// Roughly at first, and ten times more accurately in each round.
    #[default]
    Shrinking,
    /// To the solve's own tolerance from the first round on.
    Fixed,
}

/// The two methods have the same options, and differ in whether they carry multipliers over.
macro_rules! sequential_method {
    ($(#[$doc:meta])* $type:ident, $name:literal, keeps_multipliers $keeps:literal, limits $limits:expr) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct $type<T = f64> {
            /// The first `ε`. The squared violations are divided by it.
            pub epsilon: T,
            /// The factor by which `ε` is divided after each round.
            pub reduction: T,
            /// The method that minimises each penalty function.
            pub inner: InnerMethod,
            /// How accurately it does so.
            pub inner_tolerance: InnerTolerance,
            /// The iterations that it may take in one round.
            pub max_inner_iterations: usize,
            /// Penalises the bounds like the other constraints. **The model is then evaluated outside them.**
            pub penalise_bounds: bool,
        }

        impl<T: Scalar> Default for $type<T> {
            fn default() -> Self {
                Self {
                    epsilon: T::ONE,
                    reduction: T::of(10.0),
                    inner: InnerMethod::GillMurray,
                    inner_tolerance: InnerTolerance::Shrinking,
                    max_inner_iterations: 1000,
                    penalise_bounds: false,
                }
            }
        }

        impl<T: Scalar> Method for $type<T> {
            type Scalar = T;
            const NAME: &'static str = $name;
            const ACCEPTS: Accepts = Accepts::Anything;

            fn limits(&self) -> Limits<T> {
                $limits
            }

            fn check_options(&self) -> Result<(), InputError> {
                InputError::unless(is_positive(self.epsilon), "epsilon", "positive")?;
                InputError::unless(is_positive(self.reduction - T::ONE), "reduction", "above 1")?;
                InputError::unless(self.max_inner_iterations > 0, "max_inner_iterations", "at least 1")
            }
        }

        impl<S: Shape> Algorithm<S> for $type<S::Scalar> {
            type Workspace = PenaltySpace<S>;

            fn run(
                &self,
                run: &mut Run<'_, S, impl Host<S>>,
                point: &mut Iterate<S>,
                workspace: &mut PenaltySpace<S>,
            ) -> Result<Optimal, Reason> {
                let plan: Plan<S::Scalar> = Plan {
                    keeps_multipliers: $keeps,
                    epsilon: self.epsilon,
                    reduction: self.reduction,
                    inner: self.inner,
                    inner_tolerance: self.inner_tolerance,
                    max_inner_iterations: self.max_inner_iterations,
                    penalise_bounds: self.penalise_bounds,
                };
                sequence::solve(&plan, run, point, workspace)
            }
        }
    };
}

sequential_method! {
    /// `penalty`: minimises the objective plus an ever heavier quadratic penalty, for any model.
    Penalty, "penalty", keeps_multipliers false, limits looser_limits()
}

sequential_method! {
    /// `augmented_lagrangian`: the method of multipliers, for any model.
    AugmentedLagrangian, "augmented_lagrangian", keeps_multipliers true, limits Limits::standard()
}

/// Each digit of feasibility costs a plain penalty function one digit of conditioning.
fn looser_limits<T: Real>() -> Limits<T> {
    Limits { tolerance: T::of(10.0) * T::TOLERANCE, ..Limits::standard() }
}
