//! Horizons that are so long that a feedback law for each stage takes the place of dense matrices.

use fastrand::Rng;
use opt_core::method::{DualActiveSet, InteriorPoint};
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::{solve_watched, uniform};

problem! {
    /// The cost and the rows join neighbouring controls, and no stage reads the slacks.
    #[derive(Clone, Copy)]
    struct Cruise { a: [[f64; 3]; 3], b: [[f64; 2]; 3], now: [f64; 3], goal: f64, effort: f64, slew: f64 }
    const N = 80;
    var s[N + 1][3], u[N][2], slack[N];
    min sum((s[k][0] + s[k][1] - goal)^2 + s[k][2]^2 + s[k][0]^2 for k in 1..=N) + effort * norm_squared(u)
        + sum((u[k + 1][1] - u[k][1] + u[k][0] / 4)^2 for k in 0..N - 1) + 30 * norm_squared(slack);
    subject to
        s[0] == now,
        s[k + 1] == a * s[k] + b * u[k] for k in 0..N,
        s[k + 1][1] - slack[k] <= 0.5 for k in 0..N,
        -slew <= u[k + 1][0] - u[k][0] <= slew for k in 0..N - 1;
    bounds -1 <= u <= 1, s[k][0] <= 9 for k in 0..=N;
}

fn random(rng: &mut Rng) -> Cruise {
    Cruise {
        a: std::array::from_fn(|_| uniform(rng, 0.33)),
        b: std::array::from_fn(|_| uniform(rng, 1.0)),
        now: uniform(rng, 4.0),
        goal: 2.0 * rng.f64(),
        effort: 0.05 + rng.f64(),
        slew: 0.02 + 0.1 * rng.f64(),
    }
}

/// The sparse method shares no linear algebra with the kept factors.
#[track_caller]
fn check(cruise: &Cruise, solver: &mut Solver<Cruise>) {
    let (plan, is_direct) = solve_watched(solver, cruise);
    assert!(is_direct);
    let expected = Solver::<Cruise, _>::with_method(InteriorPoint::default()).solve(cruise).unwrap();
    assert_close(plan.point().as_slice(), expected.point().as_slice(), 1e-7);
    assert_close(plan.row_multipliers().as_slice(), expected.row_multipliers().as_slice(), 1e-6);
}

#[test]
fn any_change_of_a_field_gives_the_answer_of_the_sparse_method() {
    let mut rng = Rng::with_seed(1);
    let (mut cruise, mut solver) = (random(&mut rng), Solver::new());
    for change in 0..14 {
        let new = random(&mut rng);
        match change % 7 {
            0 => cruise.a = new.a,
            1 => cruise.now = new.now,
            2 => cruise.b[1] = new.b[1],
            3 => cruise.goal = new.goal,
            4 => cruise.effort = new.effort,
            5 => cruise.slew = new.slew,
            _ => solver.shift_warm_start(),
        }
        check(&cruise, &mut solver);
    }
}

#[test]
fn unstable_dynamics_lose_no_accuracy() {
    // Left alone, the first state would grow by 1e14 and by 1e38.
    for growth in [1.5, 3.0] {
        let cruise = Cruise {
            a: [[growth, 0.1, 0.0], [0.0, 0.9, 0.1], [0.0, 0.0, 0.5]],
            b: [[0.0, 1.0], [1.0, 0.0], [0.3, 0.3]],
            now: [0.4, -1.0, 2.0],
            ..random(&mut Rng::with_seed(2))
        };
        check(&cruise, &mut Solver::new());
    }
}

#[test]
fn a_conflict_and_a_lack_of_curvature_are_told() {
    let (cruise, mut solver) =
        (random(&mut Rng::with_seed(3)), Solver::<Cruise, _>::with_method(DualActiveSet::default()));
    let runaway = Cruise { a: [[2.0, 0.0, 0.0], [0.0; 3], [0.0; 3]], now: [4.0, 0.0, 0.0], ..cruise };
    assert!(matches!(solver.solve(&runaway).unwrap_err().reason, Reason::Infeasible(_)));
    let concave = Cruise { effort: -9.0, ..cruise };
    assert!(solver.solve(&concave).unwrap_err().to_string().contains("strictly convex"));
}

#[test]
fn a_solve_allocates_nothing() {
    let (mut rng, mut solver) = (Rng::with_seed(4), Solver::<Cruise>::new());
    // The first solve may box the workspace.
    solver.solve(&random(&mut rng)).unwrap();
    let cruise = random(&mut rng);
    assert_eq!(allocation_counter::measure(|| assert!(solver.solve(&cruise).is_ok())).count_total, 0);
}
