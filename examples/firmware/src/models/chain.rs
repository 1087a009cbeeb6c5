//! Linear model-predictive control, with factors that a solver in a `static` keeps.

use core::cell::RefCell;
use core::hint::black_box;

use cortex_m::interrupt::{self, Mutex};
use opt_core::prelude::*;

use super::is_near;

problem! {
    /// Six masses on springs, pushed at every second one. The state is their positions and then their speeds.
    #[scalar(f32)]
    #[method(dual_active_set)]
    pub struct Chain { a: [[f32; 12]; 12], b: [[f32; 3]; 12], weights: [f32; 12], now: [f32; 12] }

    const N = 10;
    var s[N + 1][12], u[N][3];
    min sum(weights[i] * s[k][i]^2 for k in 1..=N for i in 0..12) + 0.1 * norm_squared(u);
    subject to s[0] == now, motion: s[k + 1] == a * s[k] + b * u[k] for k in 0..N;
    bounds -0.5 <= u <= 0.5, -1.5 <= s[k][i] <= 1.5 for k in 1..=N for i in 0..6;
}

static SOLVER: Mutex<RefCell<Solver<Chain>>> = Mutex::new(RefCell::new(Solver::new()));

/// What is added to the state at ticks 1, 11 and 21. The second saturates 14 of the plan's 30 pushes.
const KICKS: [[f32; 12]; 3] = [
    [0.1, -0.1, 0.3, 0.1, -0.3, 0.2, 0.7, 0.5, -0.4, -0.6, -0.3, 0.0],
    [-1.2, -0.1, -0.6, -0.4, -0.3, -0.2, 0.2, 0.5, -0.1, 0.7, -0.3, 0.2],
    [0.5, 0.0, -0.4, -0.5, -0.2, 0.1, -0.5, -0.1, -0.1, 0.3, 0.1, 0.2],
];

/// The optimal cost at each tick of the closed loop.
const COSTS: [f32; 31] = [
    0.0, 10.8954, 8.844, 7.437, 6.6303, 5.306, 3.7989, 2.6931, 2.0247, 1.4858, 1.0982, 18.4975, 15.4858,
    11.2783, 9.7227, 9.4443, 7.6831, 5.859, 5.3754, 4.6472, 3.6225, 9.5103, 7.165, 5.0542, 3.9636, 3.4282,
    2.8214, 2.1281, 1.5747, 1.3025, 1.1852,
];

/// Runs the closed loop. `schedule` gets each tick's number and its work, which it must call once.
pub fn settles(mut schedule: impl FnMut(usize, &mut dyn FnMut() -> bool) -> bool) -> bool {
    let mut chain = black_box(at_rest());
    COSTS.iter().enumerate().all(|(tick, &cost)| {
        if let (1, Some(kick)) = (tick % 10, KICKS.get(tick / 10)) {
            chain.now.iter_mut().zip(kick).for_each(|(state, kick)| *state += kick);
        }
        schedule(tick, &mut || {
            interrupt::free(|section| {
                let Ok(mut solver) = SOLVER.borrow(section).try_borrow_mut() else { return false };
                let Ok(plan) = &solver.solve_from(&chain, Start::Warm) else { return false };
                solver.shift_warm_start();
                chain.now = plan.vars.s[1].into();
                is_near(&[plan.objective], &[cost], 1e-3)
            })
        })
    })
}

/// The chain, sampled every half second.
fn at_rest() -> Chain {
    let weights = core::array::from_fn(|i| 0.5 + i as f32 / 8.0);
    let (states, pushes): ([_; 12], [_; 3]) =
        (core::array::from_fn(response), core::array::from_fn(|j| response(12 + j)));
    let (a, b) = (
        core::array::from_fn(|i| states.map(|column| column[i])),
        core::array::from_fn(|i| pushes.map(|column| column[i])),
    );
    Chain { a, b, weights, now: [0.0; 12] }
}

/// Where a unit of one state or push leads, by the series of the exponential.
fn response(cause: usize) -> [f32; 15] {
    let mut term: [f32; 15] = core::array::from_fn(|i| f32::from(i == cause));
    let mut sum = term;
    for order in 1..12_u8 {
        let rate = |i: usize| match i {
            0..6 => term[i + 6],
            6..12 => {
                let (left, right) =
                    (if i > 6 { term[i - 7] } else { 0.0 }, if i < 11 { term[i - 5] } else { 0.0 });
                left + right - 2.0 * term[i - 6] + if i.is_multiple_of(2) { term[9 + i / 2] } else { 0.0 }
            }
            _ => 0.0,
        };
        term = core::array::from_fn(|i| 0.5 * rate(i) / f32::from(order));
        sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += term);
    }
    sum
}
