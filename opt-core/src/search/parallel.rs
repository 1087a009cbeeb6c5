//! Searches and batches on rayon's threads. Needs the `rayon` feature.

use core::sync::atomic::{AtomicUsize, Ordering};
use std::vec::Vec;

use rayon::prelude::*;

use super::expedition::Expedition;
use super::{Found, Search};
use crate::api::{Failure, MethodFor, Number, Problem, Solution, Solver};
use crate::engine::{Observer, Unobserved};

impl<P: Problem, C: MethodFor<P> + Clone + Sync> Solver<P, C> {
    /// Solves each problem from its own start, on all cores. The results are in order, and are those of
    /// [`solve`](Self::solve). Needs the `rayon` feature.
    #[must_use]
    pub fn par_solve<Q>(&self, problems: &[Q]) -> Vec<Result<Solution<P>, Failure<P>>>
    where
        Q: Problem<Shape = P::Shape, Method = P::Method, Static = P> + Sync,
    {
        problems.par_iter().map_init(|| self.twin(), |solver, problem| solver.solve(problem)).collect()
    }

    /// [`search`](Self::search) on all cores, with the same result. Needs the `rayon` feature.
    ///
    /// # Errors
    /// As [`search`](Self::search).
    pub fn par_search<Q>(&mut self, problem: &Q, options: Search<Number<P>>) -> Result<Found<P>, Failure<P>>
    where
        Q: Problem<Shape = P::Shape, Method = P::Method, Static = P> + Sync + ?Sized,
    {
        self.par_search_observed(problem, options, &mut Unobserved)
    }

    /// [`search_observed`](Self::search_observed) on all cores. The observer stays on this thread, and sees the
    /// same solves in the same order, up to 32 at a time. Needs the `rayon` feature.
    ///
    /// # Errors
    /// As [`search_observed`](Self::search_observed).
    pub fn par_search_observed<Q>(
        &mut self,
        problem: &Q,
        options: Search<Number<P>>,
        observer: &mut impl Observer<Number<P>>,
    ) -> Result<Found<P>, Failure<P>>
    where
        Q: Problem<Shape = P::Shape, Method = P::Method, Static = P> + Sync + ?Sized,
    {
        Expedition::lead(self, problem, options, observer, |expedition, solver, model, round, observer| {
            // The record will end at the first start that is good enough, so later ones need no solve.
            let last_needed = AtomicUsize::new(usize::MAX);
            let attempts = round.starts().into_par_iter().map_init(
                || (solver.twin(), problem.bind()),
                |(solver, model), index| {
                    let model =
                        model.as_ref().ok().filter(|_| index <= last_needed.load(Ordering::Relaxed))?;
                    let outcome = expedition.attempt(solver, problem, model, round, index)?;
                    if outcome.is_ok_and(|solution| options.is_content_with::<P::Shape>(solution.objective)) {
                        last_needed.fetch_min(index, Ordering::Relaxed);
                    }
                    Some(outcome)
                },
            );
            let outcomes: Vec<_> = attempts.collect();
            let mut outcomes = round.starts().zip(outcomes);
            outcomes.try_for_each(|(index, outcome)| expedition.record(model, index, outcome, observer))
        })
    }

    /// A solver with the same options, and a workspace of its own.
    fn twin(&self) -> Self {
        let mut twin = Self::with_method(self.method.clone());
        twin.settings = self.settings;
        twin
    }
}
