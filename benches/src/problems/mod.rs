//! The problems, each with its known answer.
//!
//! `hs` and a number is that problem of Hock and Schittkowski's *Test Examples for Nonlinear
//! Programming Codes*.

mod bounded;
mod constrained;
mod dash;
mod fits;
mod hs071;
mod logistic;
mod quadrotor;
mod unconstrained;

pub use fits::Decay;

use crate::case::{Case, Known};

include!("../../../tests/support/steer.rs");
steer!(Steer20, f64, 20);
steer!(Steer50, f64, 50);
steer!(Steer100, f64, 100);
steer!(Steer200, f64, 200);
dash::define!(Dash50, 50);
dash::define!(Dash200, 200);
dash::define!(Dash1000, 1000);

/// The problems on which we race the peers.
pub fn raced() -> Vec<Case> {
    let mut cases: Vec<Case> = unconstrained::cases();
    cases.extend(bounded::cases());
    cases.extend(constrained::cases());
    cases.extend([fits::misra1a(), fits::decay(100)]);
    cases.extend(horizons().into_iter().take(2));
    cases.push(quadrotor::case());
    cases
}

/// `Steer` at growing horizons. The objectives are those that Ipopt reaches.
pub fn horizons() -> Vec<Case> {
    let Steer20 { now, goal, dt } = Steer20::AT_REST;
    let task: Vec<f64> = [&now[..], &goal, &[dt]].concat();
    [
        Case::new("steer20", Steer20::AT_REST, Known::objective(47.893_453_41)),
        Case::new("steer50", Steer50::AT_REST, Known::objective(46.984_319_64)),
        Case::new("steer100", Steer100::AT_REST, Known::objective(46.987_266_61)),
        Case::new("steer200", Steer200::AT_REST, Known::objective(46.988_498_05)),
    ]
    .into_iter()
    .map(|case| case.with_parameters(&task))
    .collect()
}

/// `Dash` on ever finer grids. The objectives are those that Ipopt reaches.
pub fn grids() -> Vec<Case> {
    vec![
        Case::new("dash50", Dash50, Known::objective(4.356_114_96)),
        Case::new("dash200", Dash200, Known::objective(4.356_233_52)),
        Case::new("dash1000", Dash1000, Known::objective(4.356_218_08)),
    ]
}

/// `Decay` and `Logistic` with growing numbers of points, if their names contain `filter`.
pub fn data_sizes(filter: &str) -> Vec<(usize, Case)> {
    let sizes = |name: &'static str, from: u32, case: fn(usize) -> Case| {
        let counts = (from..=6).map(|digits| 10_usize.pow(digits));
        counts
            .filter(move |count| format!("{name}{count}").contains(filter))
            .map(move |count| (count, case(count)))
    };
    sizes("decay", 2, fits::decay).chain(sizes("logistic", 3, logistic::logistic)).collect()
}

/// Finds any of the problems.
pub fn named(name: &str) -> Option<Case> {
    let is_it = |case: &Case| case.name == name;
    let fit = || data_sizes(name).into_iter().map(|(_, case)| case).find(is_it);
    raced().into_iter().chain(horizons()).chain(grids()).find(is_it).or_else(fit)
}
