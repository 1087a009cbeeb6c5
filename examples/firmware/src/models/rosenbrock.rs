//! Rosenbrock's valley.

use core::hint::black_box;

use opt_core::prelude::*;

use super::is_near;

problem! {
    #[scalar(f32)]
    #[method(gill_murray)]
    pub struct Rosenbrock;

    var x[2];
    min 100 * (x[1] - x[0]^2)^2 + (1 - x[0])^2;
}

#[inline]
pub fn is_solved() -> bool {
    Rosenbrock
        .solver()
        .solve_from(&Rosenbrock, Start::Point(&black_box([-1.2, 1.0].into())))
        .is_ok_and(|found| is_near(found.vars.x.as_slice(), &[1.0, 1.0], 1e-3))
}
