//! Counts the instructions of generated derivatives and of hand-written ones, a line for each pair.
//!
//! Both are called through a pointer with the same signature, and must give the same numbers.

#![no_std]
#![no_main]

use core::hint::black_box;

use firmware::bench::{exit, instructions, report};
use firmware::models::hs71::Hs71;
use firmware::models::rosenbrock::Rosenbrock;
use opt_core::nalgebra::{Matrix2, Matrix2x4, Matrix4, Vector2, Vector4};
use opt_core::prelude::*;

firmware::forbid_panics!();

#[cortex_m_rt::entry]
fn main() -> ! {
    let valley: Vector2<f32> = Vector2::new(-1.2, 0.7);
    let x: Vector4<f32> = Vector4::new(1.1, 4.7, 3.8, 1.4);
    let with_multipliers: (Vector4<f32>, Vector2<f32>) = (x, Vector2::new(-0.55, 0.16));
    let agree: [bool; 5] = [
        compare(&valley, |x| Rosenbrock.gradient(x), rosenbrock_gradient),
        compare(&valley, |x| Rosenbrock.hessian(x), rosenbrock_hessian),
        compare(&x, |x| Hs71.gradient(x), hs71_gradient),
        compare(&x, |x| Hs71.jacobian(x), hs71_jacobian),
        compare(&with_multipliers, |(x, l)| Hs71.lagrangian_hessian(x, l), hs71_lagrangian_hessian),
    ];
    exit(!agree.contains(&false))
}

type Derivative<X, const R: usize, const C: usize> = fn(&X) -> SMatrix<f32, R, C>;

fn compare<X, const R: usize, const C: usize>(
    x: &X,
    generated: Derivative<X, R, C>,
    by_hand: Derivative<X, R, C>,
) -> bool {
    let overhead = per_call(x, |_| ());
    report(&[per_call(x, generated) - overhead, per_call(x, by_hand) - overhead]);
    let (found, expected): (SMatrix<f32, R, C>, SMatrix<f32, R, C>) = (generated(x), by_hand(x));
    found.as_slice().iter().zip(expected.as_slice()).all(|(a, b)| (a - b).abs() <= 1e-5 * b.abs())
}

/// Includes the call and the loop around it.
#[inline(never)]
fn per_call<X, Y>(x: &X, function: fn(&X) -> Y) -> u32 {
    const CALLS: u32 = 1000;
    let function: fn(&X) -> Y = black_box(function);
    let total = instructions(&mut || {
        for _ in 0..CALLS {
            black_box(&function(x));
        }
    });
    total / CALLS
}

fn rosenbrock_gradient(point: &Vector2<f32>) -> Vector2<f32> {
    let [[x, y]] = point.data.0;
    let along_y: f32 = 200.0 * (y - x * x);
    let half: f32 = x - 1.0 - x * along_y;
    Vector2::new(half + half, along_y)
}

fn rosenbrock_hessian(point: &Vector2<f32>) -> Matrix2<f32> {
    let [[x, y]] = point.data.0;
    let cross: f32 = -400.0 * x;
    Matrix2::new(1200.0 * x * x - 400.0 * y + 2.0, cross, cross, 200.0)
}

fn hs71_gradient(point: &Vector4<f32>) -> Vector4<f32> {
    let [[a, b, c, d]] = point.data.0;
    let (sum, ad): (f32, f32) = (a + b + c, a * d);
    Vector4::new(d * sum + ad, ad, ad + 1.0, a * sum)
}

fn hs71_jacobian(point: &Vector4<f32>) -> Matrix2x4<f32> {
    let [[a, b, c, d]] = point.data.0;
    let (ab, cd): (f32, f32) = (a * b, c * d);
    Matrix2x4::new(b * cd, a * cd, ab * d, ab * c, a + a, b + b, c + c, d + d)
}

fn hs71_lagrangian_hessian((point, multipliers): &(Vector4<f32>, Vector2<f32>)) -> Matrix4<f32> {
    let ([[a, b, c, d]], [[product, sphere]]) = (point.data.0, multipliers.data.0);
    let (pa, pd, diagonal): (f32, f32, f32) = (product * a, product * d, sphere + sphere);
    let (ab, ac, ad): (f32, f32, f32) = (d + pd * c, d + pd * b, a + a + b + c + product * b * c);
    let (bc, bd, cd): (f32, f32, f32) = (pa * d, a + pa * c, a + pa * b);
    Matrix4::from([
        [d + d + diagonal, ab, ac, ad],
        [ab, diagonal, bc, bd],
        [ac, bc, diagonal, cd],
        [ad, bd, cd, diagonal],
    ])
}
