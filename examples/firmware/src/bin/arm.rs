//! Measures the inverse kinematics.

#![no_std]
#![no_main]

use firmware::models::arm::{Arm, is_solved};

firmware::forbid_panics!();

#[cortex_m_rt::entry]
fn main() -> ! {
    firmware::bench::report_solve(opt_core::Solver::<Arm>::WORKSPACE_BYTES, is_solved)
}
