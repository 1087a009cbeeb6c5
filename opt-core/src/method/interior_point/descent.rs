//! A run of barrier steps, from one entry into the interior until a solution or a stall.

use super::active_set::{self, Snapshot};
use super::path::{Path, submit};
use super::schedule::{BarrierSchedule, Choice, Errors};
use super::search::{FilterSearch, FilterStep};
use super::{BarrierUpdate, InteriorPoint, details};
use crate::engine::{Host, Iterate, Run, Setbacks, Steps, Stop};
use crate::linalg::Vector;
use crate::model::{Bounds, Form, Point, Shape, join};
use crate::parts::kkt::{Inertia, Kkt, slight_softness};
use crate::scalar::Real;

/// The setbacks that make a stall.
const PATIENCE: usize = 5;
/// The pace is a running mean of the steps' lengths, in which the last has this weight. Away from the rows,
/// restoration does more than steps at less than this pace.
const PACE_WEIGHT: f64 = 0.2;
const FIRST_PACE: f64 = 0.5;
const CRAWL: f64 = 0.1;
/// The first point is this share of a size away from the walls.
const FIRST_MARGIN: f64 = 0.1;
/// The active set is tried each time the error has fallen by this factor.
const FINISH_SHARE: f64 = 1e-2;
/// A corrected step that the walls cut to less than this is worse than the plain one.
const LEAST_PREDICTED_ROOM: f64 = 0.1;
const TRIALS: usize = 40;
/// A step cut to less than this trusted its model too far, so the next is damped, as in Levenberg's method.
const OVERSHOT: f64 = 0.3;
const DAMPING_RISE: f64 = 4.0;
const DAMPING_DECAY: f64 = 0.1;
const LEAST_DAMPING: f64 = 1e-6;
/// A whole step that moves no variable by this share of its size has been held back by any shift that it had.
const TIMID: f64 = 0.01;
/// With no objective, this stands in for its curvature.
const FEASIBILITY_DAMPING: f64 = 1e-4;
/// The sizes are measured again after this drift. Each step adds a little, so that is every ten at most.
const STALE_DRIFT: f64 = 0.3;
const DRIFT_PER_STEP: f64 = 0.03;
/// The growth of the objective's unit that outdates the barrier, and the violation that is near the rows.
const OUTGROWN: f64 = 20.0;
const NEAR_ROWS: f64 = 0.01;
/// The unit keeps this share of the last, since the slope vanishes at a free minimum; or at first this
/// share of the curvature's effect.
const UNIT_DECAY: f64 = 0.1;
const CURVATURE_SHARE: f64 = 0.01;
/// A start at a minimum of the objective still needs a barrier.
const LEAST_ATTAINABLE: f64 = 1e-3;
/// The walls that may each have the whole first barrier, for each unit of the objective.
const WALLS: f64 = 100.0;

pub struct BarrierDescent<S: Shape> {
    schedule: BarrierSchedule<S::Scalar>,
    search: FilterSearch<S>,
    last: FilterStep<S::Scalar>,
    /// How far the variables have moved since their sizes were measured.
    drift: S::Scalar,
    /// The relative error below which the active set is worth a try.
    finish_below: S::Scalar,
    /// The least shift for the next step.
    damping: S::Scalar,
    setbacks: Setbacks<S::Scalar>,
    pace: S::Scalar,
}

