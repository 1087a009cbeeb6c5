//! The worked examples of Newton's method and its variants.

use opt_core::method::{DennisSchnabel, GillMurray, Newton};
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::support::{lengths, numbers, trace, with, word};

problem! {
    struct FiveCubic {}
    min a^3 + b^2 + 5.5 * c^2 + d^3 + 2.5 * e^2 + a * b^2 + 6 * a * c + 3 * a * e + 2 * b * d + b^2 * e + 6 * c * e + d * e;
    start a = 0.5, b = 0, c = -1, d = 0.5, e = 0;
}

const FIVE_CUBIC_MINIMUM: [f64; 5] = [1.068442, -0.212081, -0.528712, 0.417652, -0.0991370];

#[test]
fn luenberger_raises_every_pivot_by_the_same_amount() {
    let (outcome, records) = trace!(FiveCubic {}, with!(Luenberger { least_pivot: 0.1 }));
    assert_close(&[records[0].objective], &[2.75], 1e-12);
    assert_close(&numbers(&records[1], "pivots"), &[3., 3., -1., 5. / 3., 1.4], 1e-12);
    assert_close(&numbers(&records[1], "shift"), &[1.1], 1e-12);
    assert_close(&numbers(&records[1], "direction"), &[51.760488, -0.415822, -25., 0.257880, -0.48], 1e-6);
    assert_close(&numbers(&records[1], "slope"), &[-70.044973], 1e-7);
    assert_close(outcome.unwrap().point().as_slice(), &FIVE_CUBIC_MINIMUM, 1e-6);
}

#[test]
fn luenberger_reaches_a_line_of_minima() {
    let (outcome, records) = trace!(problem! {
        #[method(luenberger)]
        min x^2 + y^2 + x * y * z^2;
        start x = 0, y = 0.5, z = 1;
    });
    assert_close(&numbers(&records[1], "pivots"), &[2., 1.5, -2. / 3.], 1e-12);
    assert_close(&numbers(&records[1], "shift"), &[0.676667], 1e-6);
    assert_close(&numbers(&records[1], "direction"), &[-0.0145177, -0.344564, 0.], 1e-6);
    assert_close(&[outcome.unwrap().objective], &[0.], 1e-12);
}

#[test]
fn luenberger_and_newton_take_different_directions_on_an_unbounded_cubic() {
    let cubic = problem! {
        min -(x - 3)^3 / 3 + (y - 4)^2 + (z - 2)^2 + x * y * z;
        start x = 2, y = -3, z = 0;
    };
    let (outcome, records) = trace!(cubic, with!(Luenberger { least_pivot: 0.5 }));
    assert_close(&numbers(&records[1], "pivots"), &[2., 2., -4.5], 1e-12);
    assert_close(&numbers(&records[1], "direction"), &[-103. / 14., 7., -5.], 1e-12);
    assert_eq!(outcome.unwrap_err().reason, Reason::Unbounded);

    let (outcome, records) = trace!(cubic, Newton::default());
    assert_close(&records[1].point, &[2. + 4. / 3., 58. / 9. - 3., 5. / 9.], 1e-12);
    assert!(numbers(&records[1], "slope")[0] < 0.0 && outcome.is_err());
}

#[test]
fn luenberger_finds_exponentials_with_a_cube_unbounded() {
    let (outcome, records) = trace!(problem! {
        #[method(luenberger, least_pivot = 0.5)]
        min exp(2 * x - y) + exp(y - x) - z^3;
        start x = 0, y = 0, z = 1;
    });
    assert_close(&numbers(&records[1], "pivots"), &[5., 0.2, -6.], 1e-12);
    assert_close(&numbers(&records[1], "direction"), &[-0.140688, -0.0895522, 6.], 1e-6);
    assert_eq!(outcome.unwrap_err().reason, Reason::Unbounded);
}

#[test]
fn luenberger_is_displaced_from_a_saddle_that_draws_it_back() {
    // The first displacement, along (1, 1), lies on the ridge that leads back to the origin.
    let (outcome, records) = trace!(problem! {
        #[method(luenberger)]
        min (x + y)^2 + ((x - y)^2 - 1)^2;
        start x = 0, y = 0;
    });
    assert_eq!((word(&records[1], "step"), &records[1].point[..]), ("saddle", &[0.1, 0.1][..]));
    assert_close(&[outcome.unwrap().objective], &[0.], 1e-12);
}

