//! Compares the special functions with mpmath's values, which `reference.py` writes.

use std::vec::Vec;

use super::Real;

fn function<T: Real>(name: &str) -> fn(T) -> T {
    match name {
        "exp_m1" => T::exp_m1,
        "ln_1p" => T::ln_1p,
        "asinh" => T::asinh,
        "acosh" => T::acosh,
        "atanh" => T::atanh,
        "softplus" => T::softplus,
        "sigmoid" => T::sigmoid,
        "erf" => T::erf,
        "erfc" => T::erfc,
        "ln_gamma" => T::ln_gamma,
        "digamma" => T::digamma,
        "trigamma" => T::trigamma,
        _ => panic!("no function is called {name}"),
    }
}

/// What an error is relative to: the value, except where it is a difference of terms that has roots.
fn size(name: &str, x: f64, exact: f64) -> f64 {
    match name {
        "digamma" => exact.abs().max(1.0 + x.abs().ln_1p()),
        "ln_gamma" if x < 0.0 => exact.abs().max(1.0),
        _ => exact.abs(),
    }
}

fn compare<T: Real>() {
    let mut lines = include_str!("reference.txt").lines();
    let names: Vec<&str> = lines.next().unwrap().split(' ').skip(1).collect();
    let mut compared = 0;
    for line in lines {
        let mut numbers = line.split(' ').map(|number| number.parse::<f64>().unwrap());
        let x = numbers.next().unwrap();
        for (&name, exact) in names.iter().zip(numbers).filter(|_| T::of(x).to_f64() == x) {
            let (found, rounded) = (function::<T>(name)(T::of(x)), T::of(exact));
            let allowed = 5.0 * T::EPSILON.to_f64() * size(name, x, exact).max(T::TINY.to_f64());
            let is_close = rounded.is_finite() && (found.to_f64() - exact).abs() <= allowed;
            let agrees = is_close || found == rounded || (found.is_nan() && exact.is_nan());
            assert!(agrees, "{name}({x:e}) = {found:e}, not {exact:e}");
            compared += 1;
        }
    }
    assert!(compared > 500);
}

#[test]
fn special_functions_are_accurate_into_the_tails() {
    compare::<f64>();
    compare::<f32>();
}

fn check_edges<T: Real>() {
    let (infinity, nan) = (f64::INFINITY, f64::NAN);
    let arguments = [-infinity, -1e30, -1.0, 0.0, infinity, nan];
    let cases = [
        ("exp_m1", [-1.0, -1.0, -0.632_120_559, 0.0, infinity, nan]),
        ("ln_1p", [nan, nan, -infinity, 0.0, infinity, nan]),
        ("asinh", [-infinity, -69.770_699_970, -0.881_373_587, 0.0, infinity, nan]),
        ("acosh", [nan, nan, nan, nan, infinity, nan]),
        ("atanh", [nan, nan, -infinity, 0.0, nan, nan]),
        ("softplus", [0.0, 0.0, 0.313_261_688, core::f64::consts::LN_2, infinity, nan]),
        ("sigmoid", [0.0, 0.0, 0.268_941_421, 0.5, 1.0, nan]),
        ("erf", [-1.0, -1.0, -0.842_700_793, 0.0, 1.0, nan]),
        ("erfc", [2.0, 2.0, 1.842_700_793, 1.0, 0.0, nan]),
        ("ln_gamma", [infinity, infinity, infinity, infinity, infinity, nan]),
        ("digamma", [nan, nan, nan, -infinity, infinity, nan]),
        ("trigamma", [nan, infinity, infinity, infinity, 0.0, nan]),
    ];
    for (name, values) in cases {
        for (x, exact) in arguments.into_iter().zip(values) {
            let found = function::<T>(name)(T::of(x)).to_f64();
            let agrees = found == exact || (found / exact - 1.0).abs() < 1e-6;
            assert!(agrees || (found.is_nan() && exact.is_nan()), "{name}({x:e}) = {found:e}, not {exact:e}");
        }
    }
}

#[test]
fn poles_limits_and_edges_of_domains_have_their_values() {
    check_edges::<f64>();
    check_edges::<f32>();
}
