//! Makes the user's start one that a method can begin from.

use super::{Iterate, Reason};
use crate::model::{Bounds, InputError, Model, Shape};
use crate::scalar::Real;

/// Moves `point.x` into the bounds, and evaluates it.
#[inline]
pub fn prepare<S: Shape>(
    model: &impl Model<S>,
    bounds: &Bounds<S>,
    point: &mut Iterate<S>,
) -> Result<(), Reason> {
    bounds.project(&mut point.x);
    point.note_fixed(bounds);
    for variable in point.x.indices() {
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
    let reason = Reason::NotFinite(point.culprit());
    let has_values = point.objective.is_finite() && point.rows.is_finite();
    // A variable that is on no bound stays, then goes up, then down, but only if the values are finite.
    let up: S::Scalar = if has_values { Real::ONE } else { Real::ZERO };
    let start = point.x;
    for attempt in 0..6 {
        let fraction = if attempt < 3 { Real::of(1e-2) } else { Real::of(1e-4) };
        let free_sign = [Real::ZERO, up, -up][attempt % 3];
        for j in start.indices() {
            // Unequal moves also separate variables whose difference is the trouble.
            let spread = S::Scalar::ONE + S::Scalar::of_count(j) / S::Scalar::of_count(start.indices().len());
            let (mut sign, mut size) = (free_sign, start[j].abs().max(Real::ONE));
            if S::has_bounds() {
                size = size.min(bounds.upper[j] - bounds.lower[j]);
                if start[j] == bounds.lower[j] {
                    sign = Real::ONE;
                } else if start[j] == bounds.upper[j] {
                    sign = -S::Scalar::ONE;
                }
            }
            point.x[j] = start[j] + sign * fraction * spread * size;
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
