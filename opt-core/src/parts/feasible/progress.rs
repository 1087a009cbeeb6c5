//! Tells when a descent has stopped getting anywhere.

use super::Heading;
use crate::engine::{Host, Iterate, Optimal, Reason, Run};
use crate::linalg::Dim;
use crate::model::Shape;
use crate::scalar::Real;

pub struct Progress<T> {
    /// The steps since the objective last fell by more than rounding explains.
    pub idle_steps: usize,
    /// Those of them that neither met a constraint nor brought the error to a new low.
    setbacks: usize,
    least_error: T,
    /// Whether the last step ended short of any constraint, and so did what it could on its face.
    pub is_settling: bool,
}

impl<T: Real> Progress<T> {
    pub const FRESH: Self = Self { idle_steps: 0, setbacks: 0, least_error: T::INFINITY, is_settling: false };

    /// Notes a step that left this `error` in the optimality conditions.
    #[inline]
    pub fn note(&mut self, is_measurable: bool, is_blocked: bool, error: T) {
        self.idle_steps += 1;
        if is_measurable {
            *self = Self::FRESH;
        } else if error < T::of(0.9) * self.least_error {
            *self = Self { idle_steps: 1, least_error: error, ..Self::FRESH };
        } else if !is_blocked {
            self.setbacks += 1;
        }
        self.is_settling = !is_blocked;
    }

    /// Whether steps of this kind have been given time enough. Those that follow the gradient zigzag,
    /// and a degenerate vertex may take many to leave.
    #[inline]
    pub fn has_stalled(&self, heading: Heading, constraints: usize) -> bool {
        let patience: usize = if heading == Heading::Gradient { 100 } else { 4 };
        self.setbacks >= patience || self.idle_steps > patience + 10 * constraints
    }

    /// How a descent ends at `point`, or `None` if it is to take another step.
    #[inline]
    pub fn conclusion<S: Shape<Scalar = T>>(
        &self,
        run: &Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        error: T,
        heading: Heading,
    ) -> Option<Result<Optimal, Reason>> {
        if let Some(optimal) = run.verdict(point) {
            return Some(Ok(optimal));
        }
        if error == T::ZERO || self.has_stalled(heading, S::Joint::len()) {
            return Some(run.verdict_at_stall(point));
        }
        run.begin_step().err().map(Err)
    }
}
