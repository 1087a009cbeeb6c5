//! Tells when a descent along the constraints has stopped getting anywhere.

use super::Heading;
use crate::engine::{Factors, Host, Iterate, Run, Setbacks, Stop};
use crate::linalg::Dim;
use crate::model::Shape;
use crate::scalar::Real;

/// The setbacks that make a stall. Steps that follow the gradient zigzag, and so get more.
const PATIENCE: usize = 4;
const ZIGZAG_PATIENCE: usize = 100;
/// A degenerate vertex may take this many steps for each constraint to leave.
const PIVOTS: usize = 10;

pub struct Progress<T> {
    /// The steps since the last sign of progress, with those that met a constraint.
    pub idle_steps: usize,
    setbacks: Setbacks<T>,
    /// Whether the last step ended short of any constraint, and so did what it could on its face.
    pub is_settling: bool,
}

impl<T: Real> Progress<T> {
    pub const FRESH: Self = Self { idle_steps: 0, setbacks: Setbacks::NONE, is_settling: false };

    /// Notes a step that left this `error` in the optimality conditions.
    #[inline]
    pub fn note(&mut self, is_measurable: bool, is_blocked: bool, error: T) {
        self.setbacks.note(is_measurable, error);
        if self.setbacks.count == 0 {
            self.idle_steps = usize::from(!is_measurable);
        } else {
            self.idle_steps += 1;
            self.setbacks.count -= usize::from(is_blocked);
        }
        self.is_settling = !is_blocked;
    }

    #[inline]
    pub fn has_stalled(&self, heading: Heading, constraints: usize) -> bool {
        let patience = if heading == Heading::Gradient { ZIGZAG_PATIENCE } else { PATIENCE };
        self.setbacks.count >= patience || self.idle_steps > patience + PIVOTS * constraints
    }

    /// `Ok` if the descent is to take another step from `point`.
    #[inline]
    pub fn begin_step<S: Shape<Scalar = T>>(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        factors: &mut dyn Factors<S>,
        (error, heading): (T, Heading),
    ) -> Result<(), Stop> {
        if run.is_due(point) {
            run.submit(point, factors, None)?;
        }
        if error == T::ZERO || self.has_stalled(heading, S::Joint::len()) {
            return Err(Stop::Stalled);
        }
        run.begin_step()
    }
}