impl<S: Shape> BarrierDescent<S> {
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
    ) -> Result<Self, Stop> {
        path.tighten(run, point);
        if !path.enter(run, point, S::Scalar::of(FIRST_MARGIN) * closeness * freedom) {
            return Err(Stop::Stalled);
        }
        choose_unit(run, point, &mut path.kkt);
        let stake = if closeness < Real::ONE { closeness } else { attainable_share(run, point, &path.kkt) };
        let mu = options.initial_barrier * stake * path.kkt.unit * share_of_each_wall(point, path);
        path.barrier.centre(mu, &join::<S>(&point.bound_multipliers, &point.multipliers));
        path.publish_forces(run.bounds, point);
        Ok(Self {
            schedule: BarrierSchedule::new(if is_feasibility_problem::<S>() {
                BarrierUpdate::Monotone
            } else {
                options.barrier_update
            }),
            search: FilterSearch::new(path, freedom),
            last: FilterStep {
                length: Real::ONE,
                distance: Real::ONE,
                kind: "",
                was_cut: false,
                is_measurable: true,
                is_centred: false,
            },
            drift: Real::ZERO,
            finish_below: if path.barrier.count > 0 {
                S::Scalar::of(FINISH_SHARE) * closeness
            } else {
                Real::ZERO
            },
            damping: Real::ZERO,
            setbacks: Setbacks::NONE,
            pace: Real::of(FIRST_PACE),
        })
    }

    #[inline]
    pub fn converge(
        &mut self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
    ) -> Steps {
        let mut errors = survey(run.bounds, point, path);
        loop {
            submit(run, point, &mut path.kkt, None)?;
            self.try_to_finish(run, point, path, &errors)?;
            if self.has_stalled(&errors) || (run.has_diverged(point) && !run.is_feasible(point, true)) {
                break;
            }
            run.begin_step()?;
            path.presolve.fold(point);
            let Some(step) = self.step(run, point, path, &errors) else {
                path.presolve.unfold(point, &path.slopes);
                break;
            };
            self.learn_from(step, run, point, path);
            errors = survey(run.bounds, point, path);
            run.record(point, step.length, &details(step.kind, path.barrier.mu, path.kkt.shift))?;
        }
        active_set::converge(run, point, &mut path.kkt)?;
        Err(Stop::Stalled)
    }

    #[inline]
    fn step(
        &mut self,
        run: &Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
        errors: &Errors<S::Scalar>,
    ) -> Option<FilterStep<S::Scalar>> {
        if is_feasibility_problem::<S>() {
            point.hessian.values.fill(Real::ZERO);
            self.damping = self.damping.max(Real::of(FEASIBILITY_DAMPING));
        } else {
            point.evaluate_hessian(run.model, Real::ONE, point.multipliers);
        }
        path.load_diagonal(run.bounds);
        // Rows yield a little far from a solution, so that nearly dependent ones get no huge multipliers.
        path.kkt.least_softness =
            slight_softness::<S::Scalar>() * (errors.total() / path.kkt.unit).min(Real::ONE);
        if path.kkt.convexify(point, self.damping) == Inertia::Wrong {
            return None;
        }
        let choice = self.schedule.choose(point, path, errors, &self.last);
        if choice != Choice::Kept {
            self.search.restart();
        }
        let residuals = path.residuals;
        if let Choice::Predicted(reach) = choice {
            // The product of the probe's changes is a fair correction only as far as the probe could go.
            let direction = path.find_step(point, &residuals, path.barrier.mu, reach);
            if direction.room.primal.min(direction.room.dual) > S::Scalar::of(LEAST_PREDICTED_ROOM)
                && let Some(step) = self.search.along(run, point, path, direction, 1)
            {
                return Some(FilterStep { kind: "predicted", ..step });
            }
        }
        let direction = path.find_step(point, &residuals, path.barrier.mu, Real::ZERO);
        self.search.along(run, point, path, direction, TRIALS)
    }

    #[inline]
    fn learn_from(
        &mut self,
        step: FilterStep<S::Scalar>,
        run: &Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
    ) {
        self.last = step;
        self.pace = if path.violation() > S::Scalar::TOLERANCE.sqrt() {
            self.pace + S::Scalar::of(PACE_WEIGHT) * (step.length - self.pace)
        } else {
            Real::ONE
        };
        let kkt = &mut path.kkt;
        self.damping = if step.was_cut && step.length < S::Scalar::of(OVERSHOT) {
            (S::Scalar::of(DAMPING_RISE) * kkt.shift).max(S::Scalar::of(LEAST_DAMPING))
        } else if self.damping > Real::TOLERANCE {
            self.damping * S::Scalar::of(DAMPING_DECAY)
        } else {
            Real::ZERO
        };
        if step.length == Real::ONE && step.distance < Real::of(TIMID) {
            kkt.doubt_shift();
        }
        self.drift += step.distance + S::Scalar::of(DRIFT_PER_STEP);
        if self.drift > S::Scalar::of(STALE_DRIFT) {
            self.drift = Real::ZERO;
            kkt.measure(run.bounds, point);
            choose_unit(run, point, kkt);
            self.keep_up_with_growth(path);
        }
    }

    /// Iterates that grow by orders of magnitude while near the rows outgrow the barrier and the filter.
    #[inline]
    fn keep_up_with_growth(&mut self, path: &mut Path<S>) {
        if path.kkt.unit > S::Scalar::of(OUTGROWN) * self.search.first_unit
            && path.violation() < Real::of(NEAR_ROWS)
        {
            path.barrier.mu *= path.kkt.unit / self.search.first_unit;
            path.barrier.slacken(&path.kkt);
            self.search = FilterSearch::new(path, Real::of(NEAR_ROWS));
        }
    }

    #[inline]
    fn has_stalled(&mut self, errors: &Errors<S::Scalar>) -> bool {
        self.setbacks.note(self.last.is_measurable, errors.total());
        self.setbacks.count >= PATIENCE || self.pace < Real::of(CRAWL)
    }

    /// If the active set does not lead to a solution, the barrier goes on from where it was.
    #[inline]
    fn try_to_finish(
        &mut self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
        errors: &Errors<S::Scalar>,
    ) -> Result<(), Stop> {
        let error = errors.total() / path.kkt.unit;
        if !(error < self.finish_below && self.last.length > S::Scalar::of(0.5) && !self.last.kind.is_empty())
        {
            return Ok(());
        }
        self.finish_below = S::Scalar::of(FINISH_SHARE) * error;
        let here = Snapshot::of(point);
        active_set::converge(run, point, &mut path.kkt)?;
        here.restore(run.model, point);
        Ok(())
    }
}

