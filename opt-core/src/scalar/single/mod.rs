//! Functions of `f32`, mostly for targets without `std`, in `f32` and integer arithmetic alone.
//!
//! `libm` computes the ones defined here in `f64`, which a single-precision FPU must emulate, or bit
//! by bit. Each is within 3 units in the last place, but `tan` within 5 and `ln_gamma` within 8. `sqrt` is
//! exact on squares.

use core::f32::consts::{FRAC_2_PI, FRAC_PI_2, PI};

use libm::{atan2f as atan2, log1pf as ln_1p, logf as ln};

use super::special::half_turns;

const fn two_to_the(exponent: i32) -> f32 {
    f32::from_bits(((127 + exponent) as u32) << 23)
}

#[inline(always)]
fn is_positive_normal(x: f32) -> bool {
    (f32::MIN_POSITIVE.to_bits()..f32::INFINITY.to_bits()).contains(&x.to_bits())
}

#[inline(never)]
pub fn sqrt(x: f32) -> f32 {
    if is_positive_normal(x) {
        sqrt_of_normal(x)
    } else if x < 0.0 {
        f32::NAN
    } else if x.is_subnormal() {
        sqrt(x * two_to_the(24)) * two_to_the(-12)
    } else {
        x
    }
}

#[inline(always)]
fn sqrt_of_normal(x: f32) -> f32 {
    // Negating and halving the exponent gives 1/√x to 4%. Newton's steps on it need no division.
    let mut inverse = f32::from_bits(0x5f37_5a86 - (x.to_bits() >> 1));
    inverse *= 1.5 - 0.5 * (x * inverse * inverse);
    let root = x * inverse;
    let root = root * (1.5 - 0.5 * (root * inverse));
    0.5 * (root + x / root)
}

pub fn cbrt(x: f32) -> f32 {
    if x == 0.0 || !x.is_finite() {
        return x;
    }
    let (size, unscale) =
        if x.is_subnormal() { (x.abs() * two_to_the(24), two_to_the(-8)) } else { (x.abs(), 1.0) };
    // A third of the exponent gives the root to 4%.
    let mut root = f32::from_bits(0x2a51_37a0 + size.to_bits() / 3);
    for _ in 0..3 {
        root += (size / (root * root) - root) / 3.0;
    }
    (root * unscale).copysign(x)
}

pub fn hypot(x: f32, y: f32) -> f32 {
    if x.is_infinite() || y.is_infinite() {
        return f32::INFINITY;
    }
    let scale: f32 = match x.abs() + y.abs() {
        size if size > two_to_the(60) => two_to_the(-70),
        size if size < two_to_the(-50) => two_to_the(90),
        _ => 1.0,
    };
    let (x, y) = (x * scale, y * scale);
    sqrt(x * x + y * y) / scale
}

pub fn asin(x: f32) -> f32 {
    atan2(x, other_leg(x))
}

pub fn acos(x: f32) -> f32 {
    atan2(other_leg(x), x)
}

/// `√(1 − x²)`, without cancellation near ±1.
fn other_leg(x: f32) -> f32 {
    sqrt((1.0 - x) * (1.0 + x))
}

#[inline]
pub fn sin(x: f32) -> f32 {
    sin_cos(x).0
}

#[inline]
pub fn cos(x: f32) -> f32 {
    sin_cos(x).1
}

#[inline]
pub fn tan(x: f32) -> f32 {
    let (sin, cos) = sin_cos(x);
    sin / cos
}

#[inline(never)]
pub fn sin_cos(x: f32) -> (f32, f32) {
    let size = x.abs();
    let (quadrant, r) = if size < 100.0 { reduce_small(size) } else { reduce_large(size) };
    // Chebyshev fits on |r| <= π/4.
    let z = r * r;
    let sin = r + r * z * (-0.166_666_64 + z * (8.332_746e-3 + z * -1.958_738_7e-4));
    let cos = 1.0 + z * (-0.5 + z * (0.041_666_664 + z * (-1.388_830_1e-3 + z * 2.454_743_7e-5)));
    let (sin, cos) = match quadrant % 4 {
        0 => (sin, cos),
        1 => (cos, -sin),
        2 => (-sin, -cos),
        _ => (-cos, sin),
    };
    (if x.is_sign_negative() { -sin } else { sin }, cos)
}

