//! Solves four models on a Cortex-M4F with no allocator, and exits with whether all were right.

#![no_std]
#![no_main]

use cortex_m_rt::entry;
use cortex_m_semihosting::hprintln;
use firmware::bench::exit;
use firmware::models::{allocation, arm, hs71, steer};

firmware::report_panics!();

#[entry]
fn main() -> ! {
    let results: [(&str, bool); 4] = [
        ("inverse kinematics in f32", arm::is_solved()),
        ("control allocation in f32", allocation::is_solved()),
        ("model-predictive control in f32", steer::reaches_the_goal(|_, control_step| control_step())),
        ("HS71 in f64", hs71::is_solved_in_f64()),
    ];
    for (name, is_right) in results {
        hprintln!("{}: {}", name, if is_right { "ok" } else { "WRONG" });
    }
    exit(results.iter().all(|&(_, is_right)| is_right))
}
