//! A budget of wall-clock time.

use core::ops::ControlFlow;
use core::time::Duration;

use super::{Iteration, Observer};

/// Stops a solve at the first iteration that ends after the limit, with
/// [`Reason::Stopped`](crate::Reason::Stopped). The clock restarts with each solve.
#[derive(Clone, Copy, Debug)]
pub struct TimeLimit {
    limit: Duration,
    clock: fn() -> Duration,
    began: Duration,
}

impl TimeLimit {
    /// Allows each solve this long by the system's clock. It needs `std`, and `wasm32-unknown-unknown` has
    /// no such clock: use [`with_clock`](Self::with_clock) there.
    #[cfg(all(feature = "std", not(all(target_family = "wasm", target_os = "unknown"))))]
    #[must_use]
    pub fn new(limit: Duration) -> Self {
        use std::{sync::LazyLock, time::Instant};

        static ORIGIN: LazyLock<Instant> = LazyLock::new(Instant::now);
        Self::with_clock(limit, || ORIGIN.elapsed())
    }

    /// Allows each solve this long by `clock`, which gives the time since any fixed moment. A clock that
    /// wraps round during a solve stops it.
    #[must_use]
    pub fn with_clock(limit: Duration, clock: fn() -> Duration) -> Self {
        Self { limit, clock, began: clock() }
    }
}

impl<T> Observer<T> for TimeLimit {
    fn observe(&mut self, iteration: &Iteration<'_, T>) -> ControlFlow<()> {
        let now = (self.clock)();
        if iteration.number == 0 {
            self.began = now;
        } else if now.checked_sub(self.began).is_none_or(|elapsed| elapsed >= self.limit) {
            return ControlFlow::Break(());
        }
        ControlFlow::Continue(())
    }
}
