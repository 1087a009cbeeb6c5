//! Rotations, whose derivatives use functions of their own, and matrices that need pivots.

use num_dual::DualNum;
use opt_core::prelude::*;

use crate::oracle::{Dual, check, check_at, real, total};

/// `exp(K) p` by its series, where `K p` is `v × p`.
fn turned(v: &[Dual], p: [f64; 3]) -> Vec<Dual> {
    let (mut term, mut sum) = (p.map(real), p.map(real));
    for n in 1..70 {
        term = [(1, 2), (2, 0), (0, 1)].map(|(i, j)| (v[i] * term[j] - v[j] * term[i]) / f64::from(n));
        (0..3).for_each(|i| sum[i] += term[i]);
    }
    sum.into()
}

#[test]
fn a_rotation_is_exact_at_zero_and_on_both_sides_of_its_series() {
    let problem = problem! { var v[3]; subject to rotation(v) * [1, 2, 3] == 0 };
    for angle in [0.0, 1e-9, 1e-3, 1.0, 2.999, 3.001, 6.5] {
        check_at(&problem, &[0.6, 0.0, -0.8].map(|part| part * angle), |v| {
            [vec![real(0.0)], turned(v, [1.0, 2.0, 3.0])].concat()
        });
    }
}

#[test]
fn a_system_whose_first_pivot_is_zero() {
    problem! {
        struct Permuted { m: [[f64; 4]; 4] }
        var x[4];
        min sum(solve(m * diag(x), m * sin(x))) + dot(x, inverse(m) * (m * x));
    }
    let m = [[0.0, 2.0, 1.0, 0.0], [0.0, 0.0, 3.0, 1.0], [4.0, 1.0, 0.0, 1.0], [1.0, 0.0, 0.0, 5.0]];
    check(&Permuted { m }, |x| vec![total(x.iter().map(|&x| x.sin() / x + x * x))]);
}

#[test]
fn parts_of_captured_arrays() {
    let (m, tail) = ([[1.0, 2.0], [3.0, 4.0]], [5.0, 6.0]);
    let problem = problem! { var x[2], y[4]; min dot(m.row(1), x) * dot(m.column(1), m.transpose() * x) + dot(concat(x, tail), y) };
    check(&problem, |v| {
        vec![
            (v[0] * 3.0 + v[1] * 4.0) * (v[0] * 10.0 + v[1] * 22.0)
                + v[0] * v[2]
                + v[1] * v[3]
                + v[4] * 5.0
                + v[5] * 6.0,
        ]
    });
}

#[test]
fn captured_matrices_take_their_sizes_from_the_products() {
    let (a, b) = ([[2.0, 1.0], [0.0, 4.0]], [[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]]);
    let problem = problem! {
        var x[2], y[3];
        min transpose(x) * a * x + dot(x, inverse(a) * x) + dot(x, transpose(b) * y) + trace(a * outer(x, x));
    };
    check(&problem, |v| {
        let form = |m: [[f64; 2]; 2]| total((0..4).map(|k| v[k / 2] * v[k % 2] * m[k / 2][k % 2]));
        vec![
            form(a) * 2.0
                + form([[0.5, -0.125], [0.0, 0.25]])
                + total((0..6).map(|k| v[2 + k / 2] * v[k % 2] * b[k / 2][k % 2])),
        ]
    });
}
