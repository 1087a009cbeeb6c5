//! `murtagh_saunders`. The slacks' entries in a reduced gradient are the prices `π` of `Bᵀπ = g`.

use opt_core::method::{LineSearch, MurtaghSaunders, ReducedDirection};
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::{assert_detail, detail, is_step, positions, watch, with};

pub fn steepest() -> MurtaghSaunders {
    with!(MurtaghSaunders, direction = ReducedDirection::Steepest, line_search = LineSearch::Exact)
}

#[test]
fn superbasic_variables_move_against_the_reduced_gradient() {
    let problem = problem! {
        var x[8];
        min x[0] * x[2]^2 / 2 - x[0] * x[4] + 3 * x[0] - 6 * x[1] - 4 * x[2] - 4 * x[3] * x[5]
            + x[5]^2 * x[6] * x[7];
        subject to
            dot([3, 1, 0, -3, 3, 0, 1, 3], x) == 23,
            dot([-6, 1, 1, 8, 6, 4, 0, -3], x) == 41,
            dot([3, -1, 0, -3, 2, -3, 1, 0], x) == 9;
        bounds 0 <= x <= 5;
        start x = [2, 0, 1, 3, 5, 1, 5, 2];
    };
    let (outcome, history) = watch!(problem, steepest());
    let first = &history.records()[1];
    assert_eq!((positions(first, "basic"), positions(first, "superbasic")), (vec![0, 2, 5], vec![3, 7]));
    let reduced = detail(first, "reduced_gradient");
    assert_close(&[reduced[3], reduced[7]], &[-1.5, -3.5], 1e-12);
    assert_close(&reduced[8..], &[5.0 / 6.0, -2.0, -16.0 / 3.0], 1e-12);
    assert_detail(first, "direction", &[-2.0, 0.0, 0.5, 1.5, 0.0, -3.5, 0.0, 3.5]);
    assert_detail(first, "slope", &[-14.5]);
    assert_detail(first, "largest_step", &[2.0 / 7.0]);
    assert_close(&[first.step_length], &[0.121_989], 1e-6);

    let solution = outcome.unwrap();
    assert_close(
        solution.vars.x.as_slice(),
        &[5.0, 0.0, 0.603_810, 3.715_489, 4.715_489, 3.094_837, 5.0, 0.0],
        1e-6,
    );
    assert_close(solution.row_multipliers().as_slice(), &[2.135_468, 0.980_950, -3.646_052], 1e-6);
    let bounds = solution.bound_multipliers.x;
    assert_close(
        &[bounds[0], bounds[1], bounds[6], bounds[7]],
        &[11.950_644, -0.762_470, 1.510_583, -51.353_640],
        1e-6,
    );

    // The problem has two local minima, and Newton's longer steps may lead to either.
    let objective = watch!(problem, MurtaghSaunders::default()).0.unwrap().objective;
    assert!([-56.076_546, -47.616_438].iter().any(|minimum| (objective - minimum).abs() < 1e-6));
}

problem! {
    struct Ratio { right: [f64; 2] }
    var x[5];
    min x[0] * x[1] / (x[2] + 1) - x[3] * x[4];
    subject to dot([2, 4, 4, 0, 3], x) == right[0], dot([1, 9, 2, 5, 0], x) == right[1];
    bounds 0 <= x <= 4, x[2] <= 3;
    start x = [1, 4, 3, 0, 2];
}

#[test]
fn at_a_vertex_pricing_picks_the_entering_variable_and_the_basis_changes() {
    let (outcome, history) = watch!(Ratio { right: [36.0, 43.0] }, steepest());
    let [_, first, second, ..] = history.records() else { panic!("too few steps") };
    assert_eq!((positions(first, "basic"), positions(first, "superbasic")), (vec![0, 4], vec![3]));
    assert_detail(first, "reduced_gradient", &[0.0, -8.75, -2.25, -7.0, 0.0, 0.0, 1.0]);
    assert_detail(first, "direction", &[-35.0, 0.0, 0.0, 7.0, 70.0 / 3.0]);
    assert_detail(first, "largest_step", &[1.0 / 35.0]);
    assert_close(&first.point, &[0.0, 4.0, 3.0, 0.2, 8.0 / 3.0], 1e-12);
    assert_eq!(positions(second, "basic"), [3, 4]);

    let solution = outcome.unwrap();
    assert_close(solution.vars.x.as_slice(), &[20.0 / 7.0, 11.0 / 7.0, 3.0, 4.0, 4.0], 1e-8);
    assert_close(solution.row_multipliers().as_slice(), &[-0.201_531, 0.010_204_1], 1e-6);
}

#[test]
fn phase_1_comes_first_from_an_infeasible_start() {
    let (outcome, history) = watch!(Ratio { right: [1.0, 3.0] }, MurtaghSaunders::default());
    assert!(is_step(&history.records()[1], "phase 1"));
    assert!(history.records()[1..].iter().all(|step| step.violation < 1e-12));
    let solution = outcome.unwrap();
    assert_close(solution.vars.x.as_slice(), &[0.0, 0.0, 0.0, 0.6, 1.0 / 3.0], 1e-9);
    assert_close(solution.row_multipliers().as_slice(), &[0.2, 1.0 / 15.0], 1e-9);
    assert_close(solution.bound_multipliers.x.as_slice(), &[-7.0 / 15.0, -1.4, -14.0 / 15.0, 0.0, 0.0], 1e-9);
}

#[test]
fn a_negative_reduced_hessian_still_gives_a_descent_direction() {
    let problem = problem! {
        var x[4];
        min -x[0]^2 + x[2] * x[1]^2 - x[0] * x[3];
        subject to dot([2, 2, 1, 4], x) == 10.75, 3 * x[0] - x[3] == 1.25;
        bounds 0 <= x <= 2;
        start x = [1, 0, 1.75, 1.75];
    };
    let (_, history) = watch!(problem, steepest());
    let first = &history.records()[1];
    assert_eq!((positions(first, "basic"), positions(first, "superbasic")), (vec![0, 2], vec![3]));
    assert_close(&detail(first, "reduced_gradient")[3..], &[-2.25, 0.0, -1.25], 1e-12);
    assert_detail(first, "direction", &[0.75, 0.0, -10.5, 2.25]);
    assert_detail(first, "largest_step", &[1.0 / 9.0]);

    let (outcome, history) = watch!(problem, MurtaghSaunders::default());
    let first = &history.records()[1];
    let superbasic_move = detail(first, "direction")[3];
    assert!(is_step(first, "modified") && superbasic_move > 0.0);
    assert_detail(first, "curvature", &[-8.0 / 9.0 * superbasic_move.powi(2)]);
    let solution = outcome.unwrap();
    assert_eq!(solution.iterations, 1);
    assert_close(solution.vars.x.as_slice(), &[13.0 / 12.0, 0.0, 7.0 / 12.0, 2.0], 1e-12);
    assert_close(solution.row_multipliers().as_slice(), &[0.0, 25.0 / 18.0], 1e-12);
    assert_close(solution.bound_multipliers.x.as_slice(), &[0.0, 0.0, 0.0, 89.0 / 36.0], 1e-12);
}
