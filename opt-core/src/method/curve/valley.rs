//! Levenberg-Marquardt steps that stay on the floor of a curved valley.
//!
//! The linear variables are not damped, and are projected again at each trial, which is Kaufman's (1975) form of
//! variable projection. A trial that still climbs the valley's wall is corrected from where it ended, as in a
//! continuation method. That does the work of geodesic acceleration, and needs no second derivatives.

use super::Steps;
use crate::engine::{Detail, Factors, Host, Iterate, Run, Stop};
use crate::linalg::Vector;
use crate::method::levenberg_marquardt::region::{Trial, hold_blocked};
use crate::method::levenberg_marquardt::step::{Departure, Kind, MOST_TRIALS, RegionStep};
use crate::method::levenberg_marquardt::{Pace, SLOW_STEPS, details};
use crate::model::{Bounds, Model, Point, Shape, is_linear, nonlinear};
use crate::parts::linearised_squares::LinearisedSquares;
use crate::scalar::Real;

/// The scale of a linear variable, as a share of its column: just enough to part columns that coincide.
const TRACE: f64 = 1e-6;
/// A scale falls by this factor a step at most. The heights change the columns too much to keep the largest.
const FORGETTING: f64 = 0.5;
/// However little its effect, moving a variable by its own size counts as changing the residuals by this share.
const LEAST_EFFECT: f64 = 0.1;
/// A step has saturated the model if it leaves a variable this share of its effect, and of the residuals.
const SATURATED: f64 = 1e-2;
/// The first step may move the nonlinear variables by this share of their size. A bolder one jumps over poles.
const FIRST_REACH: f64 = 0.25;
const CORRECTIONS: usize = 3;
/// A trial that keeps this share of its promise needs no correction, and a whole step that keeps the second no
/// projection either.
const KEPT: f64 = 0.75;
const WELL_KEPT: f64 = 0.9;
/// Newton's steps follow a valley worse. So while the linear model could still remove this share of the sum, damped
/// steps may be slow for this many times as long as plain ones.
const FAR: f64 = 0.9;
const ENDURANCE: u8 = 4;

impl<S: Shape> Steps<S> {
    /// Returns when Newton's method would do better.
    #[inline(never)]
    pub(super) fn follow_valley(
        &mut self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        factors: &mut dyn Factors<S>,
    ) -> Result<(), Stop> {
        self.settle_heights(run, point)?;
        if self.plain.linearise(run.model, run.bounds, &point.x, &point.gradient).is_err() {
            return Ok(());
        }
        let (start, mut pace) = (point.x.magnitudes(), Pace::NEW);
        let sizes = start.max_each(&self.start.magnitudes());
        (self.plain.region.scales, self.plain.region.damping) = (Vector::zeros(), Real::ZERO);
        self.rescale(&sizes);
        let reach = self
            .plain
            .region
            .length(&Vector::from_fn(|j| if is_linear::<S>(j) { Real::ZERO } else { start[j] }));
        self.plain.region.radius = if reach > Real::ZERO {
            S::Scalar::of(FIRST_REACH) * reach
        } else {
            self.plain.squares.sum.sqrt()
        };
        loop {
            if run.is_due(point) {
                run.submit(point, factors, None)?;
            }
            run.begin_step()?;
            let Some(step) = self.advance(run.model, run.bounds, point) else { return Ok(()) };
            self.rescale(&sizes.max_each(&point.x.magnitudes()));
            pace.note(&step, point.balance(run.bounds).1);
            run.record(point, Real::ONE, &details(&step, self.plain.region.radius))?;
            let triangle = &self.plain.squares.triangle;
            let has_far_to_go =
                triangle.decrease(&triangle.minimiser()) > S::Scalar::of(FAR) * self.plain.squares.sum;
            let endurance = if step.damping > Real::ZERO && has_far_to_go { ENDURANCE } else { 1 };
            if pace.is_stalled() || pace.slowness >= endurance * SLOW_STEPS {
                return Ok(());
            }
        }
    }

    /// Projects the linear variables, as a step of its own if that gains.
    fn settle_heights(
        &mut self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
    ) -> Result<(), Stop> {
        if S::linear_variables() == 0 {
            return Ok(());
        }
        run.begin_step()?;
        let mut x = point.x;
        self.heights.project_afresh(run.model, run.bounds, &mut x);
        if run.model.values(&x, &mut Vector::zeros()) < point.objective && point.try_move(run.model, &x) {
            run.record(point, Real::ONE, &[("step", Detail::Word("projected"))])?;
        }
        Ok(())
    }

    fn rescale(&mut self, sizes: &Point<S>) {
        let (squares, scales) = (&self.plain.squares, &mut self.plain.region.scales);
        let least_effect = S::Scalar::of(LEAST_EFFECT) * squares.sum.sqrt();
        for j in sizes.indices() {
            let norm = squares.column_norms[j];
            let floor = if sizes[j] > Real::ZERO { least_effect / sizes[j] } else { Real::ZERO };
            scales[j] = match is_linear::<S>(j) {
                true => S::Scalar::of(TRACE) * norm,
                false => norm.max(floor).max(S::Scalar::of(FORGETTING) * scales[j]),
            };
        }
    }

