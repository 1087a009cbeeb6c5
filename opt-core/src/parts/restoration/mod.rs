//! Finds a feasible point, or the forces that prevent one.

mod elastic;

pub use self::elastic::{reduce_violation, restore};
use super::symmetry::shake;
use crate::engine::{Detail, Extra, Host, Iterate, Run, Stop};
use crate::linalg::Vector;
use crate::model::{Model, RowVector, Shape};
use crate::scalar::Real;

/// How often a stationary point of the violation is left by an arbitrary move before it is believed. Unless the
/// rows are convex, it can be a saddle or flat to any order, as the origin is for `x*y*z == 1`.
const SHAKES: usize = 3;

/// Steps that lower the violation, on a method's own factorisation.
pub trait Restorer<S: Shape> {
    /// Begins afresh at an evaluated point, which it may move.
    fn begin(&mut self, run: &Run<'_, S, impl Host<S>>, point: &mut Iterate<S>) -> Result<(), Stop>;

    /// Takes a step and returns its length, or `None` at a stationary point of the violation.
    fn step(&mut self, run: &Run<'_, S, impl Host<S>>, point: &mut Iterate<S>) -> Option<S::Scalar>;

    /// The multipliers of the rows in the problem of least violation.
    fn forces(&self) -> RowVector<S>;

    fn details(&self) -> [Extra<'static, S::Scalar>; 3] {
        [None; 3]
    }
}

/// Moves `point` until it is feasible, or its violation under `weights` is below `goal`. Its multipliers
/// are then zero.
#[inline]
pub fn reach_goal<S: Shape>(
    run: &mut Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    restorer: &mut impl Restorer<S>,
    (weights, goal): (&RowVector<S>, S::Scalar),
) -> Result<(), Stop> {
    let mut shakes = 0;
    restorer.begin(run, point)?;
    while !(run.is_feasible(point, false) || run.bounds.weighted_violation(weights, &point.rows) < goal) {
        run.begin_step()?;
        let length = restorer.step(run, point);
        if length.is_none() {
            if run.is_feasible(point, true) {
                break;
            }
            shakes += 1;
            if shakes > SHAKES
                || S::rows_are_linear()
                || run.model.has_convex_rows()
                || !shake(run, point, &run.units.sizes(&point.x), shakes)
            {
                point.multipliers = restorer.forces();
                return Err(Stop::Blocked);
            }
            restorer.begin(run, point)?;
        }
        (point.multipliers, point.bound_multipliers) = (Vector::zeros(), Vector::zeros());
        let kind = [("step", Detail::Word("restoration"))];
        run.record_with(point, length.unwrap_or(Real::ONE), kind, restorer.details())?;
    }
    (point.multipliers, point.bound_multipliers) = (Vector::zeros(), Vector::zeros());
    Ok(())
}
