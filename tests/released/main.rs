//! A program written against release 0.1.0, commit f68596a. It stands for users' code: never change it, only add.
//! That release's stored data are in `tests/stored`.

use std::ops::ControlFlow;
use std::time::Duration;

use opt_core::analysis::{Analysis, Cause, Feasibility, Fit, Sensitivity};
use opt_core::method::{InteriorPoint, Method, Sqp};
use opt_core::nalgebra::{DVector, Matrix2, Vector2};
use opt_core::observe::{History, Iteration, Table, TimeLimit};
use opt_core::plot::{Measure, Plot};
use opt_core::prelude::*;
use opt_core::{InputError, Settings, WarmStart};
use opt_workspace::assert_close;

#[allow(unused_imports, reason = "each name only has to exist")]
mod names {
    use opt_core::analysis::{
        Analyse, Constraint, Convexity, Direction, Error, Sensitivities, Verdict, clustered_bound,
        conjugate_gradient_bound, steepest_descent_bound,
    };
    use opt_core::method::{
        ActiveSet, AugmentedLagrangian, Auto, BarrierUpdate, Bfgs, BfgsForm, Conjugacy, ConjugateGradient,
        ConjugateStep, DennisSchnabel, Dfp, FrankWolfe, GillMurray, GradientProjection, InnerMethod,
        InnerTolerance, LevenbergMarquardt, LineSearch, Luenberger, Minos, MurtaghSaunders, NelderMead,
        Newton, Penalty, PenaltyRule, ReducedDirection, SafeguardedNewton, SimplexRule, SqpHessian, Sr1,
        SteepestDescent, Zoutendijk, conjugate_directions,
    };
    use opt_core::observe::{Detail, MatrixView, Observer, Record, Recorded};
    use opt_core::plot::Error as _;
    use opt_core::types::{MatrixMxN, MatrixNxN, Multipliers, Number, Static, Vars, VectorM, VectorN};
    use opt_core::{Conflict, Culprit, Declared, Functions, MethodFor, Scalar};
}

problem! {
    /// The point of a half plane that is nearest to (2, 2): both coordinates are half the limit.
    #[sensitivity]
    #[method(sqp, max_iterations = 50)]
    struct Nearest { limit: f64 }
    var x[2];
    min norm_squared(x - 2);
    subject to total: sum(x) <= limit;
    bounds x >= 0;
}

const NEAREST: Nearest = Nearest { limit: 2.0 };

#[test]
fn a_solver_keeps_its_calls_and_a_solution_its_fields() {
    let mut solver: Solver<Nearest> = const { Solver::new() };
    solver.settings = Settings::new();
    solver.settings.tolerance = Some(1e-10);
    let solution: Solution<Nearest> = solver.solve(&NEAREST).unwrap();
    let Solution { vars, objective, multipliers, bound_multipliers, violation, stationarity, .. } = solution;
    assert_close(&[vars.x[0], objective, multipliers.total], &[1.0, 2.0, 2.0], 1e-8);
    assert_close(&[bound_multipliers.x[0], violation, stationarity], &[0.0; 3], 1e-8);

    solver.set_warm_start(&WarmStart::from(&solution));
    assert_eq!(solver.solve_from(&NEAREST, Start::Warm).unwrap().iterations, 0);
    let mut other = NEAREST.solver_with(InteriorPoint::default());
    let point: SVector<f64, 2> = other.solve_from(&NEAREST, Start::Point(&Vector2::zeros())).unwrap().point();
    assert_close(point.as_slice(), &[1.0; 2], 1e-6);
    assert_eq!(<Sqp as Method>::NAME, "sqp");

    let Failure { reason, .. } = Nearest { limit: -1.0 }.solve().unwrap_err();
    assert!(matches!(reason, Reason::Infeasible(conflict) if conflict.rows().eq([0])));
    let Failure { reason, .. } = Nearest { limit: f64::NAN }.solve().unwrap_err();
    assert!(matches!(reason, Reason::InvalidInput(InputError::NotANumber { name: "limit", .. })));
}

#[test]
fn a_problem_is_evaluated_analysed_and_watched() {
    let x = Vector2::new(1.0, 1.0);
    assert_eq!((NEAREST.objective(&x), NEAREST.gradient(&x)), (2.0, Vector2::new(-2.0, -2.0)));
    assert_eq!((NEAREST.hessian(&x), NEAREST.jacobian(&x)), (Matrix2::identity() * 2.0, x.transpose()));
    let analysis: Analysis<Nearest> = NEAREST.analyse(&x).unwrap();
    assert!(analysis.is_strict_solution() && analysis.active().count() == 1);
    assert!(matches!(analysis.direction(&x).feasibility, Feasibility::Blocked(_)));

    let (mut history, mut count) = (History::new(), 0);
    let counter = |_: &Iteration| {
        count += 1;
        ControlFlow::Continue(())
    };
    let mut observers = (&mut history, Table::new(Vec::new()), TimeLimit::new(Duration::MAX), counter);
    let solution = NEAREST.solver().solve_observed(&NEAREST, Start::Model, &mut observers).unwrap();
    assert_eq!([history.records().len(), count], [solution.iterations + 1; 2]);
    assert!(Plot::new("").with("sqp", &history).convergence(Measure::KktError).unwrap().starts_with("<svg"));

    let by_limit: Sensitivity<Nearest> = NEAREST.sensitivities(&solution).unwrap().limit;
    assert_close(&[by_limit.vars.x[0], by_limit.objective], &[0.5, -2.0], 1e-8);
    assert_eq!(
        NEAREST.fit_statistics(&Nearest { limit: 1.0 }.solve().unwrap()).unwrap_err().cause,
        Cause::NotASolution
    );
}

#[test]
fn a_mean_has_its_standard_error() {
    let y = DVector::from_vec(vec![1.0, 2.0, 3.0]);
    let level = problem! { var mean; min sum((mean - y[i])^2 for i in 0..y.len()) };
    let fit: Fit<_> = level.fit_statistics(&level.solve().unwrap()).unwrap();
    assert_eq!(fit.degrees_of_freedom, 2);
    assert_close(&[fit.vars.mean, fit.variance, fit.residual_norm.powi(2)], &[2.0, 1.0, 2.0], 1e-10);
    assert_close(&[fit.standard_errors.mean.powi(2), fit.covariance()[0]], &[1.0 / 3.0; 2], 1e-10);
}

#[test]
fn words_of_later_releases_are_free() {
    fn erf(value: f64) -> f64 {
        10.0 * value
    }
    let (binary, integer) = (0.5, 3.0);
    let solution = problem! {
        var det, trace;
        fn cross(a, b) = a - b;
        min cross(det, erf(binary))^2 + cross(trace, integer)^2;
    }
    .solve()
    .unwrap();
    assert_close(&[solution.vars.det, solution.vars.trace], &[5.0, 3.0], 1e-8);
}

#[test]
fn the_exported_nalgebra_has_what_needs_std() {
    assert_close(Matrix2::new(0.0, 1.0, 0.0, 0.0).exp().as_slice(), &[1.0, 0.0, 1.0, 1.0], 1e-12);
}
