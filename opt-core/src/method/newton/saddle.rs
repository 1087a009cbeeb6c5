//! Leaves a stationary point along Gill and Murray's direction of negative curvature.

use super::Factors;
use super::modified::{factor_scaled, scales};
use crate::linalg::{Array, Dim, Vector};
use crate::model::{Point, Shape};
use crate::parts::descent::{Held, Objective, Subset, face, probe};
use crate::scalar::Real;

/// The variables that are fixed, or that a multiplier of some weight keeps on a bound.
#[inline]
pub fn firmly_held<S: Shape>(objective: &impl Objective<S>) -> Held<S> {
    let Some(bounds) = objective.bounds() else { return Array::zeros() };
    let (gradient, sizes): (&Point<S>, Point<S>) = (objective.gradient(), objective.sizes());
    let weak: S::Scalar = S::Scalar::of(100.0) * S::Scalar::TOLERANCE * objective.units().objective;
    Array::from_fn(|j| {
        let room: S::Scalar = face::room(bounds, objective.x(), j, -gradient[j]).abs();
        bounds.lower[j] == bounds.upper[j]
            || (room <= S::Scalar::TOLERANCE * sizes[j] && gradient[j].abs() * sizes[j] > weak)
    })
}

/// Moves to a lower point, and returns the direction and its multiple; or leaves the point as it is.
///
/// A bound with no multiplier allows only one side. Holding those that block a direction is a
/// heuristic: the exact question is NP-hard.
#[inline(never)]
pub fn leave<S: Shape, O: Objective<S>>(
    objective: &mut O,
    factors: &mut Factors<S>,
    mut held: Held<S>,
) -> Option<(Point<S>, S::Scalar)> {
    objective.update_hessian();
    objective.load_hessian(&mut factors.matrix);
    // The Hessian says nothing of a variable that it has no curvature for, as at the origin of `x*y*z`.
    let is_blind: bool =
        !O::is_quadratic() && held.indices().any(|j| !held[j] && factors.matrix[j][j] == Real::ZERO);
    for _ in 0..if S::has_bounds() { S::Variables::len() } else { 1 } {
        let Some(direction) = negative_curvature(objective, factors, &Subset::free(&held)) else { break };
        if let Some(length) = probe::along(objective, &direction, Real::ONE, 20) {
            return Some((direction, length));
        }
        if !hold_blocked(objective, &direction, &mut held) {
            break;
        }
    }
    if is_blind { probe::blindly(objective) } else { None }
}

#[inline(always)]
fn negative_curvature<S: Shape>(
    objective: &impl Objective<S>,
    factors: &mut Factors<S>,
    free: &Subset<S>,
) -> Option<Point<S>> {
    // The usual bound can hide an indefinite matrix behind a zero pivot, as for `x*y + y^2`.
    let mut slack: S::Scalar = Real::ONE;
    for _ in 0..2 {
        let size: S::Scalar = factor_scaled(factors, objective, free, slack, Real::ZERO);
        if let Some(direction) = factors.negative_curvature(free.count(), S::Scalar::EPSILON * size) {
            return Some(free.scatter(&direction, Vector::zeros()).times_each(&scales(objective)));
        }
        if factors.added.max_abs() <= S::Scalar::NOISE * size {
            break;
        }
        slack += slack;
    }
    None
}

/// Holds the variables that block the less obstructed end of `direction`. Says whether there are any.
#[inline(always)]
fn hold_blocked<S: Shape>(objective: &impl Objective<S>, direction: &Point<S>, held: &mut Held<S>) -> bool {
    let Some(bounds) = objective.bounds() else { return false };
    let sizes: Point<S> = objective.sizes();
    let pressures = |sign: S::Scalar| {
        Point::<S>::from_fn(|j| {
            let room: S::Scalar = face::room(bounds, objective.x(), j, sign * direction[j]).abs();
            if room <= S::Scalar::TOLERANCE * sizes[j] { direction[j] / sizes[j] } else { Real::ZERO }
        })
    };
    let (forward, backward): (Point<S>, Point<S>) = (pressures(Real::ONE), pressures(-S::Scalar::ONE));
    let lesser: Point<S> = if forward.max_abs() < backward.max_abs() { forward } else { backward };
    for j in lesser.indices() {
        held[j] |= lesser[j] != Real::ZERO;
    }
    lesser.max_abs() > Real::ZERO
}
