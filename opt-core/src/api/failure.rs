//! A failed solve, and its explanation in the model's words.

use core::fmt::{self, Debug, Display};

use super::conflict_message::describe_conflict;
use super::{Problem, Solution, describe_input, name, plain_data};
use crate::engine::{Culprit, Reason};
use crate::integer::Branching;
use crate::model::{Shape, Smoothness};

/// A solve of `P` that ended without a solution. Its text names the cause and says what to try.
#[non_exhaustive]
pub struct Failure<P: Problem> {
    /// Why the solve ended.
    pub reason: Reason,
    /// The best point seen: the feasible one with the best objective, or else the least
    /// infeasible. After `InvalidInput` nothing was evaluated, and its objective is NaN. After `Infeasible`
    /// its multipliers weigh the rows in conflict, and are zero for the others. With integer variables it is the
    /// best whole point, if its [`branching`](Solution::branching) says that there is one.
    pub last: Solution<P>,
}

plain_data!(Failure { reason, last });

impl<P: Problem> core::error::Error for Failure<P> {}

// `unwrap` and a `?` in `main` print this, so it leads with the explanation.
impl<P: Problem> Debug for Failure<P> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Failure")
            .field("message", &format_args!("\"{self}\""))
            .field("reason", &self.reason)
            .field("last", &self.last)
            .finish()
    }
}

impl<P: Problem> Display for Failure<P> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (variables, rows) = (P::Shape::variable_names(), P::Shape::row_names());
        let Solution { violation, stationarity, iterations, .. } = self.last;
        let branching = self.last.branching.filter(|_| !P::Shape::INTEGERS.is_empty());
        match self.reason {
            Reason::Infeasible(conflict) if branching.is_some() && conflict.count() == 0 => {
                match branching.and_then(|branching| branching.without_whole_value) {
                    Some(j) => write!(out, "infeasible: no whole number lies between the bounds of `{}`", name(variables, j.into())),
                    None if conflict.is_local() => out.write_str(
                        "locally infeasible: no whole values were found for which the constraints hold; try another start, or relax a constraint or a bound",
                    ),
                    None => out.write_str("infeasible: the constraints cannot hold for whole values; relax a constraint or a bound"),
                }
            }
            Reason::NodeLimit => {
                match branching.filter(|branching| branching.has_whole_point) {
                    Some(Branching { gap, .. }) => write!(out, "the best whole point, of objective {}, has a gap of {gap:.1e}", self.last.objective)?,
                    None => out.write_str("no whole point was found")?,
                }
                let nodes = branching.map_or(0, |branching| branching.nodes);
                write!(out, " after {nodes} nodes; raise `max_nodes`, or narrow the bounds of the integer variables")
            }
            Reason::Infeasible(conflict) => describe_conflict::<P::Shape>(out, &conflict, &P::Shape::from_multipliers(&self.last.multipliers)),
            Reason::Unbounded => out.write_str(
                "the objective improves without limit; check its sign, and look for a missing bound or constraint",
            ),
            Reason::NotFinite(culprit) => {
                match culprit {
                    Culprit::Objective => out.write_str("the objective")?,
                    Culprit::Row(row) => write!(out, "the constraint `{}`", name(rows, row))?,
                }
                out.write_str(" or its slope is NaN or infinite; give a start inside its domain, and bounds that keep it there")
            }
            Reason::InvalidInput(error) => describe_input(out, &error, variables, rows),
            Reason::IterationLimit => {
                write!(out, "no solution after {iterations} iterations (violation {violation:.1e}, stationarity {stationarity:.1e}); ")?;
                advise::<P::Shape>(out, "raise `max_iterations`, or try another start or method")
            }
            Reason::Stalled => {
                write!(out, "no more progress after {iterations} iterations (violation {violation:.1e}, stationarity {stationarity:.1e}); ")?;
                advise::<P::Shape>(out, "try another start or method, or a larger `tolerance` if rounding limits the model")
            }
            Reason::Stopped => write!(out, "an observer stopped the solve after {iterations} iterations"),
        }?;
        self.last.describe_undetermined(out, "; ")
    }
}

/// A minimum on a kink has no slope of zero to find, however long the search. Only `auto` rewrites kinks.
fn advise<S: Shape>(out: &mut fmt::Formatter<'_>, otherwise: &str) -> fmt::Result {
    match S::smoothness() {
        Smoothness::Kinked(function) => write!(
            out,
            "`{function}` gives the model a kink, where the solution may lie; the method `auto` solves most such \
             models, and otherwise it helps to smooth the term"
        ),
        Smoothness::Smooth | Smoothness::Unknown => out.write_str(otherwise),
    }
}
