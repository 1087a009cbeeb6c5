//! Inverse kinematics.

use core::hint::black_box;

use opt_core::prelude::*;

use super::is_near;

problem! {
    /// Puts the tip of a planar arm on `target`, with its joints as near to `rest` as they can be.
    #[scalar(f32)]
    #[method(sqp)]
    pub struct Arm { pub target: [f32; 2], pub rest: [f32; 3] }

    var q[3];
    fn link(length, angle) = [length * cos(angle), length * sin(angle)];

    min norm_squared(q - rest);
    subject to link(0.5, q[0]) + link(0.4, q[0] + q[1]) + link(0.3, q[0] + q[1] + q[2]) == target;
    bounds -1.5 <= q[0] <= 1.5, 0 <= q[1] <= 0.9, -1 <= q[2] <= 1.5;
    start q = rest;
}

/// The elbow ends on its limit.
#[inline]
pub fn is_solved() -> bool {
    black_box(Arm { target: [0.6, 0.6], rest: [0.3, 0.6, 0.6] })
        .solve()
        .is_ok_and(|found| is_near(found.vars.q.as_slice(), &[0.028_307, 0.9, 1.126_03], 1e-3))
}
