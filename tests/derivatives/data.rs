//! Sums over data whose length is known only at run time.

use num_dual::DualNum;
use opt_core::prelude::*;

use crate::oracle::{check, is_sum_of_squares, random_point, real, total};

#[test]
fn a_weighted_fit_with_a_prior() {
    let (t, y, sigma) = (random_point(1, 9), random_point(2, 9), random_point(3, 9));
    let problem = problem! {
        var a, k, c;
        min 0.5 * sum((a * exp(-k^2 * t[i]) + c - y[i])^2 / sigma[i] for i in 0..t.len()) + 3 * (k - 1)^2 + 7;
    };
    assert!(is_sum_of_squares(&problem));
    check(&problem, |v| {
        let terms = (0..9).map(|i| (v[0] * (-v[1] * v[1] * t[i]).exp() + v[2] - y[i]).powi(2) / sigma[i]);
        vec![total(terms) * 0.5 + (v[1] - 1.0).powi(2) * 3.0 + 7.0]
    });
}

#[test]
fn sums_inside_functions_and_inside_other_sums() {
    let t = random_point(4, 6);
    let problem = problem! {
        var a, b;
        let mean = sum(sin(a * t[i]) for i in 0..t.len()) / t.len();
        min ln(sum(exp(b * t[i] - mean) for i in 0..t.len())) * mean;
        subject to
            sum(sqrt(1 + sum((a * t[i] - b * t[j])^2 for j in 0..i)) for i in 0..t.len()) <= 0,
            sum(a * b + i * a for i in 1..=t.len()) == sum(t[i] for i in 0..t.len());
    };
    check(&problem, |v| {
        let (a, b) = (v[0], v[1]);
        let mean = total(t.iter().map(|&t| (a * t).sin())) / 6.0;
        vec![
            total(t.iter().map(|&t| (b * t - mean).exp())).ln() * mean,
            total((0..6).map(|i| (total((0..i).map(|j| (a * t[i] - b * t[j]).powi(2))) + 1.0).sqrt())),
            a * b * 6.0 + a * 21.0 - t.iter().sum::<f64>(),
        ]
    });
}

#[test]
fn filters_keep_reads_inside_the_data() {
    let y = random_point(5, 7);
    let problem = problem! {
        var a, b;
        min sum((a * y[i - 1] + b^2 - y[i])^2 for i in 0..y.len() if i > 0 && y[i] > 0.4)
            + sum(if i + 1 < y.len() { (a * b - y[i + 1])^2 } else { 0 } for i in 0..y.len());
    };
    assert!(is_sum_of_squares(&problem));
    check(&problem, |v| {
        let lagged = (1..7).filter(|&i| y[i] > 0.4).map(|i| (v[0] * y[i - 1] + v[1] * v[1] - y[i]).powi(2));
        vec![total(lagged) + total(y[1..].iter().map(|&y| (v[0] * v[1] - y).powi(2)))]
    });
}

#[test]
fn rows_of_data_meet_vectors_of_variables() {
    problem! {
        struct Centre<'a> { points: &'a [[f64; 10]] }
        var c[10], r;
        min sum((norm(c - points[i]) - r)^2 for i in 0..points.len()) + sum((k * sum(c) - r)^2 for k in 1..30);
    }
    let points: Vec<[f64; 10]> = (0..5).map(|i| random_point(i, 10).try_into().unwrap()).collect();
    check(&Centre { points: &points }, |v| {
        let distance = |point: &[f64; 10]| total((0..10).map(|j| (v[j] - point[j]).powi(2))).sqrt();
        let sum = total(v[..10].iter().copied());
        let prior = total((1..30).map(|k| (sum * f64::from(k) - v[10]).powi(2)));
        vec![total(points.iter().map(|point| (distance(point) - v[10]).powi(2))) + prior]
    });
}

#[test]
fn a_long_sum_of_fixed_length() {
    let t = random_point(6, 50_000);
    let problem = problem! { var a; min sum(cos(a * t[i]) for i in 0..50_000); };
    check(&problem, |v| vec![t.iter().fold(real(0.0), |sum, &t| sum + (v[0] * t).cos())]);
}
