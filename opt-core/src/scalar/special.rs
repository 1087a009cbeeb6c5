//! Functions written once for both precisions, in forms that neither cancel nor overflow.

use core::f64::consts::{LN_2, PI};

use super::Real;

/// Beyond this, `1 + x²` rounds to `x²`.
#[inline(always)]
fn swamps_one<T: Real>(x: T) -> bool {
    x > T::ONE / T::EPSILON
}

/// Extends a function of `x > 0` to an odd one, and keeps the sign of a zero.
#[inline(always)]
fn odd<T: Real>(x: T, of_size: impl FnOnce(T) -> T) -> T {
    if x == T::ZERO {
        return x;
    }
    let size = of_size(x.abs());
    if x < T::ZERO { -size } else { size }
}

pub fn asinh<T: Real>(x: T) -> T {
    odd(x, |x| {
        if swamps_one(x) {
            x.ln() + T::of(LN_2)
        } else {
            (x + x * x / (T::ONE + (T::ONE + x * x).sqrt())).ln_1p()
        }
    })
}

pub fn acosh<T: Real>(x: T) -> T {
    if x < T::ONE {
        T::NAN
    } else if swamps_one(x) {
        x.ln() + T::of(LN_2)
    } else {
        (x - T::ONE + ((x - T::ONE) * (x + T::ONE)).sqrt()).ln_1p()
    }
}

pub fn atanh<T: Real>(x: T) -> T {
    odd(x, |x| T::of(0.5) * ((x + x) / (T::ONE - x)).ln_1p())
}

/// `ln(1 + eˣ)`. Its slope is `sigmoid(x)`.
pub fn softplus<T: Real>(x: T) -> T {
    x.max(T::ZERO) + (-x.abs()).exp().ln_1p()
}

/// `1 / (1 + e⁻ˣ)`. Its slope is `sigmoid(x) sigmoid(−x)`, which keeps its digits in both tails.
pub fn sigmoid<T: Real>(x: T) -> T {
    let odds = (-x.abs()).exp();
    (if x < T::ZERO { odds } else { T::ONE }) / (T::ONE + odds)
}

/// The sine and cosine of `πx`, up to one sign for both. The sine is exactly 0 at whole numbers.
pub fn half_turns<T: Real>(x: T) -> (T, T) {
    (T::of(PI) * (x - x.round())).sin_cos()
}

/// From here on, eight terms of the asymptotic series of `digamma` and `trigamma` give all the digits of `f64`.
const ASYMPTOTIC: usize = 10;

/// Moves `x >= 0` up to [`ASYMPTOTIC`] in steps of 1. Gives where it ends, and the sum of `term` on the way.
#[inline(always)]
fn climb<T: Real>(x: T, term: impl Fn(T) -> T) -> (T, T) {
    let (mut end, mut total) = (x + T::of_count(ASYMPTOTIC), T::ZERO);
    // The smallest terms come first.
    for step in (0..ASYMPTOTIC).rev() {
        let here = x + T::of_count(step);
        if here < T::of_count(ASYMPTOTIC) {
            total += term(here);
        } else {
            end = here;
        }
    }
    (end, total)
}

/// The sum of `B₂ₖ weight(2k) / x²ᵏ` over the first Bernoulli numbers.
#[inline(always)]
fn bernoulli_series<T: Real>(x: T, weight: impl Fn(T) -> T) -> T {
    let numbers = [
        T::of(1.0 / 6.0),
        T::of(-1.0 / 30.0),
        T::of(1.0 / 42.0),
        T::of(-1.0 / 30.0),
        T::of(5.0 / 66.0),
        T::of(-691.0 / 2730.0),
        T::of(7.0 / 6.0),
        T::of(-3617.0 / 510.0),
    ];
    let ratio = T::ONE / (x * x);
    let terms = numbers.iter().enumerate().rev();
    terms.fold(T::ZERO, |rest, (k, &number)| ratio * (number * weight(T::of_count(2 * k + 2)) + rest))
}

/// The slope of `ln_gamma`. It is −∞ at 0, and NaN at the negative whole numbers.
pub fn digamma<T: Real>(x: T) -> T {
    let of_positive = |x: T| {
        let (end, steps) = climb(x, |here| T::ONE / here);
        end.ln() - T::of(0.5) / end - bernoulli_series(end, |order| T::ONE / order) - steps
    };
    if !(x < T::ZERO) {
        return of_positive(x);
    }
    let (sin, cos) = half_turns(x);
    if sin == T::ZERO { T::NAN } else { of_positive(T::ONE - x) - T::of(PI) * cos / sin }
}

/// The slope of `digamma`. It is +∞ at 0 and at the negative whole numbers.
pub fn trigamma<T: Real>(x: T) -> T {
    let of_positive = |x: T| {
        let (end, steps) = climb(x, |here| T::ONE / here / here);
        (T::ONE + (T::of(0.5) / end + bernoulli_series(end, |_| T::ONE))) / end + steps
    };
    if !(x < T::ZERO) {
        return of_positive(x);
    }
    let pole = T::of(PI) / half_turns(x).0;
    pole * pole - of_positive(T::ONE - x)
}
