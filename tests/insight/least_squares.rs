//! Levenberg-Marquardt. The measured data and their certified fits are from NIST's Statistical
//! Reference Datasets.

use opt_core::InputError;
use opt_core::method::LevenbergMarquardt;
use opt_core::observe::{History, Recorded};
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::{assert_digits, at};

problem! {
    pub struct Decay<'a> { pub t: &'a [f64], pub y: &'a [f64] }
    min sum((a * exp(-k * t[i]) - y[i])^2 for i in 0..t.len());
    start a = 1, k = 0.1;
}

problem! {
    #[method(levenberg_marquardt)]
    pub struct Saturation<'a> { pub t: &'a [f64], pub y: &'a [f64] }
    min sum((level * (1 - exp(-rate * t[i])) - y[i])^2 for i in 0..t.len());
    start level = 500, rate = 1e-4;
}

pub const MISRA_1A: Saturation = Saturation {
    t: &[77.6, 114.9, 141.1, 190.8, 239.9, 289.0, 332.8, 378.4, 434.8, 477.3, 536.8, 593.1, 689.1, 760.0],
    y: &[10.07, 14.73, 17.94, 23.93, 29.61, 35.18, 40.02, 44.82, 50.76, 55.05, 61.01, 66.40, 75.47, 81.78],
};

/// Samples of `2.5 exp(-1.3 t)`, in pairs whose errors cancel so that the best fit is exact.
fn samples(count: usize) -> (Vec<f64>, Vec<f64>) {
    let time = |i: usize| 8.0 * (i / 2) as f64 / count as f64;
    (0..count).map(|i| (time(i), 2.5 * (-1.3 * time(i)).exp() + [0.05, -0.05][i % 2])).unzip()
}

#[test]
fn one_model_fits_a_hundred_points_and_a_million() {
    for count in [100, 1_000_000] {
        let (t, y) = samples(count);
        let solution = Decay { t: &t, y: &y }.solve().unwrap();
        assert_close(&[solution.vars.a, solution.vars.k], &[2.5, 1.3], 1e-8);
        assert_digits(&[solution.objective], &[0.0025 * count as f64], 1e-9);
    }
}

#[test]
fn missing_data_is_invalid_input() {
    let empty = Decay { t: &[], y: &[] }.solve().unwrap_err();
    assert!(matches!(empty.reason, Reason::InvalidInput(InputError::EmptyData { .. })));
    assert!(empty.to_string().contains("`t` is empty"), "{empty}");

    let short = Decay { t: &[0.0, 1.0, 2.0], y: &[1.0, 0.5] }.solve().unwrap_err();
    assert_eq!(short.to_string(), "invalid input: `y` has length 2, but the model needs 3");
}

#[test]
fn distant_starts_reach_the_same_fit() {
    let (t, y) = samples(40);
    let problem = Decay { t: &t, y: &y };
    let mut solver = problem.solver_with(LevenbergMarquardt::default());
    for start in [[0.0, 0.0], [1e6, 0.1], [1e-6, 5.0], [-3.0, 1.0], [1.0, 50.0], [1.0, -3.0]] {
        let solution = solver.solve_from(&problem, Start::Point(&at(start))).unwrap();
        assert!((solution.point() - at([2.5, 1.3])).amax() < 1e-7, "from {start:?}:\n{solution}");
    }
}

#[test]
fn certified_fits_are_reached_from_their_hard_starts() {
    assert_digits(MISRA_1A.solve().unwrap().point().as_slice(), &[2.3894212918e2, 5.5015643181e-4], 1e-8);

    let box_bod =
        Saturation { t: &[1.0, 2.0, 3.0, 5.0, 7.0, 10.0], y: &[109.0, 149.0, 149.0, 191.0, 213.0, 224.0] };
    let solution = box_bod.solver().solve_from(&box_bod, Start::Point(&at([1.0, 1.0]))).unwrap();
    assert_digits(solution.point().as_slice(), &[2.1380940889e2, 5.4723748542e-1], 1e-8);

    let y = [
        34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147, 4427, 3820, 3307, 2872,
    ]
    .map(f64::from);
    let mgh10 = problem! {
        #[method(levenberg_marquardt)]
        min sum((a * exp(b / (50 + 5*i + c)) - y[i])^2 for i in 0..16);
        start a = 2, b = 400000, c = 25000;
    };
    assert_digits(
        mgh10.solve().unwrap().point().as_slice(),
        &[5.6096364710e-3, 6.1813463463e3, 3.4522363462e2],
        1e-7,
    );
}

#[test]
fn looking_ahead_crosses_a_curved_valley_that_damped_steps_follow() {
    let problem = problem! { min 100 * (y - x^2)^2 + (1 - x)^2; start x = -1.2, y = 1; };
    let (mut solver, mut history) = (problem.solver_with(LevenbergMarquardt::default()), History::new());
    solver.solve_observed(&problem, Start::Model, &mut history).unwrap();
    assert_eq!(history.records()[1].detail("step"), Some(&Recorded::Word("look_ahead")));
    assert_close(&history.records()[1].point, &[1.0, 1.0], 1e-13);

    solver.method.look_ahead = false;
    let solution = solver.solve_observed(&problem, Start::Model, &mut history).unwrap();
    assert_close(solution.point().as_slice(), &[1.0, 1.0], 1e-9);
    assert_eq!(history.records()[1].detail("step"), Some(&Recorded::Word("damped")));
    assert!(history.records().windows(2).all(|pair| pair[1].objective < pair[0].objective));

    solver.method.initial_radius = 0.0;
    assert!(solver.solve(&problem).unwrap_err().to_string().contains("`initial_radius` must be positive"));
}

