//! The one judge of how a solve ends.
//!
//! A method only says why it has stopped, or that its point looks stationary or is running away. The
//! judge ends the solve, or sends the method on. Each verdict has its evidence in a file here:
//!
//! | verdict | evidence |
//! | --- | --- |
//! | `Ok` | [`solution`]: Newton's step changes nothing, and no point nearby is lower |
//! | `Unbounded` | [`ray`]: a feasible path along which the objective keeps falling |
//! | `Infeasible` | [`conflict`]: a combination of the rows that cannot hold |

mod conflict;
mod convex;
mod escape;
mod factors;
mod feasibility;
mod forecast;
mod hearing;
mod holds;
mod lifted;
mod newton;
mod ray;
mod schedule;
mod solution;
mod tangents;

use core::convert::Infallible;

use self::conflict::Diagnosis;
pub use self::convex::{Attempt, Brief, KeptFactors, Proposal};
pub use self::factors::{Factors, Hold, Holds, LastStep};
pub use self::hearing::Hearing;
use self::ray::may_fall_for_ever;
pub use self::schedule::Schedule;
use self::solution::Finding;
pub use self::solution::Opinion;
pub use self::tangents::tangents_conflict;
use super::{Culprit, Detail, Host, Iterate, Reason, Run};
use crate::model::{InputError, Shape};
use crate::scalar::Real;

/// Proof that a point passed the test. Only this module can make one.
#[derive(Debug)]
#[must_use]
pub struct Optimal(());

/// Why a method's steps have ended.
#[derive(Debug)]
pub enum Stop {
    /// No step makes progress.
    Stalled,
    /// No step lowers the violation. The point's multipliers are the forces of the rows against it.
    Blocked,
    OutOfBudget,
    /// The judge or an observer has spoken, and the method only passes that on.
    Ruled(Ruling),
}

#[derive(Debug)]
pub struct Ruling(Order);

#[derive(Debug)]
enum Order {
    End(Result<Optimal, Reason>),
    Resume(Cue),
}

/// The result of a loop that only a [`Stop`] ends.
pub type Steps = Result<Infallible, Stop>;

/// Why a method is told to take steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cue {
    Start,
    /// The judge has moved the point.
    Moved,
    /// The method stalled, and what it had learnt may be to blame.
    Retry,
}

impl Stop {
    fn end(outcome: Result<Optimal, Reason>) -> Self {
        Self::Ruled(Ruling(Order::End(outcome)))
    }

    pub(super) fn by_observer() -> Self {
        Self::end(Err(Reason::Stopped))
    }

    /// The method cannot step around a place where a function is not finite.
    pub fn not_finite(culprit: Culprit) -> Self {
        Self::end(Err(Reason::NotFinite(culprit)))
    }

    fn resume(cue: Cue) -> Self {
        Self::Ruled(Ruling(Order::Resume(cue)))
    }
}

impl From<InputError> for Stop {
    fn from(error: InputError) -> Self {
        Self::end(Err(error.into()))
    }
}

/// A method's workspace, as the judge sees it.
pub trait Lender<S: Shape> {
    /// How many stalls that gain nothing the method is sent on from, because it tries something new after each.
    const RETRIES: usize = 0;

    fn factors(&mut self) -> &mut dyn Factors<S>;
}

