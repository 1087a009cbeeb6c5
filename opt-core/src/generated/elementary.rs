//! `exp`, `ln`, `sin` and `cos` of many numbers at once, by formulas with no branch, which run in vector lanes.
//!
//! They are within two units in the last place. An argument beyond a formula's range goes to the scalar function, as
//! all do on a processor that cannot fuse a product and a sum. No result depends on its neighbours.

#![allow(
    clippy::redundant_closure,
    reason = "only a closure can be made to inline, and so to share the instructions"
)]

use core::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, LN_2, LOG2_E};
use core::ops::Range;

use crate::linalg::{can_fuse, widest};
use crate::scalar::Real;

/// The arguments that generated code gathers before it calls one of these.
pub const BATCH: usize = 64;
const VECTOR: usize = 8;

/// Adding this rounds to a whole number, which then stands in the low bits.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;
/// What rounding has taken from these constants.
const LN_2_REST: f64 = 2.319_046_813_846_299_6e-17;
const FRAC_PI_2_RESTS: [f64; 2] = [6.123_233_995_736_766e-17, -1.497_384_904_859_169_8e-33];

/// The parts of a range, each of [`BATCH`] at most.
#[inline(always)]
pub fn batches(Range { mut start, end }: Range<isize>) -> impl Iterator<Item = Range<isize>> {
    core::iter::from_fn(move || {
        let batch = start..end.min(start.saturating_add(BATCH as isize));
        start = batch.end;
        (!batch.is_empty()).then_some(batch)
    })
}

/// Copies the data of a batch, with NaN for an index out of range, which only a branch not taken can have.
#[inline(always)]
pub fn read_batch<T: Real, E>(
    values: &mut [T; BATCH],
    batch: &Range<isize>,
    read: impl Fn(isize) -> Result<T, E>,
) {
    let (count, mut done) = (batch.len().min(BATCH), 0);
    // A loop that ends at a fault can run in vector lanes, unlike one that goes on.
    while done < count {
        let Ok(value) = read(batch.start + done as isize) else { break };
        (values[done], done) = (value, done + 1);
    }
    for (lane, value) in values.iter_mut().enumerate().take(count).skip(done) {
        *value = read(batch.start + lane as isize).unwrap_or(T::NAN);
    }
}

/// The sum of the first `count` terms, in an order that is the same on every processor.
#[inline(always)]
pub fn sum_batch<T: Real>(terms: &[T; BATCH], count: usize) -> T {
    let (vectors, rest) = terms.get(..count).unwrap_or(terms).as_chunks::<VECTOR>();
    let mut sums = [T::ZERO; VECTOR];
    for vector in vectors {
        sums.iter_mut().zip(vector).for_each(|(sum, &term)| *sum += term);
    }
    let [a, b, c, d, e, f, g, h] = sums;
    rest.iter().fold(((a + e) + (c + g)) + ((b + f) + (d + h)), |sum, &term| sum + term)
}

/// Each replaces the first `count` of `values`, and may change the others. `N` is a multiple of 8.
#[inline(always)]
pub fn exp_each<T: Real, const N: usize>(values: &mut [T; N], count: usize) {
    in_double([values], count, |[values]| exps(values));
}

#[inline(always)]
pub fn ln_each<T: Real, const N: usize>(values: &mut [T; N], count: usize) {
    in_double([values], count, |[values]| logarithms(values));
}

/// The angles are replaced with their sines.
#[inline(always)]
pub fn sin_cos_each<T: Real, const N: usize>(angles: &mut [T; N], cosines: &mut [T; N], count: usize) {
    in_double([angles, cosines], count, |[angles, cosines]| sines_and_cosines(angles, cosines));
}

/// Only targets with `std` come here, and those have `f64`.
#[inline(always)]
fn in_double<T: Real, const N: usize, const ARRAYS: usize>(
    arrays: [&mut [T; N]; ARRAYS],
    count: usize,
    function: impl Fn([&mut [f64]; ARRAYS]),
) {
    let count = count.min(N);
    let whole = count.next_multiple_of(VECTOR).min(N);
    // What an earlier batch has left would soon be out of range.
    arrays[0][count..whole].fill(T::ONE);
    if const { size_of::<T>() == size_of::<f64>() } {
        return function(arrays.map(|array| bytemuck::cast_slice_mut(&mut array[..whole])));
    }
    let mut wide = arrays.each_ref().map(|array| array.map(T::to_f64));
    function(wide.each_mut().map(|array| &mut array[..whole]));
    for (array, wide) in arrays.into_iter().zip(wide) {
        *array = wide.map(T::of);
    }
}

#[inline(never)]
fn exps(values: &mut [f64]) {
    replace(
        values,
        |x| x.abs() <= 700.0,
        #[inline(always)]
        |x| exp(x),
        Real::exp,
    );
}

