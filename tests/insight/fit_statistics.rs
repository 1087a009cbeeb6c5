//! Standard errors and covariances, against certified values and closed forms.

use opt_core::analysis::Cause;
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::assert_digits;
use crate::least_squares::{Decay, MISRA_1A, Saturation};

#[test]
fn the_standard_errors_are_the_certified_ones() {
    let fit = MISRA_1A.fit_statistics(&MISRA_1A.solve().unwrap()).unwrap();
    assert_eq!(fit.degrees_of_freedom, 12);
    let found = [fit.residual_norm.powi(2), fit.standard_errors.level, fit.standard_errors.rate];
    assert_digits(&found, &[1.2455138894e-1, 2.7070075241, 7.2668688436e-6], 1e-7);
}

problem! {
    #[method(gill_murray)]
    struct Line { weight: [f64; 5], steepest: f64 }
    var offset, slope;
    min sum(weight[i] * (offset + slope*i - i^2)^2 for i in 0..5) + 7;
    bounds slope <= steepest;
}

#[test]
fn a_straight_line_has_the_textbook_covariance() {
    // On 0..4 the mean is 2, the centred squares sum to 10, and the residuals' squares to 14.
    let line = Line { weight: [1.0; 5], steepest: 9.0 };
    let fit = line.fit_statistics(&line.solve().unwrap()).unwrap();
    assert_close(&[fit.variance], &[14.0 / 3.0], 1e-13);
    assert_close((fit.covariance() / fit.variance).as_slice(), &[0.6, -0.2, -0.2, 0.1], 1e-13);
    let known = fit.with_variance(10.0);
    assert_close(
        &[known.standard_errors.slope, known.covariance_with(|vars| vars.slope).offset],
        &[1.0, -2.0],
        1e-13,
    );
}

#[test]
fn points_of_no_weight_do_not_count() {
    let statistics = |weight| {
        let line = Line { weight, steepest: 9.0 };
        line.fit_statistics(&line.solve().unwrap())
            .map(|fit| fit.degrees_of_freedom)
            .map_err(|error| error.cause)
    };
    assert_eq!(statistics([1.0, 0.0, 2.0, 0.0, 1.0]), Ok(1));
    assert_eq!(statistics([1.0, 0.0, 0.0, 0.0, 1.0]), Err(Cause::NoDegreesOfFreedom));
    assert_eq!(statistics([1.0, 1.0, -0.1, 1.0, 1.0]), Err(Cause::NotASumOfSquares));
}

#[test]
fn a_variable_on_its_bound_is_held() {
    let line = Line { weight: [1.0; 5], steepest: 3.0 };
    let table = "\
residual norm               4.899
degrees of freedom              4

variable                    value standard error
offset                      0.000          1.095
slope                       3.000           held";
    let mut fit = line.fit_statistics(&line.solve().unwrap()).unwrap();
    assert_close(&[fit.vars.offset, fit.standard_errors.offset], &[0.0, 1.2f64.sqrt()], 1e-12);
    fit.vars.offset = 0.0;
    assert_eq!(format!("{fit:.3}"), table);
}

#[test]
fn an_equality_removes_a_variable_from_the_count() {
    // Three measured angles of a triangle each keep two thirds of their variance.
    let problem = problem! {
        #[method(sqp)]
        var a, b, c;
        min (a - 61)^2 + (b - 59)^2 + (c - 63)^2;
        subject to a + b + c == 180;
    };
    let fit = problem.fit_statistics(&problem.solve().unwrap()).unwrap();
    assert_eq!(fit.degrees_of_freedom, 1);
    assert_close(fit.covariance().as_slice(), &[2.0, -1.0, -1.0, -1.0, 2.0, -1.0, -1.0, -1.0, 2.0], 1e-12);
}

#[test]
fn statistics_that_do_not_exist_are_errors() {
    let one_time = Decay { t: &[0.7; 4], y: &[1.0, 1.1, 0.9, 1.2] };
    let error = one_time.fit_statistics(&one_time.solve().unwrap()).unwrap_err();
    assert!(error.to_string().starts_with("the data do not determine `k`"), "{error}");

    let other_data = Saturation { t: MISRA_1A.y, y: MISRA_1A.t };
    assert_eq!(other_data.fit_statistics(&MISRA_1A.solve().unwrap()).unwrap_err().cause, Cause::NotASolution);

    let no_squares = problem! { #[method(sqp)] var x; min cosh(x); };
    assert_eq!(
        no_squares.fit_statistics(&no_squares.solve().unwrap()).unwrap_err().cause,
        Cause::NotASumOfSquares
    );
}
