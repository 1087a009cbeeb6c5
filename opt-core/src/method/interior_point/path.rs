//! The primal-dual point inside the barrier, and Newton's step from it.
//!
//! Each row has a slack that lives in the row's range, and `c(x) = slack` is an equality. The slacks
//! are eliminated from Newton's equations, which leaves a compliance on each row's diagonal.

use bytemuck::Zeroable;

use super::barrier::{Barrier, Room, is_pinned};
use super::presolve::Presolve;
use crate::engine::{Factors, Host, Iterate, LastStep, Lender, Run, Stop};
use crate::linalg::{Dim, Vector};
use crate::model::{Bounds, JointVector, Model, Point, RowVector, Shape, join, rows_of, variables_of};
use crate::parts::kkt::Kkt;
use crate::scalar::Real;

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Path<S: Shape> {
    pub kkt: Kkt<S>,
    pub barrier: Barrier<S>,
    pub presolve: Presolve<S>,
    /// The variables, and then the slacks.
    position: JointVector<S>,
    /// The gradient of the Lagrangian, without the bounds' part.
    pub slopes: Point<S>,
    /// The rows less their slacks.
    pub residuals: RowVector<S>,
    /// How far each slack yields to a unit of force; zero for an equality.
    compliances: RowVector<S>,
    pub step: JointVector<S>,
    multiplier_step: RowVector<S>,
    trial: JointVector<S>,
    pub trial_residuals: RowVector<S>,
}

/// What a line search needs to know of a step.
#[derive(Clone, Copy)]
pub struct PathDirection<T> {
    pub room: Room<T>,
    pub barrier_slope: T,
}

/// The values at a trial point, whose residuals are in [`Path::trial_residuals`].
pub struct PathTrial<T> {
    pub objective: T,
    pub barrier_change: T,
}

impl<S: Shape> Lender<S> for Path<S> {
    /// Each fresh descent is more cautious than the last.
    const RETRIES: usize = 4;

    #[inline(always)]
    fn factors(&mut self) -> &mut dyn Factors<S> {
        &mut self.kkt
    }
}

/// Submits `point` to the judge if that is due.
#[inline]
pub fn submit<S: Shape>(
    run: &mut Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    kkt: &mut Kkt<S>,
    last: Option<&LastStep<S>>,
) -> Result<(), Stop> {
    if run.is_due(point) {
        run.submit(point, kkt, last)?;
        kkt.set_unit(kkt.unit);
    }
    Ok(())
}

impl<S: Shape> Path<S> {
    /// Tightens the limits by the presolve and moves `point` within them, unless the model is not finite there.
    #[inline]
    pub fn tighten(&mut self, run: &Run<'_, S, impl Host<S>>, point: &mut Iterate<S>) {
        self.presolve.tighten(run.bounds, point);
        if self.presolve.is_idle() {
            return;
        }
        let bounds = self.presolve.bounds(run.bounds);
        let within = point.x.max_each(&bounds.lower).min_each(&bounds.upper);
        if within.as_slice() != point.x.as_slice() {
            if !point.try_move(run.model, &within) {
                return self.presolve.undo();
            }
            self.kkt.measure(bounds, point);
        }
        self.presolve.fold(point);
    }

    /// Moves `point` inside its bounds by `margin`, or by less if the model is wild there.
    /// Says whether that succeeded.
    #[inline(never)]
    pub fn enter(
        &mut self,
        run: &Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        mut margin: S::Scalar,
    ) -> bool {
        for _ in 0..8 {
            self.position = join::<S>(&point.x, &point.rows);
            self.barrier.build(self.presolve.bounds(run.bounds), &self.kkt, &mut self.position, margin);
            let inside = variables_of::<S>(&self.position);
            let has_moved = inside.as_slice() != point.x.as_slice();
            if has_moved && !(is_gentle(run.model, point, &inside) && point.try_move(run.model, &inside)) {
                margin *= Real::of(0.03);
                continue;
            }
            if has_moved {
                self.kkt.measure(run.bounds, point);
                self.position = join::<S>(&point.x, &point.rows);
                self.barrier.build(
                    self.presolve.bounds(run.bounds),
                    &self.kkt,
                    &mut self.position,
                    margin * Real::of(0.5),
                );
            }
            self.residuals = point.rows - rows_of::<S>(&self.position);
            return true;
        }
        false
    }

    /// Gives the KKT matrix the diagonal of the barrier.
    #[inline(never)]
    pub fn load_diagonal(&mut self, bounds: &Bounds<S>) {
        let bounds = self.presolve.bounds(bounds);
        self.barrier.stiffness(&mut self.kkt.diagonal);
        for j in 0..S::Variables::len() {
            if has_bounds::<S>() && is_pinned(bounds.lower[j], bounds.upper[j]) {
                self.kkt.diagonal[j] = self.kkt.rigid(j);
            }
        }
        for i in 0..S::Rows::len() {
            let node = S::Variables::len() + i;
            self.compliances[i] = if is_pinned(bounds.row_lower[i], bounds.row_upper[i]) {
                Real::ZERO
            } else {
                (S::Scalar::ONE / self.kkt.diagonal[node]).min(self.kkt.rigid(node))
            };
            self.kkt.diagonal[node] = -self.compliances[i];
        }
    }

