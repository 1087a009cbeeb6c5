//! `active_set` and `gradient_projection`. In their details, the rows come after the two variables.

use opt_core::method::{ActiveSet, GradientProjection, LineSearch};
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::{assert_detail, assert_path, detail, positions, watch, with};

#[test]
fn active_set_frees_one_bound_at_a_time_and_adds_the_blocking_row() {
    let problem = problem! {
        min 2 * x^2 + x * y + y^2 - 12 * x - 10 * y;
        subject to total: x + y <= 4;
        bounds x >= 0, y >= 0;
    };
    let (outcome, history) = watch!(problem, ActiveSet::default());
    assert_path(&history, &[[3.0, 0.0], [8.0 / 3.0, 4.0 / 3.0], [1.5, 2.5]]);
    let [_, first, second, _] = history.records() else { panic!("not three steps") };
    // A lower bound's multiplier is negative where it belongs.
    assert_eq!((positions(first, "released"), positions(second, "released")), (vec![0], vec![1]));
    assert_detail(first, "released_multiplier", &[12.0]);
    assert_detail(second, "released_multiplier", &[7.0]);
    assert_detail(second, "direction", &[-1.0, 4.0]);
    assert_detail(second, "largest_step", &[1.0 / 3.0]);
    assert_eq!(positions(second, "working_set"), [2]);
    assert_close(&[outcome.unwrap().multipliers.total], &[3.5], 1e-12);
}

fn exact() -> GradientProjection {
    with!(GradientProjection, line_search = LineSearch::Exact)
}

#[test]
fn projection_walks_the_edges_of_a_box() {
    let problem = problem! {
        min x - y;
        bounds 1 <= x <= 3, 1 <= y <= 2;
        start x = 3, y = 1;
    };
    let (outcome, history) = watch!(problem, exact());
    assert_detail(&history.records()[1], "released_multiplier", &[-1.0]);
    assert_path(&history, &[[1.0, 1.0], [1.0, 2.0]]);
    let multipliers = outcome.unwrap().bound_multipliers;
    assert_eq!((multipliers.x, multipliers.y), (-1.0, 1.0));
}

#[test]
fn projection_drops_the_row_with_the_most_negative_multiplier() {
    let problem = problem! {
        min x^2 + y^2;
        subject to x + y <= 2, x + 5 * y <= 5;
        bounds x >= 0, y >= 0;
        start x = 1.5, y = 0.5;
    };
    let (outcome, history) = watch!(problem, exact());
    assert_path(&history, &[[1.25, 0.75], [5.0 / 26.0, 25.0 / 26.0], [0.0, 0.0]]);
    let [_, first, second, third] = history.records() else { panic!("not three steps") };
    assert_close(&[first.step_length, second.step_length, third.step_length], &[0.25, 0.5, 0.5], 1e-12);
    assert_detail(first, "direction", &[-1.0, 1.0]);
    assert_close(&first.multipliers, &[-2.75, 0.25], 1e-12);
    assert_detail(second, "direction", &[-55.0 / 26.0, 11.0 / 26.0]);
    assert_eq!((positions(second, "released"), positions(third, "released")), (vec![2], vec![3]));
    assert_detail(third, "released_multiplier", &[-5.0 / 13.0]);
    assert_close(outcome.unwrap().row_multipliers().as_slice(), &[0.0, 0.0], 1e-12);
}

#[test]
fn projection_leaves_along_the_tangent_and_returns_to_a_curved_row() {
    let problem = problem! {
        min 3 * x + 4 * y;
        subject to circle: x^2 + y^2 == 25;
        start x = 5, y = 0;
    };
    let (outcome, history) = watch!(problem, GradientProjection::default());
    assert_detail(&history.records()[1], "direction", &[0.0, -4.0]);
    for pair in history.records().windows(2) {
        let direction = detail(&pair[1], "direction");
        assert!((direction[0] * pair[0].point[0] + direction[1] * pair[0].point[1]).abs() < 1e-12);
        assert!(pair[1].violation <= 1e-8 && pair[1].objective < pair[0].objective + 1e-8);
    }
    let solution = outcome.unwrap();
    assert_close(&[solution.vars.x, solution.vars.y, solution.multipliers.circle], &[-3.0, -4.0, 0.5], 1e-5);
}
