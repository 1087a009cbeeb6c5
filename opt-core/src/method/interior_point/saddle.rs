//! Leaves a stationary point that is not a minimum, along negative curvature within the constraints.

use super::active_set::ActiveSet;
use crate::engine::{Host, Iterate, Reason, Run};
use crate::linalg::{Dim, Vector};
use crate::model::{Bounds, Form, Model, Point, RowVector, Shape};
use crate::parts::flat;
use crate::parts::kkt::{Inertia, JointVector, Kkt, join, range, variables_of};
use crate::parts::qp::Hold;
use crate::scalar::Real;

/// How often the limits that block a direction are held, and another is sought.
const ROUNDS: usize = 4;

/// Looks for a better feasible point near `point`, which has just passed the optimality test.
/// Says whether it took a step there; if not, `point` is as it was.
#[inline(never)]
pub fn escape<S: Shape>(
    run: &mut Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    kkt: &mut Kkt<S>,
) -> Result<bool, Reason> {
    if S::objective_form() == Form::Constant || (S::objective_form() == Form::Linear && S::rows_are_linear())
    {
        return Ok(false);
    }
    point.evaluate_hessian(run.model, Real::ONE, point.multipliers);
    kkt.measure(run.bounds, point);
    let curvature: S::Scalar = kkt.scaling.effect(&point.hessian.reach(&kkt.scaling.sizes));
    if !(curvature > Real::TINY) {
        return flat::leave(run, point);
    }
    kkt.set_unit(curvature.max(kkt.scaling.effect(&point.gradient)));
    let mut set: ActiveSet<S> = ActiveSet::strongly_active(run.bounds, point, kkt);
    for _ in 0..ROUNDS {
        set.load_diagonal(kkt);
        if kkt.factorise(point, S::Scalar::TOLERANCE * curvature / kkt.unit) == Inertia::Right {
            break;
        }
        let Some(direction) = negative_curvature(point, kkt) else { break };
        for direction in [direction, -direction] {
            if let Some(length) = descend(run, point, kkt, &set, &direction)? {
                run.record(point, length, &super::details("curvature", Real::ZERO, kkt.shift))?;
                return Ok(true);
            }
        }
        if !(hold_blockers(run.bounds, point, kkt, &mut set, &direction)
            || hold_blockers(run.bounds, point, kkt, &mut set, &-direction))
        {
            break;
        }
    }
    flat::leave(run, point)
}

/// Inverse iteration, with a shift just large enough to correct the inertia.
#[cold]
fn negative_curvature<S: Shape>(point: &Iterate<S>, kkt: &mut Kkt<S>) -> Option<Point<S>> {
    (0..40).find(|_| kkt.raise_shift(point, S::Scalar::of(3.0) * kkt.shift) == Inertia::Right)?;
    let mut direction: Point<S> =
        Vector::from_fn(|j| kkt.scaling.sizes[j] * (S::Scalar::of_count(j * 7919 % 101) - Real::of(40.5)));
    for _ in 0..20 {
        let mut vector: JointVector<S> = Vector::zeros();
        for j in 0..S::Variables::len() {
            vector[j] = kkt.natural[j] * direction[j];
        }
        kkt.solve(point, &mut vector);
        direction = variables_of::<S>(&vector);
        direction = direction * (S::Scalar::ONE / kkt.scaling.length(&direction));
    }
    (direction.dot(&point.hessian.times(&direction)) < Real::ZERO).then_some(direction)
}

/// Holds the limits that `direction` runs into at once, and says whether there were any.
#[cold]
fn hold_blockers<S: Shape>(
    bounds: &Bounds<S>,
    point: &Iterate<S>,
    kkt: &Kkt<S>,
    set: &mut ActiveSet<S>,
    direction: &Point<S>,
) -> bool {
    let values: JointVector<S> = join::<S>(&point.x, &point.rows);
    let rates: JointVector<S> = join::<S>(direction, &point.jacobian.times(direction));
    let mut found: bool = false;
    for node in 0..S::Joint::len() {
        let (lower, upper): (S::Scalar, S::Scalar) = range(bounds, node);
        let reached: S::Scalar = values[node] + S::Scalar::TOLERANCE.sqrt() * rates[node];
        let moves: bool = rates[node].abs() > S::Scalar::TOLERANCE * kkt.size(node);
        if moves && !set.holds[node].is_held() && !(lower <= reached && reached <= upper) {
            set.holds[node] = if reached < lower { Hold::Lower } else { Hold::Upper };
            found = true;
        }
    }
    found
}

/// Shortens the step until, brought back onto the held rows, it is feasible and better.
#[cold]
fn descend<S: Shape>(
    run: &Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    kkt: &Kkt<S>,
    set: &ActiveSet<S>,
    direction: &Point<S>,
) -> Result<Option<S::Scalar>, Reason> {
    let prices: RowVector<S> = point.multipliers.magnitudes();
    // Neither what the tolerances leave to gain nor rounding is a reason to go on.
    let wanted: S::Scalar = point.objective
        - run.bounds.weighted_violation(&prices, &point.rows)
        - S::Scalar::NOISE * (point.objective.abs() + kkt.unit)
        - run.limits.tolerance * point.objective.abs();
    let mut length: S::Scalar = Real::ONE;
    while length > S::Scalar::of(10.0) * S::Scalar::TOLERANCE {
        let mut trial: Point<S> = point.x + *direction * length;
        if gains_on_rows(run, kkt, set, (&prices, wanted), &mut trial) {
            run.begin_step()?;
            if point.try_move(run.model, &trial) {
                return Ok(Some(length));
            }
        }
        length *= Real::of(0.25);
    }
    Ok(None)
}

/// Brings `trial` back towards the held rows, and says whether it becomes feasible with a merit below `wanted`.
fn gains_on_rows<S: Shape>(
    run: &Run<'_, S, impl Host<S>>,
    kkt: &Kkt<S>,
    set: &ActiveSet<S>,
    (prices, wanted): (&RowVector<S>, S::Scalar),
    trial: &mut Point<S>,
) -> bool {
    let mut rows: RowVector<S> = Vector::zeros();
    for _ in 0..8 {
        if !trial.is_finite() {
            break;
        }
        run.bounds.project(trial);
        let objective: S::Scalar = run.model.values(trial, &mut rows);
        let is_feasible: bool = run.bounds.violation(&rows) <= run.limits.feasibility_tolerance;
        if is_feasible && objective + run.bounds.weighted_violation(prices, &rows) < wanted {
            return true;
        }
        let mut correction: JointVector<S> = Vector::zeros();
        for i in 0..S::Rows::len() {
            let node: usize = S::Variables::len() + i;
            correction[node] = set.limit(run.bounds, node).map_or(Real::ZERO, |limit| limit - rows[i]);
        }
        kkt.solve_roughly(&mut correction);
        let correction: Point<S> = variables_of::<S>(&correction);
        if is_feasible && kkt.scaling.length(&correction) <= S::Scalar::TOLERANCE {
            break;
        }
        trial.add_scaled(Real::ONE, &correction);
    }
    false
}
