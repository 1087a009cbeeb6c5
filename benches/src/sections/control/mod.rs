//! Linear model-predictive control and dense quadratic programmes, beside DAQP.

mod plant;

use std::hint::black_box;
use std::time::Instant;

use anyhow::{Result, anyhow, ensure};
use opt_core::nalgebra::DMatrix;
use opt_core::prelude::*;

use self::plant::{MOST_PUSH, MOST_SHIFT, PUSHES, Plant, by_rows, limits, noise};
use crate::peers::daqp::{Daqp, DenseQp};
use crate::table::{Table, beside, time};

/// The solvers take turns at the whole sequence, and each solve's least time counts.
const ROUNDS: usize = 20;
const AGREEMENT: f64 = 1e-6;

/// The first variables of a solution.
type Answer = [f64; PUSHES];
type Row = fn() -> Result<Vec<String>>;

/// Runs the loop on the model as a user writes it. DAQP gets the condensed form, and forms only its vectors.
macro_rules! linear_mpc {
    ($horizon:tt) => {
        || {
            problem! {
                struct Chain { a: [[f64; 12]; 12], b: [[f64; 3]; 12], weights: [f64; 12], now: [f64; 12] }
                const N = $horizon;
                var s[N + 1][12], u[N][3];
                min sum(weights[i] * s[k][i]^2 for k in 1..=N for i in 0..12) + 0.1 * norm_squared(u);
                subject to s[0] == now, s[k + 1] == a * s[k] + b * u[k] for k in 0..N;
                bounds -0.5 <= u <= 0.5, -1.5 <= s[k][i] <= 1.5 for k in 1..=N for i in 0..6;
            }
            let plant = Plant::new($horizon);
            let (a, b) = (matrix(&by_rows(&plant.a)), matrix(&by_rows(&plant.b)));
            let (states, mut daqp) = (plant.closed_loop()?, Daqp::new(plant.condensed.clone(), true)?);
            let (mut chain, mut solver) =
                (Chain { a, b, weights: plant.weights, now: [0.0; 12] }, Solver::<Chain>::new());
            let ours = |tick: usize| {
                chain.now = states[tick];
                timed(|| {
                    Ok(solver.solve_from(black_box(&chain), Start::Warm).map_err(failed)?.vars.u[0].into())
                })
            };
            let theirs = |tick: usize| {
                timed(|| {
                    plant.pose(&states[tick], &mut daqp.qp);
                    answer(&mut daqp)
                })
            };
            race(states.len(), Solver::<Chain>::WORKSPACE_BYTES, ours, theirs)
        }
    };
}

