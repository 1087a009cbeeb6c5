//! `frank_wolfe` and `zoutendijk`.

use opt_core::method::{FrankWolfe, LineSearch, Zoutendijk};
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::{assert_detail, assert_path, is_step, watch, with};

problem! {
    struct Triangle { from: f64 }
    min x^2 + y^2 - 4 * x - 4 * y + 8;
    subject to edge: x + 2 * y <= 4;
    bounds x >= 0, y >= 0;
    start x = from, y = from;
}

fn only_towards() -> FrankWolfe {
    with!(FrankWolfe, away_steps = false, line_search = LineSearch::Exact)
}

#[test]
fn frank_wolfe_steps_towards_the_best_vertex() {
    let (outcome, history) = watch!(Triangle { from: 4.0 / 3.0 }, only_towards());
    let first = &history.records()[1];
    assert_detail(first, "vertex", &[4.0, 0.0]);
    assert_detail(first, "direction", &[8.0 / 3.0, -4.0 / 3.0]);
    assert_close(&[first.step_length], &[0.1], 1e-12);
    let solution = outcome.unwrap();
    assert_eq!(solution.iterations, 1);
    assert_close(&[solution.vars.x, solution.vars.y, solution.multipliers.edge], &[1.6, 1.2, 0.8], 1e-12);
}

#[test]
fn frank_wolfe_zigzags_towards_a_face_unless_it_may_step_away() {
    let (outcome, history) = watch!(Triangle { from: 0.0 }, only_towards());
    assert_path(&history, &[[2.0, 0.0], [1.0, 1.0], [1.6, 0.8], [1.28, 1.04]]);
    assert_close(&[history.records()[1000].objective - 0.8], &[0.004_523_29], 1e-8);
    assert_eq!(outcome.unwrap_err().reason, Reason::IterationLimit);

    let (outcome, history) = watch!(Triangle { from: 0.0 }, FrankWolfe::default());
    assert!(history.records().iter().any(|step| is_step(step, "away")));
    assert_close(outcome.unwrap().point().as_slice(), &[1.6, 1.2], 1e-6);
}

fn exact() -> Zoutendijk {
    with!(Zoutendijk, line_search = LineSearch::Exact)
}

#[test]
fn zoutendijk_slides_along_a_linear_row() {
    let problem = problem! {
        min (x - 6)^2 + (y - 2)^2;
        subject to -x + 2 * y <= 4, 3 * x + 2 * y <= 12;
        bounds x >= 0, y >= 0;
        start x = 2, y = 3;
    };
    let (outcome, history) = watch!(problem, exact());
    let first = &history.records()[1];
    assert_detail(first, "direction", &[2.0 / 3.0, -1.0]);
    assert_detail(first, "largest_step", &[3.0]);
    assert_close(&[first.step_length], &[33.0 / 13.0], 1e-12);
    assert_path(&history, &[[48.0 / 13.0, 6.0 / 13.0]]);
    assert_close(outcome.unwrap().row_multipliers().as_slice(), &[0.0, 20.0 / 13.0], 1e-9);
}

problem! {
    struct Parabola { from: [f64; 2], pull: [f64; 2] }
    min 2 * x^2 + 2 * y^2 - 2 * x * y - pull[0] * x - pull[1] * y;
    subject to x + 5 * y <= 5, 2 * x^2 - y <= 0;
    bounds x >= 0, y >= 0;
    start x = from[0], y = from[1];
}

#[test]
fn zoutendijk_stays_feasible_on_its_way_into_a_curved_corner() {
    let (_, history) = watch!(Parabola { from: [5.0 / 24.0, 13.0 / 24.0], pull: [4.0, 6.0] }, exact());
    assert_detail(&history.records()[1], "direction", &[1.0, 1.0]);
    assert_detail(&history.records()[1], "largest_step", &[25.0 / 72.0]);
    assert_path(&history, &[[5.0 / 9.0, 8.0 / 9.0]]);

    let (outcome, history) = watch!(Parabola { from: [0.0, 0.75], pull: [4.0, 6.0] }, exact());
    assert_detail(&history.records()[1], "direction", &[1.0, 1.0]);
    assert!(history.records().iter().all(|step| step.violation < 1e-14));
    let solution = outcome.unwrap();
    assert_close(solution.point().as_slice(), &[0.658_872, 0.868_226], 1e-6);
    assert_close(solution.row_multipliers().as_slice(), &[0.933_455, 0.822_431], 1e-5);
}

#[test]
fn zoutendijk_stops_where_its_line_meets_a_curved_row() {
    let (_, history) = watch!(Parabola { from: [0.0, 0.75], pull: [40.0, -6.0] }, exact());
    assert_detail(&history.records()[1], "direction", &[1.0, -1.0]);
    assert_close(&[history.records()[1].step_length], &[0.411_438], 1e-6);
}
