//! Tests on the last step of a descent. They can delay `Ok`, but never grant it.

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
        let size = objective.value().abs().max(objective.units().objective);
        self.step.is_none_or(|limit| {
            let (step, sizes) = (*objective.x() - *x, objective.sizes());
            step.dot(&step) <= limit * limit * sizes.dot(&sizes)
        }) && self.objective.is_none_or(|limit| (objective.value() - value).abs() <= limit * size)
    }
}