    /// Moves `point` and the linear model, or leaves both if no step helps.
    fn advance(
        &mut self,
        model: &impl Model<S>,
        bounds: &Bounds<S>,
        point: &mut Iterate<S>,
    ) -> Option<RegionStep<S::Scalar>> {
        let (base, sum) = (self.plain.departure(point), self.plain.squares.sum);
        for _ in 0..MOST_TRIALS {
            let mut trial = self.plain.region.propose(&mut self.plain.squares, &base.x, bounds);
            if !trial.leads_on_from(&base.x) {
                break;
            }
            let (damping, promised, straight) = (self.plain.region.damping, trial.promised, trial.x);
            let (kind, mut decrease) = self.reach_floor(model, bounds, &base, &mut trial, point);
            let gains = decrease >= S::Scalar::of(1e-4) * promised;
            let is_taken = gains
                && self.heights.squares.evaluate(model, &point.x).is_ok()
                && !self.is_saturated(&base.x, &point.x);
            if gains && !is_taken {
                decrease = Real::ZERO;
            }
            trial.x = straight;
            self.plain.resize_region(&base, &trial, decrease);
            if is_taken {
                core::mem::swap(&mut self.plain.squares, &mut self.heights.squares);
                self.plain.origin = point.x;
                hold_blocked(&mut self.plain.squares, &point.x, &-point.gradient, bounds);
                return Some(RegionStep {
                    kind,
                    damping,
                    decrease,
                    promised,
                    sum,
                    is_in_noise: promised <= base.noise,
                });
            }
        }
        base.recall(point);
        None
    }

    /// Moves `point` to the trial and from there down the valley's wall. Returns the decrease from `base`.
    fn reach_floor(
        &mut self,
        model: &impl Model<S>,
        bounds: &Bounds<S>,
        base: &Departure<S>,
        trial: &mut Trial<S>,
        point: &mut Iterate<S>,
    ) -> (Kind, S::Scalar) {
        let damping = self.plain.region.damping;
        let mut kind = if damping > Real::ZERO { Kind::Damped } else { Kind::GaussNewton };
        let is_in_noise = trial.promised <= base.noise;
        if is_in_noise || (damping == Real::ZERO && S::linear_variables() != 0) {
            let decrease = base.decrease_at(model, trial, point);
            if is_in_noise || decrease >= S::Scalar::of(WELL_KEPT) * trial.promised {
                return (kind, decrease);
            }
        }
        self.heights.project(model, bounds, &mut trial.x);
        let mut decrease = base.decrease_at(model, trial, point);
        // Large residuals also break the promise of a whole step, and no correction mends that.
        let kept = if damping > Real::ZERO { S::Scalar::of(KEPT) } else { Real::ZERO };
        // One nonlinear variable has no valley.
        for _ in 0..if nonlinear::<S>().count() > 1 { CORRECTIONS } else { 0 } {
            let (squares, region) = (&mut self.heights.squares, &mut self.plain.region);
            if decrease >= kept * trial.promised
                || !decrease.is_finite()
                || squares.evaluate(model, &trial.x).is_err()
            {
                break;
            }
            hold_blocked(squares, &trial.x, &-point.gradient, bounds);
            // This row keeps the correction across the step. One along the valley would climb its wall again.
            for j in nonlinear::<S>().filter(|&j| squares.column_norms[j] > Real::ZERO) {
                squares.triangle.set_entry(
                    j,
                    region.scales[j] * region.scales[j] * (trial.x[j] - base.x[j]) / trial.length,
                );
            }
            squares.triangle.end_row(Real::ZERO);
            squares.triangle.finish();
            let correction = region.damped_step(squares, damping.max(Real::NOISE));
            if !(region.length(&correction) < trial.length) {
                break;
            }
            let (before, left) = (trial.x, base.objective - decrease);
            trial.x = before + correction;
            bounds.project(&mut trial.x);
            self.heights.project(model, bounds, &mut trial.x);
            if !(model.values(&trial.x, &mut Vector::zeros()) < left) {
                trial.x = before;
                break;
            }
            (kind, decrease) = (Kind::Corrected, base.decrease_at(model, trial, point));
        }
        (kind, decrease)
    }

    /// Whether the move from `base` to `end`, where the spare linear model was made, took a variable's effect away.
    /// No slope could lead back from there.
    fn is_saturated(&self, base: &Point<S>, end: &Point<S>) -> bool {
        let (before, after, share) = (&self.plain.squares, &self.heights.squares, S::Scalar::of(SATURATED));
        nonlinear::<S>().any(|j| {
            let size = base[j].abs().max(end[j].abs());
            let (had, has) = (own_effect(before, j) * size, own_effect(after, j) * size);
            had > share * before.sum.sqrt() && has < share * had.min(after.sum.sqrt())
        })
    }
}

/// How fast variable `j` changes the residuals in a way that no others can.
fn own_effect<S: Shape>(squares: &LinearisedSquares<S>, j: usize) -> S::Scalar {
    if squares.triangle.pivot(j) > Real::ZERO { S::Scalar::ONE / squares.dual(j).norm() } else { Real::ZERO }
}
