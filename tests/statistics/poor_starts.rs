//! The data are exact unless noise is added, so the answer is the values that made them.

use opt_core::generated::{Definition, Shape};
use opt_core::observe::{History, Recorded};
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::{Decay, sample};

problem! {
    struct Sigmoid<'a> { x: &'a [f64], y: &'a [f64] }
    var top, k, mid;
    min sum((top / (1 + exp(-k * (x[i] - mid))) - y[i])^2 for i in 0..x.len());
    start top = 1, k = 1, mid = 1;
}

problem! {
    pub struct Cooling<'a> { pub x: &'a [f64], pub y: &'a [f64], pub least: f64 }
    var a, b, c;
    min sum((a * exp(-b * x[i]) + c - y[i])^2 for i in 0..x.len());
    bounds c >= least;
    start a = 1, b = 1, c = 1;
}

problem! {
    struct Peak<'a> { x: &'a [f64], y: &'a [f64] }
    var height, centre, width, floor;
    min sum((height * exp(-((x[i] - centre) / width)^2) + floor - y[i])^2 for i in 0..x.len());
    start height = 1, centre = 1, width = 1, floor = 1;
}

fn steps<P: Problem<Shape: Shape<Scalar = f64>>>(problem: &P) -> (Vec<f64>, Vec<&'static str>) {
    let mut history = History::new();
    let solution = problem.solver().solve_observed(problem, Start::Model, &mut history).unwrap();
    let word =
        |step: Option<&Recorded>| if let Some(&Recorded::Word(word)) = step { Some(word) } else { None };
    let words = history.records().iter().filter_map(|record| word(record.detail("step"))).collect();
    (P::Shape::from_vars(&solution.vars).as_slice().to_vec(), words)
}

#[test]
fn the_variables_that_are_linear_together_are_found() {
    fn linear<P: Definition>(_: &P) -> u64 {
        P::Shape::linear_variables()
    }
    let x = [1.0; 3];
    assert_eq!(linear(&Peak { x: &x, y: &x }), 0b1001);
    assert_eq!(
        linear(&problem! { var a, b, c; min sum((a * (b + c * x[i]) - 1)^2 for i in 0..x.len()) }),
        0b110
    );
    assert_eq!(
        linear(&problem! { var a, b; min sum(cauchy(a * a + b * x[i], 1) for i in 0..x.len()) }),
        0b10
    );
    let recurrence = problem! {
        var first, rate, gain;
        min {
            let mut state = first;
            let mut misfit = 0;
            for i in 0..x.len() {
                misfit += (gain * state - x[i])^2;
                state = sin(rate * state);
            }
            misfit
        };
    };
    assert_eq!(linear(&recurrence), 0b100);
}

#[test]
fn a_sigmoid_is_not_saturated_on_the_way() {
    let (x, y) = sample(20, 0.0, 1.0, |x| 1000.0 / (1.0 + (-0.6 * (x - 9.0)).exp()));
    let (found, steps) = steps(&Sigmoid { x: &x, y: &y });
    assert_close(&found, &[1000.0, 0.6, 9.0], 1e-8);
    assert!(steps.contains(&"projected") && !steps.contains(&"restart"), "{steps:?}");
}

#[test]
fn a_decay_with_an_offset_does_not_run_off() {
    let (x, y) = sample(21, 0.0, 5.0, |x| 1000.0 * (-0.04 * x).exp() + 100.0);
    assert_close(&steps(&Cooling { x: &x, y: &y, least: -f64::INFINITY }).0, &[1000.0, 0.04, 100.0], 1e-8);
}

#[test]
fn projection_respects_a_bound() {
    let (x, y) = sample(21, 0.0, 5.0, |x| 1000.0 * (-0.04 * x).exp() + 100.0);
    let (bounded, mut history) = (Cooling { x: &x, y: &y, least: 150.0 }, History::new());
    let solution = bounded.solver().solve_observed(&bounded, Start::Model, &mut history).unwrap();
    assert!(history.records().iter().all(|record| record.point[2] >= 150.0));
    let lowered = Vec::from_iter(y.iter().map(|y| y - 150.0));
    let held = Decay { t: &x, y: &lowered }.solve().unwrap().vars;
    assert_close(solution.point().as_slice(), &[held.a, held.k, 150.0], 1e-7);
}

