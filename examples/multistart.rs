//! Finds the frequency of a tone in noisy samples. The misfit has a minimum for every few tenths of a hertz,
//! so one solve finds the nearest, and a search the best.

use std::error::Error;
use std::f64::consts::TAU;

use opt_core::prelude::*;
use opt_core::search::Search;

problem! {
    struct Tone<'a> { seconds: &'a [f64], volts: &'a [f64] }

    min sum((height * sin(2 * PI * hertz * seconds[i] + phase) - volts[i])^2 for i in 0..seconds.len());
    bounds 0.1 <= height <= 5, 0.5 <= hertz <= 8, -2 * PI <= phase <= 2 * PI;
    start height = 1, hertz = 1;
}

/// Made up: two seconds of a tone at 5.3 Hz, with errors of up to 0.1 V.
fn samples() -> (Vec<f64>, Vec<f64>) {
    let sample =
        |seconds: f64| 2.0 * (TAU * 5.3 * seconds + 0.7).sin() + 0.1 * (1e4 * seconds * seconds).sin();
    (0..50).map(|i| 0.04 * f64::from(i)).map(|seconds| (seconds, sample(seconds))).unzip()
}

fn main() -> Result<(), Box<dyn Error>> {
    let (seconds, volts) = samples();
    let tone = Tone { seconds: &seconds, volts: &volts };
    let nearest = tone.solve()?;
    println!("one solve: {:.3} Hz, with a misfit of {:.1}\n", nearest.vars.hertz, nearest.objective);
    println!("{:.3}\n", tone.search()?);

    // A misfit that the noise explains cannot be bettered by much, so the search can end there.
    let mut options = Search::default();
    options.good_enough = Some(0.01 * seconds.len() as f64);
    let found = tone.solver().search(&tone, options)?;
    println!("good enough after {} solves: {:.3} Hz", found.solves, found.solution.vars.hertz);
    Ok(())
}

#[test]
fn a_search_finds_the_tone_that_one_solve_misses() -> Result<(), Box<dyn Error>> {
    let (seconds, volts) = samples();
    let tone = Tone { seconds: &seconds, volts: &volts };
    assert!(tone.solve()?.objective > 50.0);
    assert!((tone.search()?.solution.vars.hertz - 5.3).abs() < 0.01);
    main()
}
