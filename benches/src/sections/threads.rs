//! A batch of fits and a search, on one thread and on all.

use std::thread::available_parallelism;
use std::time::Instant;

use anyhow::{Result, ensure};
use opt_core::prelude::*;
use opt_core::search::Search;

use crate::problems::Decay;
use crate::table::{Table, ratio, time};

const FITS: usize = 10_000;
const POINTS: usize = 30;
/// The two take turns, and the least time of each counts.
const TURNS: usize = 20;

problem! {
    struct Tone<'a> { t: &'a [f64], y: &'a [f64] }
    min sum((height * sin(rate * t[i] + phase) - y[i])^2 for i in 0..t.len());
    bounds 0.1 <= height <= 5, 1 <= rate <= 40, -PI <= phase <= PI;
}

#[expect(clippy::result_large_err, reason = "whole results are compared")]
pub fn run(filter: &str) -> Result<Vec<Table>> {
    let mut table = Table::new(
        "On several threads",
        &["problem", "threads", "one thread", "all threads", "times as fast"],
    );
    let times = |count: usize| Vec::from_iter((0..count).map(|i| 4.0 * i as f64 / count as f64));
    let noise = |seed: f64| 0.05 * (1e4 * seed).sin();

    let name = format!("batch{FITS}");
    if name.contains(filter) {
        let t = times(POINTS);
        let curve = |fit: usize| {
            let (a, k) = (1.0 + (fit % 97) as f64 / 20.0, 0.3 + (fit % 89) as f64 / 50.0);
            Vec::from_iter(t.iter().map(|t| a * (-k * t).exp() + noise(t * a + k)))
        };
        let data = Vec::from_iter((0..FITS).map(curve));
        let batch = Vec::from_iter(data.iter().map(|y| Decay { t: &t, y }));
        let together = || batch[0].solver().par_solve(&batch);
        ensure!(together().iter().all(Result::is_ok), "a fit of the batch failed");
        let mut solver = batch[0].solver();
        table.push(compare(name, || batch.iter().map(|fit| solver.solve(fit)).collect(), together)?);
    }
    if "search".contains(filter) {
        let t = times(200);
        let y = Vec::from_iter(t.iter().map(|t| 2.0 * (23.0 * t + 0.7).sin() + noise(t * t)));
        let (tone, options) = (Tone { t: &t, y: &y }, Search::default());
        ensure!((tone.search()?.solution.vars.rate - 23.0).abs() < 0.1, "the search missed the tone");
        let together = || tone.solver().par_search(&tone, options);
        table.push(compare("search".to_owned(), || tone.search(), together)?);
    }
    Ok(vec![table])
}

/// Times by the clock, since the processor time of one thread would miss the others.
fn compare<R: PartialEq>(
    name: String,
    mut alone: impl FnMut() -> R,
    mut together: impl FnMut() -> R,
) -> Result<Vec<String>> {
    let timed = |work: &mut dyn FnMut() -> R, least: &mut f64| {
        let began = Instant::now();
        let result = work();
        *least = least.min(began.elapsed().as_secs_f64());
        result
    };
    let (mut one, mut all) = (f64::INFINITY, f64::INFINITY);
    for _ in 0..TURNS {
        ensure!(timed(&mut alone, &mut one) == timed(&mut together, &mut all), "threads changed {name}");
    }
    Ok(vec![name, available_parallelism()?.to_string(), time(one), time(all), ratio(one / all)])
}
