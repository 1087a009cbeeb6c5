//! `minos`. A major iteration shows as a `linearisation`, followed by its minor steps.

use opt_core::method::{LineSearch, Minos, ReducedDirection};
use opt_core::observe::{History, Record};
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::reduced_gradient::steepest;
use crate::{assert_detail, detail, is_step, positions, watch, with};

fn by_hand(penalty: f64) -> Minos {
    with!(
        Minos,
        penalty = Some(penalty),
        direction = ReducedDirection::Steepest,
        line_search = LineSearch::Exact
    )
}

fn major_iterations(history: &History) -> Vec<&[Record]> {
    history.records()[1..].chunk_by(|_, next| !is_step(next, "linearisation")).collect()
}

/// Solves from a point and multipliers that an earlier major iteration is supposed to have left.
macro_rules! resume {
    ($problem:expr, $method:expr, $x:expr, $multipliers:expr) => {{
        let (mut solver, mut history) = ($problem.solver_with($method), History::new());
        let mut start =
            opt_core::WarmStart::from(&solver.solve(&$problem).unwrap_or_else(|failure| failure.last));
        start.vars.x = $x.into();
        (start.multipliers.first, start.multipliers.second) = $multipliers;
        solver.set_warm_start(&start);
        (solver.solve_observed(&$problem, Start::Warm, &mut history), history)
    }};
}

problem! {
    struct TwoQuadrics {}
    var x[5];
    min x[0] * x[2]^2 / 2 - x[0] * x[4] + 3 * x[0] - 6 * x[1] - 4 * x[2] - 4 * x[3];
    subject to
        x[0]^2 / 2 + x[1] - x[2] + 2 * x[3] * x[4] - x[4] + 2 == 0,
        1.5 * x[0]^2 + x[1] * x[2] - 2 * x[1] + 1.5 * x[3]^2 + x[4] - 3.5 == 0;
    bounds 0 <= x <= 4;
    start x = [1, 0, 3, 1, 0.5];
}

#[test]
fn the_first_minor_step_follows_the_objectives_own_reduced_gradient() {
    let (_, history) = watch!(TwoQuadrics {}, by_hand(10.0));
    let [_, major, minor, ..] = history.records() else { panic!("too few steps") };
    assert_detail(major, "multipliers", &[-1.0, -2.0]);
    assert_detail(major, "penalty", &[10.0]);
    assert_eq!((positions(minor, "basic"), positions(minor, "superbasic")), (vec![0, 2], vec![3, 4]));
    assert_close(&detail(minor, "reduced_gradient")[3..], &[-11.0, -4.0, 1.0, 2.0], 1e-12);
    assert_detail(minor, "direction", &[-37.0 / 3.0, 0.0, 8.0 / 3.0, 11.0, 4.0]);
    assert_detail(minor, "slope", &[-137.0]);
    assert_detail(minor, "largest_step", &[3.0 / 37.0]);
    assert_close(&[minor.step_length], &[0.038_113_8], 1e-7);
}

#[test]
fn a_subproblem_gives_the_next_point_and_multipliers_and_the_penalty_ends_at_zero() {
    let (outcome, history) =
        watch!(TwoQuadrics {}, with!(Minos, penalty = Some(10.0), subproblem_tolerance = 1e-10));
    let majors = major_iterations(&history);
    let end = majors[0].last().unwrap();
    assert_close(&end.point, &[0.583_169, 1.173_342, 3.448_895, 1.192_384, 0.0], 1e-6);
    assert_close(&detail(end, "subproblem_objective"), &[-18.359_869], 1e-7);
    assert_close(&detail(&majors[1][0], "multipliers"), &[5.554_087, -2.439_796], 1e-6);
    assert_detail(&majors.last().unwrap()[0], "penalty", &[0.0]);

    let solution = outcome.unwrap();
    assert_close(solution.vars.x.as_slice(), &[0.0, 1.778_384, 3.778_384, 0.474_236, 0.0], 1e-6);
    assert_close(solution.row_multipliers().as_slice(), &[1.0, 2.811_541], 1e-6);
    assert_close(solution.bound_multipliers.x.as_slice(), &[-10.138_094, 0.0, 0.0, 0.0, -2.760_012], 1e-6);
}

#[test]
fn a_point_that_solves_its_subproblem_only_gets_new_multipliers() {
    let problem = problem! {
        var x[4];
        min exp(x[0] * x[1]) / (1 + x[2] + x[3]);
        subject to first: x[0]^2 + 3 * x[0] * x[1] == 7, second: -3 * x[1] + x[2] + x[3] == -4;
        bounds 0 <= x <= 2;
        start x = [1, 2, 1, 1];
    };
    let (outcome, history) = resume!(problem, by_hand(0.01), [1.0, 2.0, 1.0, 1.0], (-0.5, 1.0));
    assert_detail(&history.records()[1], "multipliers", &[-0.5, 1.0]);
    let (solution, scale) = (outcome.unwrap(), 2_f64.exp());
    assert_eq!(solution.iterations, 1);
    assert_close(solution.vars.x.as_slice(), &[1.0, 2.0, 1.0, 1.0], 1e-14);
    assert_close(solution.row_multipliers().as_slice(), &[-scale / 12.0, scale / 9.0], 1e-12);
    assert_close(solution.bound_multipliers.x.as_slice(), &[0.0, scale / 4.0, 0.0, 0.0], 1e-12);
}

