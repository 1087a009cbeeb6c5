//! The evidence for a conflict among curved rows.
//!
//! A combination of convex rows lies above its tangent. If that is positive wherever the bounds allow, no point is
//! feasible. The tangent is level only to within errors, so it must stay positive far out even with them.

use super::Hold;
use crate::engine::Iterate;
use crate::linalg::{Dim, Vector};
use crate::model::{Bounds, Model, Point, RowVector, Shape};
use crate::scalar::Real;

/// `pulls` are the forces of the cones, which must lie inside them. A slope that is no mere error is followed for
/// `reach` times its variable's size. It overwrites the Hessian.
#[inline(never)]
pub fn tangents_conflict<S: Shape>(
    (model, bounds): (&impl Model<S>, &Bounds<S>),
    point: &mut Iterate<S>,
    (forces, pulls): (&RowVector<S>, &Point<S>),
    (sizes, reach): (&Point<S>, S::Scalar),
) -> bool {
    let excess = RowVector::<S>::from_fn(|i| {
        let limit = Hold::pressed_by(forces[i]).limit(bounds.range(S::Variables::len() + i));
        limit.map_or(Real::ZERO, |limit| point.rows[i] - limit)
    });
    point.evaluate_hessian(model, Real::ZERO, *forces);
    let (mut slopes, mut terms) = (-*pulls, pulls.magnitudes());
    point.jacobian.for_each(|i, j, slope| {
        slopes[j] += slope * forces[i];
        terms[j] += (slope * forces[i]).abs();
    });
    let magnitude = terms.dot(&point.x.magnitudes()) + forces.magnitudes().dot(&point.rows.magnitudes());
    let share = S::Scalar::TOLERANCE.sqrt();
    let errors = (terms + point.hessian.reach(sizes)) * share;
    let reliefs = Point::<S>::from_fn(|j| {
        let bound = Hold::pressed_by(-slopes[j]).limit(bounds.range(j));
        let room = bound.map_or(Real::ZERO, |bound| (bound - point.x[j]).abs());
        let far = if slopes[j].abs() <= errors[j] { reach.min(S::Scalar::ONE / share) } else { reach };
        slopes[j].abs() * room.min(far * sizes[j])
    });
    forces.dot(&excess) - pulls.dot(&point.x) - reliefs.dot(&Vector::filled(Real::ONE))
        > S::Scalar::NOISE * magnitude
}
