//! A search under way: which starts it solves from, and what it makes of their results.
//!
//! Starts come in rounds. Whether one is skipped depends only on what was known when its round began, and the
//! results are recorded in order. So a round can be spread over threads with no effect on the result.

use core::ops::{ControlFlow, Range};

use bytemuck::Zeroable;

use super::atlas::{Atlas, Minimum};
use super::{Found, Search};
use crate::api::{Failure, MethodFor, Number, Placement, Problem, Slot, Solution, Solver, Start, as_written};
use crate::engine::{Detail, Iteration, Observer, Reason, Undetermined, Unobserved, scramble};
use crate::linalg::Vector;
use crate::model::{InputError, Model, Point, Shape, sense};
use crate::scalar::Real;

/// The starts in a round: enough to share among threads, and few enough to learn from soon.
const ROUND: usize = 32;
/// Nothing is skipped until this many solves in a row have met no new minimum. Ground that falls towards a known
/// minimum can hide others, as a bowl hides the ripples at its bottom.
const PATIENCE: usize = 16;
/// For the same reason, one start in this many is never skipped.
const AUDIT: u32 = 8;

pub type Outcome<P> = Result<Solution<P>, Failure<P>>;

#[derive(Clone, Copy)]
pub struct Round {
    first: usize,
    end: usize,
    /// The minima on whose account a start can be skipped.
    trusted: usize,
}

impl Round {
    pub fn starts(self) -> Range<usize> {
        self.first..self.end
    }
}

pub struct Expedition<'a, P: Problem> {
    options: Search<Number<P>>,
    atlas: &'a mut Atlas<P::Shape>,
    /// The best solution, or while there is none the failure that came nearest.
    best: Outcome<P>,
    solves: usize,
    failures: usize,
    skipped: usize,
    /// The solves since the last new minimum.
    quiet: usize,
}

