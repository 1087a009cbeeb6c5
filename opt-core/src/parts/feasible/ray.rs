//! Recognises an unbounded problem from steps that zigzag too much to diverge.

use crate::engine::{Host, Iterate, Run};
use crate::linalg::Vector;
use crate::model::{Point, Shape};
use crate::scalar::Real;

/// Whether the way from `origin` to `point`, without its sideways part, stays feasible and keeps
/// gaining until it diverges. Leaves `point` as it was.
#[cold]
#[inline(never)]
pub fn lies_ahead<S: Shape>(
    run: &Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    origin: &Point<S>,
) -> bool {
    let (x, objective): (Point<S>, S::Scalar) = (point.x, point.objective);
    let relative: Point<S> =
        Vector::from_fn(|j| (x[j] - origin[j]).abs() / origin[j].abs().max(run.units.variables[j]));
    let sideways: S::Scalar = S::Scalar::of(0.01) * relative.max_abs();
    let mut reach: Point<S> =
        Vector::from_fn(|j| if relative[j] > sideways { x[j] - origin[j] } else { Real::ZERO });
    let mut last_gain: S::Scalar = Real::ZERO;
    let mut diverges: bool = false;
    for _ in 0..40 {
        point.x = x + reach;
        run.bounds.project(&mut point.x);
        let is_allowed: bool = point.evaluate(run.model) && run.is_feasible(point, true);
        let gain: S::Scalar = objective - point.objective;
        if !(is_allowed && gain > S::Scalar::of(2.0) * last_gain) {
            break;
        }
        diverges = run.has_diverged(point);
        if diverges {
            break;
        }
        (reach, last_gain) = (reach * Real::of(10.0), gain);
    }
    point.x = x;
    point.evaluate(run.model);
    diverges
}
