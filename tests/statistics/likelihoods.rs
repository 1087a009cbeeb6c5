use opt_core::analysis::Cause;
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::{Logistic, X, Y};

problem! {
    struct Normal<'a> { y: &'a [f64], least_mean: f64 }
    min sum(ln(deviation) + ((y[i] - mean) / deviation)^2 / 2 for i in 0..y.len());
    bounds mean >= least_mean, deviation >= 0;
    start deviation = 1;
}

#[test]
fn a_normal_sample_has_the_textbook_errors() {
    let normal = Normal { y: &Y, least_mean: -99.0 };
    let estimate = normal.likelihood_statistics(&normal.solve().unwrap()).unwrap();
    let mean = Y.iter().sum::<f64>() / 10.0;
    let variance = Y.iter().map(|y| (y - mean).powi(2)).sum::<f64>() / 10.0;
    assert_close(estimate.covariance().as_slice(), &[variance / 10.0, 0.0, 0.0, variance / 20.0], 1e-7);
}

#[test]
fn a_variable_on_its_bound_is_held() {
    // About a mean of 5, the squares are 1, 1, 49 and 49.
    let normal = Normal { y: &[4.0, 4.0, -2.0, -2.0], least_mean: 5.0 };
    let estimate = normal.likelihood_statistics(&normal.solve().unwrap()).unwrap();
    let table = "\
variable                    value standard error
mean                        5.000           held
deviation                   5.000          1.768";
    assert_eq!(format!("{estimate:.3}"), table);
    assert_close(estimate.correlation().as_slice(), &[0.0, 0.0, 0.0, 1.0], 1e-14);
}

#[test]
fn a_logistic_regression_agrees_with_statsmodels() {
    let logistic = Logistic { x: &X, hit: &[0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 0.0, 1.0, 1.0, 1.0] };
    let estimate = logistic.likelihood_statistics(&logistic.solve().unwrap()).unwrap();
    assert_close(
        estimate.covariance().as_slice(),
        &[2.762259154, -0.7477353986, -0.7477353986, 0.2627014833],
        1e-7,
    );
    let range = estimate.confidence_intervals(0.95).unwrap();
    assert_close(
        &[range.lower.offset, range.upper.offset, range.lower.slope, range.upper.slope],
        &[-5.687201312, 0.8277368437, -0.2304292777, 1.778706785],
        1e-7,
    );
}

#[test]
fn shares_that_add_up_to_one_have_the_multinomial_covariance() {
    let counts = [50.0, 30.0, 20.0];
    let shares = problem! {
        #[method(sqp)]
        var p[3];
        max sum(counts[i] * ln(p[i]) for i in 0..3);
        subject to p[0] + p[1] + p[2] == 1;
        bounds p >= 0;
    };
    let estimate = shares.likelihood_statistics(&shares.solve().unwrap()).unwrap();
    let p = SVector::from(counts) / 100.0;
    assert_close(
        (estimate.covariance() * 100.0).as_slice(),
        (SMatrix::from_diagonal(&p) - p * p.transpose()).as_slice(),
        1e-7,
    );
}

#[test]
fn a_curved_constraint_lends_its_curvature() {
    // A mean direction with a resultant of length 5 has a variance of 1/5 along the circle.
    let heading =
        problem! { #[method(sqp)] max 3 * x + 4 * y; subject to x^2 + y^2 == 1; start x = 1, y = 1; };
    let estimate = heading.likelihood_statistics(&heading.solve().unwrap()).unwrap();
    assert_close(&[estimate.predict(|vars| vars.y.atan2(vars.x)).standard_error], &[0.2_f64.sqrt()], 1e-7);
}

#[test]
fn only_the_product_of_two_variables_is_determined() {
    for (first, error) in [(0.3, -1e-8), (2.0, -1e-6), (7.0, 1e-5), (0.6, 1e-7)] {
        let counts = problem! { max sum(Y[i] * ln(a * b) - a * b for i in 0..10); start a = first, b = 1; };
        let mut solution = counts.solve().unwrap();
        // On one side of the valley's floor the Hessian is definite, and on the other indefinite.
        solution.vars.a *= 1.0 + error;
        assert_eq!(counts.likelihood_statistics(&solution).unwrap_err().cause, Cause::Undetermined(1));
    }
}

#[test]
fn other_data_and_a_saddle_are_no_solution() {
    let solution = Normal { y: &Y, least_mean: -99.0 }.solve().unwrap();
    let error = Normal { y: &X, least_mean: -99.0 }.likelihood_statistics(&solution).unwrap_err();
    assert_eq!(error.cause, Cause::NotASolution);

    let wells = problem! { min (x^2 - 1)^2; start x = 2; };
    let mut top = wells.solve().unwrap();
    top.vars.x = 0.0;
    assert_eq!(wells.likelihood_statistics(&top).unwrap_err().cause, Cause::NotASolution);
}
