use opt_core::analysis::{Cause, Fit};
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::{Decay, Line, X, Y};

fn fit(x: &[f64], y: &[f64]) -> Result<Fit<Line<'static>>, opt_core::analysis::Error> {
    let line = Line { x, y };
    line.fit_statistics(&line.solve().unwrap())
}

#[test]
fn intervals_and_correlations_of_a_line_agree_with_statsmodels() {
    let fit = fit(&X, &Y).unwrap();
    let range = fit.confidence_intervals(0.95).unwrap();
    assert_close(
        &[range.lower.offset, range.upper.offset, range.lower.slope, range.upper.slope],
        &[-0.1021337582, 1.43797823, 1.025272369, 1.387526335],
        1e-9,
    );
    let correlation = -0.8114839641;
    assert_close(fit.correlation().as_slice(), &[1.0, correlation, correlation, 1.0], 1e-9);
    assert_close(&[fit.correlation_with(|vars| vars.slope).offset], &[correlation], 1e-9);
}

#[test]
fn a_known_variance_gives_normal_intervals() {
    let fit = fit(&X, &Y).unwrap().with_variance(1.0);
    let margin = fit.confidence_intervals(0.95).unwrap().upper.slope - fit.vars.slope;
    assert_close(&[margin / fit.standard_errors.slope], &[1.959_963_985], 1e-9);
}

#[test]
fn the_curve_has_the_same_error_whatever_the_offsets() {
    for (across, up, tolerance) in [(0.0, 0.0, 1e-8), (1e7, 0.0, 1e-5), (0.0, 1e9, 1e-4)] {
        let fit = fit(&X.map(|x| x + across), &Y).unwrap();
        let curve = fit.predict(|vars| up + vars.offset + vars.slope * (7.0 + across));
        let band = curve.confidence_interval(0.95).unwrap();
        assert_close(
            &[curve.standard_error, band.lower - up, band.upper - up],
            &[0.3403400386, 8.327892163, 9.897543236],
            tolerance,
        );
    }
}

#[test]
fn a_derived_quantity_has_the_error_of_its_tangent() {
    let decay = Decay { t: &[0.0, 1.0, 2.0, 3.0, 4.0], y: &[2.02, 1.19, 0.75, 0.44, 0.28] };
    let fit = decay.fit_statistics(&decay.solve().unwrap()).unwrap();
    let lifetime = fit.predict(|vars| 1.0 / vars.k);
    assert_close(&[lifetime.standard_error * fit.vars.k.powi(2) / fit.standard_errors.k], &[1.0], 1e-8);
    assert_eq!(format!("{:.1}", fit.predict(|_| 2.0)), "2.0 ± 0.0");
}

#[test]
fn single_precision_has_the_same_statistics() {
    let line = problem! { #[scalar(f32)] var offset, slope; min sum((offset + slope * X[i] - Y[i])^2 for i in 0..10); };
    let curve =
        line.fit_statistics(&line.solve().unwrap()).unwrap().predict(|vars| vars.offset + vars.slope * 7.0);
    let band = curve.confidence_interval(0.95).unwrap();
    assert_close(
        &[curve.standard_error, band.lower, band.upper].map(f64::from),
        &[0.3403400386, 8.327892163, 9.897543236],
        1e-4,
    );
}

#[test]
fn a_level_is_a_probability() {
    for level in [0.0, 1.0, 95.0, f64::NAN] {
        let message = fit(&X, &Y).unwrap().confidence_intervals(level).unwrap_err().to_string();
        assert_eq!(message, "invalid input: the option `level` must be between 0 and 1, such as 0.95");
    }
}

#[test]
fn too_few_points_and_points_all_alike_are_told_apart() {
    for count in [1, 2] {
        assert!(fit(&X[..count], &Y[..count]).unwrap_err().to_string().starts_with("too few points"));
    }
    let alike = fit(&[3.0; 10], &Y).unwrap_err();
    assert!(alike.cause == Cause::Undetermined(1) && alike.to_string().contains("all alike"), "{alike}");

    let product = problem! { min sum((a * b * X[i] - Y[i])^2 for i in 0..10); start a = 1, b = 1; };
    let error = product.fit_statistics(&product.solve().unwrap()).unwrap_err();
    assert!(error.to_string().contains("other variables can undo it"), "{error}");
}

#[test]
fn flat_data_determine_no_rate_unless_the_rate_is_zero() {
    for level in [1.0, 20.3, 1234.5] {
        let y = [level; 10];
        let cooling = problem! { min sum((c + a * exp(-k * X[i]) - y[i])^2 for i in 0..10); start c = 1, a = 1, k = 1; };
        let message = cooling.fit_statistics(&cooling.solve().unwrap()).unwrap_err().to_string();
        assert!(message.contains("`k`") && message.contains("values are all alike"), "{message}");
    }
    let decay = Decay { t: &X, y: &[20.3; 10] };
    assert!(decay.fit_statistics(&decay.solve().unwrap()).unwrap().standard_errors.k < 1e-9);
}

#[test]
fn tiny_data_are_not_taken_for_flat() {
    let (t, y) = ([0.0, 1.0, 2.0, 3.0, 4.0], [2.02, 1.19, 0.75, 0.44, 0.28]);
    let (usual, tiny) = (Decay { t: &t, y: &y }, Decay { t: &t, y: &y.map(|y| 1e-20 * y) });
    let mut solution = usual.solve().unwrap();
    let expected = usual.fit_statistics(&solution).unwrap().standard_errors.k;
    solution.vars.a *= 1e-20;
    assert_close(&[tiny.fit_statistics(&solution).unwrap().standard_errors.k / expected], &[1.0], 1e-9);
}
