//! A failed solve, and its explanation in the model's words.

use core::fmt::{self, Debug, Display};

use super::{Problem, Solution, describe_input, name, plain_data};
use crate::engine::{Conflict, Culprit, Reason};
use crate::model::Shape;

/// A solve of `P` that ended without a solution. Its text names the cause and says what to try.
#[non_exhaustive]
pub struct Failure<P: Problem> {
    /// Why the solve ended.
    pub reason: Reason,
    /// The best point seen: the feasible one with the best objective, or else the least
    /// infeasible. After `InvalidInput` nothing was evaluated, and its objective is NaN.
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
        let (variables, rows): (&str, &str) = (P::Shape::variable_names(), P::Shape::row_names());
        let Solution { violation, stationarity, iterations, .. } = self.last;
        match self.reason {
            Reason::Infeasible(conflict) => describe_conflict(out, &conflict, rows),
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
            Reason::IterationLimit => write!(
                out,
                "no solution after {iterations} iterations (violation {violation:.1e}, stationarity {stationarity:.1e}); \
                 raise `max_iterations`, or try another start or method"
            ),
            Reason::Stalled => write!(
                out,
                "no more progress after {iterations} iterations (violation {violation:.1e}, stationarity {stationarity:.1e}); \
                 the model may have a kink there, or need a larger `tolerance`, another start or another method"
            ),
            Reason::Stopped => write!(out, "an observer stopped the solve after {iterations} iterations"),
        }
    }
}

fn describe_conflict(out: &mut fmt::Formatter<'_>, conflict: &Conflict, rows: &'static str) -> fmt::Result {
    out.write_str(if conflict.is_local() { "locally infeasible: " } else { "infeasible: " })?;
    let mut listed: usize = 0;
    for row in conflict.rows() {
        let separator: &str = match listed {
            0 => "",
            _ if listed + 1 == conflict.count() => " and ",
            _ => ", ",
        };
        write!(out, "{separator}`{}` (row {row})", name(rows, row))?;
        listed += 1;
    }
    if listed < conflict.count() {
        write!(out, " and {} more", conflict.count() - listed)?;
    }
    out.write_str(match conflict.count() {
        0 => "the constraints cannot hold",
        1 => " cannot hold",
        _ => " cannot hold together",
    })?;
    out.write_str(if conflict.is_local() {
        " near the point reached; try another start, or relax a constraint or a bound"
    } else {
        "; relax a constraint or a bound"
    })
}
