//! Powell's damped BFGS update.

use crate::linalg::{Dim, Matrix, Vector};
use crate::scalar::Real;

/// Updates `hessian` for a `step` over which the Lagrangian's gradient changed by `change`. Where
/// that shows too little curvature, it is blended with the change that `hessian` predicts, which
/// keeps `hessian` positive definite. Returns the share θ of the true change.
#[inline(never)]
pub fn update<T: Real, N: Dim>(
    hessian: &mut Matrix<T, N, N>,
    step: &Vector<T, N>,
    change: &Vector<T, N>,
) -> T {
    let predicted = hessian.times(step);
    let (expected, found) = (step.dot(&predicted), step.dot(change));
    let share: T =
        if found >= T::of(0.2) * expected { T::ONE } else { T::of(0.8) * expected / (expected - found) };
    let blended = *change * share + predicted * (T::ONE - share);
    let curvature = step.dot(&blended);
    if expected > T::TINY && curvature > T::TINY && (blended.dot(&blended) / curvature).is_finite() {
        hessian.add_outer(-T::ONE / expected, &predicted, &predicted);
        hessian.add_outer(T::ONE / curvature, &blended, &blended);
    }
    share
}
