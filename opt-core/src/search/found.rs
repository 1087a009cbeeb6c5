//! The result of a search.

use core::fmt::{self, Display};

use super::atlas::CAPACITY;
use crate::api::{Problem, Solution, plain_data};

/// The best solution that a search of `P` met, which need not be the best there is. It prints as a table.
#[non_exhaustive]
pub struct Found<P: Problem> {
    /// The best solution.
    pub solution: Solution<P>,
    /// How many distinct minima it met. The count stops at 64.
    pub minima: usize,
    /// The starts that it solved from.
    pub solves: usize,
    /// Those of them that ended in a failure.
    pub failures: usize,
    /// The starts that it skipped, as leading to a known minimum.
    pub skipped: usize,
}

plain_data!(Found { solution, minima, solves, failures, skipped } with Debug);

impl<P: Problem> Display for Found<P> {
    /// A precision, as in `{:.3}`, sets the decimals.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { solution, minima, solves, failures, skipped } = self;
        let more = if *minima == CAPACITY { " or more" } else { "" };
        writeln!(
            out,
            "minima: {minima}{more}, solves: {solves}, failures: {failures}, skipped: {skipped}\n"
        )?;
        solution.fmt(out)
    }
}
