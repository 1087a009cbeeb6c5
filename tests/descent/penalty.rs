//! The worked examples of the sequential penalty and augmented Lagrangian methods.

use std::f64::consts::FRAC_1_SQRT_2 as ROOT_HALF;

use opt_core::method::{AugmentedLagrangian, InnerMethod, InnerTolerance, Penalty};
use opt_core::observe::History;
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::support::{numbers, trace, with};

/// The method as its text has it.
macro_rules! plain {
    ($method:ident) => {
        with!($method { reduction: 2.0, inner_tolerance: InnerTolerance::Fixed, penalise_bounds: true })
    };
}

/// Checks the minimiser of the first penalty function, and the solution and multipliers that both
/// methods reach with the bounds penalised and with them kept.
macro_rules! assert_example {
    ($problem:expr, first $first:expr, solution $solution:expr, multipliers $multipliers:expr) => {{
        let problem = $problem;
        let plain = [trace!(problem, plain!(Penalty)), trace!(problem, plain!(AugmentedLagrangian))];
        for (_, records) in &plain {
            assert_close(&numbers(&records[1], "minimiser"), &$first, 1e-6);
        }
        let usual = [trace!(problem, Penalty::default()), trace!(problem, AugmentedLagrangian::default())];
        for (outcome, _) in plain.into_iter().chain(usual) {
            let end = outcome.unwrap();
            assert_close(end.point().as_slice(), &$solution, 2e-6);
            assert_close(end.row_multipliers().as_slice(), &$multipliers, 2e-6);
        }
    }};
}

problem! {
    struct Circle { inner: f64, weight: f64, bend: f64, rise: f64 }
    min weight * (bend * (x^2 + y^2 - 1) - x - rise * y);
    subject to inner <= x^2 + y^2 <= 1;
    start x = -1, y = -1;
}

const CIRCLE: Circle = Circle { inner: 1.0, weight: 1.0, bend: 0.0, rise: 1.0 };

#[test]
fn a_circle_and_a_disc_from_the_far_side() {
    for inner in [1.0, -1.0] {
        assert_example!(Circle { inner, ..CIRCLE }, first [0.809017; 2], solution [ROOT_HALF; 2], multipliers [ROOT_HALF]);
    }
    assert_example!(Circle { bend: 2.0, rise: 0.0, ..CIRCLE }, first [0.629961, 0.], solution [1., 0.], multipliers [-1.5]);
}

#[test]
fn the_penalty_path_approaches_the_circle_with_its_multiplier_estimates() {
    for (epsilon, t) in [(0.5, 0.762844), (0.05, 0.713276)] {
        let (_, records) =
            trace!(CIRCLE, with!(Penalty { epsilon: epsilon, inner_tolerance: InnerTolerance::Fixed }));
        assert_close(&records[1].point, &[t; 2], 1e-6);
        assert_close(&records[1].multipliers, &[0.5 / t], 1e-6);
        assert_close(&numbers(&records[2], "epsilon"), &[epsilon / 10.], 1e-12);
    }
}

#[test]
fn every_inner_method_and_any_unit_of_the_objective_will_do() {
    use InnerMethod::*;
    for inner in [GillMurray, DennisSchnabel, Bfgs, Dfp, Sr1] {
        for weight in [1e-12, 1.0, 1e12] {
            let end =
                trace!(Circle { weight, ..CIRCLE }, with!(AugmentedLagrangian { inner: inner })).0.unwrap();
            assert_close(&[end.vars.x, end.vars.y, end.row_multipliers()[0] / weight], &[ROOT_HALF; 3], 1e-6);
        }
    }
}

#[test]
fn hs14_an_ellipse_and_a_line() {
    let model = problem! {
        min (x - 2)^2 + (y - 1)^2;
        subject to x^2 / 4 + y^2 <= 1, x - 2 * y == -1;
        start x = 2, y = 2;
    };
    assert_example!(model, first [1.341607, 0.977811], solution [0.822876, 0.911438], multipliers [1.846591, 1.594491]);
}

#[test]
fn hs24_whose_penalty_function_is_unbounded() {
    let model = problem! {
        min y^3 * ((x - 3)^2 - 9) / (27 * sqrt(3));
        subject to x / sqrt(3) - y >= 0, x + sqrt(3) * y >= 0, 6 - x - sqrt(3) * y >= 0;
        bounds x >= 0, y >= 0;
        start x = 1, y = 0.5;
    };
    let root = 3f64.sqrt();
    assert_example!(model, first [2.684900, 2.154233], solution [3., root], multipliers [-root / 2., 0., -0.5]);
}

#[test]
fn hs32_leaves_its_bounds_only_when_they_are_penalised() {
    let model = problem! {
        min (x + 3 * y + z)^2 + 4 * (x - y)^2;
        subject to x + y + z == 1, 6 * y + 4 * z - x^3 >= 3;
        bounds x >= 0, y >= 0, z >= 0;
        start x = 0.1, y = 0.7, z = 0.2;
    };
    assert_example!(model, first [-4. / 19., -5. / 19., 47. / 38.], solution [0., 0., 1.], multipliers [-2., 0.]);
    let (_, records) = trace!(model, Penalty::default());
    assert!(records[1..].iter().flat_map(|record| numbers(record, "minimiser")).all(|x| x >= 0.0));
}

