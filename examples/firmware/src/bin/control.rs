//! The proofs' negative control. An observer in this solve can panic, so it must fail to link.

#![no_std]
#![no_main]

use core::hint::black_box;
use core::ops::ControlFlow;

use firmware::models::rosenbrock::Rosenbrock;
use opt_core::observe::Iteration;
use opt_core::prelude::*;

firmware::forbid_panics!();

#[cortex_m_rt::entry]
fn main() -> ! {
    let mut objectives: [f32; 100] = [0.0; 100];
    let mut record = |iteration: &Iteration<'_, f32>| {
        black_box(&mut objectives)[iteration.number] = iteration.objective;
        ControlFlow::Continue(())
    };
    firmware::bench::exit(Rosenbrock.solver().solve_observed(&Rosenbrock, Start::Model, &mut record).is_ok())
}
