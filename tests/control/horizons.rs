//! Linear dynamics, which are condensed.

use fastrand::Rng;
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::{assert_optimal, solve_watched, uniform};

problem! {
    /// Some data shape the matrices only through a product, a quotient or a branch.
    #[derive(Clone, Copy)]
    struct Track {
        a: [[f64; 3]; 3], b: [[f64; 2]; 3], weights: [f64; 3], now: [f64; 3], goal: [f64; 3],
        gain: f64, softness: f64, mode: f64, slew: f64, most: f64,
    }
    const N = 24;
    var s[N + 1][3], u[N][2];
    min sum(weights[i] * (s[k][i] - goal[i])^2 for k in 1..=N for i in 0..3) + norm_squared(u) / softness
        + sum((if mode > 0 { u[k][0] } else { u[k][1] }) * (u[k][0] + u[k][1] - gain) / 50 for k in 0..N);
    subject to
        motion: s[k + 1] == a * s[k] + exp(gain) * (b * u[k]) for k in 0..N,
        s[0] == now,
        -slew <= u[k + 1][0] - u[k][0] <= slew for k in 0..N - 1;
    bounds -most <= u <= most, s[k][0] <= 9 for k in 0..=N;
}

fn random(rng: &mut Rng) -> Track {
    Track {
        a: std::array::from_fn(|_| uniform(rng, 0.33)),
        b: std::array::from_fn(|_| uniform(rng, 1.0)),
        weights: uniform(rng, 1.0).map(|weight: f64| weight.abs() + 0.1),
        now: uniform(rng, 3.0),
        goal: uniform(rng, 3.0),
        gain: rng.f64(),
        softness: 1.0 + 9.0 * rng.f64(),
        mode: rng.f64() - 0.5,
        slew: 0.3 * rng.f64(),
        most: 0.2 + rng.f64(),
    }
}

#[track_caller]
fn check(track: &Track, plan: &Solution<Track>) {
    let range = |k: usize| match k {
        0..75 => (f64::NEG_INFINITY, if k.is_multiple_of(3) { 9.0 } else { f64::INFINITY }),
        75..123 => (-track.most, track.most),
        123..198 => (0.0, 0.0),
        _ => (-track.slew, track.slew),
    };
    let (s, u) = (plan.bound_multipliers.s, plan.bound_multipliers.u);
    assert_optimal!(*track, *plan, s.iter().flatten().chain(u.iter().flatten()).copied().collect(), range);
}

#[test]
fn any_change_of_a_field_gives_the_answer_of_a_fresh_solver() {
    let mut rng = Rng::with_seed(1);
    let (mut track, mut solver) = (random(&mut rng), Solver::<Track>::new());
    for _ in 0..120 {
        let (new, i, j) = (random(&mut rng), rng.usize(..3), rng.usize(..6));
        match rng.usize(..11) {
            0 => track.a[i][j % 3] = new.a[0][0],
            1 => track.b[i][j % 2] = new.b[0][0],
            2 => track.weights[i] = new.weights[0],
            3 => track.now = new.now,
            4 => track.goal = new.goal,
            5 => track.gain = new.gain,
            6 => track.softness = new.softness,
            7 => track.mode = -track.mode,
            8 => track.slew = new.slew,
            9 => track.most = new.most,
            _ => solver.shift_warm_start(),
        }
        let (warm, is_direct) = solve_watched(&mut solver, &track);
        assert!(is_direct);
        check(&track, &warm);
        let fresh = solve_watched(&mut Solver::new(), &track).0;
        assert_close(warm.point().as_slice(), fresh.point().as_slice(), 1e-9);
    }
}

#[test]
fn unstable_dynamics_lose_no_accuracy() {
    // Left alone, the first state grows by 237, 17,000, 17 million and 300 billion over the horizon.
    for (growth, is_condensed) in [(1.25, true), (1.5, true), (2.0, false), (3.0, false)] {
        let track = Track {
            a: [[growth, 0.1, 0.0], [0.0, 0.9, 0.1], [0.0, 0.0, 0.5]],
            b: [[0.0, 1.0], [1.0, 0.0], [0.3, 0.3]],
            now: [0.4, -1.0, 2.0],
            goal: [0.0; 3],
            most: 1.0,
            gain: 0.0,
            ..random(&mut Rng::with_seed(2))
        };
        let (plan, is_direct) = solve_watched(&mut Solver::new(), &track);
        assert!(is_direct || !is_condensed, "{growth}");
        check(&track, &plan);
    }
}

#[test]
fn a_solve_allocates_nothing() {
    let mut rng = Rng::with_seed(3);
    let mut solver = Solver::<Track>::new();
    // The first solve may box the workspace.
    solver.solve(&random(&mut rng)).unwrap();
    let track = random(&mut rng);
    let counts = allocation_counter::measure(|| {
        solver.shift_warm_start();
        assert_eq!(solver.solve_from(&track, Start::Warm).unwrap().iterations, 1);
    });
    assert_eq!(counts.count_total, 0);
}

#[test]
fn dynamics_by_component_with_a_fixed_end_are_condensed_in_single_precision() {
    problem! {
        #[scalar(f32)]
        struct Move { dt: f32 }
        const N = 20;
        var p[N + 1], v[N + 1], u[N];
        max -norm_squared(u);
        subject to
            p[0] == 0, v[0] == 0,
            (p[k + 1] - p[k]) / dt == v[k] + dt / 2 * u[k] for k in 0..N,
            v[k + 1] == v[k] + dt * u[k] for k in 0..N,
            p[N] == 1, v[N] == 0;
    }
    let (plan, is_direct) = solve_watched(&mut Solver::new(), &Move { dt: 0.05 });
    assert!(is_direct);
    // The least effort is linear in time, and odd about the middle.
    let expected: Vec<f64> = (0..20).map(|k| (9.5 - f64::from(k)) * 400.0 / 665.0).collect();
    assert_close(plan.vars.u.cast::<f64>().as_slice(), &expected, 1e-4);
}
