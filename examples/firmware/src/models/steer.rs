//! Model-predictive control, warm-started from a solver in a `static`.

use core::cell::RefCell;
use core::hint::black_box;

use cortex_m::interrupt::{self, Mutex};
use opt_core::prelude::*;

use super::is_near;

// The model of `examples/mpc.rs`, as the tests have it.
include!("../../../../tests/support/steer.rs");

steer! { #[method(interior_point)] Steer, f32, 10 }

static SOLVER: Mutex<RefCell<Solver<Steer>>> = Mutex::new(RefCell::new(Solver::new()));

const _: () = assert!(Solver::<Steer>::WORKSPACE_BYTES <= 48 * 1024);

/// The optimal cost at each tick of the closed loop.
const COSTS: [f32; 30] = [
    53.40765, 48.02847, 43.00728, 38.24142, 33.69093, 29.40102, 25.4101, 21.73658, 18.38354, 15.33039,
    12.51574, 9.93754, 7.77176, 6.06346, 4.70508, 3.59017, 2.67981, 1.9461, 1.36512, 0.91486, 0.57416,
    0.32237, 0.17915, 0.10246, 0.06139, 0.03941, 0.02764, 0.02133, 0.01796, 0.01615,
];

/// Runs the closed loop. `schedule` gets each tick's number and its work, which it must call once.
pub fn reaches_the_goal(mut schedule: impl FnMut(usize, &mut dyn FnMut() -> bool) -> bool) -> bool {
    let mut steer: Steer = black_box(Steer::AT_REST);
    let is_optimal_throughout: bool = COSTS.iter().enumerate().all(|(tick, &cost)| {
        schedule(tick, &mut || {
            let Some(plan) = replan(&steer) else { return false };
            // The simulated vehicle does what the model predicts.
            steer.now = plan.vars.s[1].into();
            is_near(&[plan.objective], &[cost], 0.01)
        })
    });
    is_optimal_throughout && is_near(&steer.now, &[2.01059, 0.97017, 0.91772], 5e-3)
}

/// Solves from the last plan, and leaves the new one, moved on by a tick, for the next call.
#[inline]
fn replan(steer: &Steer) -> Option<Solution<Steer>> {
    interrupt::free(|section| {
        let mut solver = SOLVER.borrow(section).try_borrow_mut().ok()?;
        let plan: Solution<Steer> = solver.solve_from(steer, Start::Warm).ok()?;
        solver.shift_warm_start();
        Some(plan)
    })
}