impl<S: Shape, H: Host<S>> Run<'_, S, H> {
    /// Runs a method's `steps` until there is a verdict. Before each step it calls [`submit`](Self::submit)
    /// if that is due, and [`begin_step`](Self::begin_step); after each, [`record`](Self::record).
    #[inline(always)]
    pub fn preside<W: Lender<S>>(
        &mut self,
        point: &mut Iterate<S>,
        workspace: &mut W,
        mut steps: impl FnMut(&mut Self, &mut Iterate<S>, &mut W, Cue) -> Steps,
    ) -> Result<Optimal, Reason> {
        let mut stalls =
            Stalls { least_objective: Real::INFINITY, iterations: usize::MAX, retries: W::RETRIES };
        let mut cue = Cue::Start;
        loop {
            let Err(stop) = steps(self, point, workspace, cue);
            match self.rule(stop, point, workspace.factors(), &mut stalls) {
                Order::End(outcome) => return outcome,
                Order::Resume(next) => cue = next,
            }
        }
    }

    /// Whether `point` looks stationary, or is running away, so that it should be submitted.
    #[inline(always)]
    pub fn is_due(&self, point: &Iterate<S>) -> bool {
        self.looks_stationary(point) || self.is_diverging(point)
    }

    /// Submits an evaluated point with its multipliers. `Ok` sends the method on, with the point as it
    /// was but for its Hessian.
    #[inline]
    pub fn submit(
        &mut self,
        point: &mut Iterate<S>,
        factors: &mut dyn Factors<S>,
        last: Option<&LastStep<S>>,
    ) -> Result<(), Stop> {
        if self.is_diverging(point) {
            self.look_ahead(point, factors)?;
            if !self.looks_stationary(point) {
                return Ok(());
            }
        }
        self.examine(point, factors, last, false)
    }

    #[inline(always)]
    fn rule(
        &mut self,
        mut stop: Stop,
        point: &mut Iterate<S>,
        factors: &mut dyn Factors<S>,
        stalls: &mut Stalls<S::Scalar>,
    ) -> Order {
        // Each stop that is not a ruling leads to one that is, or to the end of the budget.
        loop {
            stop = match stop {
                Stop::Ruled(Ruling(order)) => return order,
                Stop::Blocked if S::has_rows() => self.rule_on_conflict(point, factors, stalls),
                Stop::Stalled | Stop::Blocked => {
                    let heard = self.examine(point, factors, None, true);
                    heard.and_then(|()| self.look_ahead(point, factors)).err().unwrap_or_else(|| {
                        let has_gained = stalls.has_gained(self, point);
                        stalls.retry(has_gained)
                    })
                }
                Stop::OutOfBudget => {
                    self.look_ahead(point, factors).err().unwrap_or(Stop::end(Err(Reason::IterationLimit)))
                }
            };
        }
    }

    /// `Ok` if the point is no solution, and the judge knows of no better one.
    #[inline(never)]
    fn examine(
        &mut self,
        point: &mut Iterate<S>,
        factors: &mut dyn Factors<S>,
        last: Option<&LastStep<S>>,
        is_stalled: bool,
    ) -> Result<(), Stop> {
        let origin = point.x;
        let length = match self.hearing(point, factors).examine(last, is_stalled) {
            Finding::Solution => return Err(Stop::end(Ok(Optimal(())))),
            Finding::Bottomless => return Err(Stop::end(Err(Reason::Unbounded))),
            Finding::NoSolution => {
                self.schedule.note_refusal(self.iterations);
                return Ok(());
            }
            Finding::Moved { length } => length,
        };
        self.begin_step()?;
        let direction = (point.x - origin) * (S::Scalar::ONE / length);
        let (kind, extras) = if Self::WATCHED { factors.describe_escape() } else { ("", [None; 3]) };
        let always = [("step", Detail::Word(kind)), ("direction", Detail::Vector(direction.as_slice()))];
        self.record_with(point, length, always, extras)?;
        Err(Stop::resume(Cue::Moved))
    }

    /// `Ok` unless the drift of the last steps goes on for ever.
    #[inline(always)]
    fn look_ahead(&mut self, point: &mut Iterate<S>, factors: &mut dyn Factors<S>) -> Result<(), Stop> {
        if may_fall_for_ever::<S>() && self.has_endless_drift(point, factors) {
            Err(Stop::end(Err(Reason::Unbounded)))
        } else {
            Ok(())
        }
    }

    #[inline(never)]
    fn has_endless_drift(&mut self, point: &mut Iterate<S>, factors: &mut dyn Factors<S>) -> bool {
        let origin = self.schedule.pass_milestone(point, self.iterations);
        self.hearing(point, factors).falls_for_ever(
            &origin,
            self.schedule.first_objective,
            self.was_feasible(),
        )
    }

    #[cold]
    fn rule_on_conflict(
        &mut self,
        point: &mut Iterate<S>,
        factors: &mut dyn Factors<S>,
        stalls: &mut Stalls<S::Scalar>,
    ) -> Stop {
        match self.hearing(point, factors).diagnose() {
            // A method can lose its way after it has passed through a feasible point.
            Diagnosis::Conflict(conflict) if !self.was_feasible() => {
                self.best.forces = point.multipliers;
                Stop::end(Err(Reason::Infeasible(conflict)))
            }
            Diagnosis::Conflict(_) => Stop::end(Err(Reason::Stalled)),
            Diagnosis::Misjudged { variable, unit } => {
                self.units.variables[variable] = unit;
                Stop::resume(Cue::Retry)
            }
            Diagnosis::Unclear => stalls.retry(false),
        }
    }

    #[inline(always)]
    fn hearing<'h>(
        &'h self,
        point: &'h mut Iterate<S>,
        factors: &'h mut dyn Factors<S>,
    ) -> Hearing<'h, S, H::Model> {
        Hearing::new((self.model, self.bounds), (&self.limits, self.units), point, factors)
    }
}

/// What earlier stalls have left to beat, so that sending a method on cannot go round in circles.
struct Stalls<T> {
    least_objective: T,
    /// The steps that had been taken at the last one.
    iterations: usize,
    retries: usize,
}

impl<T: Real> Stalls<T> {
    /// A feasible stall must be lower than those before. From an infeasible one the method restores,
    /// which succeeds or is blocked.
    #[inline(always)]
    fn has_gained<S: Shape<Scalar = T>>(
        &mut self,
        run: &Run<'_, S, impl Host<S>>,
        point: &Iterate<S>,
    ) -> bool {
        let has_stepped = core::mem::replace(&mut self.iterations, run.iterations) != run.iterations;
        if !run.is_feasible(point, true) {
            return has_stepped;
        }
        let is_lower = point.objective + T::NEGLIGIBLE * point.objective.abs() < self.least_objective;
        self.least_objective = self.least_objective.min(point.objective);
        is_lower && has_stepped
    }

    #[inline(always)]
    fn retry(&mut self, has_gained: bool) -> Stop {
        match self.retries.checked_sub(usize::from(!has_gained)) {
            Some(left) => {
                self.retries = left;
                Stop::resume(Cue::Retry)
            }
            None => Stop::end(Err(Reason::Stalled)),
        }
    }
}
