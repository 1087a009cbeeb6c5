//! Runs every method on Rosenbrock's valley, and prints how each one fares.

use std::time::{Duration, Instant};

use opt_core::method::{self, Method};
use opt_core::prelude::*;

problem! {
    /// With no constraints and a sum of squares, it suits every method. The minimum is at (1, 1).
    struct Valley {}
    min 100 * (y - x^2)^2 + (1 - x)^2;
    start x = -1.2, y = 1;
}

struct Outcome {
    method: &'static str,
    result: Result<Solution<Valley>, Failure<Valley>>,
    time: Duration,
}

fn name_of<M: Method>(_: &M) -> &'static str {
    M::NAME
}

/// Each method is a type of its own, so the list is a macro's and not a loop's.
macro_rules! run {
    ($($method:ident),*) => {
        vec![$({
            let mut solver = Valley {}.solver_with(method::$method::default());
            let began: Instant = Instant::now();
            let result = solver.solve(&Valley {});
            Outcome { time: began.elapsed(), method: name_of(&solver.method), result }
        }),*]
    };
}

fn run_all() -> Vec<Outcome> {
    run!(
        Auto,
        NelderMead,
        SteepestDescent,
        ConjugateGradient,
        Newton,
        SafeguardedNewton,
        Luenberger,
        GillMurray,
        DennisSchnabel,
        Bfgs,
        Dfp,
        Sr1,
        LevenbergMarquardt,
        FrankWolfe,
        ActiveSet,
        MurtaghSaunders,
        Zoutendijk,
        GradientProjection,
        Penalty,
        AugmentedLagrangian,
        Minos,
        Sqp,
        InteriorPoint
    )
}

fn distance_to_minimum(reached: &Solution<Valley>) -> f64 {
    (reached.vars.x - 1.0).hypot(reached.vars.y - 1.0)
}

fn main() {
    println!(
        "{:22}{:16}{:>10}{:>12}{:>12}{:>12}",
        "method", "outcome", "iterations", "objective", "distance", "time"
    );
    for Outcome { method, result, time } in run_all() {
        let (outcome, reached): (String, Solution<Valley>) = match result {
            Ok(solution) => ("solved".into(), solution),
            Err(failure) => (format!("{:?}", failure.reason), failure.last),
        };
        let Solution { iterations, objective, .. } = reached;
        let distance = distance_to_minimum(&reached);
        println!("{method:22}{outcome:16}{iterations:>10}{objective:>12.1e}{distance:>12.1e}{time:>12.1?}");
    }
}

#[test]
fn every_method_finds_the_minimum_or_runs_out_of_iterations_on_the_way() {
    for Outcome { method, result, .. } in run_all() {
        match result {
            Ok(solution) => assert!(distance_to_minimum(&solution) < 1e-3, "{method}"),
            Err(failure) => {
                assert!(failure.reason == Reason::IterationLimit && failure.last.objective < 1.0, "{method}");
            }
        }
    }
}
