//! Convex models with kinks, as a user writes them, beside Clarabel on their epigraphs.

use std::array::from_fn;
use std::hint::black_box;

use anyhow::{Result, bail, ensure};
use conic_peer::{Affine, Programme, Verdict};
use opt_core::prelude::*;

use crate::harness::{Routine, race};
use crate::table::{Table, beside, ratio, time};

/// The default of both solvers.
const TOLERANCE: f64 = 1e-8;

problem! {
    struct Lasso { features: [[f64; 20]; 100], targets: [f64; 100], penalty: f64 }
    var w[20];
    min norm_squared(features * w - targets) / 2 + penalty * sum(abs(w));
}

problem! {
    struct LeastAbsolute<'a> { t: &'a [f64], y: &'a [f64] }
    var a, b, c;
    min sum(abs(a + b * t[i] + c * t[i]^2 - y[i]) for i in 0..t.len());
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

/// Gives the row of this name, and Clarabel's time over ours.
type Race = fn(&str) -> Result<(Vec<String>, f64)>;

pub fn run(filter: &str) -> Result<Vec<Table>> {
    let mut table = Table::new("Kinks", &["problem", "optimum", "iterations", "opt-core", "Clarabel"]);
    let mut ratios = Vec::new();
    let cases: [(&str, Race); 3] =
        [("lasso", lasso), ("least_absolute", least_absolute), ("minimum_fuel", fuel)];
    for (name, case) in cases.into_iter().filter(|(name, _)| name.contains(filter)) {
        let (row, ratio) = case(name)?;
        table.push(row);
        ratios.push(ratio);
    }
    if ratios.len() > 1 {
        let mean = ratios.iter().product::<f64>().powf(1.0 / ratios.len() as f64);
        table.push(["geometric mean", "", "", "", &ratio(mean)].map(str::to_owned).to_vec());
    }
    Ok(vec![table])
}

/// Both times are of cold solves, and Clarabel's includes its set-up but not the writing of its matrices.
fn compare<P: Problem<Shape: opt_core::generated::Shape<Scalar = f64>>>(
    name: &str,
    problem: &P,
    programme: &Programme,
) -> Result<(Vec<String>, f64)> {
    let (solution, peer) = (problem.solve()?, programme.prepared(TOLERANCE));
    let Verdict::Solved(optimum) = peer() else { bail!("Clarabel does not solve {name}") };
    ensure!(
        (solution.objective / optimum - 1.0).abs() <= 1e-6,
        "Clarabel reaches {optimum}, and we\n{solution}"
    );
    let ours = Routine::new(name, || _ = black_box(black_box(problem).solve()));
    let theirs = Routine::new(&format!("{name} by Clarabel"), || _ = black_box(peer()));
    let times = race("kinks", &mut [ours, theirs])?;
    let cells = [
        name.to_owned(),
        format!("{optimum:.4}"),
        solution.iterations.to_string(),
        time(times[0]),
        beside(times[1], times[0]),
    ];
    Ok((cells.to_vec(), times[1] / times[0]))
}

/// Five of the twenty features matter. Clarabel gets the Gram matrix for free.
fn lasso(name: &str) -> Result<(Vec<String>, f64)> {
    let mut random = fastrand::Rng::with_seed(1);
    let features: [[f64; 20]; 100] = from_fn(|_| from_fn(|_| 2.0 * random.f64() - 1.0));
    let targets = features.map(|row| row[..5].iter().sum::<f64>() + random.f64() - 0.5);
    let (problem, mut programme) = (Lasso { features, targets, penalty: 3.0 }, Programme::new(20));
    for (row, target) in features.iter().zip(targets) {
        programme.minimise_square(&Affine::residual(row, target));
    }
    for j in 0..20 {
        let size = programme.abs(&Affine::variable(j));
        programme.minimise(problem.penalty, &size);
    }
    compare(name, &problem, &programme)
}

/// A parabola through 10,000 points, with noise that has heavy tails.
fn least_absolute(name: &str) -> Result<(Vec<String>, f64)> {
    let mut random = fastrand::Rng::with_seed(2);
    let t = Vec::from_iter((0..10_000).map(|_| 10.0 * random.f64()));
    let y = Vec::from_iter(t.iter().map(|t| 3.0 + 2.0 * t - 0.1 * t * t + (3.0 * random.f64() - 1.5).tan()));
    let mut programme = Programme::new(3);
    for (&t, &y) in t.iter().zip(&y) {
        let size = programme.abs(&Affine::residual(&[1.0, t, t * t], y));
        programme.minimise(1.0, &size);
    }
    compare(name, &LeastAbsolute { t: &t, y: &y }, &programme)
}

fn fuel(name: &str) -> Result<(Vec<String>, f64)> {
    let problem = Fuel { r0: [30.0, 10.0, 20.0], v0: [1.0, -1.0, 0.0] };
    let stages = Fuel::N + 1;
    let [r, v, u] =
        [0, 1, 2].map(|array| move |k: usize, i: usize| Affine::variable(3 * (array * stages + k) + i));
    let mut programme = Programme::new(9 * stages - 3);
    for i in 0..3 {
        programme.vanishes(r(0, i).plus(-1.0, &Affine::constant(problem.r0[i])));
        programme.vanishes(v(0, i).plus(-1.0, &Affine::constant(problem.v0[i])));
        programme.vanishes(r(Fuel::N, i));
        programme.vanishes(v(Fuel::N, i));
        for k in 0..Fuel::N {
            programme.vanishes(v(k, i).plus(1.0, &u(k, i)).plus(-1.0, &v(k + 1, i)));
            programme.vanishes(r(k, i).plus(1.0, &v(k, i)).plus(0.5, &u(k, i)).plus(-1.0, &r(k + 1, i)));
        }
    }
    for k in 0..Fuel::N {
        let thrust = programme.norm(&[0, 1, 2].map(|i| u(k, i)));
        programme.minimise(1.0, &thrust);
        programme.at_most(&thrust, Affine::constant(1.0));
    }
    compare(name, &problem, &programme)
}
