//! Saves and restores a warm start with `postcard`, and logs with `defmt`, all with no allocator.

#![no_std]
#![no_main]

use core::cell::RefCell;

use cortex_m::interrupt::{self, Mutex};
use firmware::bench::exit;
use firmware::models::hs71::Hs71;
use opt_core::WarmStart;
use opt_core::method::Sqp;
use opt_core::prelude::*;

firmware::report_panics!();

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut solver: Solver<Hs71> = Solver::new();
    let solution: Solution<Hs71> =
        solver.solve_from(&Hs71, Start::Point(&[1.0, 5.0, 5.0, 1.0].into())).unwrap();

    let mut flash: [u8; 64] = [0; 64];
    postcard::to_slice(&WarmStart::from(&solution), &mut flash).unwrap();
    let mut rebooted: Solver<Hs71> = Solver::new();
    rebooted.set_warm_start(&postcard::from_bytes(&flash).unwrap());
    assert_eq!(rebooted.solve_from(&Hs71, Start::Warm).unwrap().iterations, 0);

    solver.settings.max_iterations = Some(1);
    let failure: Failure<Hs71> = solver.solve(&Hs71).unwrap_err();
    assert!(logs(b"x[3]", &solution));
    assert!(logs(&solution.objective.to_le_bytes(), &solution));
    assert!(logs(&failure.last.vars.x[1].to_le_bytes(), &failure));
    assert!(logs(b"max_iterations", &solver.settings));
    assert!(logs(b"penalty_rule", &Sqp::<f32>::default()));
    exit(true)
}

/// Whether logging `value` sends these bytes.
fn logs(expected: &[u8], value: &impl defmt::Format) -> bool {
    interrupt::free(|section| SENT.borrow(section).borrow_mut().1 = 0);
    defmt::println!("{}", value);
    interrupt::free(|section| {
        let (bytes, count): ([u8; 512], usize) = *SENT.borrow(section).borrow();
        bytes[..count].windows(expected.len()).any(|window| window == expected)
    })
}

/// A buffer, and how much of it is filled.
static SENT: Mutex<RefCell<([u8; 512], usize)>> = Mutex::new(RefCell::new(([0; 512], 0)));

#[defmt::global_logger]
struct Logger;

// SAFETY: there is one thread, and no interrupt is enabled.
unsafe impl defmt::Logger for Logger {
    fn acquire() {}

    unsafe fn flush() {}

    unsafe fn release() {}

    unsafe fn write(sent: &[u8]) {
        interrupt::free(|section| {
            let (bytes, count) = &mut *SENT.borrow(section).borrow_mut();
            bytes[*count..][..sent.len()].copy_from_slice(sent);
            *count += sent.len();
        });
    }
}
