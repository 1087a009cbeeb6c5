//! What all the methods have in common.

use opt_core::InputError;
use opt_core::method::*;
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::support::{trace, with};

problem! {
    /// With `depth` 1 and `tilt` 0: a maximum at the origin, saddles on the axes, and minima at (±2, ±1).
    struct Wells { depth: f64, tilt: f64, scale: f64 }
    min scale * (depth * (x^2 - 4)^2 + (y^2 - 1)^2 + tilt * x);
    start x = 3, y = 1.5;
}

problem! {
    struct Single { target: f32 }
    #[scalar(f32)]
    min 1 + (x - target)^2 + 3 * (y - x^2)^2;
    start x = 0.5, y = 0.1;
}

const WELLS: Wells = Wells { depth: 1.0, tilt: 0.0, scale: 1.0 };

macro_rules! tests {
    ($($name:ident: $method:ident, $($extra:ident)*;)*) => {$(
        mod $name {
            use super::*;

            #[test]
            fn solves_in_both_precisions_whatever_the_workspace_holds() {
                let mut solver = Solver::with_method($method::default());
                let first = solver.solve(&WELLS).unwrap();
                assert_close(&[first.vars.x.abs(), first.vars.y.abs()], &[2.0, 1.0], 1e-6);
                let _ = solver.solve(&Wells { depth: 0.0, tilt: 1.0, scale: 1.0 });
                assert_eq!(solver.solve(&WELLS).unwrap(), first);

                let single = Solver::with_method($method::default()).solve(&Single { target: 1.0 }).unwrap();
                assert_close(&[single.vars.x.into(), single.vars.y.into()], &[1.0, 1.0], 2e-2);
            }

            $(tests!(@$extra $method);)*
        }
    )*};
    (@saddles $method:ident) => {
        #[test]
        fn leaves_a_maximum_and_a_saddle() {
            for start in [[0.0, 0.0], [1.0, 0.0]] {
                let mut solver = Solver::with_method($method::default());
                let end = solver.solve_from(&WELLS, Start::Point(&start.into())).unwrap();
                assert_close(&[end.objective], &[0.0], 1e-10);
            }
        }
    };
    (@unbounded $method:ident) => {
        #[test]
        fn finds_a_slope_unbounded() {
            let slope = Wells { depth: 0.0, tilt: 1.0, scale: 1.0 };
            let failure = Solver::with_method($method::default()).solve(&slope).unwrap_err();
            assert_eq!(failure.reason, Reason::Unbounded);
        }
    };
    (@scales $method:ident) => {
        #[test]
        fn does_not_mind_the_objectives_unit() {
            for scale in [1e-12, 1e12] {
                let end = Solver::with_method($method::default()).solve(&Wells { scale, ..WELLS }).unwrap();
                assert_close(&[end.vars.x.abs(), end.vars.y.abs()], &[2.0, 1.0], 1e-5);
            }
        }
    };
}

tests! {
    gill_murray: GillMurray, saddles unbounded scales;
    dennis_schnabel: DennisSchnabel, saddles unbounded scales;
    newton: Newton, scales;
    safeguarded_newton: SafeguardedNewton, saddles unbounded scales;
    luenberger: Luenberger, saddles unbounded scales;
    bfgs: Bfgs, saddles unbounded scales;
    dfp: Dfp, saddles unbounded scales;
    sr1: Sr1, saddles unbounded scales;
    steepest_descent: SteepestDescent, saddles unbounded scales;
    conjugate_gradient: ConjugateGradient, saddles unbounded scales;
    nelder_mead: NelderMead, saddles unbounded;
}

#[test]
fn plain_newton_does_not_call_a_maximum_a_solution() {
    let failure = Solver::with_method(Newton::default()).solve_from(&WELLS, Start::Point(&[0.1, 0.1].into()));
    assert_eq!(failure.unwrap_err().reason, Reason::Stalled);
}

#[test]
fn every_line_search_serves_a_method() {
    use LineSearch::*;
    for line_search in [Armijo, Quadratic1, Quadratic2, Cubic1, Cubic2, Exact] {
        let mut solver = Solver::with_method(with!(Bfgs { line_search: line_search }));
        assert_close(&[solver.solve(&WELLS).unwrap().objective], &[0.0], 1e-12);
        let slope = Wells { depth: 0.0, tilt: 1.0, scale: 1.0 };
        assert_eq!(solver.solve(&slope).unwrap_err().reason, Reason::Unbounded, "{line_search:?}");
    }
}

#[test]
fn relative_tests_prolong_a_solve_and_never_end_one() {
    let run = |step: Option<f64>, objective: Option<f64>| {
        let mut solver = Solver::with_method(with!(SteepestDescent {
            step_tolerance: step,
            objective_tolerance: objective
        }));
        solver.settings.tolerance = Some(1e-2);
        let (outcome, records) = trace!(@run WELLS, solver);
        outcome.unwrap();
        let [.., before, last] = &records[..] else { panic!() };
        let moved = (last.point[0] - before.point[0]).hypot(last.point[1] - before.point[1]);
        (last.number, moved / 5f64.sqrt(), before.objective - last.objective)
    };
    let (plain, step, change) = run(None, None);
    assert!(step > 1e-7 && change > 1e-12);
    assert_eq!(run(Some(1e9), Some(1e9)).0, plain);
    assert!(run(Some(1e-7), None).1 <= 1e-7);
    assert!(run(None, Some(1e-12)).2 <= 1e-12);
}

#[test]
fn senseless_options_are_named() {
    macro_rules! assert_refused {
        ($($method:ident { $option:ident: $value:expr }),*) => {$(
            let reason = Solver::with_method(with!($method { $option: $value })).solve(&WELLS).unwrap_err().reason;
            assert!(matches!(reason, Reason::InvalidInput(InputError::Option { name: stringify!($option), .. })), "{reason:?}");
        )*};
    }
    assert_refused!(
        Bfgs { decrease: 0.7 },
        Bfgs { flatness: 1e-9 },
        Newton { step_tolerance: Some(f64::NAN) },
        Sr1 { objective_tolerance: Some(0.0) },
        ConjugateGradient { restart_every: Some(0) },
        Luenberger { least_pivot: -1.0 },
        SafeguardedNewton { orthogonality: 2.0 },
        NelderMead { expansion: 0.5 }
    );
}

#[test]
fn nelder_mead_solves_the_worked_valley_by_either_rule_and_respects_bounds() {
    let valley = |top: f64| {
        problem! {
            min 100 * (x^2 - y)^2 + (x - 1)^2 + (z - 1)^2;
            bounds z <= top;
            start x = 0, y = 0, z = 0;
        }
    };
    for rule in [SimplexRule::Standard, SimplexRule::EarlyShrink] {
        for (top, z) in [(9.0, 1.0), (0.5, 0.5)] {
            let end = Solver::with_method(with!(NelderMead { rule: rule })).solve(&valley(top)).unwrap();
            assert_close(&[end.vars.x, end.vars.y, end.vars.z], &[1.0, 1.0, z], 1e-5);
        }
    }
}
