//! Links only if the later forms of the language, and the rewriting of kinks, cannot panic in `f32`.

#![no_std]
#![no_main]

use core::hint::black_box;

use opt_core::Dual;
use opt_core::prelude::*;
use opt_core::table::{Spline, Surface};

firmware::forbid_panics!();

fn cube<D: Dual<f32>>(x: D) -> D {
    x * x * x
}

problem! {
    /// Each term vanishes where both variables are `a`.
    #[scalar(f32)]
    #[method(gill_murray)]
    struct Forms<'a> { a: f32, pick: usize, steps: &'a [f32], curve: Spline<[f32; 3]>, map: Surface<[f32; 3]> }
    extern fn cube(x);
    var x[2];
    fn special(x) = [
        asinh(x), acosh(2 + x), atanh(x), ln_1p(x), exp_m1(x), erf(x), erfc(x), ln_gamma(x), softplus(x), sigmoid(x),
        clamp(x, 0, 1), log_sum_exp(x, 1), interp(x, steps, steps), curve.value(x), map.value(x, x), cube(x)
    ];
    fn algebra(x) = {
        let m = 3 * identity(4) + outer([x, 1, 0, 1], [1, x, 1, 0]);
        concat(solve(m, [1, 0, 0, x]), det(m) / 100, rotation([x, 0, 1]) * normalize([1, x, 0]))
    };
    fn filtered(x) = {
        let mut state = x;
        for step in steps {
            state += step * sin(x - state / 2);
        }
        state
    };
    fn all(x) = concat(special(x), algebra(x), filtered(x));
    min norm_squared(all(x[0]) - all(a)) + (x[pick] - a)^2;
    bounds 0.1 <= x <= 0.9;
}

fn evaluates() -> bool {
    let knots = black_box([0.0, 0.4, 1.0]);
    let (Ok(curve), Ok(map)) = (Spline::new(knots, knots), Surface::new(knots, knots, &[knots; 3])) else {
        return false;
    };
    let forms = black_box(Forms { a: 0.5, pick: 1, steps: &knots, curve, map });
    let found = black_box(&mut forms.solver()).solve_from(&forms, black_box(Start::Model));
    found.is_ok_and(|found| firmware::models::is_near(found.point().as_slice(), &[0.5; 2], 1e-3))
}

problem! {
    /// It has an epigraph, a cone, a kink in a loop over data, and rows of a run-time number.
    #[scalar(f32)]
    struct Kinks<'a> { sample: &'a [f32], caps: &'a [f32] }
    var median, p[2];
    min sum(abs(median - y) for y in sample) + norm(p - [3, 4]) + abs(p[0]) / 2;
    subject to p[1] <= cap for cap in caps at most 2;
}

fn rewrites() -> bool {
    let kinks = black_box(Kinks { sample: &[1.0, 2.0, 7.0], caps: &[5.0] });
    let found = black_box(&mut kinks.solver()).solve_from(&kinks, black_box(Start::Model));
    found.is_ok_and(|found| firmware::models::is_near(found.point().as_slice(), &[2.0, 3.0, 4.0], 5e-3))
}

#[cortex_m_rt::entry]
fn main() -> ! {
    firmware::bench::exit(evaluates() && rewrites())
}
