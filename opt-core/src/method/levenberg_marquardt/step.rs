//! One iteration: trials in a shrinking region, until one lowers the sum of squares.

use bytemuck::Zeroable;

use super::End;
use super::region::{Region, Trial, hold_blocked};
use crate::engine::Iterate;
use crate::model::{Bounds, Model, Point, Shape};
use crate::parts::linearised_squares::{LinearisedSquares, NegativeWeight};
use crate::scalar::Real;

/// Each rejection at least halves the region, and a bad one cuts it to a tenth.
pub const MOST_TRIALS: usize = 100;

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Workspace<S: Shape> {
    pub squares: LinearisedSquares<S>,
    pub region: Region<S>,
    /// Where `squares` was made.
    pub origin: Point<S>,
    /// Cleared when looking ahead fails, so that it is wasted once at most.
    pub(super) looks_ahead: bool,
}

/// A step that was taken.
pub struct RegionStep<T> {
    pub kind: Kind,
    pub damping: T,
    pub decrease: T,
    pub promised: T,
    /// The sum of squares before it.
    pub sum: T,
    /// Whether the decrease is too small to show in the objective.
    pub is_in_noise: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    GaussNewton,
    Damped,
    LookAhead,
    /// Followed by steps back to the floor of its valley.
    Corrected,
}

/// The point that a step leaves from.
pub struct Departure<S: Shape> {
    pub x: Point<S>,
    pub objective: S::Scalar,
    gradient: Point<S>,
    /// The rounding error to expect in the objective.
    pub noise: S::Scalar,
}

impl<S: Shape> Workspace<S> {
    /// Makes the linear model at `point`, without the variables that a bound holds.
    #[inline]
    pub fn linearise(
        &mut self,
        model: &impl Model<S>,
        bounds: &Bounds<S>,
        x: &Point<S>,
        gradient: &Point<S>,
    ) -> Result<(), NegativeWeight> {
        self.origin = *x;
        self.squares.evaluate(model, x)?;
        hold_blocked(&mut self.squares, x, &-*gradient, bounds);
        Ok(())
    }

    /// Moves `point`, where the linear model was made, or leaves it if no step helps. `allows` is given
    /// each step, the point that it leaves from, and whether it is damped.
    #[inline]
    pub(super) fn advance(
        &mut self,
        model: &impl Model<S>,
        bounds: &Bounds<S>,
        point: &mut Iterate<S>,
        allows: impl Fn(&Point<S>, &Point<S>, bool) -> bool,
    ) -> Result<RegionStep<S::Scalar>, End> {
        let (base, sum) = (self.departure(point), self.squares.sum);
        let mut end = End::NoProgress;
        for _ in 0..MOST_TRIALS {
            let mut trial = self.region.propose(&mut self.squares, &base.x, bounds);
            if !trial.leads_on_from(&base.x) {
                break;
            }
            let damping = self.region.damping;
            if trial.promised > base.noise && !allows(&(trial.x - base.x), &base.x, damping > Real::ZERO) {
                end = End::Strained;
                break;
            }
            let mut kind = if damping > Real::ZERO { Kind::Damped } else { Kind::GaussNewton };
            let mut decrease = base.decrease_at(model, &trial, point);
            if trial.is_cut && base.has_lost_a_slope(point) {
                trial.x = base.x + (trial.x - base.x) * Real::of(0.9);
                trial.promised = self.squares.triangle.decrease(&(trial.x - base.x));
                decrease = base.decrease_at(model, &trial, point);
            }
            let promised = trial.promised;
            let is_in_noise = promised <= base.noise;
            let overshot = decrease <= Real::ZERO && decrease.is_finite() && !is_in_noise;
            if overshot
                && kind == Kind::GaussNewton
                && self.looks_ahead
                && self.look_ahead(model, bounds, &base, &trial, point)
            {
                (kind, decrease) = (Kind::LookAhead, base.objective - point.objective);
            }
            self.resize_region(&base, &trial, decrease);
            if decrease >= S::Scalar::of(1e-4) * promised {
                return Ok(RegionStep { kind, damping, decrease, promised, sum, is_in_noise });
            }
        }
        base.recall(point);
        Err(end)
    }

