//! Tests on the progress of a descent. None of them can grant `Ok`.

use super::Objective;
use crate::model::{InputError, Point, Shape};
use crate::scalar::Real;

/// How little the last step must have changed, for a stationary point to end the solve.
#[derive(Clone, Copy)]
pub struct RelativeTests<T> {
    pub step: Option<T>,
    pub objective: Option<T>,
}

impl<T: Real> RelativeTests<T> {
    #[inline]
    pub fn check(&self) -> Result<(), InputError> {
        InputError::unless(self.step.is_none_or(|limit| limit > T::ZERO), "step_tolerance", "positive")?;
        InputError::unless(
            self.objective.is_none_or(|limit| limit > T::ZERO),
            "objective_tolerance",
            "positive",
        )
    }

    /// Whether they hold for the step that led from `x` and `value` to the current point. The units
    /// stand in for a point or an objective that is near zero.
    #[inline(always)]
    pub fn hold<S: Shape<Scalar = T>>(&self, objective: &impl Objective<S>, x: &Point<S>, value: T) -> bool {
        let size: T = objective.value().abs().max(objective.units().objective);
        self.step.is_none_or(|limit| {
            let (step, sizes): (Point<S>, Point<S>) = (*objective.x() - *x, objective.sizes());
            step.dot(&step) <= limit * limit * sizes.dot(&sizes)
        }) && self.objective.is_none_or(|limit| (objective.value() - value).abs() <= limit * size)
    }
}

/// Counts the steps that get nowhere.
pub struct Stagnation<T> {
    /// The value after the last fall that rounding does not explain.
    level: T,
    /// The least decrease that a step has promised since then.
    least_promise: T,
    pub setbacks: usize,
    has_begun_again: bool,
}

impl<T: Real> Stagnation<T> {
    #[inline(always)]
    pub fn at(level: T) -> Self {
        Self { level, least_promise: T::INFINITY, setbacks: 0, has_begun_again: false }
    }

    /// Clears the setbacks, and says whether this is the first time since the value last fell.
    #[inline(always)]
    pub fn begin_again(&mut self) -> bool {
        (self.least_promise, self.setbacks) = (T::INFINITY, 0);
        !core::mem::replace(&mut self.has_begun_again, true)
    }

    /// Where rounding hides the decrease, progress shows in steps that promise ever less.
    #[inline(always)]
    pub fn note(&mut self, value: T, promise: T) {
        if value < self.level - T::NOISE * self.level.abs() {
            *self = Self::at(value);
        } else if promise < T::of(0.9) * self.least_promise {
            (self.least_promise, self.setbacks) = (promise, 0);
        } else {
            self.setbacks += 1;
        }
    }
}
