//! The kernels that are evaluated in vector lanes: long ones, those with elementary functions, and dense products.

use num_dual::DualNum;
use opt_core::prelude::*;

use crate::oracle::{Dual, check, real, total};

problem! {
    /// Its stages fill more than one pass of the lanes, and have a literal of their own, a branch and calls.
    struct Swing { dt: f64 }
    const N = 27;
    var s[N + 1][2];
    fn rate(s, k) = [s[1] / (1 + s[0]^2), if s[0] < 0.5 { -k * s[1]^3 } else { sin(s[0]) * s[1] } - sqrt(s[0]^2 + s[1]^2)^3];
    fn step(s, k) = s + dt * rate(s + dt * rate(s + dt * rate(s + dt * rate(s, k), k), k), k);
    min s[N][0];
    subject to s[k + 1] == step(s[k], 2 + k / 8.0) for k in 0..N;
}

fn rate([angle, speed]: [Dual; 2], k: f64) -> [Dual; 2] {
    let force = if angle.re < 0.5 { -speed.powi(3) * k } else { angle.sin() * speed };
    [speed / (angle * angle + 1.0), force - (angle * angle + speed * speed).powf(1.5)]
}

#[test]
fn the_stages_of_a_horizon() {
    check(&Swing { dt: 0.1 }, |x| {
        let rows = (0..Swing::N).flat_map(|k| {
            let (first, k_factor) = ([x[2 * k], x[2 * k + 1]], 2.0 + k as f64 / 8.0);
            let next =
                (0..4).fold(first, |at, _| [0, 1].map(|i| first[i] + real(0.1) * rate(at, k_factor)[i]));
            [x[2 * k + 2] - next[0], x[2 * k + 3] - next[1]]
        });
        [x[2 * Swing::N]].into_iter().chain(rows).collect()
    });
}

#[test]
fn a_zero_hides_an_infinite_slope_in_every_lane() {
    let (swing, origin) = (Swing { dt: 0.1 }, SVector::zeros());
    // At rest only `angle' = speed` is left, which has no curvature.
    assert_eq!(
        swing.jacobian(&origin).fixed_view::<2, 4>(52, 52),
        SMatrix::from([[-1.0, 0.0], [-0.1, -1.0], [1.0, 0.0], [0.0, 1.0]])
    );
    assert_eq!(swing.lagrangian_hessian(&origin, &SVector::repeat(1.0)).amax(), 0.0);
    assert_eq!(swing.lagrangian_hessian(&SVector::repeat(0.3), &SVector::zeros()).amax(), 0.0);
}

#[test]
fn calls_within_calls_are_made_in_batches() {
    // Two batches and a part of one, over data and over instances.
    let t: Vec<f64> = (0..150).map(|i| 0.03 * f64::from(i)).collect();
    let term = |a: Dual, b: Dual, t: f64| ((a * t).sin().exp() + (b * t).cos() * (a * t).cos() + 3.0).ln();
    let over_data = problem! {
        var a, b;
        min sum((ln(exp(sin(a * t[i])) + cos(b * t[i]) * cos(a * t[i]) + 3) - t[i])^2 for i in 0..t.len())
    };
    check(&over_data, |x| vec![total(t.iter().map(|&t| (term(x[0], x[1], t) - t).powi(2)))]);
    let over_instances = problem! {
        var x[70];
        min sum(ln(exp(sin(x[i] * (i + 2))) + cos(x[i + 1] * (i + 2)) * cos(x[i] * (i + 2)) + 3) for i in 0..69)
    };
    check(&over_instances, |x| vec![total((0..69).map(|i| term(x[i], x[i + 1], i as f64 + 2.0)))]);
}

#[test]
fn products_with_data_matrices_are_dense_blocks() {
    let a: [[f64; 9]; 9] = std::array::from_fn(|i| std::array::from_fn(|j| ((i * 9 + j) as f64).sin()));
    let b: [[f64; 5]; 9] = std::array::from_fn(|i| std::array::from_fn(|j| ((i * 5 + j) as f64).cos()));
    let problem = problem! {
        var s[5][9], u[4][5];
        min dot(s[4], a * s[4]);
        subject to s[k + 1] == a * s[k] + b * u[k] for k in 0..4;
    };
    let dot = |row: &[f64], x: &[Dual]| total(row.iter().zip(x).map(|(&entry, &x)| x * entry));
    check(&problem, |x| {
        let row =
            |k: usize, i: usize| x[9 * k + 9 + i] - dot(&a[i], &x[9 * k..]) - dot(&b[i], &x[45 + 5 * k..]);
        let objective = total((0..9).map(|i| x[36 + i] * dot(&a[i], &x[36..])));
        [objective].into_iter().chain((0..36).map(|r| row(r / 9, r % 9))).collect()
    });
}