#[test]
fn a_polynomial_is_recovered_although_its_normal_equations_are_singular() {
    // The Jacobian's condition number is above 1e8.
    let t: Vec<f64> = (0..60).map(|i| f64::from(i) / 59.0).collect();
    let y: Vec<f64> = t.iter().map(|t| (0..13).map(|j| t.powi(j) * f64::from(j + 1)).sum()).collect();
    let problem = problem! {
        #[method(levenberg_marquardt)]
        var c[13];
        min sum((sum(c[j] * t[i]^j for j in 0..13) - y[i])^2 for i in 0..t.len());
    };
    assert_digits(
        problem.solve().unwrap().vars.c.as_slice(),
        &(1..=13).map(f64::from).collect::<Vec<_>>(),
        1e-6,
    );
}

#[test]
fn dependent_columns_share_the_shortest_step() {
    let problem = problem! {
        #[method(levenberg_marquardt)]
        var a, b, c;
        min sum(((a + b) * 0.1 * i + c - i^2)^2 for i in 0..5);
    };
    let solution = problem.solve().unwrap();
    assert_close(solution.point().as_slice(), &[20.0, 20.0, -2.0], 1e-6);
    assert_close(&[solution.objective], &[14.0], 1e-13);
}

#[test]
fn bounds_hold_and_get_their_multipliers() {
    let problem = problem! {
        #[method(levenberg_marquardt)]
        min 100 * (y - x^2)^2 + (1 - x)^2 + (z - x)^2 + (sqrt(w) + 1)^2;
        bounds x <= 0.5, y >= -1, z == 2, w >= 1e-4;
        start x = -1.2, y = 1, w = 4;
    };
    let solution = problem.solve().unwrap();
    assert_close(solution.point().as_slice(), &[0.5, 0.25, 2.0, 1e-4], 1e-10);
    let multipliers = solution.bound_multipliers;
    assert_close(&[multipliers.x, multipliers.z, multipliers.w], &[4.0, -3.0, -101.0], 1e-8);
}

problem! {
    #[method(levenberg_marquardt)]
    struct Boxed { a: [[f64; 5]; 7], b: [f64; 7], weight: [f64; 7], unit: [f64; 5] }
    var x[5];
    min sum(weight[i] * (sum(a[i][j] * x[j] / unit[j] for j in 0..5) - b[i])^2 for i in 0..7);
    bounds 0 <= x[j] <= unit[j] for j in 0..5;
}

#[test]
fn random_bounded_problems_have_the_same_minimum_in_any_units() {
    let mut random = fastrand::Rng::with_seed(7);
    for case in 0..300 {
        let mut a: [[f64; 5]; 7] = [(); 7].map(|()| [(); 5].map(|()| random.f64() - 0.3));
        if case % 3 == 0 {
            a.iter_mut().for_each(|row| row[3] = row[0] - 0.5 * row[1]);
        }
        let plain = Boxed { a, b: [(); 7].map(|()| 2.0 * random.f64()), weight: [1.0; 7], unit: [1.0; 5] };
        let solution = plain.solve().unwrap();
        let (x, gradient) = (solution.point(), plain.gradient(&solution.point()));
        assert!((x - (x - gradient).map(|value| value.clamp(0.0, 1.0))).amax() < 1e-8, "case {case}");

        let weight = 10f64.powi(random.i32(-12..=12));
        let scaled =
            Boxed { weight: [weight; 7], unit: [(); 5].map(|()| 10f64.powi(random.i32(-12..=12))), ..plain };
        assert_digits(&[scaled.solve().unwrap().objective], &[weight * solution.objective], 1e-9);
    }
}

#[test]
fn a_negative_weight_is_invalid_input_although_auto_takes_it() {
    let weights = [3.0, -1.0];
    let problem = problem! { var x; min sum(weights[i] * (x - i)^2 for i in 0..2); };
    let failure = problem.solver_with(LevenbergMarquardt::default()).solve(&problem).unwrap_err();
    assert!(matches!(failure.reason, Reason::InvalidInput(_)));
    assert!(failure.to_string().contains("no negative weight"), "{failure}");
    assert_close(&[problem.solve().unwrap().vars.x], &[-0.5], 1e-10);
}

#[test]
fn large_residuals_converge_and_auto_needs_far_fewer_steps() {
    // Brown and Dennis's function, whose minimum is in Moré, Garbow and Hillstrom (1981).
    let problem = problem! {
        min sum(((a + b*i/5 - exp(i/5))^2 + (c + d*sin(i/5) - cos(i/5))^2)^2 for i in 1..=20);
        start a = 25, b = 5, c = -5, d = -1;
    };
    let alone = problem.solver_with(LevenbergMarquardt::default()).solve(&problem).unwrap();
    let handed_over = problem.solve().unwrap();
    assert_digits(&[alone.objective, handed_over.objective], &[85822.2; 2], 1e-6);
    assert!(2 * handed_over.iterations < alone.iterations);
}

#[test]
fn single_precision_fits_a_curve() {
    let (t, y) = samples(2000);
    let [t, y] = [t, y].map(|values| values.iter().map(|&value| value as f32).collect::<Vec<_>>());
    let problem = problem! {
        #[method(levenberg_marquardt)]
        #[scalar(f32)]
        min sum((a * exp(-k * t[i]) - y[i])^2 for i in 0..t.len());
        start a = 1, k = 0.1;
    };
    let solution = problem.solve().unwrap();
    assert_close(solution.point().cast::<f64>().as_slice(), &[2.5, 1.3], 1e-5);
    assert_digits(&[problem.fit_statistics(&solution).unwrap().variance.into()], &[5.0 / 1998.0], 1e-3);
}
