//! Leaves a stationary point about which first and second derivatives say nothing.
//!
//! The origin is such a point for `x*y*z`, and it is the default start.

use crate::engine::{Detail, Host, Iterate, Reason, Run};
use crate::linalg::{Array, Dim, Vector};
use crate::model::{Form, Model, Point, RowVector, Shape};
use crate::scalar::Real;

/// Tries a few moves of the variables that have neither slope nor curvature in `point.hessian`, and
/// says whether it took one that is feasible and better.
#[inline(never)]
pub fn leave<S: Shape>(run: &mut Run<'_, S, impl Host<S>>, point: &mut Iterate<S>) -> Result<bool, Reason> {
    let zero: S::Scalar = Real::ZERO;
    let mut is_flat: Array<bool, S::Variables> = Array::from_fn(|j| point.gradient[j] == zero);
    point.jacobian.for_each(|i, j, slope| is_flat[j] &= slope * point.multipliers[i] == zero);
    point.hessian.for_each(|i, j, curvature| is_flat[j] &= i != j || curvature == zero);
    if S::objective_form() != Form::General || !is_flat.as_slice().contains(&true) {
        return Ok(false);
    }
    let x: Point<S> = point.x;
    let wanted: S::Scalar = point.objective - run.limits.tolerance * point.objective.abs();
    for attempt in 0..12 {
        let distance: S::Scalar = if attempt < 6 { Real::of(0.1) } else { Real::of(1e-3) };
        let mut trial: Point<S> = x;
        for (rank, j) in x.indices().filter(|&j| is_flat[j]).enumerate() {
            // Up; down; the first down; every other one down; up by ever more; up by ever less.
            let prefers_down: bool = [false, true, rank == 0, rank % 2 == 1, false, false][attempt % 6];
            let place: S::Scalar = S::Scalar::of_count(j + 1) / S::Scalar::of_count(S::Variables::len());
            let share: S::Scalar = match attempt % 6 {
                4 => place,
                5 => S::Scalar::of(1.5) - place,
                _ => Real::ONE,
            };
            let down: bool = x[j] == run.bounds.upper[j] || (prefers_down && x[j] > run.bounds.lower[j]);
            let length: S::Scalar = distance * share * x[j].abs().max(run.units.variables[j]);
            trial[j] += if down { -length } else { length };
        }
        run.bounds.project(&mut trial);
        let mut rows: RowVector<S> = Vector::zeros();
        if run.model.values(&trial, &mut rows) < wanted
            && run.bounds.violation(&rows) <= run.bounds.violation(&point.rows)
        {
            run.begin_step()?;
            if point.try_move(run.model, &trial) {
                run.record(point, distance, &[("step", Detail::Word("probe"))])?;
                return Ok(true);
            }
        }
    }
    Ok(false)
}