#[test]
fn dennis_schnabel_takes_gershgorins_shift_when_it_is_smaller() {
    let (outcome, records) = trace!(FiveCubic {}, DennisSchnabel::default());
    assert_close(&numbers(&records[1], "shift"), &[6.], 1e-5);
    assert_close(
        &numbers(&records[1], "direction"),
        &[0.338827, -0.0946196, 0.313186, -0.0742120, 0.107147],
        1e-5,
    );
    assert_close(&numbers(&records[1], "slope"), &[-4.863194], 1e-5);
    assert_close(outcome.unwrap().point().as_slice(), &FIVE_CUBIC_MINIMUM, 1e-6);

    let (_, records) = trace!(FiveCubic {}, GillMurray::default());
    assert_close(&numbers(&records[1], "added"), &[3. / 11., 0., 1. / 44., 0., 18.7], 1e-9);
}

#[test]
fn dennis_schnabel_takes_the_largest_addition_when_that_is_smaller() {
    let tilted = |tilt: f64| {
        problem! {
            #[method(dennis_schnabel)]
            min x^2 + 2 * y^2 + 3 * x * y + 3 * y * z^2 + x * y * z + tilt * (z - x - y);
            start x = -1, y = 1, z = 0;
        }
    };
    let (outcome, records) = trace!(tilted(0.0));
    assert_close(&numbers(&records[1], "shift"), &[37. / 24.], 1e-12);
    assert_close(&numbers(&records[1], "direction"), &[-0.395175, 0.0684998, 0.194078], 1e-6);
    assert_eq!(outcome.unwrap_err().reason, Reason::Unbounded);

    let (outcome, records) = trace!(tilted(1.0));
    assert_close(&numbers(&records[1], "direction"), &[-1.5, 1., 0.], 1e-12);
    assert_eq!(outcome.unwrap_err().reason, Reason::Unbounded);
}

#[test]
fn dennis_schnabel_lengthens_its_step_by_a_quadratic_fit() {
    let (outcome, records) = trace!(problem! {
        #[method(dennis_schnabel, line_search = quadratic1, decrease = 0.1)]
        min x^2 + 3 * y^2 + x * y / z;
        start x = 0.25, y = 0.2, z = -0.5;
    });
    assert_close(&numbers(&records[1], "shift"), &[2.6], 1e-5);
    assert_close(&numbers(&records[1], "direction"), &[-0.0542758, -0.0896971, 0.0371568], 1e-5);
    assert_close(&[records[1].step_length, records[1].objective], &[1.774844, 0.0141633], 1e-5);
    assert_close(&records[1].point, &[0.153669, 0.0408017, -0.434052], 1e-5);
    assert_close(&[outcome.unwrap().objective], &[0.], 1e-12);
}

#[test]
fn safeguarded_newton_steps_down_the_gradient_where_the_hessian_is_singular() {
    let model = problem! {
        #[method(safeguarded_newton, orthogonality = 1e-4, decrease = 0.001)]
        min x * y^2 + (2 - x)^2;
        start x = 1, y = 1;
    };
    let (outcome, records) = trace!(model);
    assert_eq!([word(&records[1], "newton"), word(&records[2], "newton")], ["singular", "descent"]);
    assert_close(
        &[numbers(&records[1], "direction"), numbers(&records[2], "direction")].concat(),
        &[1., -2., 0.5, 0.],
        1e-12,
    );
    assert_close(&lengths(&records), &[0.5, 1.], 0.0);
    assert_close(outcome.unwrap().point().as_slice(), &[2., 0.], 1e-12);

    assert_eq!(trace!(model, Newton::default()).0.unwrap_err().reason, Reason::Stalled);
}

#[test]
fn safeguarded_newton_reverses_an_ascent_and_drops_an_orthogonal_direction() {
    let saddle = |x0: f64| problem! { #[method(safeguarded_newton)] min x^2 - y^2; start x = x0, y = 1; };
    for (x0, case, direction) in [(0.5, "ascent", [0.5, 1.]), (1.0, "orthogonal", [-2., 2.])] {
        let (outcome, records) = trace!(saddle(x0));
        assert_eq!(word(&records[1], "newton"), case);
        assert_close(&numbers(&records[1], "direction"), &direction, 1e-12);
        assert_eq!(outcome.unwrap_err().reason, Reason::Unbounded);
    }
}

#[test]
fn the_objectives_of_the_worked_line_searches_are_unbounded() {
    let rational = problem! { #[method(gill_murray)] min x^2 + x * y + 2 * x / y; start x = 1, y = -2; };
    assert_eq!(rational.solve().unwrap_err().reason, Reason::Unbounded);
    let cubic = problem! { #[method(gill_murray)] min x^3 + x * y + 2 * x / y; start x = 1, y = 1; };
    assert_eq!(cubic.solve().unwrap_err().reason, Reason::Unbounded);
}
