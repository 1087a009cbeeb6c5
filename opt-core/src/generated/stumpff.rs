//! Stumpff's functions `c_k(t) = Σ (−t)^j / (k + 2j)!`, for `t = θ²`.
//!
//! A rotation's matrix is made of `c_1 = sin θ / θ` and `c_2 = (1 − cos θ) / θ²`, and their derivatives
//! of the next four. All are smooth at 0, where the closed forms are 0 / 0.

use crate::scalar::Real;

/// Below this the closed forms cancel, and the series loses less than a digit.
const LARGEST_IN_SERIES: f64 = 9.0;
/// Enough for `f64` up to there.
const TERMS: usize = 14;

/// `(−1)^j / (k + 2j)!` for each `j`.
const fn coefficients(k: usize) -> [f64; TERMS] {
    let (mut all, mut factorial, mut n) = ([0.0; TERMS], 1.0, 1);
    while n < k + 2 * TERMS - 1 {
        factorial *= n as f64;
        if n >= k && (n - k).is_multiple_of(2) {
            let j = (n - k) / 2;
            all[j] = if j.is_multiple_of(2) { 1.0 } else { -1.0 } / factorial;
        }
        n += 1;
    }
    all
}

#[inline]
fn stumpff<T: Real, const K: usize>(t: T) -> T {
    if t <= T::of(LARGEST_IN_SERIES) {
        let series = const { coefficients(K) };
        // Written out, so that each coefficient is converted at compile time.
        macro_rules! horner {
            ($($j:literal)*) => {{ let sum = T::ZERO; $(let sum = sum * t + T::of(series[$j]);)* sum }};
        }
        return horner!(13 12 11 10 9 8 7 6 5 4 3 2 1 0);
    }
    // `c_(k+2) = (1 / k! − c_k) / t`.
    let angle = t.sqrt();
    let (mut k, mut value, mut factorial) = if K % 2 == 1 {
        (1, angle.sin() / angle, 1)
    } else {
        let half = (angle * T::of(0.5)).sin();
        (2, T::of(2.0) * half * half / t, 2)
    };
    while k < K {
        value = (T::ONE / T::of_count(factorial) - value) / t;
        (factorial, k) = (factorial * (k + 1) * (k + 2), k + 2);
    }
    value
}

macro_rules! orders {
    ($($name:ident $k:literal)*) => {$(
        #[inline]
        pub fn $name<T: Real>(t: T) -> T {
            stumpff::<T, $k>(t)
        }
    )*};
}
orders!(stumpff1 1 stumpff2 2 stumpff3 3 stumpff4 4 stumpff5 5 stumpff6 6);