/// The nearest multiple of π/2 and the remainder, by Cody and Waite's method.
#[inline(always)]
fn reduce_small(x: f32) -> (u32, f32) {
    // These add up to π/2. The first two have 18 bits, so their multiples up to 64 are exact.
    const PARTS: [f32; 3] = [1.570_793_2, 3.174_936_9e-6, 2.563_344e-12];
    let quadrant = (x * FRAC_2_PI + 0.5) as u32;
    (quadrant, PARTS.iter().fold(x, |rest, part| rest - quadrant as f32 * part))
}

/// The same modulo 4, by Payne and Hanek's method: only a window of the bits of 2/π matters.
#[cold]
fn reduce_large(x: f32) -> (u32, f32) {
    /// 2/π times 2²³².
    const BITS: [u128; 2] =
        [0x0000_00a2_f983_6e4e_4415_29fc_2757_d1f5, 0x34dd_c0db_6295_993c_4390_41fe_5163_abde];
    if !x.is_finite() {
        return (0, f32::NAN);
    }
    let significand = x.to_bits() & 0x007f_ffff | 0x0080_0000;
    let shift = (x.to_bits() >> 23) - 128;
    let window = BITS[0] << shift | BITS[1] >> (128 - shift);
    // x·2/π, with two bits before the point.
    let turns = (window.wrapping_mul(u128::from(significand)) >> 64) as u64;
    let quadrant = (turns.wrapping_add(1 << 61) >> 62) as u32;
    (quadrant, (turns << 2).cast_signed() as f32 * (FRAC_PI_2 * two_to_the(-64)))
}

/// `ln |Γ(x)|`. Below 0 it has roots, so there its error is relative to the terms of the reflection.
pub fn ln_gamma(x: f32) -> f32 {
    if x.is_infinite() {
        f32::INFINITY
    } else if x < -0.5 {
        ln(PI / (x * half_turns(x).0).abs()) - ln_gamma_from_a_half(-x)
    } else if x < 0.5 {
        ln_gamma_near_two(x) - ln_1p(x) - ln(x.abs())
    } else {
        ln_gamma_from_a_half(x)
    }
}

fn ln_gamma_from_a_half(x: f32) -> f32 {
    /// From here on, two terms of Stirling's series are enough.
    const STIRLING: u8 = 8;
    /// `ln √(2π) − 1/2`.
    const OFFSET: f32 = 0.418_938_55;
    if x < 1.5 {
        return ln_gamma_near_two(x - 1.0) - ln_1p(x - 1.0);
    }
    if x >= f32::from(STIRLING) {
        return (x - 0.5) * (ln(x) - 1.0) + (OFFSET + (1.0 / 12.0 - (1.0 / 360.0) / (x * x)) / x);
    }
    let (mut rest, mut product) = (x, 1.0);
    for _ in 0..STIRLING {
        if rest >= 2.5 {
            rest -= 1.0;
            product *= rest;
        }
    }
    ln_gamma_near_two(rest - 2.0) + ln(product)
}

/// `ln Γ(2 + t)`, by a Chebyshev fit on `|t| <= 1/2`.
fn ln_gamma_near_two(t: f32) -> f32 {
    const FIT: [f32; 9] = [
        -2.505_620_4e-4,
        5.702_512_6e-4,
        -1.187_484_8e-3,
        2.878_868_7e-3,
        -7.385_920_7e-3,
        0.020_581_625,
        -0.067_352_295,
        0.322_467_03,
        0.422_784_33,
    ];
    FIT.iter().fold(0.0, |rest, coefficient| t * (coefficient + rest))
}

#[cfg(test)]
mod tests;
