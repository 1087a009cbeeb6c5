//! The number types that a model can be solved in.

#[cfg(not(feature = "std"))]
mod double;
#[cfg(any(not(feature = "std"), test))]
#[cfg_attr(feature = "std", allow(unused_imports))]
mod single;

use core::fmt::{Debug, Display, LowerExp};
use core::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

/// `f64` or `f32`. The trait is sealed.
pub trait Scalar: Real {}

impl Scalar for f32 {}
impl Scalar for f64 {}

/// Declares the elementary functions, or defines them from `std` or else from a module of ours.
macro_rules! elementary {
    (declare; $($name:ident($($argument:ident)?))*) => {
        $(#[must_use] fn $name(self $(, $argument: Self)?) -> Self;)*
    };
    ($type:ident or $module:ident; $($name:ident($($argument:ident)?))*) => {$(
        #[inline]
        fn $name(self $(, $argument: Self)?) -> Self {
            #[cfg(feature = "std")]
            return $type::$name(self $(, $argument)?);
            #[cfg(not(feature = "std"))]
            return $module::$name(self $(, $argument)?);
        }
    )*};
    ($($mode:ident)*) => {
        elementary! { $($mode)*;
            sqrt() cbrt() exp() ln() log10() sin() cos() tan() asin() acos() atan() sinh() cosh() tanh()
            atan2(other) hypot(other) powf(exponent)
        }
    };
}

/// The arithmetic behind [`Scalar`], for the solvers and for generated code.
#[doc(hidden)]
pub trait Real:
    Copy
    + Default
    + PartialOrd
    + Debug
    + Display
    + LowerExp
    + Send
    + Sync
    + bytemuck::Zeroable
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign
    + DivAssign
    + 'static
{
    const ZERO: Self;
    const ONE: Self;
    const INFINITY: Self;
    const NAN: Self;
    const EPSILON: Self;
    /// The least positive normal number.
    const TINY: Self;
    /// The relative error to expect from a computation of many steps.
    const NOISE: Self;
    /// The relative size below which a pivot counts as zero: about epsilon to the power 2/3.
    const NEGLIGIBLE: Self;
    /// The square root of epsilon, rounded down to a power of ten.
    const TOLERANCE: Self;
    /// A magnitude that only diverging iterates reach. Its square is finite.
    const DIVERGED: Self;

    /// Converts a literal. A run-time argument would bring `f64` code into an `f32` program.
    fn of(literal: f64) -> Self;
    fn of_count(count: usize) -> Self;
    /// For reports and plots, never for a solve.
    fn to_f64(self) -> f64;
    #[must_use]
    fn abs(self) -> Self;
    fn is_finite(self) -> bool;
    fn is_nan(self) -> bool;
    fn sin_cos(self) -> (Self, Self);

    elementary!(declare);

    /// The larger, or `self` if either is NaN.
    #[inline(always)]
    #[must_use]
    fn max(self, other: Self) -> Self {
        if other > self { other } else { self }
    }

    /// The smaller, or `self` if either is NaN.
    #[inline(always)]
    #[must_use]
    fn min(self, other: Self) -> Self {
        if other < self { other } else { self }
    }

    /// Like the standard `clamp`, but cannot panic.
    #[inline(always)]
    #[must_use]
    fn clamp(self, lower: Self, upper: Self) -> Self {
        self.max(lower).min(upper)
    }
}

macro_rules! real {
    ($type:ident, noise $noise:literal, negligible $negligible:literal, tolerance $tolerance:literal, diverged $diverged:literal, $module:ident) => {
        impl Real for $type {
            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;
            const INFINITY: Self = $type::INFINITY;
            const NAN: Self = $type::NAN;
            const EPSILON: Self = $type::EPSILON;
            const TINY: Self = $type::MIN_POSITIVE;
            const NOISE: Self = $noise * $type::EPSILON;
            const NEGLIGIBLE: Self = $negligible;
            const TOLERANCE: Self = $tolerance;
            const DIVERGED: Self = $diverged;

            #[inline(always)]
            fn of(literal: f64) -> Self {
                literal as $type
            }

            #[inline(always)]
            fn of_count(count: usize) -> Self {
                count as $type
            }

            #[inline(always)]
            fn to_f64(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn abs(self) -> Self {
                $type::abs(self)
            }

            #[inline(always)]
            fn is_finite(self) -> bool {
                $type::is_finite(self)
            }

            #[inline(always)]
            fn is_nan(self) -> bool {
                $type::is_nan(self)
            }

            #[inline]
            fn sin_cos(self) -> (Self, Self) {
                #[cfg(feature = "std")]
                return $type::sin_cos(self);
                #[cfg(not(feature = "std"))]
                return $module::sin_cos(self);
            }

            elementary!($type or $module);
        }
    };
}

real!(f64, noise 64.0, negligible 2e-11, tolerance 1e-8, diverged 1e20, double);
real!(f32, noise 16.0, negligible 1e-5, tolerance 1e-4, diverged 1e15, single);
