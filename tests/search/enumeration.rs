//! Seeded models with up to twelve integers, against trying every whole point.

use std::array::from_fn;

use fastrand::Rng;
use opt_core::prelude::*;

const N: usize = 12;
const CASES: usize = 40;

#[derive(Clone, Copy, Debug)]
struct Data {
    cost: [f64; N],
    rows: [[f64; N]; 3],
    least: [f64; 3],
    most: [f64; 3],
    /// The quadratic term is the square of this matrix times the variables, and only semidefinite.
    shape: [[f64; N]; 6],
    lower: [f64; N],
    upper: [f64; N],
    radius: f64,
}

problem! {
    struct Linear { d: Data }
    var n[12];
    integer n;
    max sum(-d.cost[j] * n[j] for j in 0..12);
    subject to d.least[i] <= sum(d.rows[i][j] * n[j] for j in 0..12) <= d.most[i] for i in 0..3;
    bounds d.lower[j] <= n[j] <= d.upper[j] for j in 0..12;
}

problem! {
    struct Quadratic { d: Data }
    var n[12];
    integer n;
    min sum(d.cost[j] * n[j] for j in 0..12) + sum(sum(d.shape[i][j] * n[j] for j in 0..12)^2 for i in 0..6);
    subject to d.least[i] <= sum(d.rows[i][j] * n[j] for j in 0..12) <= d.most[i] for i in 0..3;
    bounds d.lower[j] <= n[j] <= d.upper[j] for j in 0..12;
}

problem! {
    /// The best `y` is the larger of 0 and its limit.
    struct Convex { d: Data }
    var n[12], y;
    integer n;
    min sum(d.cost[j] * n[j] for j in 0..12) + exp(sum(d.shape[0][j] * n[j] for j in 0..12) / 4) + y^2;
    subject to d.least[i] <= sum(d.rows[i][j] * n[j] for j in 0..12) <= d.most[i] for i in 0..3,
        sum((n[j] - d.shape[1][j])^2 for j in 0..12) <= d.radius,
        y >= sum(d.shape[2][j] * n[j] for j in 0..12);
    bounds d.lower[j] <= n[j] <= d.upper[j] for j in 0..12;
}

problem! {
    struct Kinked { d: Data }
    var n[12];
    integer n;
    min sum(d.cost[j] * n[j] for j in 0..12) + sum(abs(sum(d.shape[i][j] * n[j] for j in 0..12)) for i in 0..6);
    subject to d.least[i] <= sum(d.rows[i][j] * n[j] for j in 0..12) <= d.most[i] for i in 0..3;
    bounds d.lower[j] <= n[j] <= d.upper[j] for j in 0..12;
}

fn dot(a: &[f64; N], b: &[f64; N]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Data {
    /// Every second case has whole coefficients and an equality, and so many ties.
    fn random(random: &mut Rng, case: usize) -> Self {
        let is_whole = case.is_multiple_of(2);
        let mut number = |size: f64| {
            let value = size * (2.0 * random.f64() - 1.0);
            if is_whole { value.round() } else { value }
        };
        let lower = from_fn(|_| number(1.5).round() - 1.0);
        let widths = [[1.0; N], [4.0, 4.0, 3.0, 3.0, 2.0, 2.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0]][case / 2 % 2];
        let rows: [[f64; N]; 3] = from_fn(|_| from_fn(|_| number(5.0)));
        let middle = from_fn(|j| lower[j] + widths[j] / 2.0);
        let least: [f64; 3] = from_fn(|i| dot(&rows[i], &middle).round() + number(9.0));
        Self {
            cost: from_fn(|_| number(4.0)),
            shape: from_fn(|_| from_fn(|_| number(1.0))),
            most: from_fn(|i| least[i] + [if is_whole { 0.0 } else { 0.3 }, 1.0, f64::INFINITY][i]),
            lower: lower.map(|lower| lower - 0.4),
            upper: from_fn(|j| lower[j] + widths[j]),
            radius: 25.5 + number(10.0),
            rows,
            least,
        }
    }

    /// The least `value` over the whole points at which the linear rows hold.
    fn enumerate(&self, value: impl Fn(&[f64; N]) -> f64) -> f64 {
        let (first, mut least) = (self.lower.map(f64::ceil), f64::INFINITY);
        let mut n = first;
        loop {
            if (0..3).all(|i| (self.least[i]..=self.most[i]).contains(&dot(&self.rows[i], &n))) {
                least = least.min(dot(&self.cost, &n) + value(&n));
            }
            let Some(j) = (0..N).find(|&j| n[j] < self.upper[j]) else { return least };
            n[j] += 1.0;
            n[..j].copy_from_slice(&first[..j]);
        }
    }
}

fn agrees<P>(seed: u64, sign: f64, model: impl Fn(Data) -> P, value: impl Fn(&Data, &[f64; N]) -> f64)
where
    P: Problem<Static = P, Shape: opt_core::generated::Shape<Scalar = f64>> + 'static,
{
    let (mut random, mut solver, mut infeasible) = (Rng::with_seed(seed), Solver::<P>::new(), 0);
    for case in 0..CASES {
        let data = Data::random(&mut random, case);
        let least = data.enumerate(|n| value(&data, n));
        // A warm start from an unrelated model must not change the answer.
        match solver.solve_from(&model(data), if case % 3 == 0 { Start::Warm } else { Start::Model }) {
            Ok(solution) => {
                let (point, branching) = (solution.point(), solution.branching().unwrap());
                let is_whole =
                    opt_core::generated::DenseMatrix::entries(&point)[..N].iter().all(|n| n.fract() == 0.0);
                let is_right = (sign * solution.objective - least).abs() < 1e-7;
                assert!(is_whole && is_right && branching.is_proved, "case {case}: {least}\n{solution}");
            }
            Err(failure) => {
                let is_proved =
                    matches!(failure.reason, Reason::Infeasible(conflict) if !conflict.is_local());
                assert!(is_proved && least == f64::INFINITY, "case {case}: {least}, {failure}");
                infeasible += 1;
            }
        }
    }
    assert!((3..CASES / 2).contains(&infeasible), "{infeasible} are infeasible");
}

#[test]
fn linear_models_agree() {
    agrees(1, -1.0, |d| Linear { d }, |_, _| 0.0);
}

#[test]
fn quadratic_models_agree() {
    agrees(2, 1.0, |d| Quadratic { d }, |d, n| d.shape.iter().map(|row| dot(row, n).powi(2)).sum());
}

#[test]
fn convex_models_with_a_continuous_variable_agree() {
    agrees(
        3,
        1.0,
        |d| Convex { d },
        |d, n| {
            let offset = from_fn(|j| n[j] - d.shape[1][j]);
            let value = (dot(&d.shape[0], n) / 4.0).exp() + dot(&d.shape[2], n).max(0.0).powi(2);
            if dot(&offset, &offset) <= d.radius { value } else { f64::INFINITY }
        },
    );
}

#[test]
fn models_with_kinks_agree() {
    agrees(4, 1.0, |d| Kinked { d }, |d, n| d.shape.iter().map(|row| dot(row, n).abs()).sum());
}
