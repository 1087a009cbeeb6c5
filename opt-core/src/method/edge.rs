//! How `auto` keeps a descent off the edge of the objective's domain.
//!
//! A likelihood with `ln(x - u)` can rise all the way to `u = x` while its other variables are still wrong, although
//! its maximum lies inside. If a descent jams there, it begins again, and the variables that ran into the edge wait
//! until the others have settled.

use bytemuck::Zeroable;

use super::GillMurray;
use crate::engine::{Detail, Factors, Holds, Host, Iterate, Optimal, Reason, Run};
use crate::linalg::{Array, Vector};
use crate::model::{Model, Point, Shape};
use crate::parts::descent::{DenseFactors, Held};
use crate::scalar::Real;

/// A descent is examined after this many steps, and whenever their number has doubled.
const FIRST_LOOK: usize = 100;
/// An edge within this share of a variable's travel has jammed it.
const HAIR: f64 = 1e-4;
/// How far behind the start the waiting variables stand in the second new try, in lengths of their way to the edge.
const RETREAT: f64 = 3.0;
const SETTLING_TRIALS: usize = 100;
/// The others have settled when a step gains this share of all that they have gained.
const SETTLED: f64 = 1e-6;
const FIRST_DAMPING: f64 = 1e-3;
const DAMPING_FACTOR: f64 = 4.0;

#[inline]
pub fn solve<S: Shape>(
    run: &mut Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    factors: &mut DenseFactors<S>,
) -> Result<Optimal, Reason> {
    let (start, budget) = (point.x, run.limits.max_iterations);
    let mut retreats = [Real::ZERO, S::Scalar::of(RETREAT)].into_iter();
    loop {
        run.limits.max_iterations = budget.min(run.iterations.saturating_mul(2).max(FIRST_LOOK));
        let outcome = GillMurray::run_striding(run, point, factors);
        run.limits.max_iterations = budget;
        let Err(reason @ (Reason::Stalled | Reason::IterationLimit)) = outcome else { return outcome };
        if run.begin_step().is_err() {
            return outcome;
        }
        match jammed(run, point, &start)
            .filter(|_| run.limits.may_restart)
            .and_then(|jammed| Some((jammed, retreats.next()?)))
        {
            Some((jammed, retreat)) => {
                let mut x = Vector::from_fn(|j| {
                    if jammed[j] { start[j] + retreat * (start[j] - point.x[j]) } else { start[j] }
                });
                run.bounds.project(&mut x);
                if !point.try_move(run.model, &x) {
                    return outcome;
                }
                settle(run, point, factors, &jammed);
                run.record(point, Real::ONE, &[("step", Detail::Word("restart"))])
                    .map_err(|_| Reason::Stopped)?;
            }
            None if reason == Reason::Stalled => return outcome,
            None => {}
        }
    }
}

/// The variables that would leave the domain if they went on by a hair, if there are any.
#[cold]
fn jammed<S: Shape>(run: &Run<'_, S, impl Host<S>>, point: &Iterate<S>, start: &Point<S>) -> Option<Held<S>> {
    let jammed = Held::<S>::from_fn(|j| {
        let mut x = point.x;
        x[j] += S::Scalar::of(HAIR) * (point.x[j] - start[j]);
        run.bounds.project(&mut x);
        !run.model.values(&x, &mut Vector::zeros()).is_finite()
    });
    jammed.as_slice().contains(&true).then_some(jammed)
}

/// Takes damped Newton steps in the variables that are not `waiting`.
#[cold]
fn settle<S: Shape>(
    run: &Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    factors: &mut DenseFactors<S>,
    waiting: &Held<S>,
) {
    let (first, holds) = (point.objective, Holds::<S>::zeroed());
    let mut damping = S::Scalar::of(FIRST_DAMPING);
    for _ in 0..SETTLING_TRIALS {
        point.evaluate_hessian(run.model, Real::ONE, Vector::zeros());
        let pressures = point.balance(run.bounds).0;
        let stays = Held::<S>::from_fn(|j| waiting[j] || pressures[j] != Real::ZERO);
        let (diagonal, sizes) = (point.hessian.diagonal(), run.units.sizes(&point.x));
        let shift = Array::from_fn(|j| {
            let stiffness = (diagonal[j].abs() + point.gradient[j].abs() / sizes[j]).max(Real::TINY);
            stiffness * if stays[j] { Real::DIVERGED } else { damping }
        });
        let (before, mut x) = (point.objective, point.x);
        if factors.factorise(point, run.units, &holds, &shift) {
            let (step, _) = Factors::solve(factors, point, &holds, &point.gradient, &Vector::zeros());
            x = Vector::from_fn(|j| if stays[j] { x[j] } else { x[j] + step[j] });
            run.bounds.project(&mut x);
        }
        if !(run.model.values(&x, &mut Vector::zeros()) < before && point.try_move(run.model, &x)) {
            damping *= Real::of(DAMPING_FACTOR);
        } else if before - point.objective > S::Scalar::of(SETTLED) * (first - point.objective)
            || damping > Real::of(FIRST_DAMPING)
        {
            damping /= Real::of(DAMPING_FACTOR);
        } else {
            return;
        }
    }
}
