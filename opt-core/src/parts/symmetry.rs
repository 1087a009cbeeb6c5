//! Arbitrary moves, for where symmetry leaves derivatives nothing to choose a direction by.

use crate::engine::{Detail, Host, Iterate, Run, Stop, scatter};
use crate::linalg::{Array, Dim};
use crate::model::{Model, Point, RowVector, Shape};
use crate::scalar::Real;

/// Moves a cold start off a ridge of an inequality that it violates or touches.
///
/// Points that must keep apart, but all start in one place, are on such a ridge. The slopes across it are
/// exactly zero, so Newton's steps never part them, and end where the constraints degenerate.
#[inline]
pub fn leave_ridge<S: Shape>(run: &mut Run<'_, S, impl Host<S>>, point: &mut Iterate<S>) -> Result<(), Stop> {
    if run.warm || S::rows_are_linear() || !point.jacobian.values.as_slice().contains(&Real::ZERO) {
        return Ok(());
    }
    let sizes = sizes_across_ridge(run, point);
    // A first shake is so small that a barrier's push off the bounds would undo it.
    if sizes.max_abs() > Real::ZERO && run.begin_step().is_ok() && shake(run, point, &sizes, 2) {
        run.record(point, Real::ONE, &[("step", Detail::Word("probe"))])?;
    }
    Ok(())
}

/// The sizes of the variables that would ease those inequalities by curvature alone; zero for the others.
#[inline(never)]
fn sizes_across_ridge<S: Shape>(run: &Run<'_, S, impl Host<S>>, point: &mut Iterate<S>) -> Point<S> {
    let (zero, one): (S::Scalar, S::Scalar) = (Real::ZERO, Real::ONE);
    let mut pressures = RowVector::<S>::zeros();
    let mut is_level: Array<bool, S::Variables> = Array::from_fn(|_| false);
    point.jacobian.for_each(|i, j, slope| {
        let is_above = point.rows[i] >= run.bounds.row_upper[i];
        let is_pressed = is_above || point.rows[i] <= run.bounds.row_lower[i];
        if slope == zero && is_pressed && !run.bounds.is_equality(i) {
            (pressures[i], is_level[j]) = (if is_above { one } else { -one }, true);
        }
    });
    let mut sizes = Point::<S>::zeros();
    if is_level.as_slice().contains(&true) {
        run.model.curvature(&point.x, zero, &pressures, &mut point.hessian);
        point.hessian.for_each(|i, j, curvature| {
            if i == j && is_level[j] && !(curvature >= zero) {
                sizes[j] = point.x[j]
                    .abs()
                    .max(run.units.variables[j])
                    .min(run.bounds.upper[j] - run.bounds.lower[j]);
            }
        });
    }
    sizes
}

/// Moves each variable by a different small part of its size, further at each `attempt`.
pub fn shake<S: Shape>(
    run: &Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    sizes: &Point<S>,
    attempt: usize,
) -> bool {
    let mut x = point.x;
    let size = S::Scalar::of(0.1) * S::Scalar::of_count(attempt * attempt);
    for j in 0..S::Variables::len() {
        let share = scatter::<S::Scalar>(j, attempt);
        let (distance, downwards) = (size * sizes[j] * share.abs(), attempt > 1 && share < Real::ZERO);
        let fits_below = x[j] - distance >= run.bounds.lower[j];
        let fits_above = x[j] + distance <= run.bounds.upper[j];
        x[j] += if fits_below && (downwards || !fits_above) { -distance } else { distance };
    }
    run.bounds.project(&mut x);
    point.try_move(run.model, &x)
}
