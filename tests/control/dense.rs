//! Programmes with no stages.

use std::ops::ControlFlow;

use fastrand::Rng;
use opt_core::method::DualActiveSet;
use opt_core::observe::Iteration;
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::{assert_optimal, solve_watched, uniform};

problem! {
    struct Qp { h: [[f64; 9]; 9], c: [[f64; 9]; 18], g: [f64; 9], low: [f64; 18], high: [f64; 18], most: f64 }
    var x[9];
    min dot(x, h * x) / 2 + dot(g, x);
    subject to low <= c * x <= high;
    bounds -most <= x <= most;
}

/// `rootᵀ root` for a root of this `rank`.
fn gram(rng: &mut Rng, rank: usize) -> [[f64; 9]; 9] {
    let root: Vec<[f64; 9]> = (0..rank).map(|_| uniform(rng, 1.0)).collect();
    std::array::from_fn(|i| std::array::from_fn(|j| root.iter().map(|row| row[i] * row[j]).sum()))
}

/// Zero is feasible.
fn random(rng: &mut Rng) -> Qp {
    let c = std::array::from_fn(|_| uniform(rng, 1.0));
    Qp { h: gram(rng, 12), c, g: uniform(rng, 10.0), low: [-1.0; 18], high: [0.5; 18], most: 0.6 }
}

#[track_caller]
fn check(qp: &Qp, solution: &Solution<Qp>) {
    let range = |k: usize| if k < 9 { (-qp.most, qp.most) } else { (qp.low[k - 9], qp.high[k - 9]) };
    assert_optimal!(*qp, *solution, solution.bound_multipliers.x.iter().copied().collect(), range);
}

#[test]
fn any_change_of_the_data_gives_the_answer_of_a_fresh_solver() {
    let mut rng = Rng::with_seed(1);
    let (mut qp, mut solver) = (random(&mut rng), Solver::<Qp>::new());
    for _ in 0..400 {
        let (i, j, change) = (rng.usize(..18), rng.usize(..9), rng.f64());
        match rng.usize(..9) {
            0 => qp.h[j][j] += change,
            1 => qp.c[i][j] = change,
            2 => qp.g = uniform(&mut rng, 10.0),
            3 => (qp.low[i], qp.high[i]) = (0.0, 0.0),
            4 => (qp.low[i], qp.high[i]) = (f64::NEG_INFINITY, f64::INFINITY),
            5 => (qp.low, qp.high) = ([-change - 0.1; 18], [0.5; 18]),
            6 => qp.most = if change < 0.2 { f64::INFINITY } else { change },
            7 => qp = random(&mut rng),
            _ => {}
        }
        let (warm, is_direct) = solve_watched(&mut solver, &qp);
        assert!(is_direct);
        check(&qp, &warm);
        assert_close(warm.vars.x.as_slice(), qp.solve().unwrap().vars.x.as_slice(), 1e-9);
    }
}

#[test]
fn a_cold_solve_has_the_same_bits_whatever_came_before() {
    let mut rng = Rng::with_seed(2);
    let (mut qp, mut solver) = (random(&mut rng), Solver::<Qp>::new());
    for _ in 0..20 {
        qp.g = uniform(&mut rng, 10.0);
        assert_eq!(solver.solve(&qp).unwrap(), qp.solve().unwrap());
    }
    assert_eq!(solver.solve_from(&qp, Start::Warm).unwrap().iterations, 0);
}

#[test]
fn repeated_rows_and_a_crowded_vertex_need_no_other_method() {
    for seed in 0..100 {
        let mut rng = Rng::with_seed(seed);
        let mut qp = random(&mut rng);
        for i in 0..6 {
            qp.c[12 + i] = std::array::from_fn(|j| qp.c[i][j] + (i % 2) as f64 * qp.c[i + 1][j]);
        }
        // All rows pass through one point.
        let vertex = SVector::from(uniform::<9>(&mut rng, 0.3));
        qp.high = qp.c.map(|row| SVector::from(row).dot(&vertex));
        qp.low = std::array::from_fn(|i| if i % 12 == 0 { qp.high[i] } else { f64::NEG_INFINITY });
        let (solution, is_direct) = solve_watched(&mut Solver::new(), &qp);
        assert!(is_direct, "seed {seed}");
        check(&qp, &solution);
    }
}

#[test]
fn a_semidefinite_hessian_is_solved() {
    let mut steps = 0;
    for seed in 0..40 {
        let mut rng = Rng::with_seed(seed);
        let qp = Qp { h: gram(&mut rng, seed as usize % 9), ..random(&mut rng) };
        let solution = qp.solve().unwrap();
        check(&qp, &solution);
        steps += solution.iterations;
    }
    // The proximal steps leave little to the method that finishes.
    assert!(steps < 40, "{steps}");
}

