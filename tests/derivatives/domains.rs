//! Kinks, and points where the plain chain rule gives NaN although a derivative exists.

use opt_core::prelude::*;

/// Asserts the gradient and the Hessian of a model in `x` and `y`.
macro_rules! assert_derivatives {
    ({ $($model:tt)* } at $point:expr => $gradient:expr, $hessian:expr) => {
        let problem = problem! { var x, y; $($model)* };
        assert_eq!(problem.gradient(&SVector::from($point)), SVector::from($gradient));
        assert_eq!(problem.hessian(&SVector::from($point)), SMatrix::from($hessian));
    };
}

const FLAT: [[f64; 2]; 2] = [[0.0; 2]; 2];
const BOWL: [[f64; 2]; 2] = [[2.0, 0.0], [0.0, 2.0]];

#[test]
fn powers_of_a_length_at_the_origin() {
    assert_derivatives!({ min sqrt(x^2 + y^2)^3 } at [0.0, 0.0] => [0.0, 0.0], FLAT);
    assert_derivatives!({ min (x^2 + y^2)^1.5 + hypot(x, y)^3 } at [0.0, 0.0] => [0.0, 0.0], FLAT);
    assert_derivatives!({ min sqrt(x^2 + y^2)^2 } at [0.0, 0.0] => [0.0, 0.0], BOWL);
    assert_derivatives!({ min hypot(x, y) * hypot(x, y) } at [0.0, 0.0] => [0.0, 0.0], BOWL);
    assert_derivatives!({ min norm([x, y])^2 + y } at [0.0, 0.0] => [0.0, 1.0], BOWL);
}

#[test]
fn a_power_of_a_long_length_at_the_origin() {
    let problem = problem! { var x[60]; min norm(x)^3 + norm(x)^2; };
    assert_eq!(problem.gradient(&SVector::zeros()), SVector::<f64, 60>::zeros());
    assert_eq!(problem.hessian(&SVector::zeros()), SMatrix::<f64, 60, 60>::identity() * 2.0);
}

#[test]
fn a_squared_root_keeps_its_domain_and_has_its_slope() {
    assert_derivatives!({ min sqrt(x)^2 + y } at [0.0, 0.0] => [1.0, 1.0], FLAT);
    assert!(problem! { var x; min sqrt(x)^2 }.objective(&SVector::from([-1.0])).is_nan());
}

#[test]
fn powers_of_zero() {
    let (zero, one, two) = (0.0, 1.0, 2.0);
    assert_derivatives!({ min x^0 + y^1 } at [0.0, 0.0] => [0.0, 1.0], FLAT);
    assert_derivatives!({ min x^zero + y^one } at [0.0, 0.0] => [0.0, 1.0], FLAT);
    assert_derivatives!({ min x^two + y^two + x^2.3 } at [0.0, 0.0] => [0.0, 0.0], BOWL);
    assert_derivatives!({ min 0^x + zero^y } at [2.0, 0.5] => [0.0, 0.0], FLAT);
    assert_derivatives!({ min x^y } at [0.0, 3.0] => [0.0, 0.0], FLAT);
}

#[test]
fn whole_exponents_take_a_negative_base() {
    let two = 2.0;
    assert_derivatives!({ min x^2.0 + y^two } at [-3.0, -1.0] => [-6.0, -2.0], BOWL);
}

#[test]
fn a_saturated_logistic_is_flat() {
    assert_derivatives!({ min 1 / (1 + exp(x)) + (1 + exp(-y))^-1 } at [1e3, -1e3] => [0.0, 0.0], FLAT);
    assert_derivatives!({ min exp(x) / (1 + exp(x)) + 3 * exp(y) / (exp(y) + 2) } at [1e3, -1e3] => [0.0, 0.0], FLAT);
    assert_derivatives!({ min tanh(x) + 1 / cosh(y) + atan(exp(x)) } at [1e3, 1e3] => [0.0, 0.0], FLAT);
    assert_derivatives!({ min exp(-exp(x)) + 1 / (1 + 10^y)^2 } at [1e3, 1e3] => [0.0, 0.0], FLAT);
}

#[test]
fn the_untaken_branch_does_not_count() {
    assert_derivatives!({ min if x > 0 { y * sqrt(x) + ln(x) } else { x^2 + y^2 } } at [-1.0, 1.0] => [-2.0, 2.0], BOWL);
    assert_derivatives!({ min if x != 0 { sin(x) / x } else { 1 } + max(ln(y), 0) } at [0.0, 0.0] => [0.0, 0.0], FLAT);
}

#[test]
fn a_zero_multiplier_hides_an_infinite_curvature() {
    assert_derivatives!({ min x^2 + y^2; subject to sqrt(x) + 1 / y >= 1 } at [0.0, 0.0] => [0.0, 0.0], BOWL);
}

#[test]
fn a_kink_has_the_slope_of_the_branch_taken() {
    assert_derivatives!({ min abs(x) + 3 * abs(y) } at [0.0, -1.0] => [1.0, -3.0], FLAT);
    assert_derivatives!({ min min(x, y) + 3 * max(x, y) } at [1.0, 1.0] => [4.0, 0.0], FLAT);
    assert_derivatives!({ min if x < y { x } else { y } } at [1.0, 1.0] => [0.0, 1.0], FLAT);
    assert_derivatives!({ min 2 * huber(x, 1) + huber(y, 1) } at [1.0, -5.0] => [2.0, -1.0], [[2.0, 0.0], [0.0, 0.0]]);
}

#[test]
fn what_is_really_infinite_or_undefined_stays_so() {
    let problem = problem! { var x, y; min sqrt(x) + max(0, ln(y)) };
    assert_eq!(problem.gradient(&SVector::from([0.0, 2.0])), SVector::from([f64::INFINITY, 0.5]));
    assert!(problem.gradient(&SVector::from([-1.0, 2.0]))[0].is_nan());
    assert!(problem.objective(&SVector::from([1.0, -2.0])).is_nan());
}
