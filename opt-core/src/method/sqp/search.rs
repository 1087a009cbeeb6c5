//! The Armijo search on the merit function, with a second-order correction.

use super::merit::Merit;
use crate::engine::{Host, Iterate, Run};
use crate::linalg::Vector;
use crate::model::{Point, Shape};
use crate::parts::qp::Qp;
use crate::scalar::Real;

const TRIALS: usize = 40;

pub struct Step<T> {
    /// The multiple of the subproblem's step; zero if none was accepted.
    pub length: T,
    /// The move, relative to the sizes of the variables.
    pub distance: T,
    pub shortened: bool,
    pub corrected: bool,
    /// Whether the merit function fell by more than rounding explains.
    pub is_measurable: bool,
}

/// Moves `point` along the step in `qp`, on which the merit function has this `slope`.
///
/// If the whole step fails because the rows curve away from it, the search goes on along the arc
/// `x + t step + t² correction`, which follows them (and so avoids the Maratos effect).
#[inline]
pub fn along_step<S: Shape>(
    run: &Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    qp: &Qp<S>,
    merit: &Merit<S>,
    slope: S::Scalar,
    radius: S::Scalar,
) -> Step<S::Scalar> {
    let one: S::Scalar = Real::ONE;
    let x: Point<S> = point.x;
    let full_distance: S::Scalar = qp.scaling.length(&qp.step);
    let start: S::Scalar = merit.value(run.bounds, point);
    let noise: S::Scalar = S::Scalar::of(1.0) * S::Scalar::NEGLIGIBLE * start.abs()
        + S::Scalar::NOISE * merit.weights.dot(&qp.scaling.reach);
    let farthest: S::Scalar = S::Scalar::of(100.0) * radius.max(one);

    let mut step: Step<S::Scalar> = Step {
        length: one,
        distance: full_distance,
        shortened: false,
        corrected: false,
        is_measurable: false,
    };
    let mut correction: Point<S> = Vector::zeros();
    point.x = qp.destination(run.bounds, &x);
    if full_distance > farthest
        && !(S::rows_are_linear() && S::objective_form() <= crate::model::Form::Quadratic)
    {
        step.length = farthest / full_distance;
        point.x = x + qp.step * step.length;
        run.bounds.project(&mut point.x);
    }
    for _ in 0..TRIALS {
        let rise: S::Scalar =
            if point.evaluate(run.model) { merit.value(run.bounds, point) - start } else { Real::INFINITY };
        step.distance = step.length * full_distance;
        if rise <= S::Scalar::of(1e-4) * step.length * slope || (rise <= noise && -slope <= noise) {
            step.is_measurable = -rise > noise;
            return step;
        }
        let mut retry: bool = false;
        if step.length == one && !step.corrected && rise.is_finite() && !S::rows_are_linear() {
            let candidate: Point<S> = qp.correction(run.bounds, &point.rows);
            let size: S::Scalar = qp.scaling.length(&candidate);
            if size > Real::ZERO && size < S::Scalar::of(1.0) * full_distance {
                (correction, step.corrected, retry) = (candidate, true, true);
            }
        }
        if !retry {
            let predicted: S::Scalar = step.length * slope;
            let fitted: S::Scalar = S::Scalar::of(0.5) * predicted / (predicted - rise);
            step.length *= if rise.is_finite() {
                S::Scalar::of(0.1).max(fitted).min(Real::of(0.5))
            } else {
                Real::of(0.5)
            };
            step.shortened = true;
        }
        point.x = x + (qp.step + correction * step.length) * step.length;
        run.bounds.project(&mut point.x);
    }
    point.x = x;
    point.evaluate(run.model);
    Step { length: Real::ZERO, distance: Real::ZERO, ..step }
}
