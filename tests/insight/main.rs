//! Least squares, the analysis of a point, sensitivities, observers and plots.

mod degenerate_points;
mod fit_statistics;
mod least_squares;
mod plots;
mod quadratics;
mod sensitivities;
mod verdicts;
mod watching;

use opt_core::prelude::SVector;

fn at<const N: usize>(values: [f64; N]) -> SVector<f64, N> {
    SVector::from(values)
}

/// Asserts that each value is within `tolerance` of the expected one, relative to it however small.
#[track_caller]
fn assert_digits(found: &[f64], expected: &[f64], tolerance: f64) {
    let ratios: Vec<f64> = found.iter().zip(expected).map(|(found, expected)| found / expected).collect();
    opt_workspace::assert_close(&ratios, &vec![1.0; expected.len()], tolerance);
}
