//! Trial moves that tell whether a stationary point is a minimum, or a drift has no end.

use super::{Objective, face};
use crate::linalg::{Dim, Vector};
use crate::model::{Point, Shape};
use crate::scalar::Real;

/// Tries both ends of `direction` at this `distance`, and at ever smaller ones, `trials` in all. Moves
/// to the first point that lies below the tangent, as only negative curvature can, and returns the
/// multiple of `direction`. Otherwise leaves the point as it is.
#[inline(never)]
pub fn along<S: Shape>(
    objective: &mut impl Objective<S>,
    direction: &Point<S>,
    distance: S::Scalar,
    trials: usize,
) -> Option<S::Scalar> {
    let (origin, value): (Point<S>, S::Scalar) = (*objective.x(), objective.value());
    let slope: S::Scalar = objective.gradient().dot(direction);
    let wanted: S::Scalar = value - S::Scalar::NOISE * value.abs().max(objective.units().objective);
    let mut length: S::Scalar = distance / objective.distance(direction);
    if slope > Real::ZERO {
        length = -length;
    }
    for trial in 0..trials {
        let reached: S::Scalar = face::follow(objective, &origin, &(*direction * length), Real::ONE).0;
        if reached < wanted + (length * slope).min(Real::ZERO) {
            return Some(length);
        }
        length *= if trial % 2 == 0 { -S::Scalar::ONE } else { Real::of(-0.25) };
    }
    objective.move_to(&origin);
    None
}

/// Without help from second derivatives: tries two lines that no symmetry singles out, then each
/// axis. It finds a maximum and the common saddles, but not every saddle.
#[inline(never)]
pub fn blindly<S: Shape>(objective: &mut impl Objective<S>) -> Option<(Point<S>, S::Scalar)> {
    let sizes: Point<S> = objective.sizes();
    for line in 0..S::Variables::len() + 2 {
        let axis: Option<usize> = line.checked_sub(2);
        let mut direction: Point<S> = Vector::zeros();
        if let Some(j) = axis {
            direction[j] = sizes[j];
        } else {
            direction = Vector::from_fn(|j| {
                let uneven: S::Scalar = sizes[j] * S::Scalar::of_count(j + 3) / S::Scalar::of_count(j + 4);
                if line == 1 && j % 2 == 1 { -uneven } else { uneven }
            });
        }
        let is_suspect: bool = axis.is_some_and(|j| hides_a_slope(objective, j));
        if let Some(length) = along(objective, &direction, Real::of(1e-2), if is_suspect { 40 } else { 2 }) {
            return Some((direction, length));
        }
    }
    None
}

/// A slope of exactly zero on a bound can be `0 * ∞` in disguise, as that of `1 / (1 + 1 / x)` is at 0.
#[inline(always)]
fn hides_a_slope<S: Shape>(objective: &impl Objective<S>, j: usize) -> bool {
    let x: S::Scalar = objective.x()[j];
    objective.gradient()[j] == Real::ZERO
        && objective.bounds().is_some_and(|bounds| (x == bounds.lower[j]) != (x == bounds.upper[j]))
}

/// Follows the main part of the drift from `earlier` for as long as the fall keeps growing. If that
/// diverges, stays there and returns the move. Otherwise leaves the point as it is.
#[inline(never)]
pub fn ray<S: Shape>(objective: &mut impl Objective<S>, earlier: &Point<S>) -> Option<Point<S>> {
    let (origin, mut value): (Point<S>, S::Scalar) = (*objective.x(), objective.value());
    let units: Point<S> = objective.units().variables;
    let drift: Point<S> = Vector::from_fn(|j| (origin[j] - earlier[j]) / units[j]);
    let jitter: S::Scalar = S::Scalar::of(0.05) * drift.max_abs();
    let mut reach: Point<S> =
        Vector::from_fn(|j| if drift[j].abs() > jitter { drift[j] * units[j] } else { Real::ZERO });
    let mut last_fall: S::Scalar = Real::ZERO;
    for _ in 0..60 {
        let reached: S::Scalar = face::follow(objective, &origin, &reach, Real::ONE).0;
        if !(value - reached > last_fall) {
            break;
        }
        if objective.has_diverged() {
            return Some(reach);
        }
        (last_fall, value, reach) = (value - reached, reached, reach * Real::of(4.0));
    }
    objective.move_to(&origin);
    None
}
