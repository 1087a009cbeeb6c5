//! Fits a decay to points that JavaScript gives, within a time limit on JavaScript's clock.
//!
//! Only numbers cross the boundary, so it needs no bindings.

use std::cell::RefCell;
use std::time::Duration;

use opt_core::observe::TimeLimit;
use opt_core::prelude::*;

problem! {
    struct Decay<'a> { points: &'a [(f64, f64)] }
    var height, rate, floor;
    min sum((height * exp(-rate * t) + floor - y)^2 for (t, y) in points);
    start rate = 1;
}

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    safe fn milliseconds() -> f64;
}

thread_local! {
    static POINTS: RefCell<Vec<(f64, f64)>> = const { RefCell::new(Vec::new()) };
}

#[unsafe(no_mangle)]
pub extern "C" fn add_point(t: f64, y: f64) {
    POINTS.with_borrow_mut(|points| points.push((t, y)));
}

/// The rate, or NaN if the fit fails or takes too long.
#[unsafe(no_mangle)]
pub extern "C" fn fit_rate(most_milliseconds: u32) -> f64 {
    let clock = || Duration::from_micros((1e3 * milliseconds()) as u64);
    let mut limit = TimeLimit::with_clock(Duration::from_millis(most_milliseconds.into()), clock);
    POINTS.with_borrow(|points| {
        let decay = Decay { points };
        let result = decay.solver().solve_observed(&decay, Start::Model, &mut limit);
        result.map_or(f64::NAN, |solution| solution.vars.rate)
    })
}