/// Solves a sequence of dense programmes with `$n` variables and `$m` rows.
macro_rules! dense {
    ($n:tt, $m:tt, $cases:expr, $start:expr) => {
        || {
            problem! {
                struct Qp { h: [[f64; $n]; $n], c: [[f64; $n]; $m], g: [f64; $n], drift: [f64; $m] }
                var u[$n];
                min dot(u, h * u) / 2 + dot(g, u);
                subject to -MOST_SHIFT <= c * u + drift <= MOST_SHIFT;
                bounds -MOST_PUSH <= u <= MOST_PUSH;
            }
            let (cases, start): (Vec<DenseQp>, Start<'_, Qp>) = ($cases, $start);
            let (mut solver, mut daqp) =
                (Solver::<Qp>::new(), Daqp::new(cases[0].clone(), matches!(start, Start::Warm))?);
            let ours = |k: usize| {
                let DenseQp { hessian, rows, gradient, upper, .. } = &cases[k];
                let drift = std::array::from_fn(|i| MOST_SHIFT - upper[$n + i]);
                let qp = Qp {
                    h: matrix(hessian),
                    c: matrix(rows),
                    g: std::array::from_fn(|j| gradient[j]),
                    drift,
                };
                timed(|| {
                    Ok(first(solver.solve_from(black_box(&qp), start).map_err(failed)?.vars.u.as_slice()))
                })
            };
            let theirs = |k: usize| {
                daqp.qp = cases[k].clone();
                timed(|| answer(&mut daqp))
            };
            race(cases.len(), Solver::<Qp>::WORKSPACE_BYTES, ours, theirs)
        }
    };
}

pub fn run(filter: &str) -> Result<Vec<Table>> {
    let rows: [(&str, Row); 7] = [
        ("dense_qp", dense!(20, 40, unrelated(20, 40), Start::Model)),
        ("condensed_qp", dense!(30, 60, condensed(&Plant::new(10))?, Start::Warm)),
        ("linear_mpc10", linear_mpc!(10)),
        ("linear_mpc20", linear_mpc!(20)),
        ("linear_mpc50", linear_mpc!(50)),
        ("linear_mpc100", linear_mpc!(100)),
        ("linear_mpc200", linear_mpc!(200)),
    ];
    let mut table =
        Table::new("Control", &["problem", "mean solve", "DAQP", "worst solve", "DAQP", "workspace"]);
    for (name, row) in rows.into_iter().filter(|(name, _)| name.contains(filter)) {
        table.push([vec![name.to_owned()], row()?].concat());
    }
    Ok(vec![table])
}

fn condensed(plant: &Plant) -> Result<Vec<DenseQp>> {
    let posed = |now| {
        let mut qp = plant.condensed.clone();
        plant.pose(now, &mut qp);
        qp
    };
    Ok(plant.closed_loop()?.iter().map(posed).collect())
}

fn unrelated(n: usize, m: usize) -> Vec<DenseQp> {
    let mut rng = fastrand::Rng::with_seed(0);
    let next = |_| {
        let mut normal = |rows: usize| DMatrix::from_fn(rows, n, |_, _| noise(&mut rng));
        let (root, rows, gradient) = (normal(n), by_rows(&normal(m)), by_rows(&(normal(1) * 10.0)));
        let [lower, upper] = limits(n, &(0..m).map(|_| 2.8 * rng.f64() - 1.4).collect::<Vec<_>>());
        DenseQp {
            hessian: by_rows(&(root.tr_mul(&root) + DMatrix::identity(n, n))),
            rows,
            gradient,
            lower,
            upper,
        }
    };
    (0..=60).map(next).collect()
}

fn matrix<const R: usize, const C: usize>(by_rows: &[f64]) -> [[f64; C]; R] {
    std::array::from_fn(|i| by_rows.as_chunks().0[i])
}

fn first(x: &[f64]) -> Answer {
    std::array::from_fn(|j| x[j])
}

fn failed<P: Problem>(failure: Failure<P>) -> anyhow::Error {
    anyhow!("{failure}")
}

fn answer(daqp: &mut Daqp) -> Result<Answer> {
    ensure!(daqp.solve()?, "DAQP found no solution");
    Ok(first(&daqp.x))
}

fn timed(solve: impl FnOnce() -> Result<Answer>) -> Result<(Answer, f64)> {
    let began = Instant::now();
    Ok((solve()?, began.elapsed().as_secs_f64()))
}

/// The first solve of the sequence is left out, since it follows the last.
fn race(
    solves: usize,
    workspace_bytes: usize,
    mut ours: impl FnMut(usize) -> Result<(Answer, f64)>,
    mut theirs: impl FnMut(usize) -> Result<(Answer, f64)>,
) -> Result<Vec<String>> {
    let mut least = [vec![f64::INFINITY; solves], vec![f64::INFINITY; solves]];
    for _ in 0..ROUNDS {
        let ours: Vec<_> = (0..solves).map(&mut ours).collect::<Result<_>>()?;
        for (k, (our_answer, our_time)) in ours.into_iter().enumerate() {
            let (their_answer, their_time) = theirs(k)?;
            ensure!(
                our_answer.iter().zip(their_answer).all(|(a, b)| (a - b).abs() < AGREEMENT),
                "solve {k} differs"
            );
            (least[0][k], least[1][k]) = (least[0][k].min(our_time), least[1][k].min(their_time));
        }
    }
    let means = least.each_ref().map(|times| times[1..].iter().sum::<f64>() / (solves - 1) as f64);
    let worst = least.each_ref().map(|times| times[1..].iter().copied().fold(0.0, f64::max));
    let workspace = format!("{} KiB", workspace_bytes.div_ceil(1024));
    Ok(vec![
        time(means[0]),
        beside(means[1], means[0]),
        time(worst[0]),
        beside(worst[1], worst[0]),
        workspace,
    ])
}
