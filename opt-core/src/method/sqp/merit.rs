//! Han's merit function: the objective plus the weighted violations.

use super::PenaltyRule;
use crate::engine::Iterate;
use crate::linalg::Vector;
use crate::model::{Bounds, RowVector, Shape};
use crate::scalar::Real;

pub struct Merit<S: Shape> {
    pub weights: RowVector<S>,
    rule: PenaltyRule,
    /// How far the uniform weight stays above the multipliers; zero until the first step.
    margin: S::Scalar,
}

impl<S: Shape> Merit<S> {
    #[inline]
    pub fn new(rule: PenaltyRule) -> Self {
        Self { weights: Vector::zeros(), rule, margin: Real::ZERO }
    }

    #[inline]
    pub fn value(&self, bounds: &Bounds<S>, point: &Iterate<S>) -> S::Scalar {
        point.objective + bounds.weighted_violation(&self.weights, &point.rows)
    }

    /// Keeps the weights above `multipliers`, and lets them fall by halves.
    #[inline]
    pub fn follow(&mut self, multipliers: &RowVector<S>) {
        if self.rule == PenaltyRule::Uniform {
            return self.follow_uniformly(multipliers.max_abs());
        }
        for i in multipliers.indices() {
            let needed = S::Scalar::of(2.0) * multipliers[i].abs();
            let halfway = S::Scalar::of(0.5) * (self.weights[i] + needed);
            // One wild multiplier must not weigh on the next dozens of steps.
            let ceiling = S::Scalar::of(10.0) * needed.max(S::Scalar::of(1e-4) * self.weights[i]);
            self.weights[i] = needed.max(halfway.min(ceiling));
        }
    }

    fn follow_uniformly(&mut self, largest: S::Scalar) {
        if self.margin == Real::ZERO {
            self.margin = (largest / Real::of(100.0)).max(S::Scalar::EPSILON.sqrt());
        }
        let (weight, needed) = (self.weights.max_abs(), largest + self.margin);
        if weight < needed {
            self.weights.fill(needed.max(S::Scalar::of(1.5) * weight));
        } else if weight > S::Scalar::of(1.1) * needed {
            self.weights.fill(S::Scalar::of(0.5) * (weight + needed));
        }
    }
}
