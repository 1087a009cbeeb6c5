//! Measures the closed loop: the costliest warm step, then the mean one, then the cold first step.

#![no_std]
#![no_main]

use firmware::bench::{Cost, exit, measure, report};
use firmware::models::steer::{Steer, reaches_the_goal};
use opt_core::Solver;

firmware::forbid_panics!();

#[cortex_m_rt::entry]
fn main() -> ! {
    let (mut stack, mut cold, mut worst, mut total, mut count): (u32, u32, u32, u32, u32) = (0, 0, 0, 0, 0);
    let is_right: bool = reaches_the_goal(|tick, control_step| {
        let (is_optimal, cost): (bool, Cost) = measure(control_step);
        stack = stack.max(cost.stack);
        if tick == 0 {
            cold = cost.instructions;
        } else {
            worst = worst.max(cost.instructions);
            total = total.saturating_add(cost.instructions);
            count += 1;
        }
        is_optimal
    });
    report(&[Solver::<Steer>::WORKSPACE_BYTES as u32, stack, worst, total / count.max(1), cold]);
    exit(is_right)
}