#[inline(never)]
#[expect(clippy::manual_range_contains, reason = "`&` has no branch to keep the test out of lanes")]
fn logarithms(values: &mut [f64]) {
    replace(
        values,
        |x| (x >= f64::MIN_POSITIVE) & (x <= f64::MAX),
        #[inline(always)]
        |x| ln(x),
        Real::ln,
    );
}

#[inline(never)]
fn sines_and_cosines(angles: &mut [f64], cosines: &mut [f64]) {
    let is_in_range = |x: f64| x.abs() <= 1e6;
    cosines.iter_mut().zip(&*angles).for_each(|(cosine, &angle)| *cosine = angle);
    replace(
        angles,
        is_in_range,
        #[inline(always)]
        |x| sine_after_quarters::<0>(x),
        Real::sin,
    );
    replace(
        cosines,
        is_in_range,
        #[inline(always)]
        |x| sine_after_quarters::<1>(x),
        Real::cos,
    );
}

#[inline(always)]
fn replace(
    values: &mut [f64],
    is_in_range: impl Fn(f64) -> bool,
    formula: impl Fn(f64) -> f64,
    scalar: fn(f64) -> f64,
) {
    if !can_fuse() {
        return values.iter_mut().for_each(|value| *value = scalar(*value));
    }
    widest(
        #[inline(always)]
        || {
            // Several vectors at once do not wait for each other.
            let (groups, rest) = values.as_chunks_mut::<{ 4 * VECTOR }>();
            for group in groups {
                replace_all(group, &is_in_range, &formula, scalar);
            }
            for vector in rest.as_chunks_mut::<VECTOR>().0 {
                replace_all(vector, &is_in_range, &formula, scalar);
            }
        },
    );
}

#[inline(always)]
fn replace_all<const N: usize>(
    values: &mut [f64; N],
    is_in_range: &impl Fn(f64) -> bool,
    formula: &impl Fn(f64) -> f64,
    scalar: fn(f64) -> f64,
) {
    let arguments = *values;
    for value in values.iter_mut() {
        *value = formula(*value);
    }
    if !arguments.iter().fold(true, |all, &x| all & is_in_range(x)) {
        for (value, x) in values.iter_mut().zip(arguments).filter(|&(_, x)| !is_in_range(x)) {
            *value = scalar(x);
        }
    }
}

/// `coefficients[0] + coefficients[1] x + …`, as an even and an odd half that do not wait for each other.
#[inline(always)]
fn polynomial<const HALF: usize>(x: f64, coefficients: &[[f64; 2]; HALF]) -> f64 {
    let (square, [mut even, mut odd]) = (x * x, coefficients[HALF - 1]);
    for pair in coefficients[..HALF - 1].iter().rev() {
        (even, odd) = (even.fused(square, pair[0]), odd.fused(square, pair[1]));
    }
    odd.fused(x, even)
}

/// `1 / n!` for `n` from `first` on, `step` apart, with each term `sign` times the last's sign.
const fn taylor<const HALF: usize>(first: usize, step: usize, sign: f64) -> [[f64; 2]; HALF] {
    let (mut terms, mut factorial, mut n, mut k) = ([[0.0; 2]; HALF], 1.0, 1, 0);
    while k < 2 * HALF {
        while n < first + k * step {
            n += 1;
            factorial *= n as f64;
        }
        terms[k / 2][k % 2] = if k % 2 == 0 { 1.0 } else { sign } / factorial;
        k += 1;
    }
    terms
}

/// `2^k exp(r)` with `|r| <= ln(2) / 2`.
#[inline(always)]
fn exp(x: f64) -> f64 {
    let rounded = x.fused(LOG2_E, ROUNDER);
    let k = rounded - ROUNDER;
    let r = k.fused(-LN_2_REST, k.fused(-LN_2, x));
    let power = 1.0 + (r * r).fused(polynomial(r, &const { taylor::<6>(2, 1, 1.0) }), r);
    f64::from_bits(power.to_bits().wrapping_add(rounded.to_bits() << 52))
}

/// `k ln(2) + ln(1 + f)` with `1 + f` within `√2` of 1, by the series of `2 atanh(s)` for `s = f / (2 + f)`.
#[inline(always)]
fn ln(x: f64) -> f64 {
    const SERIES: [[f64; 2]; 5] = [
        [2.0 / 3.0, 2.0 / 5.0],
        [2.0 / 7.0, 2.0 / 9.0],
        [2.0 / 11.0, 2.0 / 13.0],
        [2.0 / 15.0, 2.0 / 17.0],
        [2.0 / 19.0, 2.0 / 21.0],
    ];
    let exponent = x.to_bits().wrapping_add(1.0_f64.to_bits() - FRAC_1_SQRT_2.to_bits()) >> 52;
    let k = f64::from_bits(ROUNDER.to_bits() + exponent) - (ROUNDER + 1023.0);
    let f = f64::from_bits(x.to_bits().wrapping_add(1.0_f64.to_bits()).wrapping_sub(exponent << 52)) - 1.0;
    let s = f / (2.0 + f);
    // Since `2 s = f - s f`, the leading term is exact.
    let rest = s.fused((s * s).fused(polynomial(s * s, &SERIES), -f), k * LN_2_REST);
    k.fused(LN_2, f + rest)
}

