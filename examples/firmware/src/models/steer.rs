//! Model-predictive control, warm-started from a solver in a `static`.

use core::cell::RefCell;
use core::hint::black_box;

use cortex_m::interrupt::{self, Mutex};
use opt_core::prelude::*;

use super::is_near;

problem! {
    /// A unicycle that must reach `goal` and keep out of a disc.
    #[scalar(f32)]
    #[method(interior_point)]
    pub struct Steer { pub now: [f32; 3], pub goal: [f32; 2], pub dt: f32 }

    const N = 10;
    var s[N + 1][3], u[N][2];
    fn rate(s, u) = [u[0] * cos(s[2]), u[0] * sin(s[2]), u[1]];
    fn miss(s) = (s[0] - goal[0])^2 + (s[1] - goal[1])^2;

    min sum(miss(s[k]) + 0.1 * norm_squared(u[k]) for k in 0..N) + 10 * miss(s[N]);
    subject to
        s[0] == now,
        motion: s[k + 1] == s[k] + dt * rate(s[k], u[k]) for k in 0..N,
        clear: (s[k][0] - 1)^2 + (s[k][1] - 0.4)^2 >= 0.09 for k in 1..=N;
    bounds -1 <= u[k][0] <= 1 for k in 0..N, -1.5 <= u[k][1] <= 1.5 for k in 0..N;
}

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
    let mut steer: Steer = black_box(Steer { now: [0.0; 3], goal: [2.0, 1.0], dt: 0.1 });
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
