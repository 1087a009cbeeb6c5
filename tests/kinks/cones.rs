//! Lengths that become second-order cones.

use opt_core::prelude::*;
use opt_core::{Reason, Start};
use opt_workspace::assert_close;

problem! {
    #[variant(SingleDepot, scalar = f32)]
    struct Depot { towns: [[f64; 2]; 3], loads: [f64; 3] }
    var p[2];
    min sum(loads[i] * hypot(p[0] - towns[i][0], p[1] - towns[i][1]) for i in 0..3);
}

const TOWNS: [[f64; 2]; 3] = [[0.0, 0.0], [2.0, 0.0], [1.0, 3.0]];

/// With equal loads the roads meet at 120°. A town with more than half the load gets the depot.
#[test]
fn the_fermat_point_is_found_in_any_units_and_at_any_offset() {
    for (unit, offset) in [(1.0, 0.0), (1e-3, 0.0), (1e4, 0.0), (1.0, 1e4)] {
        let towns = TOWNS.map(|town| town.map(|x| x * unit + offset));
        for (loads, expected) in [([1.0; 3], [1.0, 3f64.sqrt().recip()]), ([1.0, 1.0, 2.5], TOWNS[2])] {
            let s = Depot { towns, loads: loads.map(|load| load / unit) }.solve().unwrap();
            assert_close(s.vars.p.map(|x| (x - offset) / unit).as_slice(), &expected, 1e-8);
            assert!(s.iterations <= 25, "{s}");
        }
    }
}

#[test]
fn single_precision_finds_the_tip() {
    let s = SingleDepot { towns: TOWNS.map(|town| town.map(|x| x as f32)), loads: [1.0, 1.0, 2.5] }
        .solve()
        .unwrap();
    assert_close(s.vars.p.map(f64::from).as_slice(), &TOWNS[2], 1e-5);
}

#[test]
fn a_warm_start_stays_at_a_tip_only_while_that_is_optimal() {
    let mut solver = Solver::<Depot>::new();
    solver.solve(&Depot { towns: TOWNS, loads: [1.0, 1.0, 2.5] }).unwrap();
    let s = solver.solve_from(&Depot { towns: TOWNS, loads: [1.0, 1.1, 2.4] }, Start::Warm).unwrap();
    assert_close(s.vars.p.as_slice(), &TOWNS[2], 1e-10);
    assert!(s.iterations <= 1, "{s}");
    let s = solver.solve_from(&Depot { towns: TOWNS, loads: [1.0; 3] }, Start::Warm).unwrap();
    assert_close(s.vars.p.as_slice(), &[1.0, 3f64.sqrt().recip()], 1e-8);
}

/// Each group shrinks towards zero by the weight, or vanishes.
#[test]
fn a_group_lasso_drops_a_whole_group() {
    let s = problem! {
        var a[2], b[2];
        min (norm_squared(a - [3, 4]) + norm_squared(b - [0.3, 0.4])) / 2 + norm(a) + norm(b);
    }
    .solve()
    .unwrap();
    assert_close(s.point().as_slice(), &[2.4, 3.2, 0.0, 0.0], 1e-9);
}

#[test]
fn a_tip_may_have_forces_that_are_not_unique() {
    let s = problem! {
        var u[2], s;
        min s + 0.5 * u[0];
        subject to norm(u) <= s;
        bounds s >= 0;
    }
    .solve()
    .unwrap();
    assert_close(s.point().as_slice(), &[0.0; 3], 1e-9);
}

#[test]
fn a_cone_may_hold_curved_and_kinked_terms() {
    // The distance from the unit square is that from its corner (1, 1).
    let s = problem! {
        var p[2];
        min norm([max(abs(p[i]) - 1, 0) for i in 0..2]);
        subject to 3 * p[0] + 4 * p[1] >= 32;
    }
    .solve()
    .unwrap();
    assert_close(&[s.objective, s.vars.p[0], s.vars.p[1]], &[5.0, 4.0, 5.0], 1e-8);
}

#[test]
fn a_length_may_be_pressed_both_ways() {
    let s = problem! {
        var p[2];
        min norm(p) + norm(p - [0.5, 0]);
        subject to outside: norm(p) >= 2;
        start p = [1, 3];
    }
    .solve()
    .unwrap();
    assert_close(&[s.objective, s.vars.p[0], s.vars.p[1]], &[3.5, 2.0, 0.0], 1e-7);
}

#[test]
fn discs_that_do_not_meet_are_proved_infeasible() {
    let failure = problem! {
        var p[2];
        min p[1];
        subject to norm(p) <= 1, p[0] <= 7, norm(p - [3, 1]) <= 1;
    }
    .solve()
    .unwrap_err();
    let Reason::Infeasible(conflict) = failure.reason else { panic!("{failure}") };
    assert_eq!((conflict.rows().collect::<Vec<_>>(), conflict.is_local()), (vec![0, 2], false));
}

#[test]
fn a_ray_inside_a_cone_is_unbounded() {
    let failure = problem! { var u[2], s; min s - 2 * u[0]; subject to norm(u) <= s; }.solve().unwrap_err();
    assert_eq!(failure.reason, Reason::Unbounded);
}

problem! {
    struct Brake { duration: f64 }
    const N = 20;
    var r[N + 1][3], v[N + 1][3], push[N][3];
    let dt = duration / N;
    min sum(norm(push[k]) for k in 0..N);
    subject to r[0] == [2000, 500, 1500], v[0] == [100, 20, -75], r[N] == 0, v[N] == 0,
        v[k + 1] == v[k] + dt * (push[k] - [0, 0, 3.7]) for k in 0..N,
        r[k + 1] == r[k] + dt * (v[k] + v[k + 1]) / 2 for k in 0..N,
        norm(push[k]) <= 7.5 for k in 0..N,
        0.07 * norm(r[k][0..2]) <= r[k][2] for k in 0..N;
}

/// Even with no gravity, stopping takes 13 s and the way back over 2,667 m another 37. Most rows play no part in that.
#[test]
fn a_conflict_among_many_cones_is_proved() {
    for duration in [20.0, 35.0, 50.0] {
        let failure = Brake { duration }.solve().unwrap_err();
        assert!(matches!(failure.reason, Reason::Infeasible(conflict) if !conflict.is_local()), "{failure}");
        assert!(failure.last.iterations <= 60, "{failure}");
    }
}
