//! Questions about a point: is it optimal, how sure is a fit, and how does a solution move?
//!
//! The calls are those of [`Analyse`], which the prelude brings in. They need no `std` and no heap;
//! with `std`, the matrices of a model too large for a stack are boxed.

mod direction;
mod error;
mod first_order;
mod fit;
mod kink;
mod point;
mod quadratic;
mod report;
mod second_order;
mod sensitivity;
mod site;
mod statistics;
mod verdict;

pub use direction::{Direction, Feasibility};
pub use error::{Cause, Error};
pub use fit::Fit;
pub use point::Analysis;
pub use quadratic::{Convexity, clustered_bound, conjugate_gradient_bound, steepest_descent_bound};
pub use sensitivity::Sensitivity;
pub use site::Constraint;
pub use statistics::{Estimate, Interval, Prediction};
pub use verdict::Verdict;

use crate::api::types::Static;
use crate::api::{Definition, Number, Placement, Problem, Solution, VectorN};
use crate::linalg::Vector;
use crate::model::{Model, Parametric};
use crate::scalar::Real;

/// A `W` in place, or in a box if the dense matrices of `P` are too large for a stack.
type Stored<P, W> = <<P as Definition>::DensePlacement as Placement>::Slot<W>;

/// A struct with a field for each parameter of `P`, which has a [`Sensitivity`] in place of each number.
pub type Sensitivities<'a, P> =
    <<P as Definition>::Model<'a> as Parametric<<P as Definition>::Shape>>::Named<Sensitivity<Static<P>>>;

/// Looser than a solve's, so that it suits solutions and points rounded to seven digits alike.
fn standard_tolerance<T: Real>() -> T {
    T::TOLERANCE.sqrt() * T::TOLERANCE.sqrt().sqrt()
}

/// The analyses that every problem has.
pub trait Analyse: Problem {
    /// The optimality conditions at `x`, an `SVector` of all the variables, to a relative tolerance
    /// of 1e-6, or 1e-3 in `f32`.
    ///
    /// # Errors
    /// If the parameters are invalid, or `x` or the model there is not finite.
    fn analyse(&self, x: &VectorN<Self>) -> Result<Analysis<Static<Self>>, Error> {
        self.analyse_within(x, standard_tolerance())
    }

    /// The optimality conditions at a point whose relative error may be as large as `tolerance`.
    ///
    /// # Errors
    /// As [`analyse`](Self::analyse), and if the tolerance is not between 0 and 1.
    fn analyse_within(
        &self,
        x: &VectorN<Self>,
        tolerance: Number<Self>,
    ) -> Result<Analysis<Static<Self>>, Error> {
        ask(self, |model| Analysis::new(model, &Vector::from_dense(x), tolerance))
    }

    /// Whether the objective as written, a quadratic, is convex. The constraints play no part.
    ///
    /// # Errors
    /// If the parameters are invalid, or the objective is not a quadratic.
    fn convexity(&self) -> Result<Convexity, Error> {
        ask(self, Convexity::of::<Static<Self>>)
    }

    /// Whether the whole model is proved convex with these data, so that any solution of it is a global one.
    ///
    /// The proof follows the rules of disciplined convex programming. A model that they do not cover
    /// may be convex all the same.
    #[must_use]
    fn is_proved_convex(&self) -> bool {
        self.bind().is_ok_and(|model| model.has_convex_objective() && model.has_convex_rows())
    }

    /// The residual norm, standard errors and covariance at a solution of a sum of squares,
    /// whichever method found it.
    ///
    /// # Errors
    /// If the objective is not a sum of squares, the point does not solve it, or the data are too
    /// few or do not determine a variable.
    fn fit_statistics(&self, solution: &Solution<Static<Self>>) -> Result<Fit<Static<Self>>, Error> {
        Fit::new(self, &solution.vars)
    }

    /// The standard errors and covariance of a maximum likelihood, from the curvature at the solution. The
    /// objective must be the log-likelihood under `max`, or its negative under `min`: a sum, and not a mean.
    ///
    /// # Errors
    /// If the point does not solve the problem, or the data do not determine a variable.
    fn likelihood_statistics(
        &self,
        solution: &Solution<Static<Self>>,
    ) -> Result<Estimate<Static<Self>>, Error> {
        ask(self, |model| Estimate::of_likelihood(model, &solution.vars))
    }

    /// The standard errors and covariance at the minimum of any sum of losses, such as `huber`'s, whatever the
    /// distribution of the noise. Each of `parts` is this problem with the data of one point, or of one group
    /// of points that is independent of the others.
    ///
    /// # Errors
    /// If the point does not solve the problem, the parts' objectives do not add up to its own, or the parts
    /// are too few or do not determine a variable.
    fn robust_statistics(
        &self,
        solution: &Solution<Static<Self>>,
        parts: impl IntoIterator<Item: Problem<Shape = Self::Shape>>,
    ) -> Result<Estimate<Static<Self>>, Error> {
        ask(self, |model| Estimate::of_parts(model, &solution.vars, parts))
    }

    /// The derivatives of a solution with respect to the parameters of a `#[sensitivity]` model, by
    /// their names: `problem.sensitivities(&solution)?.budget.vars.x`.
    ///
    /// # Errors
    /// Where they do not exist: the point is not a solution, a constraint is weakly active, the
    /// active constraints are dependent, or the reduced Hessian is singular.
    fn sensitivities<'a>(
        &'a self,
        solution: &Solution<Static<Self>>,
    ) -> Result<Sensitivities<'a, Self>, Error>
    where
        Self::Model<'a>: Parametric<Self::Shape>,
    {
        ask(self, |model| Sensitivity::for_each_parameter(model, &solution.vars))
    }
}

impl<P: Problem> Analyse for P {}

fn ask<'a, P: Problem + ?Sized, A>(
    problem: &'a P,
    question: impl FnOnce(&P::Model<'a>) -> Result<A, Cause>,
) -> Result<A, Error> {
    problem.bind().map_err(Cause::from).and_then(|model| question(&model)).map_err(Error::new::<P::Shape>)
}