#[test]
fn hs41_with_either_limit() {
    let model = |top: f64, from: f64| {
        problem! {
            min 2 - a * b * c;
            subject to a + 2 * b + 2 * c - d == 0;
            bounds 0 <= a <= 1, 0 <= b <= 1, 0 <= c <= 1, 0 <= d <= top;
            start a = from, b = from, c = from, d = 2;
        }
    };
    // From the far corner, a step of the penalised problem lands on the origin, which is stationary too.
    assert_example!(model(1.0, 0.25), first [0.343146, 0.171573, 0.171573, 1.014719], solution [1. / 3., 1. / 6., 1. / 6., 1.], multipliers [1. / 36.]);
    for (top, expected) in [(1.0, [215. / 108., 1. / 36.]), (2.0, [52. / 27., 1. / 9.])] {
        let end = trace!(model(top, 2.0), AugmentedLagrangian::default()).0.unwrap();
        assert_close(&[end.objective, end.bound_multipliers.d], &expected, 1e-7);
    }
}

#[test]
fn hs55_with_dependent_rows() {
    let model = problem! {
        var x[6];
        min x[0] + 2 * x[1] + 4 * x[4] + exp(x[0] * x[3]);
        subject to x[0] + 2 * x[1] + 5 * x[4] == 6, x[0] + x[1] + x[2] == 3, x[3] + x[4] + x[5] == 2,
            x[0] + x[3] == 1, x[1] + x[4] == 2, x[2] + x[5] == 2;
        bounds x >= 0, x[0] <= 1, x[3] <= 1;
        start x = [1, 2, 0, 0, 0, 2];
    };
    for outcome in [trace!(model, Penalty::default()).0, trace!(model, AugmentedLagrangian::default()).0] {
        let end = outcome.unwrap();
        // The feasible segment has a local minimum at each end.
        let x = end.vars.x[0].round();
        assert_close(&[end.vars.x[0], end.objective], &[x, (19. + x) / 3.], 1e-6);
    }
}

#[test]
fn hs60_with_a_small_multiplier() {
    let model = problem! {
        min (x - 1)^2 + (x - y)^2 + (y - z)^4;
        subject to x * (1 + y^2) + z^4 == 4 + 3 * sqrt(2);
        bounds -10 <= x <= 10, -10 <= y <= 10, -10 <= z <= 10;
        start x = 2, y = 2, z = 2;
    };
    assert_example!(model, first [1.104757, 1.196478, 1.534945], solution [1.104859, 1.196674, 1.535262], multipliers [-0.0107267]);
}

#[test]
fn the_first_multiplier_moves_the_minimiser_of_a_cubic() {
    let model = problem! { min x^3; subject to zero: x == 0; start x = 1; };
    for (multiplier, minimisers) in
        [(-100., [5.449784, 10. / 3., 0.496305]), (-1., [1. / 3., 0.0496305, 0.00499963])]
    {
        for (epsilon, minimiser) in [1., 0.1, 0.01].into_iter().zip(minimisers) {
            let mut solver = Solver::with_method(with!(AugmentedLagrangian {
                epsilon: epsilon,
                inner_tolerance: InnerTolerance::Fixed
            }));
            solver.solve(&model).unwrap();
            let mut start = solver.warm_start().unwrap();
            (start.vars.x, start.multipliers.zero) = (1., multiplier);
            solver.set_warm_start(&start);
            let mut history = History::new();
            let end = solver.solve_observed(&model, Start::Warm, &mut history).unwrap();
            assert_close(&history.records()[1].point, &[minimiser], 1e-6);
            assert_close(&[end.vars.x, end.multipliers.zero], &[0., 0.], 1e-7);
        }
    }
}

#[test]
fn multipliers_are_updated_with_the_old_epsilon() {
    let (outcome, records) = trace!(problem! {
        #[method(augmented_lagrangian, reduction = 2, inner_tolerance = fixed)]
        min x^2 / 2 + y^2 / 6;
        subject to x + y == 1;
        start x = 0, y = 0;
    });
    for (record, m) in records[1..].iter().zip([-2. / 9., -38. / 153., -1262. / 5049.]) {
        assert_close(&[record.multipliers[0], record.point[0], record.point[1]], &[m, -m, -3. * m], 1e-12);
    }
    assert_close(&[outcome.unwrap().objective], &[0.125], 1e-8);
}

#[test]
fn conflicts_and_endless_falls_are_diagnosed() {
    let model = |gap: f64| {
        problem! {
            min -z + x^2;
            subject to x + y >= gap, z >= y, x + y <= 0;
            start x = 0, y = 0, z = 0;
        }
    };
    for gap in [1.0, -1.0] {
        for outcome in
            [trace!(model(gap), Penalty::default()).0, trace!(model(gap), AugmentedLagrangian::default()).0]
        {
            match outcome.unwrap_err().reason {
                Reason::Infeasible(conflict) if gap > 0.0 => {
                    assert_eq!(conflict.rows().collect::<Vec<_>>(), [0, 2])
                }
                reason => assert_eq!((reason, gap), (Reason::Unbounded, -1.0)),
            }
        }
    }
}

#[test]
fn both_work_in_single_precision() {
    let model = problem! {
        #[scalar(f32)]
        min a * d * (a + b + c) + c;
        subject to a * b * c * d >= 25, a^2 + b^2 + c^2 + d^2 == 40;
        bounds 1 <= a <= 5, 1 <= b <= 5, 1 <= c <= 5, 1 <= d <= 5;
        start a = 1, b = 5, c = 5, d = 1;
    };
    let penalty = Solver::with_method(Penalty::default()).solve(&model).unwrap();
    let lagrangian = Solver::with_method(AugmentedLagrangian::default()).solve(&model).unwrap();
    assert_close(&[penalty.objective.into(), lagrangian.objective.into()], &[17.014017; 2], 1e-4);
}
