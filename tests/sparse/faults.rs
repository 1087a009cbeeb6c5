//! Models that defeat a plain barrier method, and those that have no solution.

use std::ops::ControlFlow;

use opt_core::method::InteriorPoint;
use opt_core::observe::{Detail, Iteration};
use opt_core::prelude::*;
use opt_workspace::assert_close;

const FREE: [f64; 2] = [f64::NEG_INFINITY, f64::INFINITY];

problem! {
    /// Its data make one build serve many cases.
    #[method(interior_point)]
    struct Plane { slope: [f64; 2], bend: [f64; 2], rows: [[f64; 3]; 3], ranges: [[f64; 2]; 3], limits: [[f64; 2]; 2] }
    var x[2];
    min sum(slope[j] * x[j] + bend[j] * x[j]^2 for j in 0..2);
    subject to
        row: ranges[i][0] <= rows[i][0] * x[0] + rows[i][1] * x[1] + rows[i][2] * norm_squared(x) <= ranges[i][1]
            for i in 0..3;
    bounds limits[j][0] <= x[j] <= limits[j][1] for j in 0..2;
}

/// The distance from the origin, squared.
const BOWL: Plane =
    Plane { slope: [0.0; 2], bend: [1.0; 2], rows: [[0.0; 3]; 3], ranges: [FREE; 3], limits: [FREE; 2] };

fn point(plane: &Plane) -> [f64; 2] {
    plane.solve().unwrap().vars.x.into()
}

#[test]
fn dependent_equalities_outnumber_the_variables() {
    let rows = [[1.0, 1.0, 0.0], [2.0, 2.0, 0.0], [-3.0, -3.0, 0.0]];
    assert_close(
        &point(&Plane { rows, ranges: [[4.0; 2], [8.0; 2], [-12.0; 2]], ..BOWL }),
        &[2.0, 2.0],
        1e-7,
    );
}

#[test]
fn inequalities_leave_no_interior() {
    let rows = [[1.0, 2.0, 0.0], [1.0, 2.0, 0.0], [0.0; 3]];
    let ranges = [[5.0, f64::INFINITY], [f64::NEG_INFINITY, 5.0], FREE];
    assert_close(&point(&Plane { rows, ranges, ..BOWL }), &[1.0, 2.0], 1e-7);
}

#[test]
fn bounds_fix_a_variable_or_are_one_rounding_apart() {
    let rows = [[1.0, 1.0, 0.0], [0.0; 3], [0.0; 3]];
    for upper in [3.0, 3.0_f64.next_up()] {
        let plane = Plane { rows, ranges: [[4.0; 2], FREE, FREE], limits: [[3.0, upper], FREE], ..BOWL };
        assert_close(&point(&plane), &[3.0, 1.0], 1e-7);
    }
}

#[test]
fn an_active_bound_is_met_exactly_and_has_its_multiplier() {
    let solution = Plane { limits: [[1.0, 5.0], [-1.0, 5.0]], ..BOWL }.solve().unwrap();
    assert_eq!(solution.vars.x[0], 1.0);
    assert_close(solution.bound_multipliers.x.as_slice(), &[-2.0, 0.0], 1e-8);
}

#[test]
fn it_leaves_a_saddle() {
    let [x, y] = point(&Plane { bend: [1.0, -1.0], limits: [[-2.0, 2.0]; 2], ..BOWL });
    assert_close(&[x, y.abs()], &[0.0, 2.0], 1e-7);
}

#[test]
fn it_leaves_a_maximum_along_a_curved_row() {
    let rows = [[0.0, 0.0, 1.0], [0.0; 3], [0.0; 3]];
    let circle = Plane { slope: [1.0, 0.0], bend: [0.0; 2], rows, ranges: [[1.0; 2], FREE, FREE], ..BOWL };
    let solution = Solver::new().solve_from(&circle, Start::Point(&[1.0, 0.0].into())).unwrap();
    assert_close(solution.vars.x.as_slice(), &[-1.0, 0.0], 1e-6);
}

