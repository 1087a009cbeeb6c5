//! Measures HS71 in `f64`.

#![no_std]
#![no_main]

use firmware::models::hs71::{Hs71Double, is_solved_in_f64};

firmware::forbid_panics!();

#[cortex_m_rt::entry]
fn main() -> ! {
    firmware::bench::report_solve(opt_core::Solver::<Hs71Double>::WORKSPACE_BYTES, is_solved_in_f64)
}
