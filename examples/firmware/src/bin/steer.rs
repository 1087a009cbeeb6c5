//! Measures the closed loop of `Steer`.

#![no_std]
#![no_main]

use firmware::models::steer::{Steer, reaches_the_goal};
use opt_core::Solver;

firmware::forbid_panics!();

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut ticks = firmware::bench::Ticks::default();
    let is_right = reaches_the_goal(|tick, control_step| ticks.measure(tick, control_step));
    ticks.report(Solver::<Steer>::WORKSPACE_BYTES);
    firmware::bench::exit(is_right)
}
