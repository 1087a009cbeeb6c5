//! Fits from poor starts, robust losses, and the error bars, intervals and predictions of all kinds of estimate.
//!
//! Expected values that are not closed forms come from statsmodels 0.15.

mod coverage;
mod intervals;
mod likelihoods;
mod losses;
mod poor_starts;
mod robust;
mod undetermined;

use opt_core::prelude::*;

const X: [f64; 10] = [0.5, 1.0, 1.5, 2.0, 2.5, 3.0, 4.0, 5.0, 6.0, 9.0];
const Y: [f64; 10] = [1.1, 2.3, 2.2, 3.4, 3.1, 4.9, 5.2, 7.4, 6.8, 11.9];

problem! {
    struct Line<'a> { x: &'a [f64], y: &'a [f64] }
    var offset, slope;
    min sum((offset + slope * x[i] - y[i])^2 for i in 0..x.len());
}

problem! {
    struct Decay<'a> { t: &'a [f64], y: &'a [f64] }
    min sum((a * exp(-k * t[i]) - y[i])^2 for i in 0..t.len());
    start a = 1, k = 0.1;
}

problem! {
    struct Logistic<'a> { x: &'a [f64], hit: &'a [f64] }
    var offset, slope;
    max sum(hit[i] * (offset + slope * x[i]) - ln(1 + exp(offset + slope * x[i])) for i in 0..x.len());
}

problem! {
    struct RobustLine<'a> { x: &'a [f64], y: &'a [f64], delta: f64, steepest: f64 }
    var offset, slope;
    min sum(huber(offset + slope * x[i] - y[i], delta) for i in 0..x.len());
    bounds -steepest <= slope <= steepest;
}

impl RobustLine<'_> {
    fn groups_of(&self, size: usize) -> impl Iterator<Item = Self> {
        self.x.chunks(size).zip(self.y.chunks(size)).map(|(x, y)| RobustLine { x, y, ..*self })
    }
}

/// `count` evenly spaced places, and the curve there.
fn sample(count: u32, first: f64, spacing: f64, curve: impl Fn(f64) -> f64) -> (Vec<f64>, Vec<f64>) {
    (0..count).map(|i| first + spacing * f64::from(i)).map(|x| (x, curve(x))).unzip()
}
