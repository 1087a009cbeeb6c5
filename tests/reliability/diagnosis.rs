use std::ops::ControlFlow;

use opt_core::observe::Iteration;
use opt_core::prelude::*;
use opt_core::{Culprit, InputError};

#[test]
fn linear_infeasibility_names_only_the_rows_in_conflict() {
    let budget = problem! {
        var x, y, z;
        min x^2 + y^2 + z^2;
        subject to slack: z <= 7, demand: x + y >= 5, first: x <= 1, second: y <= 2;
    };
    by_each_general_method!(budget, |result| {
        let failure = result.unwrap_err();
        let Reason::Infeasible(conflict) = failure.reason else { panic!("{failure}") };
        assert_eq!(conflict.rows().collect::<Vec<_>>(), [1, 2, 3]);
        assert_eq!(
            failure.to_string(),
            "infeasible: `demand` (row 1), `first` (row 2) and `second` (row 3) cannot hold together; \
             relax a constraint or a bound"
        );
    });
}

#[test]
fn nonlinear_infeasibility_gives_loop_indices_and_is_local_unless_the_rows_are_convex() {
    let reach = [9.0, 9.0, 1.0];
    let convex = problem! {
        var x, y;
        min y;
        subject to near: (x - k)^2 + y^2 <= reach[k]^2 for k in 0..3, wall: x <= 0;
    };
    by_each_general_method!(convex, |result| {
        let text = result.unwrap_err().to_string();
        assert!(text.starts_with("infeasible: `near (k = 2)` (row 2) and `wall` (row 3)"), "{text}");
    });
    let wavy = problem! {
        var x, y;
        min y;
        subject to near: (x - k)^2 + y^2 <= reach[k]^2 for k in 0..3, wall: x <= 0.1 * cos(y);
    };
    by_each_general_method!(wavy, |result| {
        let text = result.unwrap_err().to_string();
        assert!(text.starts_with("locally infeasible: `near (k = 2)` (row 2) and `wall` (row 3)"), "{text}");
    });
}

#[test]
fn unboundedness_is_found_along_lines_and_curves() {
    let ray = problem! { var x, y; max x + y - (x - y)^2; subject to x >= y; };
    by_each_general_method!(ray, |result| assert_eq!(result.unwrap_err().reason, Reason::Unbounded));
    let valley = problem! { var x, y; min (x - y)^2 - x; subject to x + y >= 0; };
    by_each_general_method!(valley, |result| assert_eq!(result.unwrap_err().reason, Reason::Unbounded));
    let slowly = problem! { max ln(x); subject to y >= x; start x = 1, y = 2; };
    by_each_general_method!(slowly, |result| assert_eq!(result.unwrap_err().reason, Reason::Unbounded));
    let parabola = problem! { var x, y; max x; subject to y >= x^2; };
    by_each_general_method!(parabola, |result| assert_eq!(result.unwrap_err().reason, Reason::Unbounded));
}

problem! {
    struct Roots { a: f64, b: f64, lower: f64, first: f64 }
    var x;
    min x + ln(x - a);
    subject to x <= 9, root: sqrt(x - b) >= 1;
    bounds lower <= x <= 10;
    start x = first;
}

const SOUND: Roots = Roots { a: -1.0, b: 0.0, lower: -5.0, first: 3.0 };

#[test]
fn what_is_not_finite_is_named() {
    let objective = Roots { a: 4.0, ..SOUND }.solve().unwrap_err();
    assert_eq!(objective.reason, Reason::NotFinite(Culprit::Objective));
    let row = Roots { b: 4.0, ..SOUND }.solve().unwrap_err();
    assert_eq!(row.reason, Reason::NotFinite(Culprit::Row(1)));
    assert!(row.to_string().starts_with("the constraint `root`"), "{row}");
}

#[test]
fn invalid_input_names_the_culprit() {
    let text = |problem: Roots| problem.solve().unwrap_err().to_string();
    assert_eq!(text(Roots { b: f64::NAN, ..SOUND }), "invalid input: `b` is NaN");
    assert_eq!(text(Roots { lower: 11.0, ..SOUND }), "invalid input: the bounds of `x` cross, or are NaN");
    assert_eq!(
        text(Roots { lower: f64::NEG_INFINITY, first: f64::NEG_INFINITY, ..SOUND }),
        "invalid input: the start of `x` is NaN or infinite"
    );

    let mut solver = SOUND.solver();
    solver.settings.tolerance = Some(-1.0);
    let reason = solver.solve(&SOUND).unwrap_err().reason;
    assert!(
        matches!(reason, Reason::InvalidInput(InputError::Option { name: "tolerance", .. })),
        "{reason:?}"
    );

    let failure = SOUND.solver_with(opt_core::method::GillMurray::default()).solve(&SOUND).unwrap_err();
    assert!(
        failure.to_string().contains("`gill_murray` needs a model with no constraints but bounds"),
        "{failure}"
    );
}

#[test]
fn a_failure_carries_the_best_point_seen() {
    let banana = problem! {
        min (1 - x)^2 + 100 * (y - x^2)^2;
        subject to x^2 + y^2 <= 1.5;
        start x = -1, y = 0.5;
    };
    for budget in 0..8 {
        let mut solver = banana.solver();
        solver.settings.max_iterations = Some(budget);
        let mut best = f64::INFINITY;
        let mut track = |iteration: &Iteration<'_>| {
            if iteration.violation == 0.0 {
                best = best.min(iteration.objective);
            }
            ControlFlow::Continue(())
        };
        let failure = solver.solve_observed(&banana, Start::Model, &mut track).unwrap_err();
        assert_eq!((failure.reason, failure.last.iterations), (Reason::IterationLimit, budget));
        assert_eq!(failure.last.objective, best);
        assert_eq!(banana.objective(&failure.last.point()), best);
    }
}
