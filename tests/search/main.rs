//! The search for the best of many minima, and solves on several threads.

#![expect(clippy::result_large_err, reason = "the tests compare whole failures")]

mod arm;
mod behaviour;
mod classics;
mod enumeration;
mod integers;
mod threads;

use opt_core::search::Search;

/// The default options with some changed.
fn options<T>(change: impl FnOnce(&mut Search<T>)) -> Search<T> {
    let mut options = Search::default();
    change(&mut options);
    options
}
