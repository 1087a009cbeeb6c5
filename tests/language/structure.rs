//! What the macro tells the solver about a model.

use opt_core::generated::{Definition, Form, Shape};
use opt_core::prelude::*;

fn objective<P: Definition>(_: &P) -> (Form, bool) {
    (P::Shape::objective_form(), P::Shape::is_sum_of_squares())
}

fn patterns<P: Definition>(_: &P) -> [&'static [[u16; 2]]; 2] {
    [P::Shape::jacobian_pattern(), P::Shape::hessian_pattern()]
}

#[test]
fn linear_rows_can_have_any_coefficients_that_are_free_of_the_variables() {
    fn linear<P: Definition>(_: &P) -> [bool; 8] {
        std::array::from_fn(P::Shape::row_is_linear)
    }
    let p = 2.0;
    let problem = problem! {
        var x, y;
        subject to (x - y) / sqrt(p) <= exp(p), x^1 + 0 * y^3 == y^0, if p > 0 { x } else { -y } >= 0, -(2 * (x + p * y)) <= 1,
            x * y <= 1, p / x <= 1, abs(x) <= 1, if x > 0 { x } else { y } >= 0;
    };
    assert_eq!(linear(&problem), [true, true, true, true, false, false, false, false]);
}

#[test]
fn objectives_are_classed_by_degree_and_as_sums_of_squares() {
    let w = 2.0;
    assert_eq!(objective(&problem! { var x; subject to x >= w }), (Form::Constant, false));
    assert_eq!(objective(&problem! { var x, y; max w * x - y }), (Form::Linear, false));
    assert_eq!(objective(&problem! { var x, y; min x^2 + x * y }), (Form::Quadratic, false));
    assert_eq!(objective(&problem! { var x, y; min x^2 - y^2 }), (Form::Quadratic, false));
    assert_eq!(
        objective(&problem! { var x, y; min (w * x * x + (y - 1)^2) / 2 - w }),
        (Form::Quadratic, true)
    );
    assert_eq!(objective(&problem! { var x, y; max 1 - norm([sin(x), y])^2 }), (Form::General, true));
    assert_eq!(objective(&problem! { var x, y; max sin(x)^2 + y^2 }), (Form::General, false));
}

#[test]
fn patterns_hold_only_structural_nonzeros() {
    let problem =
        problem! { var x[4]; min x[0] * x[2] + x[1]; subject to x[3] + 0 * x[0] == 1, x[3]^2 <= x[1]; };
    assert_eq!(patterns(&problem), [&[[0, 3], [1, 1], [1, 3]][..], &[[2, 0], [3, 3]]]);
}

#[test]
fn a_value_that_is_a_scalar_elsewhere_is_not_taken_for_a_matrix() {
    let dt = 0.1;
    let problem = problem! { var x[2]; subject to dt * x == 0; bounds x[0] <= dt };
    assert_eq!(patterns(&problem)[0], [[0, 0], [1, 1]]);
}
