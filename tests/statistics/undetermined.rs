//! What a fit says of data that cannot determine it.

use opt_core::prelude::*;

use crate::poor_starts::Cooling;
use crate::{Decay, sample};

fn last_line(x: &[f64], y: &[f64]) -> String {
    let text =
        Cooling { x, y, least: -f64::INFINITY }.solve().map_or_else(|e| e.to_string(), |s| s.to_string());
    text.lines().last().unwrap().to_owned()
}

#[test]
fn the_result_says_what_the_data_lack() {
    let (x, y) = sample(10, 0.0, 0.5, |x| 2.0 * (-x).exp() + 0.5 + 0.01 * (9.0 * x).sin());
    assert!(!last_line(&x, &y).contains("determine"));
    for (text, lack) in [
        (last_line(&x[..2], &y[..2]), "too few points"),
        (last_line(&[2.0; 10], &y), "the points are all alike"),
        (last_line(&x, &[4.0; 10]), "the measured values are all alike"),
    ] {
        assert!(text.contains("the data do not determine `") && text.contains(lack), "{text}");
    }
}

#[test]
fn a_rate_too_fast_for_the_samples_is_named() {
    let (t, y) = sample(20, 0.0, 1.0, |t| if t == 0.0 { 5.0 } else { -0.01 * (2.5 * (t - 1.0)).cos() });
    let solution = Decay { t: &t, y: &y }.solve().unwrap_or_else(|failure| failure.last);
    assert_eq!(Vec::from_iter(solution.undetermined()), ["k"], "{solution}");
}

#[test]
fn a_rate_that_is_near_zero_is_determined() {
    let (t, y) = sample(20, 0.0, 1.0, |t| 5.0 + 0.1 * (2.5 * (t - 9.5)).cos());
    let solution = Decay { t: &t, y: &y }.solve().unwrap();
    assert!(solution.vars.k.abs() < 1e-4 && solution.undetermined().count() == 0, "{solution}");
}

#[test]
fn a_nan_is_named_with_its_index() {
    let failure = Decay { t: &[0.0, 1.0, 2.0, 3.0], y: &[1.0, 0.5, f64::NAN, 0.1] }.solve().unwrap_err();
    assert_eq!(failure.to_string(), "invalid input: element 2 of `y` is NaN");
}