    #[inline]
    pub fn departure(&self, point: &Iterate<S>) -> Departure<S> {
        Departure {
            x: point.x,
            objective: point.objective,
            gradient: point.gradient,
            noise: self.noise(point),
        }
    }

    /// A residual is a difference, whose error goes with the size of its terms and not with its own.
    #[inline]
    fn noise(&self, point: &Iterate<S>) -> S::Scalar {
        let terms = Point::<S>::from_fn(|j| self.squares.column_norms[j] * point.x[j]).max_abs();
        self.squares.noise * point.objective.abs().max(self.squares.sum)
            + S::Scalar::NOISE * terms * self.squares.sum.sqrt()
    }

    /// A full step along a curved valley climbs its wall, and a second one often comes down far
    /// ahead. Takes that one from `point` if it is shorter and the two keep the first's promise.
    #[inline(never)]
    fn look_ahead(
        &mut self,
        model: &impl Model<S>,
        bounds: &Bounds<S>,
        base: &Departure<S>,
        first: &Trial<S>,
        point: &mut Iterate<S>,
    ) -> bool {
        if self.linearise(model, bounds, &point.x, &point.gradient).is_ok() {
            let second = self.region.propose(&mut self.squares, &point.x, bounds);
            if second.length < first.length && second.x.is_finite() {
                point.x = second.x;
                if point.evaluate(model)
                    && base.objective - point.objective >= S::Scalar::of(0.75) * first.promised
                {
                    return true;
                }
            }
        }
        (self.looks_ahead, self.region.damping) = (false, Real::ZERO);
        // The weights are those that were accepted at the base before.
        let _ = self.linearise(model, bounds, &base.x, &base.gradient);
        false
    }

    /// Moré's rule: after a poor step, shrink to the minimum of the parabola along it.
    #[inline]
    pub fn resize_region(&mut self, base: &Departure<S>, trial: &Trial<S>, decrease: S::Scalar) {
        let (tenth, half): (S::Scalar, S::Scalar) = (Real::of(0.1), Real::of(0.5));
        if decrease < S::Scalar::of(0.25) * trial.promised {
            let slope = base.gradient.dot(&(trial.x - base.x));
            self.region.shrink(trial, tenth.max(half * slope / (slope + decrease)).min(half));
        } else if decrease >= S::Scalar::of(0.75) * trial.promised || self.region.damping == Real::ZERO {
            self.region.grow(trial);
        }
    }
}

impl<S: Shape> Departure<S> {
    #[inline]
    pub fn recall(&self, point: &mut Iterate<S>) {
        (point.x, point.objective, point.gradient) = (self.x, self.objective, self.gradient);
    }

    /// A bound is often where a term dies, as `a * exp(-k * t)` does at `a = 0`. The slopes that
    /// vanish there could not lead away from it, so a step that was only cut there stops short.
    #[inline]
    fn has_lost_a_slope(&self, point: &Iterate<S>) -> bool {
        self.x.indices().any(|j| point.x[j] != self.x[j] && !(point.gradient[j].abs() > Real::ZERO))
    }

    /// Moves `point` to the trial and returns how far the objective fell; `-∞` outside its domain.
    #[inline]
    pub fn decrease_at(&self, model: &impl Model<S>, trial: &Trial<S>, point: &mut Iterate<S>) -> S::Scalar {
        point.x = trial.x;
        if !point.evaluate(model) {
            return -S::Scalar::INFINITY;
        }
        let decrease = self.objective - point.objective;
        if decrease.abs().max(trial.promised) > self.noise {
            return decrease;
        }
        // The slopes at the two ends still measure what the values no longer can.
        S::Scalar::of(-0.5) * (self.gradient + point.gradient).dot(&(trial.x - self.x))
    }
}
