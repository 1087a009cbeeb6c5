//! A unicycle steered around an obstacle. The optimal values are those of Ipopt and fatrop.

use std::ops::ControlFlow;

use opt_core::WarmStart;
use opt_core::method::{BarrierUpdate, InteriorPoint};
use opt_core::observe::{Detail, Iteration};
use opt_core::prelude::*;
use opt_workspace::{assert_close, steer};

steer! { #[method(interior_point)] Steer10, f32, 10 }
steer! { #[method(interior_point)] Steer20, f64, 20 }
steer! { #[method(interior_point)] Steer50, f64, 50 }
steer! { #[method(interior_point)] Steer200, f64, 200 }

/// Follows each plan for one tick, and gives the warm and the cold solution at each later state.
macro_rules! closed_loop {
    ($name:ident, $ticks:literal) => {{
        let (mut steer, mut solver) = ($name::AT_REST, Solver::<$name>::new());
        let mut plan = solver.solve(&steer).unwrap();
        Vec::from_iter((0..$ticks).map(|_| {
            steer.now = plan.vars.s[1].into();
            let mut next = WarmStart::from(&plan);
            next.vars.s.copy_within(1.., 0);
            next.vars.u.copy_within(1.., 0);
            next.bound_multipliers.u.copy_within(1.., 0);
            next.multipliers.motion.as_mut_slice().copy_within(1.., 0);
            next.multipliers.clear.as_mut_slice().copy_within(1.., 0);
            solver.set_warm_start(&next);
            plan = solver.solve_from(&steer, Start::Warm).unwrap();
            (plan, solver.solve(&steer).unwrap())
        }))
    }};
}

steer! {
    /// From rest, its plan first meets the disc at the last stage, and a tick later at the last two.
    #[method(interior_point)]
    Skirt, f64, 10
}

#[test]
fn a_warm_solve_that_meets_a_new_limit_needs_no_barrier() {
    let mut solver = Solver::<Skirt>::new();
    let next = Skirt { now: solver.solve(&Skirt::AT_REST).unwrap().vars.s[1].into(), ..Skirt::AT_REST };
    solver.shift_warm_start();
    let mut barrier_steps = 0;
    let mut count = |step: &opt_core::observe::Iteration<'_, f64>| {
        barrier_steps +=
            usize::from(step.number > 0 && !format!("{:?}", step.details).contains("active set"));
        std::ops::ControlFlow::Continue(())
    };
    let (warm, cold) =
        (solver.solve_observed(&next, Start::Warm, &mut count).unwrap(), next.solve().unwrap());
    assert!((warm.objective - cold.objective).abs() < 1e-7 && warm.multipliers.clear[8] < -1.0);
    assert_eq!(barrier_steps, 0);
    assert_eq!(allocation_counter::measure(|| assert!(solver.solve(&next).is_ok())).count_total, 0);
}

#[test]
fn reaches_the_known_optima() {
    let found = [Steer20::AT_REST.solve().unwrap().objective, Steer50::AT_REST.solve().unwrap().objective];
    assert_close(&found, &[47.893453, 46.984319], 2e-8);
}

#[test]
fn the_monotone_barrier_never_probes() {
    let mut method = InteriorPoint::default();
    method.barrier_update = BarrierUpdate::Monotone;
    let mut steps = Vec::new();
    let mut watch = |iteration: &Iteration<'_>| {
        if let Some(Detail::Word(step)) = iteration.detail("step") {
            steps.push(step.to_owned());
        }
        ControlFlow::Continue(())
    };
    let solution = Solver::with_method(method).solve_observed(&Steer20::AT_REST, Start::Model, &mut watch);
    assert_close(&[solution.unwrap().objective], &[47.893453], 2e-8);
    assert!(steps.iter().any(|step| step == "newton") && steps.iter().all(|step| step != "predicted"));
}

#[test]
fn warm_starts_take_a_third_of_the_iterations() {
    let solves = closed_loop!(Steer20, 40);
    let warm: usize = solves.iter().map(|(warm, _)| warm.iterations).sum();
    let cold: usize = solves.iter().map(|(_, cold)| cold.iterations).sum();
    assert!(3 * warm <= cold, "{warm} warm iterations against {cold} cold ones");
    assert!(solves.iter().all(|(warm, cold)| warm.objective <= cold.objective + 1e-6));
}

#[test]
fn a_warm_start_at_the_solution_takes_no_step() {
    let mut solver: Solver<Steer20> = Solver::new();
    solver.solve(&Steer20::AT_REST).unwrap();
    assert_eq!(solver.solve_from(&Steer20::AT_REST, Start::Warm).unwrap().iterations, 0);
}

#[test]
fn solves_on_a_small_budget_converge_together() {
    let mut solver: Solver<Steer20> = Solver::new();
    solver.settings.max_iterations = Some(3);
    let solution = (0..20).find_map(|_| solver.solve_from(&Steer20::AT_REST, Start::Warm).ok()).unwrap();
    assert_close(&[solution.objective], &[47.893453], 2e-8);
}

#[test]
fn a_cold_solve_does_not_depend_on_the_last() {
    let mut solver: Solver<Steer20> = Solver::new();
    let first = solver.solve(&Steer20::AT_REST).unwrap();
    solver.solve(&Steer20 { now: [1.0, 0.4, 0.0], ..Steer20::AT_REST }).unwrap_err();
    assert_eq!(solver.solve(&Steer20::AT_REST).unwrap().vars, first.vars);
}

#[test]
fn single_precision_converges_in_closed_loop() {
    let solves = closed_loop!(Steer10, 60);
    let last = solves[59].0.vars.s[0];
    assert!((last.x - 2.0).hypot(last.y - 1.0) < 0.1, "ended at {last:?}");
    assert!(solves.iter().all(|(warm, _)| warm.violation <= 1e-4));
    const { assert!(Solver::<Steer10>::WORKSPACE_BYTES < 32 * 1024) };
}

#[test]
fn single_precision_converges_from_random_states() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut solver: Solver<Steer10> = Solver::new();
    for _ in 0..200 {
        let now = [rng.f32() * 3.0 - 1.0, rng.f32() * 3.0 - 1.0, rng.f32() * 6.0 - 3.0];
        if (now[0] - 1.0).hypot(now[1] - 0.4) > 0.3 {
            let outcome = solver.solve(&Steer10 { now, ..Steer10::AT_REST });
            assert!(outcome.is_ok(), "from {now:?}: {:?}", outcome.err().map(|failure| failure.reason));
        }
    }
}

#[test]
fn the_workspace_grows_in_proportion_to_the_horizon() {
    const { assert!(Solver::<Steer200>::WORKSPACE_BYTES <= 12 * Solver::<Steer20>::WORKSPACE_BYTES) };
}

#[test]
fn a_long_horizon_solves_on_a_small_stack() {
    let solve = || Steer200::AT_REST.solve().map(|solution| solution.objective).ok();
    let objective = std::thread::Builder::new().stack_size(2 << 20).spawn(solve).unwrap().join().unwrap();
    // The unicycle has all but arrived after 50 steps, so the later ones add almost nothing.
    assert_close(&[objective.unwrap()], &[46.984319], 1e-4);
}
