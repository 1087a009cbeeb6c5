//! A budget of wall-clock time.

use core::ops::ControlFlow;
use std::time::{Duration, Instant};

use super::{Iteration, Observer};

/// Stops a solve at the first iteration that ends after the limit, with
/// [`Reason::Stopped`](crate::Reason::Stopped). The clock restarts with each solve.
#[derive(Clone, Copy, Debug)]
pub struct TimeLimit {
    limit: Duration,
    began: Instant,
}

impl TimeLimit {
    /// Allows each solve this long.
    #[must_use]
    pub fn new(limit: Duration) -> Self {
        Self { limit, began: Instant::now() }
    }
}

impl<T> Observer<T> for TimeLimit {
    fn observe(&mut self, iteration: &Iteration<'_, T>) -> ControlFlow<()> {
        if iteration.number == 0 {
            self.began = Instant::now();
        } else if self.began.elapsed() >= self.limit {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }
}