    /// Solves for the step that removes `residuals` and meets [`Barrier::aim`].
    #[inline(never)]
    pub fn find_step(
        &mut self,
        point: &Iterate<S>,
        residuals: &RowVector<S>,
        target: S::Scalar,
        correction: S::Scalar,
    ) -> PathDirection<S::Scalar> {
        let n = S::Variables::len();
        let push = self.barrier.aim(target, correction);
        for j in 0..n {
            self.step[j] = push[j] - self.slopes[j];
        }
        for i in 0..S::Rows::len() {
            self.step[n + i] = (point.multipliers[i] + push[n + i]) * self.compliances[i] - residuals[i];
        }
        self.kkt.solve(&mut self.step);
        for i in 0..S::Rows::len() {
            self.multiplier_step[i] = self.step[n + i];
            self.step[n + i] = (point.multipliers[i] + push[n + i] + self.step[n + i]) * self.compliances[i];
        }
        let (room, barrier_slope) = self.barrier.follow(&self.step);
        PathDirection { room, barrier_slope }
    }

    /// The length of a step that has this much room: all of it, or nearly up to the first wall.
    #[inline]
    pub fn longest(&self, room: S::Scalar) -> S::Scalar {
        let kept = (self.barrier.mu / self.kkt.unit).clamp(Real::TOLERANCE, S::Scalar::of(0.01));
        ((S::Scalar::ONE - kept) * room).min(Real::ONE)
    }

    /// The largest move of a variable in the step, relative to its size.
    #[inline]
    pub fn step_size(&self) -> S::Scalar {
        self.kkt.scaling.length(&variables_of::<S>(&self.step))
    }

    /// Evaluates the model a step of `length` away. Gives `None` where it is not finite.
    #[inline(never)]
    pub fn try_length(
        &mut self,
        run: &Run<'_, S, impl Host<S>>,
        length: S::Scalar,
    ) -> Option<PathTrial<S::Scalar>> {
        for k in 0..S::Joint::len() {
            self.trial[k] = self.position[k] + length * self.step[k];
        }
        if has_bounds::<S>() {
            let bounds = self.presolve.bounds(run.bounds);
            for j in 0..S::Variables::len() {
                self.trial[j] = self.trial[j].clamp(bounds.lower[j], bounds.upper[j]);
            }
        }
        if !self.trial.is_finite() {
            return None;
        }
        let objective = run.model.values(&variables_of::<S>(&self.trial), &mut self.trial_residuals);
        if !(objective.is_finite() && self.trial_residuals.is_finite()) {
            return None;
        }
        for row in self.presolve.rows() {
            self.trial[S::Variables::len() + row] = self.trial_residuals[row];
        }
        let barrier_change = self.barrier.change_at(&mut self.trial, &self.trial_residuals, length);
        for i in 0..S::Rows::len() {
            self.trial_residuals[i] -= self.trial[S::Variables::len() + i];
        }
        Some(PathTrial { objective, barrier_change })
    }

    /// Moves to the last trial point, unless a slope is not finite there. The forces move by `dual` times
    /// their step. The multipliers of the equalities, which balance them, go no further than they or the point.
    #[inline(never)]
    pub fn advance(
        &mut self,
        run: &Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        primal: S::Scalar,
        dual: S::Scalar,
    ) -> bool {
        if !point.try_move(run.model, &variables_of::<S>(&self.trial)) {
            return false;
        }
        self.position = self.trial;
        self.residuals = self.trial_residuals;
        self.barrier.advance(dual);
        point.multipliers.add_scaled(primal.min(dual), &self.multiplier_step);
        self.publish_forces(run.bounds, point);
        true
    }

    /// Makes the walls' forces the multipliers of the bounds and of the inequalities.
    #[inline]
    pub fn publish_forces(&self, bounds: &Bounds<S>, point: &mut Iterate<S>) {
        let (bounds, forces) = (self.presolve.bounds(bounds), self.barrier.multipliers());
        point.bound_multipliers = Vector::from_fn(|j| forces[j]);
        for i in 0..S::Rows::len() {
            if !is_pinned(bounds.row_lower[i], bounds.row_upper[i]) {
                point.multipliers[i] = forces[S::Variables::len() + i];
            }
        }
    }

    /// The largest residual, relative to its row's size.
    #[inline]
    pub fn violation(&self) -> S::Scalar {
        self.residuals.times_each(&self.kkt.row_weights).max_abs()
    }

    /// The largest slope that the forces leave, as a change in the objective.
    #[inline]
    pub fn dual_error(&self, bounds: &Bounds<S>, point: &Iterate<S>) -> S::Scalar {
        let (bounds, mut error) = (self.presolve.bounds(bounds), S::Scalar::ZERO);
        for j in 0..S::Variables::len() {
            if !(has_bounds::<S>() && is_pinned(bounds.lower[j], bounds.upper[j])) {
                error = error
                    .max((self.slopes[j] + point.bound_multipliers[j]).abs() * self.kkt.scaling.sizes[j]);
            }
        }
        error
    }
}

/// Whether a variable can have a bound, as written or from the presolve.
#[inline(always)]
fn has_bounds<S: Shape>() -> bool {
    S::has_bounds() || !S::echoes().is_empty()
}

/// Whether the objective at `x` is of the order that its value and slope at `point` suggest. If not,
/// some variable's size has been overestimated.
fn is_gentle<S: Shape>(model: &impl Model<S>, point: &Iterate<S>, x: &Point<S>) -> bool {
    let expected = point.objective.abs() + point.gradient.times_each(&(*x - point.x)).max_abs();
    expected == Real::ZERO || !(model.values(x, &mut Vector::zeros()) > S::Scalar::of(1e3) * expected)
}
