//! The 95% intervals hold the truth in 93% to 97% of seeded simulations.

use fastrand::Rng;
use opt_core::analysis::Interval;
use opt_core::prelude::*;

use crate::{Decay, Logistic, RobustLine};

/// Chance alone then moves a share by about half a percent.
const TRIALS: u32 = 2000;

fn normal(random: &mut Rng) -> f64 {
    (-2.0 * (1.0 - random.f64()).ln()).sqrt() * (std::f64::consts::TAU * random.f64()).cos()
}

fn holds(range: Interval<f64>, truth: f64) -> bool {
    (range.lower..=range.upper).contains(&truth)
}

fn holds_for<V>(range: &Interval<V>, pick: impl Fn(&V) -> f64, truth: f64) -> bool {
    holds(Interval { lower: pick(&range.lower), upper: pick(&range.upper) }, truth)
}

#[track_caller]
fn assert_covered(mut trial: impl FnMut(&mut Rng) -> [bool; 3]) {
    let (mut random, mut counts) = (Rng::with_seed(95), [0; 3]);
    for _ in 0..TRIALS {
        counts.iter_mut().zip(trial(&mut random)).for_each(|(count, is_held)| *count += u32::from(is_held));
    }
    let shares = counts.map(|count| f64::from(count) / f64::from(TRIALS));
    println!("{shares:?}");
    assert!(shares.iter().all(|share| (0.93..=0.97).contains(share)), "{shares:?}");
}

#[test]
fn least_squares_on_six_points() {
    let t = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0_f64];
    assert_covered(|random| {
        let decay = Decay { t: &t, y: &t.map(|t| 2.0 * (-0.5 * t).exp() + 0.05 * normal(random)) };
        let fit = decay.fit_statistics(&decay.solve().unwrap()).unwrap();
        let range = fit.confidence_intervals(0.95).unwrap();
        let curve = fit.predict(|vars| vars.a * (-vars.k * 2.5).exp()).confidence_interval(0.95).unwrap();
        [
            holds_for(&range, |vars| vars.a, 2.0),
            holds_for(&range, |vars| vars.k, 0.5),
            holds(curve, 2.0 * (-1.25_f64).exp()),
        ]
    });
}

#[test]
fn a_logistic_likelihood_on_a_hundred_points() {
    let x: [f64; 100] = std::array::from_fn(|i| i as f64 / 25.0);
    assert_covered(|random| {
        let logistic =
            Logistic { x: &x, hit: &x.map(|x| f64::from(random.f64() < 1.0 / (1.0 + (1.5 - x).exp()))) };
        let estimate = logistic.likelihood_statistics(&logistic.solve().unwrap()).unwrap();
        let range = estimate.confidence_intervals(0.95).unwrap();
        let odds = estimate.predict(|vars| vars.offset + 2.0 * vars.slope).confidence_interval(0.95).unwrap();
        [
            holds_for(&range, |vars| vars.offset, -1.5),
            holds_for(&range, |vars| vars.slope, 1.0),
            holds(odds, 0.5),
        ]
    });
}

#[test]
fn a_robust_line_on_forty_points_of_which_a_tenth_are_wild() {
    let x: [f64; 40] = std::array::from_fn(|i| i as f64 / 10.0);
    assert_covered(|random| {
        let y = x.map(|x| 1.0 + 2.0 * x + normal(random) * if random.f64() < 0.1 { 5.0 } else { 0.2 });
        let line = RobustLine { x: &x, y: &y, delta: 0.3, steepest: 99.0 };
        let estimate = line.robust_statistics(&line.solve().unwrap(), line.groups_of(1)).unwrap();
        let range = estimate.confidence_intervals(0.95).unwrap();
        let curve =
            estimate.predict(|vars| vars.offset + 3.0 * vars.slope).confidence_interval(0.95).unwrap();
        [
            holds_for(&range, |vars| vars.offset, 1.0),
            holds_for(&range, |vars| vars.slope, 2.0),
            holds(curve, 7.0),
        ]
    });
}