problem! {
    /// The subproblem of the next test at (1, 1, 1, 1), written out.
    struct WrittenOut {}
    var x[4];
    let first = x[0]^2 - x[1] * x[2] - (2 * x[0] - x[1] - x[2]);
    let second = x[3]^2 - x[0] * x[1] - (2 * x[3] - x[0] - x[1]);
    min (x[0] - x[3])^2 - x[1] * x[2] * x[3] - first / 3 - 2 * second / 3 + first^2 + second^2;
    subject to 2 * x[0] - x[1] - x[2] == 0, 2 * x[3] - x[0] - x[1] == 0;
    bounds 0 <= x <= 2;
    start x = [1, 2, 0, 1.5];
}

#[test]
fn the_minor_steps_descend_the_modified_augmented_lagrangian() {
    let problem = problem! {
        var x[4];
        min (x[0] - x[3])^2 - x[1] * x[2] * x[3];
        subject to first: x[0]^2 == x[1] * x[2], second: x[3]^2 == x[0] * x[1];
        bounds 0 <= x <= 2;
        start x = 1;
    };
    let mut method = by_hand(2.0);
    method.subproblem_tolerance = 1e-10;
    let (outcome, history) = resume!(problem, method, [1.0; 4], (-1.0 / 3.0, -2.0 / 3.0));
    let subproblem = major_iterations(&history)[0];
    assert!(subproblem.len() > 2);
    for pair in subproblem.windows(2) {
        let [from, to] = [0, 1].map(|k| SVector::<f64, 4>::from_column_slice(&pair[k].point));
        let direction = SVector::<f64, 4>::from_vec(detail(&pair[1], "direction"));
        assert_detail(&pair[1], "subproblem_objective", &[WrittenOut {}.objective(&to)]);
        assert_detail(&pair[1], "slope", &[WrittenOut {}.gradient(&from).dot(&direction)]);
    }
    assert_close(outcome.unwrap().vars.x.as_slice(), &[2.0; 4], 1e-9);
}

#[test]
fn from_a_vertex_of_that_subproblem_one_step_reaches_the_solution() {
    let (_, history) = watch!(WrittenOut {}, steepest());
    let first = &history.records()[1];
    assert_eq!((positions(first, "basic"), positions(first, "superbasic")), (vec![0, 3], vec![2]));
    assert_detail(first, "reduced_gradient", &[0.0, 15.0 / 8.0, -39.0 / 8.0, 0.0, -5.0 / 24.0, 5.0 / 12.0]);
    assert_detail(first, "direction", &[39.0 / 16.0, 0.0, 39.0 / 8.0, 39.0 / 32.0]);
    assert_detail(first, "largest_step", &[16.0 / 39.0]);
    assert_close(&first.point, &[2.0; 4], 1e-12);
}

problem! {
    struct Root { square: f64 }
    min x;
    subject to x^2 == square;
    bounds 0 <= x <= 2.5;
    start x = 0.5;
}

#[test]
fn an_infeasible_subproblem_is_relaxed_by_halves() {
    // The tangent at 0.5 asks for a move of 3.75, and the bound allows 2.
    let (outcome, history) = watch!(Root { square: 4.0 }, Minos::default());
    assert_detail(&history.records()[1], "relaxation", &[0.5]);
    assert_close(&history.records()[1].point, &[0.5 + 3.75 / 2.0], 1e-12);
    assert_close(&[outcome.unwrap().vars.x], &[2.0], 1e-8);
}

#[test]
fn a_row_that_cannot_hold_is_locally_infeasible() {
    let failure = watch!(Root { square: 9.0 }, Minos::default()).0.unwrap_err();
    assert!(matches!(failure.reason, Reason::Infeasible(conflict) if conflict.is_local()));
    assert_close(&[failure.last.vars.x], &[2.5], 1e-9);
}

#[test]
fn senseless_options_are_named() {
    for (method, name) in [
        (with!(Minos, penalty = Some(-1.0)), "penalty"),
        (with!(Minos, penalty = Some(f64::NAN)), "penalty"),
        (with!(Minos, subproblem_tolerance = 1.0), "subproblem_tolerance"),
    ] {
        let failure = watch!(Root { square: 4.0 }, method).0.unwrap_err();
        assert!(matches!(failure.reason, Reason::InvalidInput(_)) && failure.to_string().contains(name));
    }
}

#[test]
fn a_warm_start_saves_most_of_the_steps_in_single_precision() {
    problem! {
        /// Problem 71 of Hock and Schittkowski (1981), whose book gives the solution.
        #[scalar(f32)]
        #[method(minos)]
        struct Hs71 { radius_squared: f32 }
        var x[4];
        min x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2];
        subject to prod(x[i] for i in 0..4) >= 25, norm_squared(x) == radius_squared;
        bounds 1 <= x <= 5;
        start x = [1, 5, 5, 1];
    }
    let mut solver = Solver::<Hs71>::new();
    let cold = solver.solve(&Hs71 { radius_squared: 40.1 }).unwrap();
    let warm = solver.solve_from(&Hs71 { radius_squared: 40.0 }, Start::Warm).unwrap();
    assert_close(warm.vars.x.map(f64::from).as_slice(), &[1.0, 4.742_999, 3.821_150, 1.379_408], 1e-3);
    assert!(2 * warm.iterations < cold.iterations);
}
