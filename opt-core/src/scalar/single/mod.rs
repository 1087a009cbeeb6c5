//! The `f32` functions for targets without `std`, in `f32` and integer arithmetic alone.
//!
//! `libm` computes the ones defined here in `f64`, which a single-precision FPU must emulate, or bit
//! by bit. Each is within 3 units in the last place, but `tan` within 5. `sqrt` is exact on squares.

use core::f32::consts::{FRAC_2_PI, FRAC_PI_2};

pub use libm::{
    atan2f as atan2, atanf as atan, coshf as cosh, expf as exp, log10f as log10, logf as ln, powf,
    sinhf as sinh, tanhf as tanh,
};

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
    let mut inverse: f32 = f32::from_bits(0x5f37_5a86 - (x.to_bits() >> 1));
    inverse *= 1.5 - 0.5 * (x * inverse * inverse);
    let root: f32 = x * inverse;
    let root: f32 = root * (1.5 - 0.5 * (root * inverse));
    0.5 * (root + x / root)
}

pub fn cbrt(x: f32) -> f32 {
    if x == 0.0 || !x.is_finite() {
        return x;
    }
    let (size, unscale): (f32, f32) =
        if x.is_subnormal() { (x.abs() * two_to_the(24), two_to_the(-8)) } else { (x.abs(), 1.0) };
    // A third of the exponent gives the root to 4%.
    let mut root: f32 = f32::from_bits(0x2a51_37a0 + size.to_bits() / 3);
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
    let (x, y): (f32, f32) = (x * scale, y * scale);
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
    let (sin, cos): (f32, f32) = sin_cos(x);
    sin / cos
}

#[inline(never)]
pub fn sin_cos(x: f32) -> (f32, f32) {
    let size: f32 = x.abs();
    let (quadrant, r): (u32, f32) = if size < 100.0 { reduce_small(size) } else { reduce_large(size) };
    // Chebyshev fits on |r| <= π/4.
    let z: f32 = r * r;
    let sin: f32 = r + r * z * (-0.166_666_64 + z * (8.332_746e-3 + z * -1.958_738_7e-4));
    let cos: f32 = 1.0 + z * (-0.5 + z * (0.041_666_664 + z * (-1.388_830_1e-3 + z * 2.454_743_7e-5)));
    let (sin, cos): (f32, f32) = match quadrant % 4 {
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
    let quadrant: u32 = (x * FRAC_2_PI + 0.5) as u32;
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
    let significand: u32 = x.to_bits() & 0x007f_ffff | 0x0080_0000;
    let shift: u32 = (x.to_bits() >> 23) - 128;
    let window: u128 = BITS[0] << shift | BITS[1] >> (128 - shift);
    // x·2/π, with two bits before the point.
    let turns: u64 = (window.wrapping_mul(u128::from(significand)) >> 64) as u64;
    let quadrant: u32 = (turns.wrapping_add(1 << 61) >> 62) as u32;
    (quadrant, (turns << 2).cast_signed() as f32 * (FRAC_PI_2 * two_to_the(-64)))
}

#[cfg(test)]
mod tests;
