//! When a point is worth the judge's time. Nothing here can grant a verdict.

use super::ray::may_fall_for_ever;
use crate::engine::{Host, Iterate, Run};
use crate::model::{Point, Shape};
use crate::scalar::Real;

/// A variable this many times the size of the start may be running away.
const FIRST_LOOKOUT: f64 = 1e4;
/// The growth from one look ahead to the next.
const GROWTH: f64 = 4.0;
/// Steps that zigzag down an endless valley never grow, so there is also a look after this many, and
/// whenever their number has doubled.
const FIRST_REVIEW: usize = 50;
/// For each this many refusals, the judge waits one step longer. A slow method can look stationary for
/// thousands of steps, each far cheaper than a hearing.
const REFUSALS_PER_WAIT: usize = 8;

pub struct Schedule<S: Shape> {
    pub(super) first_objective: S::Scalar,
    /// The point at the last look ahead.
    milestone: Point<S>,
    /// The size of a variable, and the number of steps, that call for the next.
    lookout: S::Scalar,
    review: usize,
    refusals: usize,
    next_hearing: usize,
}

impl<S: Shape> Schedule<S> {
    #[inline(always)]
    pub fn new(first: &Iterate<S>, size: S::Scalar) -> Self {
        let lookout = S::Scalar::of(FIRST_LOOKOUT) * size;
        Self {
            first_objective: first.objective,
            milestone: first.x,
            lookout,
            review: FIRST_REVIEW,
            refusals: 0,
            next_hearing: 0,
        }
    }

    /// Returns the last milestone, and makes `point` the next.
    #[inline(always)]
    pub(super) fn pass_milestone(&mut self, point: &Iterate<S>, iterations: usize) -> Point<S> {
        self.lookout = self.lookout.max(S::Scalar::of(GROWTH) * point.x.max_abs());
        self.review = self.review.max(iterations.saturating_mul(2));
        core::mem::replace(&mut self.milestone, point.x)
    }

    #[inline(always)]
    pub(super) fn note_refusal(&mut self, iterations: usize) {
        self.refusals += 1;
        self.next_hearing = iterations + self.refusals / REFUSALS_PER_WAIT;
    }
}

impl<S: Shape, H: Host<S>> Run<'_, S, H> {
    /// Whether the steps have gone far enough, or on for long enough, to look where they are heading.
    #[inline(always)]
    pub fn is_diverging(&self, point: &Iterate<S>) -> bool {
        may_fall_for_ever::<S>()
            && (self.iterations >= self.schedule.review || point.x.max_abs() > self.schedule.lookout)
    }

    /// Whether the violation and the slopes are within the tolerances, in the model's own units.
    #[inline(always)]
    pub fn looks_stationary(&self, point: &Iterate<S>) -> bool {
        self.iterations >= self.schedule.next_hearing
            && (!S::has_rows() || self.bounds.violation(&point.rows) <= self.limits.feasibility_tolerance)
            // Where the objective has no slope the multipliers are zero, which a barrier's only approach.
            && (self.slopes_balance(point) || (S::has_rows() && point.gradient.max_abs() == Real::ZERO))
    }

    #[inline]
    fn slopes_balance(&self, point: &Iterate<S>) -> bool {
        let allowed = self.limits.tolerance * point.gradient.max_abs().max(Real::ONE);
        let near = self.limits.near();
        let presses = |(lower, upper), value: S::Scalar, force: S::Scalar| {
            let slack = if force > Real::ZERO { upper - value } else { value - lower };
            slack <= near.max(S::Scalar::NOISE * value.abs())
        };
        let mut multipliers = point.multipliers;
        for i in multipliers.indices() {
            if !presses((self.bounds.row_lower[i], self.bounds.row_upper[i]), point.rows[i], multipliers[i]) {
                multipliers[i] = Real::ZERO;
            }
        }
        let slopes = point.lagrangian_gradient(&multipliers);
        let mut balance = true;
        for j in slopes.indices() {
            balance &= slopes[j].abs() <= allowed
                || (S::has_bounds() && presses(self.bounds.range(j), point.x[j], -slopes[j]));
        }
        balance
    }
}
