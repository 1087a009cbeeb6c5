//! Measures Rosenbrock's valley.

#![no_std]
#![no_main]

use firmware::models::rosenbrock::{Rosenbrock, is_solved};

firmware::forbid_panics!();

#[cortex_m_rt::entry]
fn main() -> ! {
    firmware::bench::report_solve(opt_core::Solver::<Rosenbrock>::WORKSPACE_BYTES, is_solved)
}
