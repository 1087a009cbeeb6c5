//! Watching a solve, iteration by iteration.
//!
//! Pass an [`Observer`] to [`Solver::solve_observed`](crate::Solver::solve_observed). A closure is
//! one, and so is a tuple of up to four, which all see every iteration.

#[cfg(feature = "std")]
mod history;
#[cfg(feature = "std")]
mod table;
mod time_limit;

use core::ops::ControlFlow;

pub use self::time_limit::TimeLimit;
#[cfg(feature = "std")]
pub use self::{
    history::{History, Record, Recorded},
    table::Table,
};
pub use crate::engine::{Detail, Iteration, MatrixView, Observer};

macro_rules! observe_together {
    ($($member:ident $position:tt),+) => {
        /// Every member sees each iteration, and any of them can stop the solve.
        impl<T, $($member: Observer<T>),+> Observer<T> for ($($member,)+) {
            fn observe(&mut self, iteration: &Iteration<'_, T>) -> ControlFlow<()> {
                let stop = $(self.$position.observe(iteration).is_break())|+;
                if stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            }
        }
    };
}

observe_together!(A 0, B 1);
observe_together!(A 0, B 1, C 2);
observe_together!(A 0, B 1, C 2, D 3);
