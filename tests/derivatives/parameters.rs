//! The derivatives by the parameters that `#[sensitivity]` asks for.

use num_dual::DualNum;
use opt_core::generated::{Definition, Parametric, Partial, Shape, Vector};
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::oracle::{Dual, along, random_point, total};

/// The sum of what the model reports for one derivative.
fn partial<S: Shape<Scalar = f64>>(
    model: &impl Parametric<S>,
    x: &[f64],
    what: Partial,
    parameter: usize,
) -> f64 {
    let mut sum = 0.0;
    model.partials(&Vector::from_slice(x), &Vector::filled(0.5), &mut |reported, by, value| {
        sum += if (reported, by) == (what, parameter) { value } else { 0.0 };
    });
    sum
}

/// `functions` takes the variables and then the parameters, and gives the objective and one row.
fn check_partials<S: Shape<Scalar = f64>>(
    model: &impl Parametric<S>,
    (x, parameters): (&[f64], &[f64]),
    functions: impl Fn(&[Dual]) -> Vec<Dual>,
) {
    let all = [x, parameters].concat();
    for (parameter, variable) in (0..parameters.len()).flat_map(|p| (0..x.len()).map(move |j| (p, j))) {
        let duals = along(&functions, &all, x.len() + parameter, variable);
        let found = [Partial::Objective, Partial::Row(0), Partial::LagrangianSlope(variable)];
        let expected = [duals[0].eps1, duals[1].eps1, duals[0].eps1eps2 + 0.5 * duals[1].eps1eps2];
        assert_close(&found.map(|what| partial(model, x, what, parameter)), &expected, 1e-10);
    }
}

fn positions<S: Shape, M: Parametric<S>>(_: &M) -> M::Named<usize> {
    M::named(|position| position)
}

#[test]
fn fields_in_functions_and_bounds() {
    problem! {
        #[sensitivity]
        struct Small<'a> { gain: f64, data: &'a [f64], target: [f64; 2], count: usize, unused: f64 }
        var x[2];
        min norm_squared(x - target) * exp(gain) + sum(sin(gain * data[i] * x[0]) for i in 0..count);
        subject to gain <= x[0] * x[1] / target[1] <= 3 * target[0];
        bounds x[1] >= gain^2, x[0] <= target[1];
    }
    let problem = Small { gain: 0.3, data: &[1.0, 2.0], target: [0.7, 1.1], count: 2, unused: 0.0 };
    let (model, x) = (problem.bind().unwrap(), [0.4, 0.9]);
    let named = positions(&model);
    assert_eq!((named.gain, named.target, named.unused), (0, [1, 2], 3));
    check_partials(&model, (&x, &[0.3, 0.7, 1.1, 0.0]), |v| {
        let fit = (v[2] * v[0]).sin() + (v[2] * v[0] * 2.0).sin();
        vec![((v[0] - v[3]).powi(2) + (v[1] - v[4]).powi(2)) * v[2].exp() + fit, v[0] * v[1] / v[4]]
    });
    let of_bounds = [
        (Partial::Lower(1), 0),
        (Partial::Upper(0), 2),
        (Partial::RowLower(0), 0),
        (Partial::RowUpper(0), 1),
    ];
    assert_close(&of_bounds.map(|(what, by)| partial(&model, &x, what, by)), &[0.6, 1.0, 1.0, 3.0], 1e-15);
}

#[test]
fn captured_arrays_inside_wide_sums() {
    let (x, weights) = (random_point(1, 25), random_point(2, 25));
    let problem = problem! {
        #[sensitivity]
        var x[25];
        min dot(weights, x)^3 + sum(exp(weights[i] * x[24 - i]) for i in 0..25);
        subject to norm_squared(x - weights) * sum(x) <= 1;
    };
    let model = problem.bind().unwrap();
    assert_eq!(positions(&model).weights[24], 24);
    check_partials(&model, (&x, &weights), |v| {
        let (x, w) = v.split_at(25);
        let objective =
            total((0..25).map(|i| w[i] * x[i])).powi(3) + total((0..25).map(|i| (w[i] * x[24 - i]).exp()));
        vec![objective, total((0..25).map(|i| (x[i] - w[i]).powi(2))) * total(x.iter().copied())]
    });
}

#[test]
fn parameters_inside_a_recurrence() {
    problem! {
        #[sensitivity]
        struct Decay { rate: f64, first: [f64; 2], steps: usize }
        var x;
        let s = { let mut s = first; for _ in 0..steps { s = [rate * sin(s[0]), s[1] * x + s[0]]; } s };
        min s[1]^2;
        subject to s[0] * x <= 1;
    }
    let problem = Decay { rate: 0.9, first: [0.7, 1.1], steps: 3 };
    check_partials(&problem.bind().unwrap(), (&[0.4], &[0.9, 0.7, 1.1]), |v| {
        let s = (0..3).fold([v[2], v[3]], |s, _| [v[1] * s[0].sin(), s[1] * v[0] + s[0]]);
        vec![s[1] * s[1], s[0] * v[0] - 1.0]
    });
}
