//! Measures the control allocation.

#![no_std]
#![no_main]

use firmware::models::allocation::{Allocation, is_solved};

firmware::forbid_panics!();

#[cortex_m_rt::entry]
fn main() -> ! {
    firmware::bench::report_solve(opt_core::Solver::<Allocation>::WORKSPACE_BYTES, is_solved)
}
