//! How many standard errors a confidence interval reaches to each side.

use core::f64::consts::{FRAC_2_PI, FRAC_PI_2, SQRT_2};

use crate::scalar::Real;

/// From here on, Fisher's expansion of Student's t is good to nine digits for levels up to 99.99%.
const MANY: usize = 400;

/// The `t` that holds `level` of Student's distribution between `−t` and `t`. With no degrees of freedom given,
/// that of the normal distribution.
pub fn reach<T: Real>(level: T, degrees_of_freedom: Option<usize>) -> T {
    match degrees_of_freedom {
        None => normal(level),
        Some(count) if count >= MANY => expansion(normal(level), T::of_count(count)),
        Some(count) => {
            T::of_count(count).sqrt() * bisect(T::of(FRAC_PI_2), |angle| held(angle, count) < level).tan()
        }
    }
}

fn normal<T: Real>(level: T) -> T {
    // No level below 1 reaches ten standard errors.
    bisect(T::of(10.0), |z| (z / T::of(SQRT_2)).erfc() > T::ONE - level)
}

/// Abramowitz and Stegun's 26.7.5.
fn expansion<T: Real>(z: T, count: T) -> T {
    let polynomial = |terms: &[T]| terms.iter().fold(T::ZERO, |higher, &term| higher * z * z + term) * z;
    let corrections = [
        polynomial(&[T::of(79.0), T::of(776.0), T::of(1482.0), T::of(-1920.0), T::of(-945.0)])
            / T::of(92160.0),
        polynomial(&[T::of(3.0), T::of(19.0), T::of(17.0), T::of(-15.0)]) / T::of(384.0),
        polynomial(&[T::of(5.0), T::of(16.0), T::of(3.0)]) / T::of(96.0),
        polynomial(&[T::ONE, T::ONE]) / T::of(4.0),
    ];
    z + corrections.iter().fold(T::ZERO, |higher, &term| (higher + term) / count)
}

/// The share of Student's distribution within `√count tan(angle)` of 0, by the finite series 26.7.3 and 26.7.4.
fn held<T: Real>(angle: T, count: usize) -> T {
    let ((sin, cos), is_odd) = (angle.sin_cos(), count % 2 == 1);
    let (mut term, mut sum) = (if is_odd { cos } else { T::ONE }, T::ZERO);
    for k in 0..count / 2 {
        let next = 2 * k + count % 2 + 1;
        sum += term;
        term *= cos * cos * T::of_count(next) / T::of_count(next + 1);
    }
    if is_odd { T::of(FRAC_2_PI) * (angle + sin * sum) } else { sin * sum }
}

/// The point between 0 and `high` where `is_below` stops holding.
fn bisect<T: Real>(mut high: T, is_below: impl Fn(T) -> bool) -> T {
    let mut low = T::ZERO;
    for _ in 0..8 * size_of::<T>() {
        let middle = T::of(0.5) * (low + high);
        *(if is_below(middle) { &mut low } else { &mut high }) = middle;
    }
    low
}

#[cfg(test)]
mod tests {
    use super::reach;

    /// From `scipy.stats.t.isf((1 - level) / 2, count)`, and `norm.isf`.
    const EXPECTED: [(Option<usize>, [f64; 3]); 8] = [
        (Some(1), [1.0, 12.7062047362, 6366.19767132]),
        (Some(2), [0.816496580928, 4.30265272975, 99.9924998438]),
        (Some(3), [0.764892328404, 3.18244630528, 28.000130011]),
        (Some(12), [0.695482865512, 2.17881282967, 5.69446579327]),
        (Some(399), [0.67510512392, 1.96592729592, 3.93028501213]),
        (Some(400), [0.675103584241, 1.96591234323, 3.9301848844]),
        (Some(100000), [0.674492203553, 1.95998770753, 3.89074884539]),
        (None, [0.674489750196, 1.95996398454, 3.89059188641]),
    ];

    #[test]
    fn quantiles_agree_with_scipy() {
        for (count, expected) in EXPECTED {
            for (level, expected) in [0.5, 0.95, 0.9999].into_iter().zip(expected) {
                let found = reach(level, count);
                assert!((found / expected - 1.0).abs() < 1e-9, "{count:?}, {level}: {found}");
            }
            assert!((f64::from(reach(0.95_f32, count)) / expected[1] - 1.0).abs() < 1e-4, "{count:?}");
        }
    }
}
