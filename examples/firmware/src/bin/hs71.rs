//! Measures HS71 in `f32`.

#![no_std]
#![no_main]

use firmware::models::hs71::{Hs71, is_solved};

firmware::forbid_panics!();

#[cortex_m_rt::entry]
fn main() -> ! {
    firmware::bench::report_solve(opt_core::Solver::<Hs71>::WORKSPACE_BYTES, is_solved)
}
