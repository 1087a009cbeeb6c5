//! Fits a decay curve with error bars, and then again with a loss that resists a wild reading.

use std::error::Error;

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

// Made up: 21 + 64 exp(-0.05 t), with errors of about 0.3.
const MINUTES: [f64; 10] = [0.0, 5.0, 10.0, 15.0, 20.0, 30.0, 40.0, 50.0, 60.0, 80.0];
const DEGREES: [f64; 10] = [85.2, 70.5, 60.1, 51.0, 44.8, 35.0, 29.9, 26.0, 24.5, 22.0];

fn with_a_wild_reading() -> [f64; 10] {
    let mut degrees: [f64; 10] = DEGREES;
    degrees[4] = 14.8;
    degrees
}

fn main() -> Result<(), Box<dyn Error>> {
    let cooling = Cooling { minutes: &MINUTES, degrees: &DEGREES };
    let fit = cooling.fit_statistics(&cooling.solve()?)?;
    println!("{fit:.4}\n");

    let degrees: [f64; 10] = with_a_wild_reading();
    let plain = Cooling { minutes: &MINUTES, degrees: &degrees }.solve()?;
    let robust = RobustCooling { minutes: &MINUTES, degrees: &degrees, noise: 0.5 }.solve()?;
    println!("rate                       {:.4} ± {:.4}", fit.vars.rate, fit.standard_errors.rate);
    println!("with one wild reading      {:.4}", plain.vars.rate);
    println!("the same, fitted robustly  {:.4}", robust.vars.rate);
    Ok(())
}

#[test]
fn the_error_bars_cover_the_truth_and_the_robust_fit_stays_near_it() -> Result<(), Box<dyn Error>> {
    let cooling = Cooling { minutes: &MINUTES, degrees: &DEGREES };
    let fit = cooling.fit_statistics(&cooling.solve()?)?;
    assert!((fit.vars.rate - 0.05).abs() < fit.standard_errors.rate && fit.standard_errors.rate < 1e-3);

    let degrees = with_a_wild_reading();
    assert!(Cooling { minutes: &MINUTES, degrees: &degrees }.solve()?.vars.rate > 0.07);
    let robust = RobustCooling { minutes: &MINUTES, degrees: &degrees, noise: 0.5 }.solve()?;
    assert!((robust.vars.rate - 0.05).abs() < 1e-3);
    main()
}
