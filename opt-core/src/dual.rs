//! The numbers that a Rust function computes with when a model calls it on variables.

use core::fmt::Debug;
use core::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use crate::scalar::{Real, Scalar};

/// Writes a method for each function, from its value `v` and its two derivatives at `u`.
macro_rules! elementary {
    ($($name:ident($u:ident, $v:ident): $slope:expr, $curvature:expr;)*) => {$(
        #[doc = concat!("As `f64::", stringify!($name), "`.")]
        #[inline]
        #[must_use]
        fn $name(self) -> Self {
            let $u = self.value();
            let $v = Real::$name($u);
            self.chain($v, $slope, $curvature)
        }
    )*};
}

/// A number that may carry first and second derivatives. A Rust function that is generic over it can
/// be a model's `extern fn`, and plain Rust can call it with `f64` or `f32`.
///
/// A plain `T` can stand on the right of an operator. To branch, compare [`value`](Self::value)s.
///
/// ```
/// use opt_core::Dual;
/// use opt_core::prelude::*;
///
/// fn drag<D: Dual>(speed: D) -> D {
///     if speed.value() < 1.0 { speed * speed } else { speed.powi(3) * 2.0 / 3.0 + 1.0 / 3.0 }
/// }
///
/// let solution = problem! { extern fn drag(speed); var v; max 8 * v - drag(v) }.solve().unwrap();
/// assert!((solution.vars.v - 2.0).abs() < 1e-8 && drag(0.5) == 0.25);
/// ```
pub trait Dual<T: Scalar = f64>:
    Sealed
    + Copy
    + Debug
    + PartialEq
    + 'static
    + Neg<Output = Self>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<T, Output = Self>
    + Sub<T, Output = Self>
    + Mul<T, Output = Self>
    + Div<T, Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign
    + DivAssign
{
    /// A number with no derivatives.
    fn constant(value: T) -> Self;

    /// The number without its derivatives.
    fn value(self) -> T;

    /// A function of several numbers, given its value, gradient and Hessian at their values.
    /// Only the Hessian's lower triangle is read.
    fn chain_many<const K: usize>(
        inputs: [Self; K],
        value: T,
        gradient: [T; K],
        hessian: [[T; K]; K],
    ) -> Self;

    /// A function of this number, given its value, slope and second derivative at this one's value.
    #[inline]
    #[must_use]
    fn chain(self, value: T, slope: T, curvature: T) -> Self {
        Self::chain_many([self], value, [slope], [[curvature]])
    }

    elementary! {
        sqrt(u, v): T::of(0.5) / v, T::of(-0.25) / (u * v);
        cbrt(u, v): T::ONE / (T::of(3.0) * v * v), T::of(-2.0 / 9.0) / (u * v * v);
        exp(u, v): v, v;
        exp_m1(u, v): u.exp(), u.exp();
        ln(u, v): T::ONE / u, -T::ONE / (u * u);
        ln_1p(u, v): T::ONE / (T::ONE + u), -T::ONE / ((T::ONE + u) * (T::ONE + u));
        sin(u, v): u.cos(), -v;
        cos(u, v): -u.sin(), -v;
        tan(u, v): T::ONE + v * v, T::of(2.0) * v * (T::ONE + v * v);
        asin(u, v): T::ONE / (T::ONE - u * u).sqrt(), u / (T::ONE - u * u).powf(T::of(1.5));
        acos(u, v): -T::ONE / (T::ONE - u * u).sqrt(), -u / (T::ONE - u * u).powf(T::of(1.5));
        atan(u, v): T::ONE / (T::ONE + u * u), T::of(-2.0) * u / ((T::ONE + u * u) * (T::ONE + u * u));
        sinh(u, v): u.cosh(), v;
        cosh(u, v): u.sinh(), v;
        tanh(u, v): T::ONE - v * v, T::of(-2.0) * v * (T::ONE - v * v);
        abs(u, v): if u < T::ZERO { -T::ONE } else { T::ONE }, T::ZERO;
    }

    /// One over this number.
    #[inline]
    #[must_use]
    fn recip(self) -> Self {
        let value = T::ONE / self.value();
        self.chain(value, -value * value, T::of(2.0) * value * value * value)
    }

    /// A whole power.
    #[inline]
    #[must_use]
    fn powi(self, exponent: i32) -> Self {
        let size = T::of_count(exponent.unsigned_abs() as usize);
        self.powf(if exponent < 0 { -size } else { size })
    }

    /// A power with a plain exponent.
    #[inline]
    #[must_use]
    fn powf(self, exponent: T) -> Self {
        let (u, lower) = (self.value(), exponent - T::ONE);
        let term = |factor: T, power: T| if factor == T::ZERO { factor } else { factor * u.powf(power) };
        self.chain(u.powf(exponent), term(exponent, lower), term(exponent * lower, lower - T::ONE))
    }

    /// As `f64::atan2`.
    #[inline]
    #[must_use]
    fn atan2(self, other: Self) -> Self {
        let (y, x) = (self.value(), other.value());
        let (by_y, by_x) = (x / (x * x + y * y), -y / (x * x + y * y));
        let (twice, mixed) = (T::of(2.0) * by_y * by_x, by_x * by_x - by_y * by_y);
        Self::chain_many([self, other], y.atan2(x), [by_y, by_x], [[twice, mixed], [mixed, -twice]])
    }
}

pub trait Sealed {}

macro_rules! plain {
    ($($type:ty),*) => {$(
        impl Sealed for $type {}

        impl Dual<$type> for $type {
            #[inline]
            fn constant(value: Self) -> Self {
                value
            }

            #[inline]
            fn value(self) -> Self {
                self
            }

            #[inline]
            fn chain_many<const K: usize>(_: [Self; K], value: Self, _: [Self; K], _: [[Self; K]; K]) -> Self {
                value
            }
        }
    )*};
}
plain!(f32, f64);
