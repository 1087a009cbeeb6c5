//! Tables, and the special functions in their tails.

use opt_core::generated::{Definition, Shape, Smoothness};
use opt_core::prelude::*;
use opt_core::table::{Spline, Surface};
use opt_workspace::assert_close;

use crate::oracle::{Dual, check_at, real};

#[test]
fn a_table_of_data_of_literals_or_of_variables() {
    problem! {
        struct Tables<'a> { xs: &'a [f64], ys: Vec<f64> }
        var x, heights[3];
        subject to interp(x^2, xs, ys)^2 == 0, interp(x, [0, 1, 2], [0, 2, 3]) == 0, interp(x, xs, heights) == 0;
    }
    assert_eq!(<Tables<'_> as Definition>::Shape::smoothness(), Smoothness::Kinked("interp"));
    let line = |x: Dual, ys: [Dual; 3]| {
        if x.re < 1.0 { ys[0] + (ys[1] - ys[0]) * x } else { ys[1] + (ys[2] - ys[1]) * (x - 1.0) }
    };
    for x in [-0.5, 0.7, 1.2, 3.0] {
        check_at(&Tables { xs: &[0.0, 1.0, 2.0], ys: vec![1.0, 5.0, 4.0] }, &[x, 0.3, 0.9, 0.2], |v| {
            let first = line(v[0] * v[0], [1.0, 5.0, 4.0].map(real));
            vec![
                real(0.0),
                first * first,
                line(v[0], [0.0, 2.0, 3.0].map(real)),
                line(v[0], [v[1], v[2], v[3]]),
            ]
        });
    }
}

/// The natural spline through (0, 0), (1, 1) and (2, 0) is `(3 x - x³) / 2` up to 1.
#[test]
fn splines_in_one_and_two_dimensions() {
    let (knots, hump) = ([0.0, 1.0, 2.0], [0.0, 1.0, 0.0]);
    let curves = [1.0, 2.0].map(|height| Spline::new(knots, hump.map(|y| y * height)).unwrap());
    let surface = Surface::new(knots, knots, &hump.map(|row| hump.map(|y| y * row))).unwrap();
    let problem = problem! {
        var x, y;
        min sum(curve.value(x * y) for curve in curves);
        subject to surface.value(x, y^2) == 0, surface.value(x, x) == 0;
    };
    let hump = |x: Dual| (x * 3.0 - x * x * x) / 2.0;
    check_at(&problem, &[0.4, 0.7], |v| {
        vec![hump(v[0] * v[1]) * 3.0, hump(v[0]) * hump(v[1] * v[1]), hump(v[0]) * hump(v[0])]
    });
}

#[test]
fn slopes_in_the_tails_keep_their_digits() {
    let problem =
        problem! { var x[4]; min sigmoid(x[0]) + softplus(x[1]) + erfc(x[2]) + log_sum_exp(x[3], 800) };
    let gradient = problem.gradient(&[40.0, -700.0, 20.0, 800.0].into());
    let expected =
        [(-40.0_f64).exp(), (-700.0_f64).exp(), -std::f64::consts::FRAC_2_SQRT_PI * (-400.0_f64).exp(), 0.5];
    assert_close(gradient.component_div(&SVector::from(expected)).as_slice(), &[1.0; 4], 1e-13);
}

/// At 1, the derivatives of `ln_gamma` are minus Euler's constant and `π² / 6`.
#[test]
fn ln_gamma_at_one() {
    let problem = problem! { var x; min ln_gamma(x) };
    let (x, pi) = (SVector::from([1.0]), std::f64::consts::PI);
    let found = [problem.gradient(&x)[0], problem.lagrangian_hessian(&x, &SVector::zeros())[0]];
    assert_close(&found, &[-0.577_215_664_901_532_9, pi * pi / 6.0], 1e-14);
}
