//! The minima met so far, and whether a point belongs to one of them.
//!
//! Both questions are put to the ground along the line from the point to the nearest minimum.

use bytemuck::Zeroable;

use super::starts::Starts;
use crate::linalg::{Array, Const, Vector};
use crate::model::{Bounds, Model, Point, Shape};
use crate::scalar::Real;

pub const CAPACITY: usize = 64;
/// Where the line is sampled, in 64ths. The first step is short, to see which way the ground slopes.
const SAMPLES: [usize; 6] = [0, 1, 13, 27, 45, 64];

#[derive(Clone, Copy, Zeroable)]
#[zeroable(bound = "")]
pub struct Minimum<S: Shape> {
    pub x: Point<S>,
    /// What a unit of violation adds to the height. Twice the sum of the multipliers makes the penalty exact.
    pub penalty: S::Scalar,
}

/// It only grows, so its first entries are what was known at an earlier time.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Atlas<S: Shape> {
    pub bounds: Bounds<S>,
    pub starts: Starts<S>,
    minima: Array<Minimum<S>, Const<CAPACITY, CAPACITY>>,
    pub count: usize,
}

/// The ground at a point.
#[derive(Clone, Copy)]
struct Level<T> {
    /// The minimised objective, with a penalty on the violation.
    height: T,
    violation: T,
}

impl<T: Real> Level<T> {
    /// Whether it is no higher than `other`, but for rounding, and no less feasible, but for the tolerance.
    fn is_within(self, other: Self) -> bool {
        self.height <= other.height + T::NEGLIGIBLE * other.height.abs()
            && self.violation <= other.violation + T::TOLERANCE
    }
}

impl<S: Shape> Atlas<S> {
    /// Whether the ground falls all the way from `start` to the nearest of the first `known` minima.
    pub fn runs_down_to_known(&self, model: &impl Model<S>, start: &Point<S>, known: usize) -> bool {
        self.nearest(start, known).is_some_and(|minimum| {
            let mut last = None;
            SAMPLES.iter().all(|&sample| {
                let level = self.level(model, start, minimum, sample);
                last.replace(level).is_none_or(|last| level.is_within(last))
            })
        })
    }

    /// Says whether `minimum` is new, and if so keeps it while there is room.
    pub fn add(&mut self, model: &impl Model<S>, minimum: &Minimum<S>) -> bool {
        let nearest = self.nearest(&minimum.x, self.count);
        let is_new = nearest.is_none_or(|known| !self.are_one(model, minimum, known));
        if is_new && self.count < CAPACITY {
            self.minima[self.count] = *minimum;
            self.count += 1;
        }
        is_new
    }

    /// Two solutions are one minimum if they agree to the tolerance, or no ridge parts them. Distance alone
    /// cannot tell: solves end far apart in a flat minimum, and wide bounds make distinct ones seem close.
    fn are_one(&self, model: &impl Model<S>, a: &Minimum<S>, b: &Minimum<S>) -> bool {
        let size = |j: usize| a.x[j].abs().max(self.starts.widths[j].min(Real::ONE));
        if a.x.indices().all(|j| (a.x[j] - b.x[j]).abs() <= S::Scalar::TOLERANCE * size(j)) {
            return true;
        }
        let penalty = a.penalty.max(b.penalty);
        let [low, high] = {
            let [at_a, at_b] = [a, b].map(|end| self.level_at(model, &end.x, penalty).height);
            if at_a < at_b { [a, b] } else { [b, a] }
        };
        // A ridge is nearer to the higher end, where the samples are closest.
        let low = Minimum { x: low.x, penalty };
        let top = self.level(model, &high.x, &low, 0);
        SAMPLES.iter().skip(1).all(|&sample| self.level(model, &high.x, &low, sample).is_within(top))
    }

    fn nearest(&self, x: &Point<S>, known: usize) -> Option<&Minimum<S>> {
        let minima = self.minima.as_slice().iter().take(known);
        let distances = minima.map(|minimum| (self.starts.distance(x, &minimum.x), minimum));
        distances.reduce(|best, next| if next.0 < best.0 { next } else { best }).map(|(_, minimum)| minimum)
    }

    fn level(
        &self,
        model: &impl Model<S>,
        from: &Point<S>,
        to: &Minimum<S>,
        sample: usize,
    ) -> Level<S::Scalar> {
        let mut x = *from + (to.x - *from) * (S::Scalar::of_count(sample) / Real::of(64.0));
        self.bounds.project(&mut x);
        self.level_at(model, &x, to.penalty)
    }

    fn level_at(&self, model: &impl Model<S>, x: &Point<S>, penalty: S::Scalar) -> Level<S::Scalar> {
        let mut rows = Vector::zeros();
        let objective = model.values(x, &mut rows);
        let violation = self.bounds.violation(&rows);
        Level { height: objective + penalty * violation, violation }
    }
}