/// Takes the slopes and the errors at a new point of the barrier, and then returns its multipliers to the rows as written.
#[inline(never)]
fn survey<S: Shape>(bounds: &Bounds<S>, point: &mut Iterate<S>, path: &mut Path<S>) -> Errors<S::Scalar> {
    path.slopes = point.lagrangian_gradient(&point.multipliers);
    let errors = Errors::at(bounds, point, path);
    path.presolve.unfold(point, &path.slopes);
    errors
}

/// With nothing to minimise the true multipliers are zero, so Gauss-Newton steps serve best, and there
/// is no reason to hurry towards the walls.
#[inline(always)]
fn is_feasibility_problem<S: Shape>() -> bool {
    S::objective_form() == Form::Constant
}

/// The share of what the slopes promise that the curvature lets any one variable gain. A barrier that is worth more
/// than the objective drives the first steps far from the user's start.
#[inline(never)]
fn attainable_share<S: Shape>(
    run: &Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    kkt: &Kkt<S>,
) -> S::Scalar {
    let promise = kkt.scaling.effect(&point.gradient);
    if S::objective_form() <= Form::Linear || promise == Real::ZERO {
        return Real::ONE;
    }
    point.evaluate_hessian(run.model, Real::ONE, Vector::zeros());
    let curvatures = point.hessian.diagonal();
    let gains = Point::<S>::from_fn(|j| {
        let (slope, curvature) = (point.gradient[j].abs(), curvatures[j].max(Real::TINY));
        slope * kkt.scaling.sizes[j].min(S::Scalar::of(0.5) * slope / curvature)
    });
    (gains.max_abs() / promise).max(Real::of(LEAST_ATTAINABLE))
}

/// The walls together may outweigh the whole objective only by a fixed factor, or a finer grid would drive the
/// first steps further off.
#[inline]
fn share_of_each_wall<S: Shape>(point: &Iterate<S>, path: &Path<S>) -> S::Scalar {
    let whole = (point.gradient.magnitudes().dot(&path.kkt.scaling.sizes) / path.kkt.unit).max(Real::ONE);
    (S::Scalar::of(WALLS) * whole / S::Scalar::of_count(path.barrier.count.max(1))).min(Real::ONE)
}

/// Measures the objective by its slope, or where that vanishes by its curvature.
#[inline(never)]
pub fn choose_unit<S: Shape>(run: &Run<'_, S, impl Host<S>>, point: &mut Iterate<S>, kkt: &mut Kkt<S>) {
    let slope = kkt.scaling.effect(&point.gradient);
    let mut unit =
        if slope > Real::ZERO { slope.max(S::Scalar::of(UNIT_DECAY) * kkt.unit) } else { kkt.unit };
    if kkt.unit == Real::ZERO {
        point.evaluate_hessian(run.model, Real::ONE, Vector::zeros());
        unit = unit.max(
            S::Scalar::of(CURVATURE_SHARE) * kkt.scaling.effect(&point.hessian.reach(&kkt.scaling.sizes)),
        );
    }
    kkt.set_unit(if unit > S::Scalar::TINY.sqrt() { unit } else { Real::ONE });
}
