//! Measures the closed loop of `Chain`.

#![no_std]
#![no_main]

use firmware::models::chain::{Chain, settles};
use opt_core::Solver;

firmware::forbid_panics!();

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut ticks = firmware::bench::Ticks::default();
    let is_right = settles(|tick, control_step| ticks.measure(tick, control_step));
    ticks.report(Solver::<Chain>::WORKSPACE_BYTES);
    firmware::bench::exit(is_right)
}
