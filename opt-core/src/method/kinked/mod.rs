//! What `auto` does with a model that has kinks: it solves the smooth model that the macro has lifted it to.
//!
//! Each layer sets some bounds of that model and calls the next: [`pieces`], [`rounding`], [`cones`], and last the
//! methods of its own class.

mod cones;
mod diagnosis;
mod inquiry;
mod kit;
mod pieces;
mod rounding;
mod session;

use bytemuck::Zeroable;

pub use self::inquiry::Inquiry;
use self::kit::{Kit, Using};
use self::session::{Session, Workspace};
use super::Auto;
use super::auto::{LEAST_SHARED_BUDGET, Strategy, is_worth_another_method, more_telling};
use crate::engine::{Host, Iterate, Optimal, Reason, Run};
use crate::linalg::Vector;
use crate::model::{Bounds, Model, Shape, class};
use crate::scalar::Real;

/// The steps that the model as written gets at a time. Beside a kink a method zigzags, and would use any number.
const ROUND: usize = 100;
/// A fit may spend many on other starts.
const ROUND_OF_FIT: usize = 600;

#[derive(Zeroable)]
pub struct Both<A, B>(A, B);

impl<S, General, const HAS_CONES: bool> Strategy<S> for class::Kinked<General, HAS_CONES, true>
where
    S: Shape,
    General: Strategy<S>,
    Using<Auto<S::Scalar>, HAS_CONES>: Kit<S::Lifted>,
{
    type Workspace = Both<General::Workspace, Workspace<S::Lifted, Using<Auto<S::Scalar>, HAS_CONES>>>;

    #[inline(always)]
    fn find_start(
        model: &impl Model<S>,
        bounds: &Bounds<S>,
        point: &mut Iterate<S>,
        both: &mut Self::Workspace,
    ) -> bool {
        General::find_start(model, bounds, point, &mut both.0)
    }

    #[inline(never)]
    fn run(
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        Both(general, lifted): &mut Self::Workspace,
    ) -> Result<Optimal, Reason> {
        let (model, budget) = (run.model, run.limits.max_iterations);
        let mut smooth = model.lifted();
        let mut is_smooth_due = S::Lifted::REWRITING.comes_first;
        let mut diagnosis = Reason::Stalled;
        loop {
            let (before, mut has_had_round) = (run.standing(), false);
            let outcome = if let Some(smooth) = smooth.take_if(|_| is_smooth_due) {
                Session::new(run, point, &smooth, lifted).solve()
            } else {
                let round = if S::is_sum_of_squares() { ROUND_OF_FIT } else { ROUND };
                let share =
                    if budget >= LEAST_SHARED_BUDGET { budget.min(run.iterations + round) } else { budget };
                run.limits.max_iterations = share;
                let outcome = General::run(run, point, general);
                (run.limits.max_iterations, has_had_round) = (budget, true);
                outcome
            };
            let reason = match outcome {
                Err(reason) if is_worth_another_method(reason) && run.iterations < budget => reason,
                outcome => return outcome,
            };
            let was_in_conflict = matches!(diagnosis, Reason::Infeasible(_));
            diagnosis = more_telling(
                run,
                diagnosis,
                if reason == Reason::IterationLimit { Reason::Stalled } else { reason },
            );
            // A conflict gets one more attempt.
            if was_in_conflict && matches!(diagnosis, Reason::Infeasible(_)) {
                return Err(diagnosis);
            }
            let is_gaining = reason == Reason::IterationLimit && has_gained(before, run.standing());
            if has_had_round && smooth.is_none() && !is_gaining {
                return Err(diagnosis);
            }
            // Progress towards the rows may pass through worse points.
            if !is_gaining {
                (point.x, point.multipliers, run.warm) = (run.best_point(), Vector::zeros(), false);
                point.bound_multipliers = Vector::zeros();
            }
            is_smooth_due = true;
            if !point.evaluate(model) && smooth.is_none() {
                return Err(diagnosis);
            }
        }
    }
}

impl<S: Shape, General: Strategy<S>, const HAS_CONES: bool> Strategy<S>
    for class::Kinked<General, HAS_CONES, false>
{
    type Workspace = General::Workspace;

    #[inline(always)]
    fn find_start(
        model: &impl Model<S>,
        bounds: &Bounds<S>,
        point: &mut Iterate<S>,
        workspace: &mut Self::Workspace,
    ) -> bool {
        General::find_start(model, bounds, point, workspace)
    }

    #[inline]
    fn run(
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        workspace: &mut Self::Workspace,
    ) -> Result<Optimal, Reason> {
        General::run(run, point, workspace)
    }
}

/// Whether the violation or the objective has fallen by more than a zigzag gains.
fn has_gained<T: Real>(before: [T; 2], after: [T; 2]) -> bool {
    before.into_iter().zip(after).any(|(before, after)| after < before - T::TOLERANCE.sqrt() * before.abs())
}
