//! Timing, by criterion.

use std::fs;
use std::hint::black_box;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};
use cpu_time::ThreadTime;
use criterion::{Criterion, SamplingMode};

use crate::case::Solve;

/// Rivals take this many short turns, so that each meets the machine at its fastest.
const ROUNDS: usize = 8;

/// The folder of this package.
pub fn package() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// Something to time.
pub struct Routine<'a> {
    name: String,
    repeat: Box<dyn FnMut(u64) + 'a>,
}

impl<'a> Routine<'a> {
    pub fn new(name: &str, mut once: impl FnMut() + 'a) -> Self {
        Self { name: name.to_owned(), repeat: Box::new(move |times| (0..times).for_each(|_| once())) }
    }

    /// Times a solver whose answer has been checked.
    pub fn solving(name: &str, variables: usize, mut solve: Solve<'a>) -> Self {
        let mut x: Vec<f64> = vec![0.0; variables];
        Self::new(name, move || solve(black_box(&mut x)).expect("a solve repeats its result"))
    }
}

/// The seconds that each routine takes: the least of its rounds' medians.
///
/// # Errors
/// If criterion's results cannot be read.
pub fn race(title: &str, routines: &mut [Routine<'_>]) -> Result<Vec<f64>> {
    let mut seconds: Vec<f64> = vec![f64::INFINITY; routines.len()];
    for _ in 0..ROUNDS {
        for (routine, least) in routines.iter_mut().zip(&mut seconds) {
            *least = least.min(median_seconds(title, routine)?);
        }
    }
    Ok(seconds)
}

/// Counts the thread's processor time, which other programs disturb less than they do the clock.
fn median_seconds(title: &str, routine: &mut Routine<'_>) -> Result<f64> {
    // A fresh folder keeps criterion from comparing with an earlier round.
    let folder = package().join(format!("target/criterion-{}", std::process::id()));
    let mut criterion: Criterion = Criterion::default()
        .output_directory(&folder)
        .without_plots()
        .sample_size(10)
        .nresamples(1001)
        .warm_up_time(Duration::from_millis(10))
        .measurement_time(Duration::from_millis(30));
    let mut group = criterion.benchmark_group(title);
    group.sampling_mode(SamplingMode::Flat).bench_function(&routine.name, |bencher| {
        bencher.iter_custom(|times| {
            let began: ThreadTime = ThreadTime::now();
            (routine.repeat)(times);
            began.elapsed()
        });
    });
    group.finish();

    let estimates = folder.join(title).join(&routine.name).join("new/estimates.json");
    let text = fs::read_to_string(&estimates).with_context(|| estimates.display().to_string())?;
    fs::remove_dir_all(&folder)?;
    let estimates: serde_json::Value = serde_json::from_str(&text)?;
    Ok(1e-9 * estimates["median"]["point_estimate"].as_f64().context("criterion gave no median")?)
}
