//! A failure has its evidence, and advice that fits the model.

use opt_core::method::{InteriorPoint, Minos, Sqp};
use opt_core::prelude::*;
use opt_workspace::assert_close;

problem! {
    /// Falls along `x` as each of its weights says.
    struct Fall { line: f64, logarithm: f64, inverse: f64, exponential: f64, square: f64, least: f64, most: f64 }
    min -line * x - logarithm * ln(x) + inverse / x + square * x^2 - (if exponential > 0 { exp(x) } else { 0 });
    bounds least <= x <= most;
    start x = 2;
}

const LEVEL: Fall = Fall {
    line: 0.0,
    logarithm: 0.0,
    inverse: 0.0,
    exponential: 0.0,
    square: 0.0,
    least: 1.0,
    most: f64::INFINITY,
};

fn reason(fall: Fall) -> Option<Reason> {
    fall.solve().err().map(|failure| failure.reason)
}

#[test]
fn a_fall_without_end_is_unbounded_however_slow_or_fast() {
    for fall in
        [Fall { line: 1e-12, ..LEVEL }, Fall { logarithm: 1.0, ..LEVEL }, Fall { exponential: 1.0, ..LEVEL }]
    {
        assert_eq!(reason(fall), Some(Reason::Unbounded));
    }
    let pit = problem! { min ln(x); bounds x >= 0; start x = 2; };
    assert_eq!(pit.solve().unwrap_err().reason, Reason::Unbounded);
}

#[test]
fn a_fall_that_has_a_floor_or_a_bound_is_not() {
    assert_ne!(reason(Fall { inverse: 1.0, ..LEVEL }), Some(Reason::Unbounded));
    assert_ne!(reason(Fall { exponential: 1.0, most: 1e3, ..LEVEL }), Some(Reason::Unbounded));
    assert_eq!(Fall { line: 1.0, most: 1e30, ..LEVEL }.solve().unwrap().vars.x, 1e30);
    assert_close(&[Fall { line: 1.0, square: 1e-30, ..LEVEL }.solve().unwrap().vars.x], &[5e29], 1e-9);
}

problem! {
    /// Drives from rest to `goal`, which is out of reach beyond 7.8.
    struct Drive { goal: f64 }
    const N = 40;
    var position[N + 1], speed[N + 1], push[N];
    min norm_squared(push);
    subject to rest: [position[0], speed[0]] == 0,
        motion: [position[k + 1], speed[k + 1]] == [position[k] + 0.1 * speed[k], speed[k] + 0.1 * push[k]] for k in 0..N,
        arrival: position[N] >= goal;
    bounds -1 <= push <= 1;
}

#[test]
fn a_long_conflict_is_told_by_family_and_has_a_certificate() {
    assert!(Drive { goal: 7.7 }.solve().is_ok());
    let far = Drive { goal: 7.9 };
    let failure = far.solve().unwrap_err();
    assert_eq!(
        failure.to_string(),
        "infeasible: `rest` (2 rows), `motion`, k = 0 to 39 (79 rows) and `arrival` (row 82) cannot hold together; \
         relax a constraint or a bound"
    );
    // The multipliers cancel every variable that has no bounds.
    let slopes = far.jacobian(&failure.last.point()).transpose() * failure.last.row_multipliers();
    assert!(slopes.rows(0, 82).amax() < 1e-12 * slopes.amax());
}

problem! {
    /// The rows meet where `y` is `gap / slant`, unless they are parallel.
    struct Wedge { slant: f64, gap: f64 }
    var x, y;
    min x - y;
    subject to x + slant * y >= gap, x <= 0, x + 2 * slant * y <= 3 * gap;
    start y = 1;
}

#[test]
fn only_rows_that_never_meet_are_proved_infeasible() {
    let outcomes = |wedge: Wedge| {
        let (sqp, minos) = (
            wedge.solver_with(Sqp::default()).solve(&wedge),
            wedge.solver_with(Minos::default()).solve(&wedge),
        );
        [sqp, minos, wedge.solver_with(InteriorPoint::default()).solve(&wedge)]
            .map(|result| result.err().map(|failure| failure.reason))
    };
    for reason in outcomes(Wedge { slant: 0.0, gap: 1.0 }) {
        assert!(matches!(reason, Some(Reason::Infeasible(conflict)) if !conflict.is_local()), "{reason:?}");
    }
    for slant in [1e-6, 1e-12, 1e-18] {
        assert_eq!(outcomes(Wedge { slant, gap: 1.0 }), [None; 3], "{slant}");
    }
}

/// `sqp` calls this locally infeasible at once, and `interior_point` solves it in about twenty steps.
#[test]
fn a_budget_that_runs_out_is_never_called_infeasibility() {
    let crossing = problem! {
        var x[7];
        let p = sqrt(x[1]^2 + x[2]^2);
        let q = sqrt(x[2]^2 + (x[1] - x[0])^2);
        min x[0] * x[2];
        subject to (x[3] - x[5])^2 + (x[4] - x[6])^2 >= 4,
            (x[2] * x[3] - x[1] * x[4]) / p >= 1,
            (x[2] * x[5] - x[1] * x[6]) / p >= 1,
            (x[0] * x[2] + (x[1] - x[0]) * x[4] - x[2] * x[3]) / q >= 1,
            (x[0] * x[2] + (x[1] - x[0]) * x[6] - x[2] * x[5]) / q >= 1;
        bounds x[0] >= 0.5, x[2] >= 0.5, x[4] >= 1, x[6] >= 1;
        start x = [3, 0, 2, -1.5, 1.5, 5, 0];
    };
    let needed = crossing.solve().unwrap().iterations;
    for budget in 0..needed {
        let mut solver = crossing.solver();
        solver.settings.max_iterations = Some(budget);
        assert_eq!(solver.solve(&crossing).unwrap_err().reason, Reason::IterationLimit, "{budget}");
    }
}

#[test]
fn advice_speaks_of_a_kink_only_if_the_model_has_one() {
    let smooth = problem! { #[method(auto, max_iterations = 1)] var x; min cosh(x - 9); };
    let text = smooth.solve().unwrap_err().to_string();
    assert!(text.contains("raise `max_iterations`") && !text.contains("kink"), "{text}");

    let kinked = problem! { #[method(auto, max_iterations = 1)] var x; min cosh(x - 9) + abs(x - 1); };
    let text = kinked.solve().unwrap_err().to_string();
    assert!(text.contains("`abs` gives the model a kink") && !text.contains("max_iterations"), "{text}");
}
