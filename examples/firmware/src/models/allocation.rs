//! Control allocation.

use core::hint::black_box;

use opt_core::prelude::*;

use super::is_near;

problem! {
    /// Shares the demanded thrust and torques among six rotors, within what the battery can give.
    #[scalar(f32)]
    #[method(active_set)]
    pub struct Allocation { pub effect: [[f32; 6]; 4], pub demand: [f32; 4], pub budget: f32 }

    var u[6];
    min sum((sum(effect[i][j] * u[j] for j in 0..6) - demand[i])^2 for i in 0..4) + 0.01 * norm_squared(u);
    subject to sum(u[j] for j in 0..6) <= budget;
    bounds 0 <= u <= 1;
}

/// What each rotor of a hexacopter adds to thrust, roll, pitch and yaw.
const EFFECT: [[f32; 6]; 4] = [
    [1.0, 1.0, 1.0, 1.0, 1.0, 1.0],
    [0.0, 0.87, 0.87, 0.0, -0.87, -0.87],
    [1.0, 0.5, -0.5, -1.0, -0.5, 0.5],
    [0.2, -0.2, 0.2, -0.2, 0.2, -0.2],
];

/// The demand is more than can be met: four rotors saturate, and the budget is spent.
#[inline]
pub fn is_solved() -> bool {
    black_box(Allocation { effect: EFFECT, demand: [4.2, 1.5, 0.6, 0.1], budget: 4.0 }).solve().is_ok_and(
        |found| is_near(found.vars.u.as_slice(), &[1.0, 1.0, 1.0, 0.630_381, 0.0, 0.369_619], 1e-3),
    )
}
