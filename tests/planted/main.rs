//! Random linear and convex quadratic programmes whose solution is known by construction.

mod plant;

use opt_core::method::{
    ActiveSet, AugmentedLagrangian, FrankWolfe, GradientProjection, InteriorPoint, Minos, MurtaghSaunders,
    Sqp, Zoutendijk,
};
use opt_core::prelude::*;
use plant::{Curvature, Geometry, Planted, Programme, Vector, plant};

const SEEDS: u64 = 100;

type Outcome = Result<Solution<Programme>, Reason>;

fn check(curvatures: &[Curvature], mut solve: impl FnMut(&Programme, &Vector) -> Outcome) {
    let mut faults = Vec::new();
    for &curvature in curvatures {
        for geometry in [Geometry::Regular, Geometry::Degenerate] {
            for seed in 0..SEEDS {
                let planted = plant(seed, curvature, geometry);
                if let Some(fault) = fault(&planted, curvature, solve(&planted.problem, &planted.start)) {
                    faults.push(format!("seed {seed}, {curvature:?}, {geometry:?}: {fault}"));
                }
            }
        }
    }
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
}

fn fault(planted: &Planted, curvature: Curvature, outcome: Outcome) -> Option<String> {
    let solution = match outcome {
        Ok(solution) => solution,
        Err(reason) => return Some(format!("{reason:?}")),
    };
    let optimum = planted.problem.objective(&planted.solution);
    let excess = (solution.objective - optimum).abs() / optimum.abs().max(1.0);
    // At a weakly active constraint, the point is only as accurate as the root of the objective.
    let distance =
        if curvature == Curvature::Definite { (solution.vars.x - planted.solution).amax() } else { 0.0 };
    let violation = planted.problem.violation(&solution.vars.x);
    (excess > 1e-6 || distance > 1e-3 || violation > 1e-8).then(|| {
        format!("off by {excess:e} in the objective, {distance:e} in the point, {violation:e} in a row")
    })
}

const ALL: &[Curvature] = &[Curvature::None, Curvature::Singular, Curvature::Definite];

/// A method that sees no curvature converges as slowly as the problem is ill-conditioned, and a random
/// singular Hessian can be so without limit.
const WELL_CONDITIONED: &[Curvature] = &[Curvature::None, Curvature::Definite];

macro_rules! solved_by {
    ($($name:ident: $solver:expr, $curvatures:expr;)*) => {$(
        #[test]
        fn $name() {
            // One solver serves all the seeds, so that what a solve leaves behind is tested too.
            let mut solver: Solver<Programme, _> = $solver;
            check($curvatures, |problem, start| solver.solve_from(problem, Start::Point(start)).map_err(|failure| failure.reason));
        }
    )*};
}

solved_by! {
    auto: Solver::new(), ALL;
    sqp: Solver::with_method(Sqp::default()), ALL;
    interior_point: Solver::with_method(InteriorPoint::default()), ALL;
    augmented_lagrangian: Solver::with_method(AugmentedLagrangian::default()), ALL;
    minos: Solver::with_method(Minos::default()), ALL;
    murtagh_saunders: Solver::with_method(MurtaghSaunders::default()), ALL;
    active_set: Solver::with_method(ActiveSet::default()), ALL;
    frank_wolfe: Solver::with_method(FrankWolfe::default()), WELL_CONDITIONED;
    zoutendijk: Solver::with_method(Zoutendijk::default()), WELL_CONDITIONED;
    gradient_projection: Solver::with_method(GradientProjection::default()), WELL_CONDITIONED;
}