#[test]
fn a_curved_valley_is_followed_by_corrections() {
    let (x, y) =
        sample(26, 900.0, 20.0, |x| (-1e9 * x.powf(1.5) * (-2.7e5 / (8.314 * x)).exp() * 0.003).exp());
    let (found, steps) = steps(&problem! {
        var a, n, energy;
        min sum((exp(-a * x[i]^n * exp(-energy / (8.314 * x[i])) * 0.003) - y[i])^2 for i in 0..x.len());
        start a = 1e13, n = 0, energy = 3e5;
    });
    assert_close(&found, &[1e9, 1.5, 2.7e5], 1e-6);
    assert!(steps.contains(&"corrected") && steps.len() < 100, "{steps:?}");
}

#[test]
fn a_peak_is_found_in_any_units() {
    let mut random = fastrand::Rng::with_seed(16);
    for _ in 0..30 {
        let (span, height) = (10f64.powf(6.0 * random.f64() - 3.0), 10f64.powf(8.0 * random.f64() - 4.0));
        let (centre, width) = (span * (0.3 + 0.4 * random.f64()), span * (0.07 + 0.1 * random.f64()));
        let (x, y) =
            sample(40, 0.0, span / 40.0, |x| height * ((-((x - centre) / width).powi(2)).exp() + 0.2));
        let found = Peak { x: &x, y: &y }.solve().unwrap().vars;
        let shares = [found.height / height, found.centre / centre, found.width.abs() / width];
        assert_close(&shares, &[1.0; 3], 1e-6);
    }
}

#[test]
fn a_start_that_overflows_is_replaced() {
    let (t, y) = sample(30, 0.0, -300.0, |t| 3.0 * (-2e-4 * t).exp());
    assert_close(&steps(&Decay { t: &t, y: &y }).0, &[3.0, 2e-4], 1e-9);
}

#[test]
fn a_good_start_takes_the_steps_of_the_plain_method() {
    let (t, y) = sample(30, 0.0, 0.1, |t| 1.5 * (-0.2 * t).exp() + 0.01 * (40.0 * t).sin());
    let decay = Decay { t: &t, y: &y };
    let plain = decay.solver_with(opt_core::method::LevenbergMarquardt::default()).solve(&decay).unwrap();
    assert_eq!(decay.solve().unwrap(), plain);
}

#[test]
fn restarts_keep_to_the_budget_and_off_the_heap() {
    let (x, y) = sample(40, 0.0, 10.0, |x| (-((x - 250.0) / 30.0).powi(2)).exp());
    let peak = Peak { x: &x, y: &y };
    assert!(steps(&peak).1.contains(&"restart"));
    let mut solver = peak.solver();
    assert_eq!(allocation_counter::measure(|| assert!(solver.solve(&peak).is_ok())).count_total, 0);
    for budget in 0..40 {
        solver.settings.max_iterations = Some(budget);
        assert!(solver.solve(&peak).unwrap_or_else(|failure| failure.last).iterations <= budget);
    }
}

#[test]
fn a_likelihood_does_not_jam_against_the_edge_of_its_domain() {
    let x = sample(40, 0.5 / 40.0, 1.0 / 40.0, |q| 1500.0 * (-(1.0 - q).ln()).powf(1.0 / 2.2)).1;
    let weibull = problem! {
        var k, l, u;
        max sum(ln(k / l) + (k - 1) * ln((x[i] - u) / l) - ((x[i] - u) / l)^k for i in 0..x.len());
        bounds k >= 0, l >= 0;
        start k = 1, l = 1, u = 0;
    };
    // From SciPy's `weibull_min.fit`.
    let solution = weibull.solve().unwrap();
    assert_close(&[solution.vars.k, solution.objective], &[2.0936989, -313.01402], 1e-5);
}
