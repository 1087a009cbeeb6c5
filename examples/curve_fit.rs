//! Fits a decay curve with error bars, and then again with a loss that resists a wild reading. Give it the
//! directory for `fit.svg`.

use std::error::Error;
use std::path::PathBuf;

use opt_core::analysis::Estimate;
use opt_core::plot::Plot;
use opt_core::prelude::*;

problem! {
    /// A drink that cools towards the temperature of the room.
    struct Cooling<'a> { minutes: &'a [f64], degrees: &'a [f64] }
    min sum((room + excess * exp(-rate * minutes[i]) - degrees[i])^2 for i in 0..minutes.len());
    start room = 15, excess = 50, rate = 0.1;
}

problem! {
    /// The same curve. A reading that is out by more than `noise` pulls no harder for it.
    struct RobustCooling<'a> { minutes: &'a [f64], degrees: &'a [f64], noise: f64 }
    min sum(huber(room + excess * exp(-rate * minutes[i]) - degrees[i], noise) for i in 0..minutes.len());
    start room = 15, excess = 50, rate = 0.1;
}

// Made up: 21 + 64 exp(-0.05 t), with errors of about 1.5.
const MINUTES: [f64; 14] = [0.0, 3.0, 6.0, 9.0, 12.0, 15.0, 20.0, 25.0, 30.0, 35.0, 40.0, 50.0, 60.0, 80.0];
const DEGREES: [f64; 14] =
    [86.1, 74.3, 69.6, 60.2, 58.0, 50.1, 46.3, 37.4, 36.2, 33.6, 28.1, 27.5, 22.6, 22.9];

fn with_a_wild_reading() -> [f64; 14] {
    let mut degrees = DEGREES;
    degrees[6] = 6.3;
    degrees
}

fn fit_robustly(degrees: &[f64]) -> Result<Estimate<RobustCooling<'static>>, Box<dyn Error>> {
    let cooling = RobustCooling { minutes: &MINUTES, degrees, noise: 2.5 };
    let readings = MINUTES.chunks(1).zip(degrees.chunks(1));
    let parts = readings.map(|(minutes, degrees)| RobustCooling { minutes, degrees, ..cooling });
    Ok(cooling.robust_statistics(&cooling.solve()?, parts)?)
}

/// Prints the fits, and gives the picture of the first.
fn report() -> Result<String, Box<dyn Error>> {
    let cooling = Cooling { minutes: &MINUTES, degrees: &DEGREES };
    let fit = cooling.fit_statistics(&cooling.solve()?)?;
    let likely = fit.confidence_intervals(0.95)?;
    println!("{fit:.4}\n");
    println!(
        "the room is at {:.1} to {:.1} degrees, with 95% confidence",
        likely.lower.room, likely.upper.room
    );
    println!("the excess halves in {:.1} minutes\n", fit.predict(|vars| 2_f64.ln() / vars.rate));

    let degrees = with_a_wild_reading();
    let spoilt = Cooling { minutes: &MINUTES, degrees: &degrees };
    let plain = spoilt.fit_statistics(&spoilt.solve()?)?;
    println!("rate                       {:.4}", fit.predict(|vars| vars.rate));
    println!("with one wild reading      {:.4}", plain.predict(|vars| vars.rate));
    println!("the same, fitted robustly  {:.4}", fit_robustly(&degrees)?.predict(|vars| vars.rate));

    let curve = |minutes: f64| fit.predict(|vars| vars.room + vars.excess * (-vars.rate * minutes).exp());
    Ok(Plot::new("A drink cools").labels("minutes", "°C").fit(&MINUTES, &DEGREES, curve)?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args_os().nth(1).map_or_else(std::env::temp_dir, PathBuf::from).join("fit.svg");
    std::fs::write(&path, report()?).map_err(|error| format!("cannot write {}: {error}", path.display()))?;
    println!("\nwrote {}", path.display());
    Ok(())
}

#[test]
fn the_error_bars_cover_the_truth_and_the_robust_fit_stays_near_it() -> Result<(), Box<dyn Error>> {
    let cooling = Cooling { minutes: &MINUTES, degrees: &DEGREES };
    let fit = cooling.fit_statistics(&cooling.solve()?)?;
    assert!((fit.vars.rate - 0.05).abs() < fit.standard_errors.rate && fit.standard_errors.rate < 5e-3);

    let degrees = with_a_wild_reading();
    assert!(Cooling { minutes: &MINUTES, degrees: &degrees }.solve()?.vars.rate > 0.07);
    let robust = fit_robustly(&degrees)?;
    assert!(
        (robust.vars.rate - 0.05).abs() < robust.standard_errors.rate && robust.standard_errors.rate < 6e-3
    );
    assert!(report()?.contains("95% band"));
    Ok(())
}
