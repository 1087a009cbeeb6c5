//! Leaves a stationary point that is not a minimum, along negative curvature within the constraints.

use super::flat;
use super::qp::{Hold, Qp};
use crate::engine::{Detail, Host, Iterate, Reason, Run};
use crate::linalg::{Dim, Vector};
use crate::model::{Form, Model, Point, RowVector, Shape};
use crate::scalar::Real;

/// Looks for a better feasible point near `point`, which has just passed the optimality test.
/// Says whether it took a step there; if not, `point` is as it was.
#[inline(never)]
pub fn escape<S: Shape>(
    run: &mut Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    qp: &mut Qp<S>,
) -> Result<bool, Reason> {
    if S::objective_form() == Form::Constant || (S::objective_form() == Form::Linear && S::rows_are_linear())
    {
        return Ok(false);
    }
    point.evaluate_hessian(run.model, Real::ONE, point.multipliers);
    qp.reset(run.units, run.bounds, point);
    qp.linearise(run.bounds, point);
    qp.damping = S::Scalar::TOLERANCE * qp.scaling.effect(&point.hessian.reach(&qp.scaling.sizes));
    if !(qp.damping > Real::ZERO) {
        return flat::leave(run, point);
    }
    let_weak_constraints_go(point, qp);

    // A constraint with no multiplier allows only one side. Holding those that block both ends of
    // a direction is a heuristic: the exact question is NP-hard.
    for _ in 0..=S::Variables::len() {
        point.hessian.to_dense(&mut qp.hessian);
        let Some(direction) = qp.negative_curvature() else { break };
        let direction: Point<S> = direction * (S::Scalar::ONE / qp.scaling.length(&direction));
        let ends: [Ray<S>; 2] = [Ray::new(point, qp, direction), Ray::new(point, qp, -direction)];
        for ray in &ends {
            if let Some(length) = descend(run, point, qp, ray)? {
                run.record(point, length, &[("step", Detail::Word("curvature"))])?;
                return Ok(true);
            }
        }
        let [forward, backward] = ends;
        let nearer: Ray<S> = if forward.pressure < backward.pressure { forward } else { backward };
        let Some((constraint, side)) = nearer.blocker else { break };
        qp.holds[constraint] = side;
    }
    flat::leave(run, point)
}

fn let_weak_constraints_go<S: Shape>(point: &Iterate<S>, qp: &mut Qp<S>) {
    let weak: S::Scalar =
        S::Scalar::of(100.0) * (qp.damping + S::Scalar::TOLERANCE * qp.scaling.effect(&point.gradient));
    // Such forces come from constraints that touch tangentially, and hold less than they seem to.
    let absurd: S::Scalar =
        qp.scaling.effect(&point.gradient) / (S::Scalar::of(100.0) * S::Scalar::TOLERANCE);
    for k in 0..S::Joint::len() {
        let multiplier: S::Scalar = k
            .checked_sub(S::Variables::len())
            .map_or_else(|| point.bound_multipliers[k], |row| point.multipliers[row]);
        let force: S::Scalar = multiplier.abs() * qp.reach(k);
        if force <= weak || force > absurd {
            qp.holds[k] = Hold::No;
        }
    }
}

/// A direction of unit length, and how far the linearised constraints let it go.
struct Ray<S: Shape> {
    direction: Point<S>,
    length: S::Scalar,
    /// The constraint that it runs into most squarely at once, and how squarely it meets them all.
    blocker: Option<(usize, Hold)>,
    pressure: S::Scalar,
}

impl<S: Shape> Ray<S> {
    fn new(point: &Iterate<S>, qp: &Qp<S>, direction: Point<S>) -> Self {
        let mut ray: Self = Self { direction, length: Real::ONE, blocker: None, pressure: Real::ZERO };
        let rates: RowVector<S> = point.jacobian.times(&direction);
        let mut steepest: S::Scalar = Real::ZERO;
        for k in 0..S::Joint::len() {
            let rate: S::Scalar =
                k.checked_sub(S::Variables::len()).map_or_else(|| direction[k], |row| rates[row]);
            if qp.holds[k].is_held() || rate.abs() <= S::Scalar::TOLERANCE * qp.reach(k) {
                continue;
            }
            let side: Hold = Hold::pressed_by(rate);
            let room: S::Scalar = if side == Hold::Upper { qp.upper[k] } else { qp.lower[k] } / rate;
            ray.length = ray.length.min(room);
            if room < shortest() {
                let steepness: S::Scalar = rate.abs() / qp.reach(k);
                ray.pressure += steepness;
                if steepness > steepest {
                    (steepest, ray.blocker) = (steepness, Some((k, side)));
                }
            }
        }
        ray
    }
}

/// A shorter step gains too little from curvature to tell from rounding.
fn shortest<T: Real>() -> T {
    T::of(10.0) * T::TOLERANCE
}

/// Shortens the step along `ray` until, brought back onto the held rows, it is feasible and better.
fn descend<S: Shape>(
    run: &Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    qp: &Qp<S>,
    ray: &Ray<S>,
) -> Result<Option<S::Scalar>, Reason> {
    let x: Point<S> = point.x;
    let prices: RowVector<S> = Vector::from_fn(|i| point.multipliers[i].abs());
    // Neither what the tolerances leave to gain nor rounding is a reason to go on.
    let slack: S::Scalar = run.bounds.weighted_violation(&prices, &point.rows)
        + S::Scalar::NOISE * (point.objective.abs() + qp.scaling.effect(&point.gradient));
    let mut length: S::Scalar = ray.length;
    let mut rows: RowVector<S> = Vector::zeros();
    while length >= shortest() {
        let mut trial: Point<S> = x + ray.direction * length;
        let wanted: S::Scalar = point.objective - slack - S::Scalar::of(0.1) * qp.damping * length * length;
        for _ in 0..8 {
            run.bounds.project(&mut trial);
            let objective: S::Scalar = run.model.values(&trial, &mut rows);
            let is_feasible: bool = run.bounds.violation(&rows) <= run.limits.feasibility_tolerance;
            if is_feasible && objective + run.bounds.weighted_violation(&prices, &rows) < wanted {
                run.begin_step()?;
                if point.try_move(run.model, &trial) {
                    return Ok(Some(length));
                }
                break;
            }
            // A row that curves away is not violated, but the gain lies in following it.
            let correction: Point<S> = qp.correction(run.bounds, &rows);
            trial = trial + correction;
            if !trial.is_finite() || (is_feasible && qp.scaling.length(&correction) <= S::Scalar::TOLERANCE) {
                break;
            }
        }
        length *= Real::of(0.25);
    }
    Ok(None)
}
