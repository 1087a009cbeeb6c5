//! A run of barrier steps, from one entry into the interior until a solution or a stall.

use super::active_set::{self, Finish, Snapshot};
use super::path::{Direction, Path};
use super::schedule::{Choice, Errors, Schedule};
use super::search::{Search, Step};
use super::{BarrierUpdate, InteriorPoint, details};
use crate::engine::{Host, Iterate, Optimal, Reason, Run};
use crate::linalg::Vector;
use crate::model::{Form, RowVector, Shape};
use crate::parts::kkt::{Inertia, Kkt, join};
use crate::scalar::Real;

/// The steps without progress that make a stall.
const SETBACKS: usize = 5;

pub struct Descent<S: Shape> {
    schedule: Schedule<S::Scalar>,
    search: Search<S>,
    last: Step<S::Scalar>,
    /// How far the variables have moved since their sizes were measured.
    drift: S::Scalar,
    /// The relative error below which the active set is worth a try.
    finish_below: S::Scalar,
    /// The least shift for the next step.
    damping: S::Scalar,
    least_error: S::Scalar,
    setbacks: usize,
    /// The steps in a row that were very short.
    crawls: usize,
}

impl<S: Shape> Descent<S> {
    /// Enters the interior. `closeness` is the relative error of the point, or 1 if nothing is known.
    /// `freedom` is 1 at first; less keeps the descent nearer to the point, and to feasibility.
    #[inline(never)]
    pub fn begin(
        options: &InteriorPoint<S::Scalar>,
        run: &Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
        closeness: S::Scalar,
        freedom: S::Scalar,
    ) -> Result<Self, Reason> {
        if !path.enter(run, point, S::Scalar::of(0.1) * closeness * freedom) {
            return Err(Reason::Stalled);
        }
        choose_unit(run, point, &mut path.kkt);
        let mu: S::Scalar = options.initial_barrier * closeness * path.kkt.unit;
        path.barrier.centre(mu, &join::<S>(&point.bound_multipliers, &point.multipliers));
        path.publish_forces(run.bounds, point);
        Ok(Self {
            schedule: Schedule::new(if is_feasibility_problem::<S>() {
                BarrierUpdate::Monotone
            } else {
                options.barrier_update
            }),
            search: Search::new(path, freedom),
            last: Step {
                length: Real::ZERO,
                distance: Real::ONE,
                kind: "",
                was_cut: false,
                is_measurable: true,
                is_centred: false,
            },
            drift: Real::ZERO,
            finish_below: if path.barrier.count > 0 { S::Scalar::of(1e-2) * closeness } else { Real::ZERO },
            damping: Real::ZERO,
            least_error: Real::INFINITY,
            setbacks: 0,
            crawls: 0,
        })
    }

    #[inline]
    pub fn converge(
        &mut self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
    ) -> Result<Finish, Reason> {
        loop {
            if let Some(optimal) = run.verdict(point).or_else(|| verdict_on_flat_ground(run, point)) {
                return Ok(Finish { optimal, saw_minimum: false });
            }
            path.slopes = point.lagrangian_gradient(&point.multipliers);
            let errors: Errors<S::Scalar> = Errors::at(run.bounds, point, path);
            if let Some(finish) = self.try_to_finish(run, point, path, &errors)? {
                return Ok(finish);
            }
            if self.has_stalled(&errors) || (run.has_diverged(point) && !run.is_feasible(point, true)) {
                break;
            }
            run.begin_step()?;
            let Some(step) = self.step(run, point, path, &errors) else { break };
            self.learn_from(step, run, point, path);
            run.look_ahead(point)?;
            run.record(point, step.length, &details(step.kind, path.barrier.mu, path.kkt.shift))?;
        }
        if let Ok(optimal) = run.verdict_at_stall(point) {
            return Ok(Finish { optimal, saw_minimum: false });
        }
        active_set::converge(run, point, &mut path.kkt)?.ok_or(Reason::Stalled)
    }

    #[inline]
    fn step(
        &mut self,
        run: &Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
        errors: &Errors<S::Scalar>,
    ) -> Option<Step<S::Scalar>> {
        if is_feasibility_problem::<S>() {
            point.hessian.values.fill(Real::ZERO);
            self.damping = self.damping.max(Real::of(1e-4));
        } else {
            point.evaluate_hessian(run.model, Real::ONE, point.multipliers);
        }
        path.load_diagonal(run.bounds);
        // Rows yield a little far from a solution, so that nearly dependent ones get no huge multipliers.
        path.kkt.least_softness = S::Scalar::TOLERANCE * (errors.total() / path.kkt.unit).min(Real::ONE);
        if path.kkt.convexify(point, self.damping) == Inertia::Wrong {
            return None;
        }
        let choice: Choice = self.schedule.choose(point, path, errors, &self.last);
        if choice != Choice::Kept {
            self.search.restart();
        }
        let residuals: RowVector<S> = path.residuals;
        if choice == Choice::Predicted {
            let direction: Direction<S::Scalar> =
                path.find_step(point, &residuals, path.barrier.mu, Real::ONE);
            if direction.room.primal.min(direction.room.dual) > S::Scalar::of(0.1)
                && let Some(step) = self.search.along(run, point, path, direction, 1)
            {
                return Some(Step { kind: "predicted", ..step });
            }
        }
        let direction: Direction<S::Scalar> = path.find_step(point, &residuals, path.barrier.mu, Real::ZERO);
        self.search.along(run, point, path, direction, 40)
    }

