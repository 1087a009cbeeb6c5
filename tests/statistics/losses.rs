//! The robust losses, against their textbook formulas.

use opt_core::analysis::Cause;
use opt_core::method::GillMurray;
use opt_core::observe::{History, Recorded};
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::sample;

problem! {
    struct Robust<'a> { t: &'a [f64], y: &'a [f64], loss: usize }
    var a, k;
    fn rho(r) = if loss == 0 { huber(r, 0.5) } else if loss == 1 { soft_l1(r, 0.5) }
        else if loss == 2 { cauchy(r, 0.5) } else { tukey(r, 0.5) };
    min sum(rho(a * exp(-k * t[i]) - y[i]) for i in 0..t.len());
    start a = 1, k = 1;
}

/// `40 exp(-0.05 t)` with a little noise, and every seventh point wild.
fn readings() -> (Vec<f64>, Vec<f64>) {
    sample(42, 0.0, 1.0, |t| {
        40.0 * (-0.05 * t).exp() + 0.05 * (2.4 * t).sin() + if t % 7.0 == 3.0 { 6.0 } else { 0.0 }
    })
}

#[test]
fn each_loss_has_its_value_and_slope() {
    for r in [-3.0, -0.4, 0.0, 0.1, 0.5, 0.7_f64] {
        let u = (r / 0.5).powi(2);
        let expected = [
            if u <= 1.0 { [r * r / 2.0, r] } else { [0.5 * r.abs() - 0.125, 0.5 * r.signum()] },
            [0.25 * ((1.0 + u).sqrt() - 1.0), r / (1.0 + u).sqrt()],
            [0.125 * (1.0 + u).ln(), r / (1.0 + u)],
            [0.25 / 6.0 * (1.0 - (1.0 - u).max(0.0).powi(3)), r * (1.0 - u).max(0.0).powi(2)],
        ];
        for (loss, expected) in expected.iter().enumerate() {
            let (point, x) = (Robust { t: &[0.0], y: &[0.0], loss }, [r, 1.0].into());
            assert_close(&[point.objective(&x), point.gradient(&x)[0]], expected, 1e-15);
        }
    }
}

#[test]
fn reweighted_steps_reach_the_minimum_from_a_poor_start() {
    let (t, y) = readings();
    for (loss, bias) in [0.02, 0.02, 2e-3, 2e-3].into_iter().enumerate() {
        let (fit, mut history) = (Robust { t: &t, y: &y, loss }, History::new());
        let solution = fit.solver().solve_observed(&fit, Start::Model, &mut history).unwrap();
        assert!(
            history.records().iter().any(|step| step.detail("step") == Some(&Recorded::Word("gauss_newton")))
        );
        assert_close(&[solution.vars.a / 40.0, solution.vars.k / 0.05], &[1.0; 2], bias);
        let by_newton =
            fit.solver_with(GillMurray::default()).solve_from(&fit, Start::Point(&[40.0, 0.05].into()));
        assert_close(solution.point().as_slice(), by_newton.unwrap().point().as_slice(), 1e-7);
        assert_eq!(fit.fit_statistics(&solution).unwrap_err().cause, Cause::NotASumOfSquares);
    }
}

#[test]
fn a_loss_is_reweighted_in_a_fixed_loop_and_in_a_recurrence() {
    let (t, y) = readings();
    let expected = Robust { t: &t, y: &y, loss: 2 }.solve().unwrap().point();
    let fixed = problem! { var a, k; min sum(cauchy(a * exp(-k * i) - y[i], 0.5) for i in 0..42); start a = 1, k = 1; };
    assert_close(fixed.solve().unwrap().point().as_slice(), expected.as_slice(), 1e-7);
    let stepped = problem! {
        var a, k;
        min {
            let mut level = a;
            let mut misfit = 0;
            for i in 0..y.len() {
                misfit += cauchy(level - y[i], 0.5);
                level *= exp(-k);
            }
            misfit
        };
        start a = 1, k = 1;
    };
    assert_close(stepped.solve().unwrap().point().as_slice(), expected.as_slice(), 1e-7);
}
