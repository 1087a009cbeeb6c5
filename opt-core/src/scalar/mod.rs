//! The number types that a model can be solved in.

#[cfg_attr(feature = "std", allow(dead_code, reason = "`std` has most of these functions"))]
mod single;
mod special;
#[cfg(test)]
mod tests;

use core::fmt::{Debug, Display, LowerExp};
use core::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

/// `f64` or `f32`. The trait is sealed.
pub trait Scalar: Real {}

impl Scalar for f32 {}
impl Scalar for f64 {}

/// Every function of [`Real`], with its versions for `f64` and for `f32`. That for `f32` must use no `f64`.
///
/// `functions!(declare)` declares them, and `functions!(f32)` defines them.
macro_rules! functions {
    ($mode:ident) => {
        // With `std`, the method of the same name takes the place of these.
        function! { $mode, replaced by std:
            sqrt(): libm::sqrt, single::sqrt;
            cbrt(): libm::cbrt, single::cbrt;
            hypot(other): libm::hypot, single::hypot;
            powf(exponent): libm::pow, libm::powf;
            exp(): libm::exp, libm::expf;
            exp_m1(): libm::expm1, libm::expm1f;
            ln(): libm::log, libm::logf;
            ln_1p(): libm::log1p, libm::log1pf;
            log10(): libm::log10, libm::log10f;
            sin(): libm::sin, single::sin;
            cos(): libm::cos, single::cos;
            tan(): libm::tan, single::tan;
            asin(): libm::asin, single::asin;
            acos(): libm::acos, single::acos;
            atan(): libm::atan, libm::atanf;
            atan2(other): libm::atan2, libm::atan2f;
            sinh(): libm::sinh, libm::sinhf;
            cosh(): libm::cosh, libm::coshf;
            tanh(): libm::tanh, libm::tanhf;
            round(): libm::round, libm::roundf;
        }
        // `std` lacks these, or loses digits or overflows in them.
        function! { $mode, always:
            asinh(): special::asinh, special::asinh;
            acosh(): special::acosh, special::acosh;
            atanh(): special::atanh, special::atanh;
            softplus(): special::softplus, special::softplus;
            sigmoid(): special::sigmoid, special::sigmoid;
            erf(): libm::erf, libm::erff;
            erfc(): libm::erfc, libm::erfcf;
            ln_gamma(): libm::lgamma, single::ln_gamma;
            digamma(): special::digamma, special::digamma;
            trigamma(): special::trigamma, special::trigamma;
        }
    };
}

macro_rules! function {
    (declare, $($when:ident)*: $($name:ident($($argument:ident)?): $double:path, $single:path;)*) => {
        $(#[must_use] fn $name(self $(, $argument: Self)?) -> Self;)*
    };
    ($type:ident, replaced by std: $($name:ident($($argument:ident)?): $double:path, $single:path;)*) => {$(
        #[cfg(feature = "std")]
        function!($type, always: $name($($argument)?): f64::$name, f32::$name;);
        #[cfg(not(feature = "std"))]
        function!($type, always: $name($($argument)?): $double, $single;);
    )*};
    ($type:ident, always: $($name:ident($($argument:ident)?): $double:path, $single:path;)*) => {$(
        #[inline]
        fn $name(self $(, $argument: Self)?) -> Self {
            version!($type, $double, $single)(self $(, $argument)?)
        }
    )*};
}

macro_rules! version {
    (f64, $double:path, $single:path) => {
        $double
    };
    (f32, $double:path, $single:path) => {
        $single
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
    + bytemuck::Pod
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
    /// Unlike `==`, this tells 0 from -0.
    fn has_bits_of(self, other: Self) -> bool;
    /// `self * factor + term` with one rounding. Without `std` it has two.
    #[must_use]
    fn fused(self, factor: Self, term: Self) -> Self;
    fn sin_cos(self) -> (Self, Self);

    functions!(declare);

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
    ($type:ident, noise $noise:literal, negligible $negligible:literal, tolerance $tolerance:literal, diverged $diverged:literal) => {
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

            #[inline(always)]
            fn has_bits_of(self, other: Self) -> bool {
                self.to_bits() == other.to_bits()
            }

            #[inline(always)]
            fn fused(self, factor: Self, term: Self) -> Self {
                #[cfg(feature = "std")]
                return $type::mul_add(self, factor, term);
                #[cfg(not(feature = "std"))]
                return self * factor + term;
            }

            #[inline]
            fn sin_cos(self) -> (Self, Self) {
                #[cfg(feature = "std")]
                return $type::sin_cos(self);
                #[cfg(not(feature = "std"))]
                return version!($type, libm::sincos, single::sin_cos)(self);
            }

            functions!($type);
        }
    };
}

real!(f64, noise 64.0, negligible 2e-11, tolerance 1e-8, diverged 1e20);
real!(f32, noise 16.0, negligible 1e-5, tolerance 1e-4, diverged 1e15);