    #[inline]
    fn learn_from(
        &mut self,
        step: Step<S::Scalar>,
        run: &Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
    ) {
        let kkt: &mut Kkt<S> = &mut path.kkt;
        self.last = step;
        self.crawls = if step.length < S::Scalar::of(0.02) && step.distance < S::Scalar::of(0.1) {
            self.crawls + 1
        } else {
            0
        };
        self.damping = if step.was_cut && step.length < S::Scalar::of(0.3) {
            (S::Scalar::of(4.0) * kkt.shift).max(S::Scalar::of(1e-6))
        } else if self.damping > Real::TOLERANCE {
            self.damping * S::Scalar::of(0.1)
        } else {
            Real::ZERO
        };
        self.drift += step.distance + S::Scalar::of(0.03);
        if self.drift > S::Scalar::of(0.3) {
            self.drift = Real::ZERO;
            kkt.measure(run.bounds, point);
            choose_unit(run, point, kkt);
            self.keep_up_with_growth(path);
        }
    }

    /// Iterates that grow by orders of magnitude while near the rows outgrow the barrier and the filter.
    #[inline]
    fn keep_up_with_growth(&mut self, path: &mut Path<S>) {
        if path.kkt.unit > S::Scalar::of(20.0) * self.search.first_unit && path.violation() < Real::of(0.01) {
            path.barrier.mu *= path.kkt.unit / self.search.first_unit;
            path.barrier.slacken(&path.kkt);
            self.search = Search::new(path, Real::of(0.01));
        }
    }

    /// Where rounding hides the gain of a step, progress shows in the errors.
    #[inline]
    fn has_stalled(&mut self, errors: &Errors<S::Scalar>) -> bool {
        let has_fallen: bool = errors.total() < S::Scalar::of(0.9) * self.least_error;
        self.least_error = self.least_error.min(errors.total());
        self.setbacks = if has_fallen || self.last.is_measurable { 0 } else { self.setbacks + 1 };
        self.setbacks >= SETBACKS || S::Scalar::of_count(self.crawls) >= S::Scalar::of(8.0)
    }

    /// If the active set does not lead to a solution, the barrier goes on from where it was.
    #[inline]
    fn try_to_finish(
        &mut self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
        errors: &Errors<S::Scalar>,
    ) -> Result<Option<Finish>, Reason> {
        let error: S::Scalar = errors.total() / path.kkt.unit;
        if !(error < self.finish_below && self.last.length > S::Scalar::of(0.5)) {
            return Ok(None);
        }
        self.finish_below = S::Scalar::of(0.01) * error;
        let here: Snapshot<S> = Snapshot::of(point);
        let finish: Option<Finish> = active_set::converge(run, point, &mut path.kkt)?;
        if finish.is_none() {
            here.restore(run.model, point);
        }
        Ok(finish)
    }
}

/// With nothing to minimise the true multipliers are zero, so Gauss-Newton steps serve best, and there
/// is no reason to hurry towards the walls.
#[inline(always)]
fn is_feasibility_problem<S: Shape>() -> bool {
    S::objective_form() == Form::Constant
}

/// Where the objective has no slope the multipliers are zero, which the barrier's only approach.
#[inline]
fn verdict_on_flat_ground<S: Shape>(
    run: &Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
) -> Option<Optimal> {
    if point.gradient.as_slice().iter().any(|&slope| slope != Real::ZERO) {
        return None;
    }
    let multipliers: RowVector<S> = core::mem::replace(&mut point.multipliers, Vector::zeros());
    let verdict: Option<Optimal> = run.verdict(point);
    if verdict.is_none() {
        point.multipliers = multipliers;
    }
    verdict
}

/// Measures the objective by its slope, or where that vanishes by its curvature.
#[inline(never)]
pub fn choose_unit<S: Shape>(run: &Run<'_, S, impl Host<S>>, point: &mut Iterate<S>, kkt: &mut Kkt<S>) {
    let slope: S::Scalar = kkt.scaling.effect(&point.gradient);
    let mut unit: S::Scalar =
        if slope > Real::ZERO { slope.max(S::Scalar::of(0.1) * kkt.unit) } else { kkt.unit };
    if kkt.unit == Real::ZERO {
        point.evaluate_hessian(run.model, Real::ONE, Vector::zeros());
        unit = unit.max(S::Scalar::of(0.01) * kkt.scaling.effect(&point.hessian.reach(&kkt.scaling.sizes)));
    }
    kkt.set_unit(if unit > S::Scalar::TINY.sqrt() { unit } else { Real::ONE });
}
