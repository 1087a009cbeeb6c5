//! Why a question about a point has no answer.

use core::fmt::{self, Debug, Display};

use super::Constraint;
use crate::api::{describe_input, name};
use crate::engine::Culprit;
use crate::model::{InputError, Shape};

/// A question about a point that has no answer. Its text gives the cause in the model's words.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Error {
    /// What stands in the way.
    pub cause: Cause,
    variables: &'static str,
    rows: &'static str,
    likeness: Option<Likeness>,
}

/// How points that are all alike leave a variable undetermined.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Likeness {
    Places,
    Values,
}

/// What stands in the way of an analysis, of fit statistics or of sensitivities.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// The parameters, the bounds or the tolerance make no sense.
    InvalidInput(InputError),
    /// The variable at this position is NaN or infinite.
    PointNotFinite(usize),
    /// A function, or one of its derivatives, is NaN or infinite at the point.
    NotFinite(Culprit),
    /// The point is not a local solution of the problem with its present parameters.
    NotASolution,
    /// The objective is not a quadratic.
    NotQuadratic,
    /// The objective is not a sum of squares, or one of its weights is negative.
    NotASumOfSquares,
    /// There are no more residuals, or parts, than free variables.
    NoDegreesOfFreedom,
    /// The data do not determine the variable at this position.
    Undetermined(usize),
    /// This constraint is active with a zero multiplier.
    WeaklyActive(Constraint),
    /// The gradient of this active constraint is a combination of those of the others.
    Dependent(Constraint),
    /// The limits of this constraint coincide, and a parameter moves them differently.
    LimitsPart(Constraint),
    /// The reduced Hessian is singular.
    SingularHessian,
    /// The objectives of the parts do not add up to that of the whole problem.
    PartsDoNotAddUp,
    /// Without one of the parts, the others do not determine the variable at this position.
    RestsOnOnePart(usize),
}

impl Error {
    pub(crate) fn new<S: Shape>(cause: Cause) -> Self {
        Self { cause, variables: S::variable_names(), rows: S::row_names(), likeness: None }
    }

    pub(super) fn without_names(cause: Cause) -> Self {
        Self { cause, variables: "", rows: "", likeness: None }
    }

    pub(super) fn with_likeness(self, likeness: Option<Likeness>) -> Self {
        Self { likeness, ..self }
    }

    fn subject(&self, out: &mut fmt::Formatter<'_>, constraint: Constraint, predicate: &str) -> fmt::Result {
        match constraint {
            Constraint::Bound(j) => write!(out, "the bound on `{}` {predicate}", name(self.variables, j)),
            Constraint::Row(i) => write!(out, "the constraint `{}` {predicate}", name(self.rows, i)),
        }
    }
}

impl From<InputError> for Cause {
    fn from(error: InputError) -> Self {
        Self::InvalidInput(error)
    }
}

impl core::error::Error for Error {}

impl Debug for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{:?}: {self}", self.cause)
    }
}

impl Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.cause {
            Cause::InvalidInput(error) => describe_input(out, &error, self.variables, self.rows),
            Cause::PointNotFinite(j) => write!(out, "`{}` is NaN or infinite", name(self.variables, j)),
            Cause::NotFinite(Culprit::Objective) => {
                out.write_str("the objective, or a derivative, is NaN or infinite at this point")
            }
            Cause::NotFinite(Culprit::Row(i)) => {
                self.subject(out, Constraint::Row(i), "or its slope is NaN or infinite at this point")
            }
            Cause::NotASolution => out.write_str(
                "the point is not a solution of the problem with these parameters; `analyse` tells why",
            ),
            Cause::NotQuadratic => out.write_str(
                "the objective is not a quadratic; `analyse` gives its curvature at a point",
            ),
            Cause::NotASumOfSquares => out.write_str(
                "the objective is not a sum of squares with weights of zero or more; `likelihood_statistics` and \
                 `robust_statistics` take other objectives",
            ),
            Cause::NoDegreesOfFreedom => out.write_str(
                "too few points: there are no more of them than free variables, so the noise cannot be estimated; \
                 add data, or fix a variable",
            ),
            Cause::Undetermined(j) => {
                write!(out, "the data do not determine `{}`: ", name(self.variables, j))?;
                out.write_str(match self.likeness {
                    None => "it has no effect, or other variables can undo it; fix it or remove it",
                    Some(Likeness::Places) => {
                        "the points are all alike to the model, as if measured at one place; add points elsewhere"
                    }
                    Some(Likeness::Values) => {
                        "the fit is exact whatever it is, as when the measured values are all alike; add points that differ"
                    }
                })
            }
            Cause::WeaklyActive(constraint) => self.subject(
                out,
                constraint,
                "is active with a zero multiplier, so the solution has only one-sided derivatives",
            ),
            Cause::Dependent(constraint) => self.subject(
                out,
                constraint,
                "depends on the other active constraints, so the multipliers are not unique; remove it if it is redundant",
            ),
            Cause::LimitsPart(constraint) => self.subject(
                out,
                constraint,
                "has equal limits that a parameter moves apart or across each other; write it with `==`",
            ),
            Cause::SingularHessian => out.write_str(
                "the reduced Hessian is singular, so the solution is not unique or does not move smoothly",
            ),
            Cause::PartsDoNotAddUp => out.write_str(
                "the objectives of the parts do not add up to that of the problem; put each point in exactly one part",
            ),
            Cause::RestsOnOnePart(j) => write!(
                out,
                "`{}` rests on a single part of the data, so its error cannot be estimated; add data, or widen the loss",
                name(self.variables, j)
            ),
        }
    }
}
