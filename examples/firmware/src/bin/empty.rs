//! Measures nothing. Its flash, the vector table and the meter, is taken off that of the others.

#![no_std]
#![no_main]

firmware::forbid_panics!();

#[cortex_m_rt::entry]
fn main() -> ! {
    firmware::bench::report_solve(0, || core::hint::black_box(true))
}
