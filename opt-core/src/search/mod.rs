//! The best of many minima, by solves from well-spread starts.
//!
//! [`Problem::search`] does it with the default options, and [`Solver::search`] with a [`Search`].
//!
//! ```
//! use opt_core::prelude::*;
//!
//! let wells = problem! { min (x^2 - 1)^2 + 0.3 * x; bounds -2 <= x <= 2; start x = 1; };
//! let found = wells.search().unwrap();
//! assert!(found.solution.vars.x < 0.0 && found.minima == 2);
//! ```

mod atlas;
mod expedition;
mod found;
mod options;
#[cfg(feature = "rayon")]
mod parallel;
mod starts;

pub use found::Found;
pub use options::Search;

use self::expedition::Expedition;
use crate::api::{Failure, MethodFor, Number, Problem, Solver};
use crate::engine::{Observer, Unobserved};

impl<P: Problem, C: MethodFor<P>> Solver<P, C> {
    /// Solves from the model's start and from many others, and gives the best solution. That also becomes the
    /// warm start.
    ///
    /// # Errors
    /// If no start led to a solution, the failure that came nearest. If one shows the problem to be unbounded,
    /// that failure.
    pub fn search<Q>(&mut self, problem: &Q, options: Search<Number<P>>) -> Result<Found<P>, Failure<P>>
    where
        Q: Problem<Shape = P::Shape, Method = P::Method, Static = P> + ?Sized,
    {
        self.search_observed(problem, options, &mut Unobserved)
    }

    /// Searches, and shows `observer` the model's start and then the end of each solve. If it stops the
    /// search, the result is the best so far.
    ///
    /// # Errors
    /// As [`search`](Self::search), or if the observer stopped it before any solution.
    pub fn search_observed<Q>(
        &mut self,
        problem: &Q,
        options: Search<Number<P>>,
        observer: &mut impl Observer<Number<P>>,
    ) -> Result<Found<P>, Failure<P>>
    where
        Q: Problem<Shape = P::Shape, Method = P::Method, Static = P> + ?Sized,
    {
        Expedition::lead(self, problem, options, observer, |expedition, solver, model, round, observer| {
            round.starts().try_for_each(|index| {
                let outcome = expedition.attempt(solver, problem, model, round, index);
                expedition.record(model, index, outcome, observer)
            })
        })
    }
}