#[test]
fn a_saddle_is_not_taken_for_a_minimum() {
    let h = std::array::from_fn(|i| {
        std::array::from_fn(|j| [0.0, 1.0, -1.0][usize::from(i == j) << usize::from(i == 4)])
    });
    let qp = Qp { h, c: [[0.0; 9]; 18], g: [0.0; 9], ..random(&mut Rng::with_seed(3)) };
    assert_close(&[qp.solve().unwrap().objective], &[-0.18], 1e-9);
}

#[test]
fn a_conflict_is_proved_and_the_next_solve_is_right() {
    let mut rng = Rng::with_seed(4);
    let (mut qp, mut solver) = (random(&mut rng), Solver::<Qp>::new());
    qp.c[7] = qp.c[2];
    solver.solve(&qp).unwrap();
    (qp.low[7], qp.high[7]) = (0.7, 0.8);
    let Reason::Infeasible(conflict) = solver.solve_from(&qp, Start::Warm).unwrap_err().reason else {
        panic!()
    };
    assert!(!conflict.is_local() && conflict.rows().any(|row| row == 7));
    qp.low[7] = 0.0;
    check(&qp, &solver.solve_from(&qp, Start::Warm).unwrap());
}

#[test]
fn bad_data_is_named_and_leaves_no_trace() {
    let mut rng = Rng::with_seed(5);
    let (mut qp, mut solver) = (random(&mut rng), Solver::<Qp>::new());
    let (first, entry) = (solver.solve(&qp).unwrap(), qp.c[11][3]);
    qp.c[11][3] = f64::NAN;
    let Reason::InvalidInput(error) = solver.solve(&qp).unwrap_err().reason else { panic!() };
    assert!(matches!(error, opt_core::InputError::NotANumber { name: "c", index: Some(11), .. }));
    qp.c[11][3] = f64::INFINITY;
    assert!(matches!(solver.solve(&qp).unwrap_err().reason, Reason::NotFinite(_)));
    qp.c[11][3] = entry;
    assert_eq!(solver.solve(&qp).unwrap(), first);
}

#[test]
fn an_observer_sees_the_start_and_can_stop_there() {
    let (qp, mut solver) = (random(&mut Rng::with_seed(6)), Solver::<Qp>::new());
    let mut stop = |iteration: &Iteration<'_, f64>| {
        assert_eq!((iteration.number, iteration.point), (0, &[0.0; 9][..]));
        ControlFlow::Break(())
    };
    assert_eq!(solver.solve_observed(&qp, Start::Model, &mut stop).unwrap_err().reason, Reason::Stopped);
}

#[test]
fn offsets_and_uneven_weights_cost_no_digits() {
    problem! {
        struct Far { offset: f64, heavy: f64 }
        var x[8];
        min heavy * (x[0] - x[1])^2 + sum((x[i] - offset - i)^2 for i in 0..8);
        bounds x[7] <= offset + 6.5;
    }
    for (offset, heavy) in [(0.0, 1.0), (1e9, 1.0), (1e9, 1e5), (0.0, 1e9), (1e3, 1e13)] {
        let x = Far { offset, heavy }.solve().unwrap().vars.x.add_scalar(-offset);
        let gap = 0.5 / (1.0 + 2.0 * heavy);
        assert_close(
            x.as_slice(),
            &[0.5 - gap, 0.5 + gap, 2.0, 3.0, 4.0, 5.0, 6.0, 6.5],
            1e-8_f64.max(1e-15 * offset),
        );
    }
}

#[test]
fn the_named_method_solves_alone_or_says_why_not() {
    let mut solver = Solver::<Qp, _>::with_method(DualActiveSet::default());
    let mut conflicts = 0;
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let low = uniform(&mut rng, 0.5).map(|low| low - 0.5);
        let most = if seed % 2 == 0 { 1.0 } else { f64::INFINITY };
        let qp = Qp { low, high: low.map(|low| low + 1.0 - 0.01 * seed as f64), most, ..random(&mut rng) };
        match solver.solve_from(&qp, Start::Warm) {
            Ok(solution) => check(&qp, &solution),
            Err(failure) => {
                assert!(
                    matches!(failure.reason, Reason::Infeasible(conflict) if !conflict.is_local()),
                    "{seed}"
                );
                conflicts += 1;
            }
        }
    }
    assert!((10..50).contains(&conflicts), "{conflicts}");

    let mut rng = Rng::with_seed(0);
    let flat = Qp { h: gram(&mut rng, 4), ..random(&mut rng) };
    assert!(solver.solve(&flat).unwrap_err().to_string().contains("a strictly convex objective"));
    solver.settings.max_iterations = Some(0);
    assert_eq!(solver.solve(&random(&mut rng)).unwrap_err().reason, Reason::IterationLimit);

    let curved = problem! { var x; min exp(x) - x; };
    let refusal = curved.solver_with(DualActiveSet::default()).solve(&curved).unwrap_err();
    assert!(refusal.to_string().contains("a quadratic objective"));
}
