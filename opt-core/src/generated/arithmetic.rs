//! The small operations that generated functions are made of. None of them can panic.

use core::ops::Rem;

use crate::scalar::Real;

/// An element of an array that is not empty. The macro's tables are in range, but the compiler
/// cannot always see that, and a check would link a panic.
#[inline(always)]
pub fn at<E, const N: usize>(array: &[E; N], index: usize) -> &E {
    debug_assert!(index < N);
    &array[if index < N { index } else { N - 1 }]
}

#[inline(always)]
pub fn at_mut<E, const N: usize>(array: &mut [E; N], index: usize) -> &mut E {
    debug_assert!(index < N);
    &mut array[if index < N { index } else { N - 1 }]
}

/// Tells the compiler the range of an index from a table.
#[inline(always)]
#[must_use]
pub fn at_most(index: usize, most: usize) -> usize {
    if index < most { index } else { most }
}

/// A flat list as pairs, for constants.
pub const fn pairs<E>(flat: &[E]) -> &[[E; 2]] {
    flat.as_chunks().0
}

/// A flat list as rows. Only constants call it, so a wrong length is a compile error.
pub const fn table<E, const COLUMNS: usize, const ROWS: usize>(flat: &[E]) -> &[[E; COLUMNS]; ROWS] {
    flat.as_chunks().0.first_chunk().expect("the macro writes whole tables")
}

/// With `GUARDED`, zero times anything is zero: an infinite slope on a path of no weight adds nothing.
#[inline(always)]
pub fn product<const GUARDED: bool, T: Real>(a: T, b: T) -> T {
    if GUARDED && (a == T::ZERO) | (b == T::ZERO) { T::ZERO } else { a * b }
}

/// The same for a short loop over data, where a branch that is never taken costs less than the comparisons.
#[inline(always)]
pub fn product_in_loop<const GUARDED: bool, T: Real>(a: T, b: T) -> T {
    #[cold]
    #[inline(always)]
    fn is_rare() {}
    if GUARDED && (a * b).is_nan() {
        is_rare();
        return product::<true, T>(a, b);
    }
    a * b
}

#[inline(always)]
pub fn square<T: Real>(value: T) -> T {
    value * value
}

/// NaN if either is, so that `min` hides no undefined value.
#[inline(always)]
pub fn least<T: Real>(a: T, b: T) -> T {
    if a <= b || a.is_nan() { a } else { b }
}

#[inline(always)]
pub fn greatest<T: Real>(a: T, b: T) -> T {
    if a >= b || a.is_nan() { a } else { b }
}

#[inline(always)]
pub fn remainder<T: Real + Rem<Output = T>>(a: T, b: T) -> T {
    a % b
}

/// Whole division, as of integers.
#[inline(always)]
pub fn quotient<T: Real + Rem<Output = T>>(a: T, b: T) -> T {
    (a - a % b) / b
}

/// A value that the macro does not differentiate.
#[inline(always)]
pub fn frozen<T>(value: T) -> T {
    value
}

#[inline(always)]
pub fn has_nan<T: Real, const N: usize>(values: &[T; N]) -> bool {
    let mut found = false;
    for value in values {
        found |= value.is_nan();
    }
    found
}

/// Keeps `work` a function of its own, so that the optimiser never meets a very long one.
#[inline(never)]
pub fn outlined(work: impl FnOnce()) {
    work();
}

#[cold]
#[inline(never)]
pub fn rarely<R>(work: impl FnOnce() -> R) -> R {
    work()
}