impl<P: Problem> Expedition<'_, P> {
    /// Runs a search. `explore` must [`attempt`](Self::attempt) and [`record`](Self::record) a round's starts.
    pub fn lead<'q, C: MethodFor<P>, Q, O: Observer<Number<P>>>(
        solver: &mut Solver<P, C>,
        problem: &'q Q,
        options: Search<Number<P>>,
        observer: &mut O,
        mut explore: impl FnMut(
            &mut Expedition<'_, P>,
            &mut Solver<P, C>,
            &Q::Model<'q>,
            Round,
            &mut O,
        ) -> ControlFlow<()>,
    ) -> Result<Found<P>, Failure<P>>
    where
        Q: Problem<Shape = P::Shape> + ?Sized,
    {
        let refuse = |error: InputError| Failure { reason: error.into(), last: unsolved(&Vector::zeros()) };
        options.check().map_err(refuse)?;
        let model = problem.bind().map_err(refuse)?;
        let mut atlas: <P::DensePlacement as Placement>::Slot<Atlas<P::Shape>> = Zeroable::zeroed();
        let atlas = atlas.get_or_create();
        atlas.bounds.load(&model).map_err(refuse)?;
        atlas.starts.survey(&model, &atlas.bounds, &options);

        let best = Err(Failure { reason: Reason::Stopped, last: unsolved(&atlas.starts.centre) });
        let mut expedition =
            Expedition { options, atlas, best, solves: 0, failures: 0, skipped: 0, quiet: 0 };
        let (mut first, mut flow) = (0, expedition.report_start(&model, observer));
        while flow.is_continue() && first < options.starts {
            let end = first.saturating_add(ROUND).min(options.starts);
            let trusted = if expedition.quiet >= PATIENCE { expedition.atlas.count } else { 0 };
            flow = explore(&mut expedition, solver, &model, Round { first, end, trusted }, observer);
            first = end;
        }

        let Expedition { atlas, best, solves, failures, skipped, .. } = expedition;
        let solution = best?;
        solver.set_warm_start(&(&solution).into());
        Ok(Found { solution, minima: atlas.count, solves, failures, skipped })
    }

    /// Solves from start `index`, unless it is to be skipped.
    pub fn attempt<C: MethodFor<P>, Q>(
        &self,
        solver: &mut Solver<P, C>,
        problem: &Q,
        model: &impl Model<P::Shape>,
        round: Round,
        index: usize,
    ) -> Option<Outcome<P>>
    where
        Q: Problem<Shape = P::Shape, Method = P::Method, Static = P> + ?Sized,
    {
        let start = self.atlas.starts.at(index);
        let is_audit = scramble(index as u32).is_multiple_of(AUDIT);
        if !is_audit && self.atlas.runs_down_to_known(model, &start, round.trusted) {
            return None;
        }
        let point = start.to_dense();
        let start = if index == 0 { Start::Model } else { Start::Point(&point) };
        Some(solver.solve_with(problem, start, &mut Unobserved, false))
    }

    /// Takes in what came of start `index`, and says whether to go on.
    pub fn record(
        &mut self,
        model: &impl Model<P::Shape>,
        index: usize,
        outcome: Option<Outcome<P>>,
        observer: &mut impl Observer<Number<P>>,
    ) -> ControlFlow<()> {
        let Some(outcome) = outcome else {
            self.skipped += 1;
            return ControlFlow::Continue(());
        };
        self.solves += 1;
        self.quiet += 1;
        let (end, word, is_last) = match &outcome {
            Ok(solution) => {
                let word = if self.take_solution(model, solution) { "new" } else { "known" };
                (solution, word, self.options.is_content_with::<P::Shape>(solution.objective))
            }
            Err(failure) => (&failure.last, "failed", self.take_failure(failure)),
        };
        let is_stopped = self.report(index, end, word, observer).is_break();
        if let Err(failure) = &mut self.best
            && is_stopped
            && !is_last
        {
            failure.reason = Reason::Stopped;
        }
        if is_last || is_stopped { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Says whether it is a new minimum.
    fn take_solution(&mut self, model: &impl Model<P::Shape>, solution: &Solution<P>) -> bool {
        if !self.best.as_ref().is_ok_and(|best| cost(best) <= cost(solution)) {
            self.best = Ok(*solution);
        }
        let multipliers = P::Shape::from_multipliers(&solution.multipliers);
        let penalty = multipliers.magnitudes().dot(&Vector::filled(Real::of(2.0)));
        let is_new = self.atlas.add(model, &Minimum { x: P::Shape::from_vars(&solution.vars), penalty });
        if is_new {
            self.quiet = 0;
        }
        is_new
    }

    /// Says whether it holds for every start, and so ends the search.
    fn take_failure(&mut self, failure: &Failure<P>) -> bool {
        self.failures += 1;
        let is_final = match failure.reason {
            Reason::Unbounded | Reason::InvalidInput(_) => true,
            Reason::Infeasible(conflict) => !conflict.is_local() && self.best.is_err(),
            _ => false,
        };
        let is_nearest =
            |nearest: &Failure<P>| self.failures == 1 || shortfall(&failure.last) < shortfall(&nearest.last);
        if is_final || self.best.as_ref().is_err_and(is_nearest) {
            self.best = Err(*failure);
        }
        is_final
    }

    fn report_start<O: Observer<Number<P>>>(
        &self,
        model: &impl Model<P::Shape>,
        observer: &mut O,
    ) -> ControlFlow<()> {
        if !O::WATCHING {
            return ControlFlow::Continue(());
        }
        let (centre, mut rows) = (&self.atlas.starts.centre, Vector::zeros());
        let objective = as_written::<P::Shape>(model.values(centre, &mut rows));
        let start = Solution { objective, violation: self.atlas.bounds.violation(&rows), ..unsolved(centre) };
        self.report(0, &start, "start", observer)
    }

    fn report<O: Observer<Number<P>>>(
        &self,
        index: usize,
        end: &Solution<P>,
        outcome: &'static str,
        observer: &mut O,
    ) -> ControlFlow<()> {
        if !O::WATCHING {
            return ControlFlow::Continue(());
        }
        observer.observe(&Iteration {
            number: self.solves,
            point: P::Shape::from_vars(&end.vars).as_slice(),
            multipliers: P::Shape::from_multipliers(&end.multipliers).as_slice(),
            objective: end.objective,
            violation: end.violation,
            stationarity: end.stationarity,
            step_length: Real::ZERO,
            details: &[
                ("outcome", Detail::Word(outcome)),
                ("best", Detail::Number(self.best.as_ref().map_or(Real::NAN, |best| best.objective))),
                ("minima", Detail::Count(self.atlas.count)),
                ("iterations", Detail::Count(end.iterations)),
                ("start", Detail::Vector(self.atlas.starts.at(index).as_slice())),
            ],
        })
    }
}

fn cost<P: Problem>(solution: &Solution<P>) -> Number<P> {
    solution.objective * sense::<P::Shape>()
}

/// Orders the ends of failed solves: the feasible by their objective, then the others by their violation.
fn shortfall<P: Problem>(end: &Solution<P>) -> (Number<P>, Number<P>) {
    if end.objective.is_finite() && end.violation.is_finite() {
        (end.violation.max(Real::TOLERANCE), cost(end))
    } else {
        (Real::INFINITY, Real::INFINITY)
    }
}

/// A point at which nothing was evaluated.
fn unsolved<P: Problem>(x: &Point<P::Shape>) -> Solution<P> {
    Solution {
        vars: P::Shape::to_vars(x),
        objective: Real::NAN,
        multipliers: P::Shape::to_multipliers(&Vector::zeros()),
        bound_multipliers: P::Shape::to_vars(&Vector::zeros()),
        violation: Real::NAN,
        stationarity: Real::NAN,
        iterations: 0,
        undetermined: Undetermined::NONE,
        branching: None,
    }
}
