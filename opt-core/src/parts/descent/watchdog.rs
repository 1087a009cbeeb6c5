//! Lets a Newton step rise, if the next one more than makes up for it.
//!
//! In a curved valley the whole step lands on the wall, and the next returns to the floor much
//! further on than a line search would get.

use crate::model::{Point, Shape};
use crate::scalar::Real;

pub struct Watchdog<S: Shape> {
    /// While a rise is on trial, the point to return to and the value to beat.
    anchor: Option<(Point<S>, S::Scalar)>,
    /// The steps that must be shortened before another may rise.
    rest: usize,
    next_rest: usize,
}

impl<S: Shape> Watchdog<S> {
    #[inline(always)]
    pub fn new() -> Self {
        Self { anchor: None, rest: 0, next_rest: 1 }
    }

    #[inline(always)]
    pub fn is_on_trial(&self) -> bool {
        self.anchor.is_some()
    }

    /// Whether a whole step from `origin` may stand although it failed. It should have changed
    /// `value` by about `slope`.
    #[inline(always)]
    pub fn allows_rise(&mut self, origin: &Point<S>, value: S::Scalar, slope: S::Scalar) -> bool {
        if self.rest > 0 {
            self.rest -= 1;
            return false;
        }
        self.anchor = Some((*origin, value + S::Scalar::of(0.1) * slope));
        true
    }

    /// Ends the trial at the `value` that the next step reached. If it is lost, returns the point
    /// to go back to.
    #[inline(always)]
    pub fn end_trial(&mut self, value: S::Scalar) -> Option<Point<S>> {
        let (x, goal) = self.anchor.take()?;
        if value <= goal {
            self.next_rest = 1;
            return None;
        }
        self.rest = self.next_rest;
        self.next_rest = self.next_rest.saturating_mul(2);
        Some(x)
    }
}
