//! Models large enough to be rolled into loops, or cut into pieces.

use num_dual::DualNum;
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::oracle::{Dual, check, is_sum_of_squares, random_point, real, total};

#[test]
fn a_family_of_runge_kutta_steps() {
    let (dt, mass) = (0.1, 3.0);
    let problem = problem! {
        const N = 12;
        var s[N + 1][2], u[N];
        fn rate(s, u) = [s[1] * cos(s[0]), u / mass - sin(s[0])];
        fn third(s, u) = rate(s + dt / 2 * rate(s + dt / 2 * rate(s, u), u), u);
        min sum(norm_squared(s[k + 1]) + (k + 1) * u[k]^2 for k in 0..N);
        subject to s[k + 1] == s[k] + dt * third(s[k], u[k]) for k in 0..N;
    };
    assert!(is_sum_of_squares(&problem));
    check(&problem, |v| {
        let (s, u) = v.split_at(26);
        let mut all = vec![total(
            (0..12).map(|k| s[2 * k + 2].powi(2) + s[2 * k + 3].powi(2) + u[k].powi(2) * (k + 1) as f64),
        )];
        for k in 0..12 {
            let (here, mut rate) = ([s[2 * k], s[2 * k + 1]], [real(0.0); 2]);
            for _ in 0..3 {
                let at = [0, 1].map(|i| here[i] + rate[i] * (dt / 2.0));
                rate = [at[1] * at[0].cos(), u[k] / mass - at[0].sin()];
            }
            all.extend([0, 1].map(|i| s[2 * k + 2 + i] - here[i] - rate[i] * dt));
        }
        all
    });
}

#[test]
fn indices_that_coincide_count_twice() {
    let problem = problem! {
        const N = 14;
        var x[N];
        min sum(sin(x[i] * x[j]^2 + i) / (1 + j) for i in 0..N for j in 0..N);
        subject to x[i] * exp(x[(5 * i) % N] - x[N - 1 - i]) <= i for i in 0..N;
    };
    check(&problem, |x| {
        let pairs = (0..14).flat_map(|i| (0..14).map(move |j| (i, j)));
        let objective = total(pairs.map(|(i, j)| (x[i] * x[j] * x[j] + i as f64).sin() / (1 + j) as f64));
        [objective]
            .into_iter()
            .chain((0..14).map(|i| x[i] * (x[5 * i % 14] - x[13 - i]).exp() - i as f64))
            .collect()
    });
}

#[test]
fn wide_sums_inside_nonlinear_functions() {
    let problem = problem! {
        const N = 30;
        var x[N], y;
        let mean = sum(x) / N;
        let spread = sum((x[i] - mean)^2 for i in 0..N);
        let odd = sum(i * x[i] for i in 0..N if i % 2 == 1);
        min ln(sum(exp(x[i] * y) for i in 0..N)) + sqrt(spread) * odd + y * mean^3;
        subject to sum(cos(x[i] + k) for i in k..k + 10)^2 + odd * x[k] == spread for k in 0..6;
    };
    check(&problem, |v| {
        let (x, y) = (&v[..30], v[30]);
        let mean = total(x.iter().copied()) / 30.0;
        let spread = total(x.iter().map(|&x| (x - mean).powi(2)));
        let odd = total((1..30).step_by(2).map(|i| x[i] * i as f64));
        let objective = total(x.iter().map(|&x| (x * y).exp())).ln() + spread.sqrt() * odd + y * mean.powi(3);
        let row =
            |k: usize| total((k..k + 10).map(|i| (x[i] + k as f64).cos())).powi(2) + odd * x[k] - spread;
        [objective].into_iter().chain((0..6).map(row)).collect()
    });
}

#[test]
fn terms_that_neighbours_or_all_rows_share() {
    let problem = problem! {
        const N = 40;
        var x[N];
        min sum((exp(x[i] / 3) + exp(x[i + 1] / 3) - i)^2 for i in 0..N - 1);
        subject to sum((i + j) * cos(x[j]) for j in 0..N if j != i) + sin(x[i]) == 1 for i in 0..N;
    };
    check(&problem, |x| {
        let cosines: Vec<Dual> = x.iter().map(DualNum::cos).collect();
        let objective =
            total((0..39).map(|i| ((x[i] / 3.0).exp() + (x[i + 1] / 3.0).exp() - i as f64).powi(2)));
        let row = |i: usize| {
            total((0..40).filter(|&j| j != i).map(|j| cosines[j] * (i + j) as f64)) + x[i].sin() - 1.0
        };
        [objective].into_iter().chain((0..40).map(row)).collect()
    });
}

#[test]
fn dense_linear_algebra_with_parameters() {
    problem! {
        struct Dense { a: [[f64; 12]; 20], b: SVector<f64, 20>, scale: f64 }
        var x[12];
        min norm_squared(a * x - b) / sqrt(scale);
        subject to 0 <= sum((i * j % 7 - 3) * x[j] for j in 0..12) <= 1 for i in 1..7;
    }
    let a: [[f64; 12]; 20] = std::array::from_fn(|i| random_point(i as u64, 12).try_into().unwrap());
    let problem = Dense { a, b: SVector::from_vec(random_point(99, 20)), scale: 4.0 };
    assert!(is_sum_of_squares(&problem));
    check(&problem, |x| {
        let objective =
            total((0..20).map(|i| (total((0..12).map(|j| x[j] * a[i][j])) - problem.b[i]).powi(2))) / 2.0;
        let row = |i: usize| total((0..12).map(|j| x[j] * ((i * j % 7) as f64 - 3.0)));
        [objective].into_iter().chain((1..7).map(row)).collect()
    });
}

#[test]
fn long_code_without_repetition() {
    let problem = problem! { var x[24]; min prod(sin(x[i]) + x[(i + 1) % 24] for i in 0..24); };
    check(&problem, |x| vec![(0..24).map(|i| x[i].sin() + x[(i + 1) % 24]).product()]);
}

#[test]
fn a_long_chain_agrees_with_a_short_one() {
    macro_rules! chain {
        ($length:literal) => {
            problem! { var x[$length]; min sum(100 * (x[i + 1] - x[i]^2)^2 + (1 - x[i])^2 for i in 0..$length - 1); }
        };
    }
    let x = random_point(3, 150);
    let (long, short) = (SVector::from_column_slice(&x), SVector::from_column_slice(&x[70..74]));
    assert_close(
        &chain!(150).gradient(&long).as_slice()[71..73],
        &chain!(4).gradient(&short).as_slice()[1..3],
        1e-14,
    );
    let (rolled, unrolled) = (chain!(150).hessian(&long), chain!(4).hessian(&short));
    assert_close(
        &[rolled[(71, 71)], rolled[(72, 71)], rolled[(73, 71)]],
        &[unrolled[(1, 1)], unrolled[(2, 1)], 0.0],
        1e-14,
    );
}
