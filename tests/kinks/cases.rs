//! Everyday models whose solutions lie on kinks.

use opt_core::prelude::*;

/// SciPy's linprog on the equivalent linear programme gives 6.9.
#[test]
fn a_least_absolute_fit_ignores_an_outlier() {
    let x = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0];
    let y = [1.1, 2.9, 5.2, 6.8, 15.0, 11.1, 12.7];
    let result = problem! {
        var a, b;
        min sum(abs(a + b * x[i] - y[i]) for i in 0..x.len());
    }
    .solve();
    let s = result.unwrap();
    assert!((s.objective - 6.9).abs() < 1e-5, "{s}");
}

/// Soft thresholding: x = 1 - 1/2, and y = 0 because 0.1 < 1/2.
#[test]
fn a_lasso_drops_a_weak_variable() {
    let s = problem! {
        var x, y;
        min (x - 1)^2 + (y - 0.1)^2 + abs(x) + abs(y);
    }
    .solve()
    .unwrap();
    assert!((s.vars.x - 0.5).abs() < 1e-7, "{s}");
    assert!(s.vars.y.abs() < 1e-7, "{s}");
}

/// Chebyshev: the best quadratic to t^3 on [-1, 1] is 3t/4, with error 1/4. The grid holds its extremes.
#[test]
fn a_minimax_fit_finds_chebyshevs_polynomial() {
    let t: [f64; 41] = std::array::from_fn(|i| i as f64 / 20.0 - 1.0);
    let s = problem! {
        var c[3];
        min max(abs(c[0] + c[1] * t[i] + c[2] * t[i]^2 - t[i]^3) for i in 0..41);
    }
    .solve()
    .unwrap();
    assert!((s.objective - 0.25).abs() < 1e-7 && (s.vars.c[1] - 0.75).abs() < 1e-6, "{s}");
    assert_eq!(s.point().len(), 3);
}

/// Ipopt on the smooth form with slack variables gives a Sharpe ratio of 0.5741141.
#[test]
fn turnover_is_capped_in_a_nonconvex_model() {
    let vol = [0.05, 0.12, 0.18, 0.25, 0.4];
    let mean = [0.02, 0.05, 0.07, 0.11, 0.09];
    let cov: [[f64; 5]; 5] =
        std::array::from_fn(|i| std::array::from_fn(|j| vol[i] * vol[j] * if i == j { 1.0 } else { 0.3 }));
    let result = problem! {
        var w[5];
        max dot(mean, w) / sqrt(dot(w, cov * w));
        subject to sum(w) == 1, turnover: sum(abs(w - 0.2)) <= 0.3;
        bounds 0 <= w <= 1;
        start w = 0.2;
    }
    .solve();
    let s = result.unwrap();
    assert!((s.objective - 0.5741141).abs() < 1e-6, "{s}");
}

/// The objective is at least s/2 on the cone, so the answer is its tip.
#[test]
fn the_tip_of_a_cone_is_a_solution() {
    let s = problem! {
        var u[2], s;
        min s + 0.5 * u[0];
        subject to norm(u) <= s;
        start u = 1, s = 2;
    }
    .solve()
    .unwrap();
    assert!(s.objective.abs() < 1e-7, "{s}");
}

problem! {
    struct Fuel { r0: [f64; 3], v0: [f64; 3] }
    const N = 20;
    var r[N + 1][3], v[N + 1][3], u[N][3];
    min sum(norm(u[k]) for k in 0..N);
    subject to r[0] == r0, v[0] == v0, r[N] == 0, v[N] == 0,
        v[k + 1] == v[k] + u[k] for k in 0..N,
        r[k + 1] == r[k] + v[k] + u[k] / 2 for k in 0..N,
        norm(u[k]) <= 1 for k in 0..N;
}

/// A minimum-fuel transfer that coasts. Clarabel and SCS give 5.3093585.
#[test]
fn a_transfer_coasts() {
    let s = Fuel { r0: [30.0, 10.0, 20.0], v0: [1.0, -1.0, 0.0] }.solve().unwrap();
    assert!((s.objective - 5.3093585).abs() < 1e-7 && s.iterations <= 50, "{s}");
}

problem! {
    struct Landing { offset: f64 }
    const N = 40;
    var r[N + 1][3], v[N + 1][3], log_mass[N + 1], u[N][3], s[N];
    let dt = 81 / N;
    max log_mass[N];
    subject to r[0] == [2000, offset, 1500], v[0] == [100, 20, -75], log_mass[0] == ln(1905), r[N] == 0, v[N] == 0,
        v[k + 1] == v[k] + (u[k] + [0, 0, -3.7114]) * dt for k in 0..N,
        r[k + 1] == r[k] + (v[k] + v[k + 1]) * (dt / 2) for k in 0..N,
        log_mass[k + 1] == log_mass[k] - 5.09e-4 * s[k] * dt for k in 0..N,
        thrust: norm(u[k]) <= s[k] for k in 0..N,
        4972 <= s[k] * exp(log_mass[k]) <= 13260 for k in 0..N,
        glide: norm([r[k][0], r[k][1]]) * tan(4 * PI / 180) <= r[k][2] for k in 0..N;
    bounds log_mass >= ln(1000), s >= 0;
    start log_mass = ln(1905), u[k] = [0, 0, 3.7] for k in 0..N, s = 3.7;
}

/// A powered descent from 30 starts. Ipopt, with 1e-12 under the roots, solves all: 7.3128341 from an offset of 500.
#[test]
fn a_powered_descent_is_found_from_every_offset() {
    let mut solver = Solver::<Landing>::new();
    for i in 0..30 {
        let offset = 20.0 * f64::from(i);
        let s =
            solver.solve(&Landing { offset }).unwrap_or_else(|failure| panic!("offset {offset}: {failure}"));
        assert!(i != 25 || s.objective > 7.312833, "{}", s.objective);
    }
}
