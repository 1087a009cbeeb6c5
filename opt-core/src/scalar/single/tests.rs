//! Compares each function with the standard library's in `f64`.

use std::vec::Vec;

use super::*;

/// Floats of every size and sign, the edges, and those nearest to multiples of π/2.
fn arguments() -> Vec<f32> {
    let edges = [0.0, 1.0, 100.0, f32::MIN_POSITIVE, f32::MAX, f32::INFINITY, f32::NAN, 7.729_179e28];
    let multiples = (1..2000).map(|k| (f64::from(k) * core::f64::consts::FRAC_PI_2) as f32);
    let near = edges.into_iter().chain(multiples).flat_map(|x| [x.next_down(), x, x.next_up()]);
    let spread = (0..f32::INFINITY.to_bits()).step_by(STRIDE).map(f32::from_bits);
    near.chain(spread).flat_map(|x| [x, -x]).collect()
}

const STRIDE: usize = 40_009;

/// The error in units of the last place. Zeros, infinities and NaN must match exactly.
fn ulps(found: f32, exact: f64) -> f64 {
    let rounded = exact as f32;
    if exact == 0.0 || !rounded.is_finite() {
        let agrees = found.to_bits() == rounded.to_bits() || (found.is_nan() && exact.is_nan());
        return if agrees { 0.0 } else { f64::INFINITY };
    }
    let below = rounded.abs().min(f32::MAX.next_down());
    (f64::from(found) - exact).abs() / f64::from(below.next_up() - below)
}

#[track_caller]
fn assert_within(limit: f64, single: fn(f32) -> f32, double: fn(f64) -> f64) {
    for x in arguments() {
        let error = ulps(single(x), double(x.into()));
        assert!(error <= limit, "{error} ulp at {x:e}");
    }
}

#[test]
fn roots_are_accurate() {
    assert_within(1.1, sqrt, f64::sqrt);
    assert_within(1.0, cbrt, f64::cbrt);
}

#[test]
fn the_root_of_a_square_is_exact() {
    for root in (0..=4096u16).map(f32::from) {
        assert_eq!(sqrt(root * root), root);
    }
}

#[test]
fn circular_functions_are_accurate_at_any_size() {
    assert_within(3.0, sin, f64::sin);
    assert_within(3.0, cos, f64::cos);
    assert_within(5.0, tan, f64::tan);
}

#[test]
fn their_inverses_are_accurate_and_undefined_beyond_one() {
    assert_within(3.0, asin, f64::asin);
    assert_within(3.0, acos, f64::acos);
}

#[test]
fn hypot_neither_overflows_nor_underflows() {
    for x in arguments() {
        for y in [0.0, 1e-44, 1e-20, 1.0, 1e30, 0.7 * x, f32::INFINITY, f32::NAN] {
            let error = ulps(hypot(x, y), f64::from(x).hypot(y.into()));
            assert!(error <= 2.0, "{error} ulp at {x:e}, {y:e}");
        }
    }
}

#[test]
fn ln_gamma_is_accurate_at_its_roots_too() {
    let near_roots = (-300..300).flat_map(|k| [1.0 + k as f32 / 512.0, 2.0 + k as f32 * f32::EPSILON * 2.0]);
    for x in arguments().into_iter().chain(near_roots).filter(|&x| !(x < -0.5)) {
        let error = ulps(ln_gamma(x), libm::lgamma(x.into()));
        assert!(error <= 8.0, "{error} ulp at {x:e}");
    }
}
