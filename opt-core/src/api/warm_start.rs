//! The primal-dual point that a solver resumes from.

use super::{Multipliers, Problem, Solution, Vars, plain_data};

/// Where a warm solve of `P` begins. The nonzero multipliers mark the active set.
///
/// Get one from [`Solver::warm_start`](super::Solver::warm_start) or from a [`Solution`],
/// edit it, and pass it to [`Solver::set_warm_start`](super::Solver::set_warm_start).
#[non_exhaustive]
pub struct WarmStart<P: Problem> {
    /// The variables, by their names.
    pub vars: Vars<P>,
    /// The multipliers of the constraints, signed as in a [`Solution`].
    pub multipliers: Multipliers<P>,
    /// The multipliers of the bounds.
    pub bound_multipliers: Vars<P>,
}

plain_data!(WarmStart { vars, multipliers, bound_multipliers } with Debug);

impl<P: Problem> From<&Solution<P>> for WarmStart<P> {
    fn from(solution: &Solution<P>) -> Self {
        Self {
            vars: solution.vars,
            multipliers: solution.multipliers,
            bound_multipliers: solution.bound_multipliers,
        }
    }
}
