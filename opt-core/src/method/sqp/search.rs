//! The Armijo search on the merit function, with a second-order correction.

use super::merit::Merit;
use crate::engine::{Host, Iterate, Run};
use crate::model::{Point, Shape, is_quadratic_program};
use crate::parts::qp::Qp;
use crate::scalar::Real;

const TRIALS: usize = 40;

pub struct MeritStep<T> {
    /// The multiple of the subproblem's step; zero if none was accepted.
    pub length: T,
    /// The move, relative to the sizes of the variables.
    pub distance: T,
    pub shortened: bool,
    pub corrected: bool,
    /// Whether the merit function fell by more than rounding explains.
    pub is_measurable: bool,
}

impl<T: Real> MeritStep<T> {
    pub const FAILED: Self =
        Self { length: T::ZERO, distance: T::ZERO, shortened: true, corrected: false, is_measurable: false };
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
) -> MeritStep<S::Scalar> {
    let one = S::Scalar::ONE;
    let x = point.x;
    let start = merit.value(run.bounds, point);
    let noise = S::Scalar::NEGLIGIBLE * start.abs() + S::Scalar::NOISE * merit.weights.dot(&qp.scaling.reach);
    let full_distance = qp.scaling.length(&qp.step);
    // Far from the constraints, the merit function can fall without limit.
    let farthest = S::Scalar::of(100.0) * radius.max(one);

    let mut step = MeritStep { length: one, shortened: false, ..MeritStep::FAILED };
    if full_distance > farthest && !is_quadratic_program::<S>() {
        step.length = farthest / full_distance;
    }
    let mut correction = Point::<S>::zeros();
    for _ in 0..TRIALS {
        let is_whole = step.length == one && !step.corrected;
        if is_whole {
            point.x = qp.destination(run.bounds, &x);
        } else {
            point.x = x + (qp.step + correction * step.length) * step.length;
            run.bounds.project(&mut point.x);
        }
        let rise =
            if point.evaluate(run.model) { merit.value(run.bounds, point) - start } else { Real::INFINITY };
        let predicted = step.length * slope;
        if rise <= S::Scalar::of(1e-4) * predicted || (rise <= noise && -slope <= noise) {
            return MeritStep { distance: step.length * full_distance, is_measurable: -rise > noise, ..step };
        }
        if is_whole && rise.is_finite() && !S::rows_are_linear() {
            let candidate = qp.correction(run.bounds, &point.rows);
            let size = qp.scaling.length(&candidate);
            if size > Real::ZERO && size < S::Scalar::of(0.5) * full_distance {
                (correction, step.corrected) = (candidate, true);
                continue;
            }
        }
        let fitted = S::Scalar::of(0.5) * predicted / (predicted - rise);
        // A whole step often ends on a bound, and only exactly there is a slope infinite.
        let only_slopes_fail = !rise.is_finite() && merit.value(run.bounds, point) < start;
        step.length *= if is_whole && only_slopes_fail {
            Real::of(0.999)
        } else {
            S::Scalar::of(0.3).max(fitted).min(Real::of(0.5))
        };
        step.shortened = true;
    }
    point.x = x;
    point.evaluate(run.model);
    MeritStep::FAILED
}
