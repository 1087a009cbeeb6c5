//! Makes the user's start one that a method can begin from.

use super::{Iterate, Reason};
use crate::model::{Bounds, InputError, Model, Point, Shape};
use crate::scalar::Real;

/// Moves `point.x` into the bounds, and evaluates it.
#[inline]
pub fn prepare<S: Shape>(
    model: &impl Model<S>,
    bounds: &Bounds<S>,
    point: &mut Iterate<S>,
) -> Result<(), Reason> {
    bounds.project(&mut point.x);
    for variable in point.x.indices() {
        point.is_fixed[variable] = S::has_bounds() && bounds.lower[variable] == bounds.upper[variable];
        if !point.x[variable].is_finite() {
            return Err(InputError::StartNotFinite { variable }.into());
        }
    }
    if point.evaluate(model) { Ok(()) } else { step_off_singularity(model, bounds, point) }
}

/// A bound is often the edge of a domain (`ln(x)` with `x >= 0`), and a finite value can have an
/// infinite slope (`sqrt(x)` at 0). Both are cured by a small move. Anything else is the user's to mend.
#[cold]
fn step_off_singularity<S: Shape>(
    model: &impl Model<S>,
    bounds: &Bounds<S>,
    point: &mut Iterate<S>,
) -> Result<(), Reason> {
    let reason: Reason = Reason::NotFinite(point.culprit());
    let has_values: bool = point.objective.is_finite() && point.rows.is_finite();
    let start: Point<S> = point.x;
    for attempt in 0..6 {
        let fraction: S::Scalar = if attempt < 3 { Real::of(1e-2) } else { Real::of(1e-4) };
        for j in start.indices() {
            let width: S::Scalar = bounds.upper[j] - bounds.lower[j];
            // Unequal moves also separate variables whose difference is the trouble.
            let spread: S::Scalar =
                S::Scalar::ONE + S::Scalar::of_count(j) / S::Scalar::of_count(start.indices().len());
            let distance: S::Scalar = fraction * spread * start[j].abs().max(Real::ONE).min(width);
            point.x[j] = match attempt % 3 {
                _ if start[j] == bounds.lower[j] => start[j] + distance,
                _ if start[j] == bounds.upper[j] => start[j] - distance,
                1 if has_values => start[j] + distance,
                2 if has_values => start[j] - distance,
                _ => start[j],
            };
        }
        bounds.project(&mut point.x);
        if point.evaluate(model) {
            return Ok(());
        }
    }
    point.x = start;
    point.evaluate(model);
    Err(reason)
}