#[test]
fn infeasibility_names_the_rows_in_conflict() {
    let rows = [[0.0, 0.0, 1.0], [0.0, 1.0, 0.0], [1.0, 0.0, 0.0]];
    let ranges = [[0.0, 1.0], [-5.0, 5.0], [2.0, f64::INFINITY]];
    let reason = Plane { rows, ranges, ..BOWL }.solve().unwrap_err().reason;
    let Reason::Infeasible(conflict) = reason else { panic!("{reason:?}") };
    assert_eq!(Vec::from_iter(conflict.rows()), [0, 2]);
}

#[test]
fn a_ray_is_unbounded() {
    let rows = [[1.0, -1.0, 0.0], [0.0; 3], [0.0; 3]];
    let ray =
        Plane { slope: [-1.0, 0.0], bend: [0.0, 1.0], rows, ranges: [[0.0, FREE[1]], FREE, FREE], ..BOWL };
    assert_eq!(ray.solve().unwrap_err().reason, Reason::Unbounded);
}

#[test]
fn a_senseless_option_is_named() {
    let mut method = InteriorPoint::default();
    method.initial_barrier = -1.0;
    let failure = Solver::with_method(method).solve(&BOWL).unwrap_err();
    assert!(matches!(failure.reason, Reason::InvalidInput(_)));
    assert!(failure.to_string().contains("initial_barrier"));
}

/// Wächter and Biegler (2000) show that no barrier method gets past this start without restoration.
#[test]
fn restoration_gets_past_a_jam() {
    let solution = problem! {
        #[method(interior_point)]
        min x;
        subject to x^2 - y == 1, x - z == 0.5;
        bounds y >= 0, z >= 0;
        start x = -2, y = 3, z = 1;
    }
    .solve()
    .unwrap();
    assert_close(&[solution.vars.x, solution.vars.y, solution.vars.z], &[1.0, 0.0, 0.5], 1e-7);
}

/// Newton's steps near the flat part of this cubic only slowly, and the predictor sees no wall on the way.
#[test]
fn the_barrier_outlasts_the_violation() {
    let cubic = problem! {
        #[method(interior_point)]
        min (x - 1)^2 + z;
        subject to z^3 - z^2 + 0.34 * z == 0.038 + 0.01 * (x - 1);
        bounds x >= 0, z >= 0;
        start x = 1, z = 3;
    };
    let mut check = |step: &Iteration<'_>| {
        if let (1..=8, Some(Detail::Number(barrier))) = (step.number, step.detail("barrier")) {
            assert!(step.violation > 1e-3 && barrier > 1e-6, "{step:?}");
        }
        ControlFlow::Continue(())
    };
    Solver::new().solve_observed(&cubic, Start::Model, &mut check).unwrap();
}

problem! {
    /// Swings a pendulum up from a cart, as quickly as a limit on the force allows.
    struct SwingUp { force: f64 }
    const N = 30;
    var s[N + 1][4], u[N], time;
    fn rate(s, u) = {
        let push = 0.15 * sin(s[1]) * s[3]^2 + u;
        let mass = 1 + 0.3 * sin(s[1])^2;
        let swing = -2 * (push * cos(s[1]) + 1.3 * 9.81 * sin(s[1])) / mass;
        [s[2], s[3], (push + 0.3 * 9.81 * cos(s[1]) * sin(s[1])) / mass, swing]
    };
    fn step(s, u, h) = {
        let k1 = rate(s, u);
        let k2 = rate(s + h / 2 * k1, u);
        let k3 = rate(s + h / 2 * k2, u);
        s + h / 6 * (k1 + 2 * k2 + 2 * k3 + rate(s + h * k3, u))
    };
    min time + 1e-3 * norm_squared(u) * time / N;
    subject to s[0] == 0, s[N] == [1, PI, 0, 0], s[k + 1] == step(s[k], u[k], time / N) for k in 0..N;
    bounds -force <= u <= force, 0.1 <= time <= 10, -2 <= s[k][0] <= 2 for k in 0..=N;
    start time = 2;
}

/// The objective first shrinks the time to where the swing cannot be made.
#[test]
fn auto_is_not_lured_into_infeasibility() {
    for force in [10.0, 8.0] {
        let problem = SwingUp { force };
        let solution = problem.solve().unwrap();
        assert!(problem.constraints(&solution.point()).amax() < 1e-8);
    }
}
