//! How `auto` fits a curve to data, from any start.
//!
//! Plain Levenberg-Marquardt steps come first, and are all that a good start needs. If they need much damping, [`valley`] takes over,
//! with the linear variables eliminated by [`heights`]. If [`doubt`] remains at the end, the fit is tried again from
//! what [`starts`] suggests.

mod doubt;
mod heights;
mod starts;
mod valley;

use bytemuck::Zeroable;

use self::doubt::Doubt;
use self::heights::Heights;
use super::levenberg_marquardt::{self, End, Relief};
use super::newton::modified::{Modification, ModifiedNewton};
use super::{GillMurray, LevenbergMarquardt};
use crate::engine::{Cue, Detail, Host, Iterate, Optimal, Reason, Run};
use crate::linalg::Vector;
use crate::model::{Bounds, Model, Point, Shape};
use crate::parts::descent::{self, DenseFactors, Lent, ModelObjective};
use crate::scalar::Real;

/// The iterations after which the first descent, and a later one, makes way for the next. The lowest is resumed.
const FIRST_SHARE: usize = 200;
const LATER_SHARE: usize = 40;
/// A minimum must be lower by this share to replace an earlier one, which is nearer to what the user meant.
const CLEARLY_LOWER: f64 = 1e-3;
/// A sound minimum that so many restarts return to is the best there is, however poorly it fits.
const ENOUGH_RETURNS: usize = 6;
/// A start was good if it had every variable right within this factor.
const NEAR: f64 = 4.0;

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Workspace<S: Shape> {
    steps: Steps<S>,
    newton: DenseFactors<S>,
}

#[derive(Zeroable)]
#[zeroable(bound = "")]
struct Steps<S: Shape> {
    plain: levenberg_marquardt::Workspace<S>,
    heights: Heights<S>,
    /// The first point of the solve.
    start: Point<S>,
}

/// Where a descent ended.
struct Ending<S: Shape> {
    outcome: Result<Optimal, Reason>,
    x: Point<S>,
    bound_multipliers: Point<S>,
    objective: S::Scalar,
    doubt: Doubt,
    /// Whether it left its start by the valley's steps.
    began_in_valley: bool,
}

impl<S: Shape> Workspace<S> {
    #[inline]
    pub fn fit(
        &mut self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
    ) -> Result<Optimal, Reason> {
        let (start, may_restart) = (point.x, run.limits.may_restart && !run.warm);
        self.steps.start = start;
        let mut ending = self.descend(run, point, if may_restart { FIRST_SHARE } else { usize::MAX }, false);
        if may_restart && (ending.doubt.restarts > 0 || ending.is_unfinished()) {
            ending = self.restart(run, point, &start, ending);
        }
        run.undetermined = ending.doubt.undetermined;
        ending.outcome
    }

    /// For a start at which the curve overflows, or lies outside its domain.
    #[cold]
    pub fn find_start(&mut self, model: &impl Model<S>, bounds: &Bounds<S>, point: &mut Iterate<S>) -> bool {
        let start = point.x;
        (0..doubt::MANY_RESTARTS).any(|round| {
            starts::suggest(&mut self.steps.heights, model, bounds, [&start, &start], round)
                .is_some_and(|x| point.try_move(model, &x))
        })
    }