/// `sin(x + QUARTERS π/2)`, from the sine or the cosine of what is left of `x` after whole quarter turns.
#[inline(always)]
fn sine_after_quarters<const QUARTERS: u64>(x: f64) -> f64 {
    let rounded = x.fused(FRAC_2_PI, ROUNDER);
    let (k, quarters) = (rounded - ROUNDER, rounded.to_bits().wrapping_add(QUARTERS));
    let r = k.fused(-FRAC_PI_2_RESTS[1], k.fused(-FRAC_PI_2_RESTS[0], k.fused(-FRAC_PI_2, x)));
    let square = r * r;
    let sine = (-r * square).fused(polynomial(square, &const { taylor::<4>(3, 2, -1.0) }), r);
    let cosine =
        square.fused(square.fused(polynomial(square, &const { taylor::<4>(4, 2, -1.0) }), -0.5), 1.0);
    // The sine of -0 is -0.
    let size = if quarters & 1 == 1 {
        cosine
    } else if x == 0.0 {
        x
    } else {
        sine
    };
    f64::from_bits(size.to_bits() ^ (quarters >> 1 << 63))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::linalg::{plain_and_fused, with_plain_code};

    type Each<T> = fn(&mut [T; BATCH], usize);
    type Pair<T> = (Each<T>, fn(T) -> T);

    fn functions<T: Real>() -> [Pair<T>; 4] {
        [
            (exp_each, T::exp),
            (ln_each, T::ln),
            (|angles, count| sin_cos_each(angles, &mut [T::ZERO; BATCH], count), T::sin),
            (|angles, count| sin_cos_each(&mut angles.clone(), angles, count), T::cos),
        ]
    }

    fn check<T: Real>(arguments: [f64; BATCH], count: usize) {
        for (each, scalar) in functions::<T>() {
            let mut found = arguments.map(T::of);
            each(&mut found, count);
            for (found, x) in found.into_iter().zip(arguments.map(T::of)).take(count) {
                let (expected, mut alone) = (scalar(x), [x; BATCH]);
                let is_near = expected != T::ZERO
                    && (found - expected).abs() <= T::of(2.0) * T::EPSILON * expected.abs();
                assert!(
                    is_near || found.has_bits_of(expected) || (found.is_nan() && expected.is_nan()),
                    "{x:e}: {found:e}"
                );
                each(&mut alone, 1);
                assert!(alone[0].has_bits_of(found) || found.is_nan(), "{x:e} depends on its neighbours");
            }
        }
    }

    #[test]
    fn each_agrees_with_the_scalar_function() {
        let mut rng = fastrand::Rng::with_seed(1);
        for round in 0..400 {
            let scale = [1e-9, 1.0, 2.0, 30.0, 800.0, 2e6, 1e300][round % 7];
            let arguments =
                core::array::from_fn(|_| scale * (rng.f64() - if round % 2 == 0 { 0.5 } else { 0.0 }));
            check::<f64>(arguments, BATCH - round % 11);
            check::<f32>(arguments, BATCH - round % 11);
        }
    }

    #[test]
    fn edges_and_zeros_keep_their_digits() {
        let edges = [
            0.0,
            -0.0,
            1.0,
            1.0 - 1e-16,
            1.0 + 1e-15,
            700.0,
            -700.0,
            -740.0,
            1e-310,
            f64::MIN_POSITIVE,
            f64::MAX,
            f64::INFINITY,
            -f64::INFINITY,
            f64::NAN,
        ];
        let arguments =
            core::array::from_fn(|k| edges.get(k).copied().unwrap_or(FRAC_PI_2 * (k as f64 - 13.0).powi(3)));
        check::<f64>(arguments, BATCH);
        with_plain_code(|| check::<f64>(arguments, BATCH));
    }

    #[test]
    fn each_level_that_fuses_has_the_same_bits() {
        let arguments = core::array::from_fn(|k| 0.1 + 0.37 * k as f64);
        for (each, scalar) in functions::<f64>() {
            let [plain, _] = plain_and_fused(|| {
                let mut values = arguments;
                each(&mut values, BATCH);
                values
            });
            assert_eq!(plain, arguments.map(scalar));
        }
    }
}