    /// Takes at most `share` steps from `point`.
    #[inline(never)]
    fn descend(
        &mut self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        share: usize,
        mut is_strained: bool,
    ) -> Ending<S> {
        let (steps, budget, start, is_first) =
            (&mut self.steps, run.limits.max_iterations, point.x, !is_strained);
        run.limits.max_iterations = budget.min(run.iterations.saturating_add(share));
        let (first, mut began_in_valley) = (run.iterations, false);
        let rule = ModifiedNewton::new(Modification::Pivots, &mut self.newton);
        let outcome = run.preside(point, &mut Lent(rule), |run, point, Lent(rule), cue| {
            if cue == Cue::Start {
                let (method, relief) = (LevenbergMarquardt::default(), Relief::NewtonAndValley);
                is_strained = is_strained
                    || matches!(method.iterate(run, point, (&mut steps.plain, rule), relief)?, End::Strained);
                if is_strained {
                    began_in_valley = run.iterations == first;
                    steps.follow_valley(run, point, rule)?;
                }
            }
            descent::minimise(
                &mut ModelObjective::new(run, point),
                rule,
                &GillMurray::default().options(),
                cue,
            )
        });
        run.limits.max_iterations = budget;
        let is_near = start
            .indices()
            .all(|j| (Real::of(1.0 / NEAR)..=Real::of(NEAR)).contains(&(point.x[j] / start[j])));
        let doubt = match outcome {
            Ok(_) => steps.doubt(run.model, run.bounds, point, is_first && is_near),
            Err(Reason::Stalled | Reason::IterationLimit) => {
                steps.doubt(run.model, run.bounds, point, false).after_failure()
            }
            Err(_) => Doubt::NONE,
        };
        Ending {
            outcome,
            x: point.x,
            bound_multipliers: point.bound_multipliers,
            objective: point.objective,
            doubt,
            began_in_valley,
        }
    }

    /// Descends from other starts while the best ending leaves doubt, and leaves `point` there.
    #[cold]
    fn restart(
        &mut self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        start: &Point<S>,
        mut best: Ending<S>,
    ) -> Ending<S> {
        let mut returns = 0;
        for round in usize::from(best.began_in_valley)..starts::rounds::<S>() {
            // What is left at the end is for the best to finish.
            let reserve = if best.is_unfinished() { FIRST_SHARE } else { 0 };
            if round >= best.doubt.restarts
                || (returns >= ENOUGH_RETURNS && best.flaws() == (false, 0))
                || run.iterations.saturating_add(reserve) >= run.limits.max_iterations
            {
                break;
            }
            let suggestion =
                starts::suggest(&mut self.steps.heights, run.model, run.bounds, [start, &best.x], round);
            if !suggestion.is_some_and(|x| point.try_move(run.model, &x)) {
                continue;
            }
            let ending = self.descend_anew(run, point, LATER_SHARE);
            if ending.is_final() {
                return ending;
            }
            let (gain, margin) =
                (best.objective - ending.objective, S::Scalar::of(CLEARLY_LOWER) * best.objective.abs());
            returns = if gain > margin { 0 } else { returns + usize::from(gain >= -margin) };
            if gain > margin || (gain >= -margin && ending.flaws() < best.flaws()) {
                best = ending;
            }
        }
        let has_left = !(point.x - best.x).is_within(&Vector::zeros());
        point.try_move(run.model, &best.x);
        point.bound_multipliers = best.bound_multipliers;
        match best.is_unfinished() && run.begin_step().is_ok() {
            true if has_left => self.descend_anew(run, point, usize::MAX),
            true => self.descend(run, point, usize::MAX, true),
            false => best,
        }
    }

    /// Counts the jump to `point` as a step, and descends from there.
    fn descend_anew(
        &mut self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        share: usize,
    ) -> Ending<S> {
        run.units.travel = Vector::zeros();
        if run.record(point, Real::ONE, &[("step", Detail::Word("restart"))]).is_ok() {
            return self.descend(run, point, share, true);
        }
        let doubt = Doubt::NONE;
        Ending {
            outcome: Err(Reason::Stopped),
            x: point.x,
            bound_multipliers: Vector::zeros(),
            objective: point.objective,
            doubt,
            began_in_valley: true,
        }
    }
}

impl<S: Shape> Ending<S> {
    fn is_unfinished(&self) -> bool {
        matches!(self.outcome, Err(Reason::IterationLimit))
    }

    /// Whether it holds for every start.
    fn is_final(&self) -> bool {
        !matches!(self.outcome, Ok(_) | Err(Reason::IterationLimit | Reason::Stalled))
    }

    fn flaws(&self) -> (bool, u32) {
        (self.outcome.is_err(), self.doubt.undetermined.variables.count_ones())
    }
}
