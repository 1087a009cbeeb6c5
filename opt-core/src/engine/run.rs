//! One solve as a method sees it: the model, the limits, and the record of its progress.

use bytemuck::Zeroable;

use super::optimality::{Rounding, Test};
use super::{Detail, Iterate, Iteration, Limits, Observer, Optimal, Reason, Units};
use crate::model::{Bounds, Form, Model, Point, RowVector, Shape, sense};
use crate::scalar::Real;

/// Names a model's type and an observer's together, to keep signatures short.
pub trait Host<S: Shape> {
    type Model: Model<S>;
    type Observer: Observer<S::Scalar>;
}

impl<S: Shape, M: Model<S>, O: Observer<S::Scalar>> Host<S> for (M, O) {
    type Model = M;
    type Observer = O;
}

/// The best point so far: the feasible one of least objective, or else the least infeasible.
#[derive(Clone, Copy, Zeroable)]
#[zeroable(bound = "")]
pub struct Best<S: Shape> {
    pub x: Point<S>,
    pub multipliers: RowVector<S>,
    objective: S::Scalar,
    /// Zero if within the tolerance.
    violation: S::Scalar,
}

impl<S: Shape> Best<S> {
    #[inline]
    pub fn is_feasible(&self) -> bool {
        self.violation == Real::ZERO
    }
}

/// A method's loop asks for the [`verdict`](Self::verdict), calls [`begin_step`](Self::begin_step),
/// moves the point, and calls [`record`](Self::record).
pub struct Run<'a, S: Shape, H: Host<S>> {
    pub model: &'a H::Model,
    pub bounds: &'a Bounds<S>,
    pub limits: Limits<S::Scalar>,
    /// Whether the first point and its multipliers come from an earlier solve.
    pub warm: bool,
    pub iterations: usize,
    pub units: &'a mut Units<S>,
    observer: &'a mut H::Observer,
    best: &'a mut Best<S>,
    /// An objective below this, or a variable beyond that, has diverged.
    objective_floor: S::Scalar,
    variable_ceiling: S::Scalar,
    /// When a variable outgrows this, it is time to look where the steps are heading.
    lookout: S::Scalar,
}

impl<'a, S: Shape, H: Host<S>> Run<'a, S, H> {
    /// Whether anybody reads details, for those that take work to prepare.
    pub const WATCHED: bool = <H::Observer as Observer<S::Scalar>>::WATCHING;

    #[inline]
    pub(super) fn new(
        (model, observer): (&'a H::Model, &'a mut H::Observer),
        bounds: &'a Bounds<S>,
        (units, best): (&'a mut Units<S>, &'a mut Best<S>),
        limits: Limits<S::Scalar>,
        first: &Iterate<S>,
    ) -> Self {
        let (one, diverged): (S::Scalar, S::Scalar) = (Real::ONE, Real::DIVERGED);
        let first_size: S::Scalar = first.x.max_abs().max(units.variables.max_abs()).max(one);
        best.violation = Real::INFINITY;
        let mut run: Self = Self {
            model,
            bounds,
            limits,
            warm: false,
            iterations: 0,
            observer,
            best,
            units,
            objective_floor: -diverged * diverged * first.objective.abs().max(one),
            variable_ceiling: diverged * first_size,
            lookout: S::Scalar::of(1e4) * first_size,
        };
        run.consider(first);
        run
    }

    /// Judges `point`, whose values and slopes must be up to date. May overwrite its Hessian.
    #[inline]
    pub fn verdict(&self, point: &mut Iterate<S>) -> Option<Optimal> {
        self.test(Rounding::Counted).judge(self.model, point)
    }

    /// Judges a point that the method cannot improve, excusing what rounding explains.
    #[cold]
    pub fn verdict_at_stall(&self, point: &mut Iterate<S>) -> Result<Optimal, Reason> {
        self.test(Rounding::Excused).judge(self.model, point).ok_or(Reason::Stalled)
    }

    /// Whether an evaluated point is as feasible as a solution must be.
    pub fn is_feasible(&self, point: &Iterate<S>, at_stall: bool) -> bool {
        self.test(if at_stall { Rounding::Excused } else { Rounding::Counted }).is_feasible(point)
    }

    #[inline]
    fn test(&self, rounding: Rounding) -> Test<'_, S> {
        Test { bounds: self.bounds, limits: &self.limits, units: self.units, rounding }
    }

    /// Fails if the budget allows no further step.
    #[inline]
    pub fn begin_step(&self) -> Result<(), Reason> {
        if self.iterations < self.limits.max_iterations { Ok(()) } else { Err(Reason::IterationLimit) }
    }

    /// Counts a step that led to `point`, whose values and slopes must be up to date. Fails if the
    /// observer stops the solve or the iterates have diverged.
    #[inline(always)]
    pub fn record(
        &mut self,
        point: &Iterate<S>,
        step_length: S::Scalar,
        details: &[(&'static str, Detail<'_, S::Scalar>)],
    ) -> Result<(), Reason> {
        self.iterations += 1;
        self.consider(point);
        self.report(point, step_length, details)?;
        if self.has_diverged(point) && self.is_roughly_feasible(point) {
            self.keep(point, Real::ZERO);
            return Err(Reason::Unbounded);
        }
        Ok(())
    }

    /// Fails if the step to `point`, not yet recorded, has gone far and shows the problem unbounded.
    #[inline]
    pub fn look_ahead(&mut self, point: &Iterate<S>) -> Result<(), Reason> {
        if point.x.max_abs() > self.lookout {
            self.lookout = S::Scalar::of(4.0) * point.x.max_abs();
            if self.is_on_endless_ray(point, &self.best.x) {
                return Err(Reason::Unbounded);
            }
        }
        Ok(())
    }

    /// Whether the objective or a variable is beyond any size that a solution could have.
    #[inline]
    pub fn has_diverged(&self, point: &Iterate<S>) -> bool {
        self.is_beyond_reason(point.objective, &point.x)
    }

    #[inline]
    pub(super) fn is_beyond_reason(&self, objective: S::Scalar, x: &Point<S>) -> bool {
        objective < self.objective_floor || x.max_abs() > self.variable_ceiling
    }

    /// Feasible as far as one can tell so far out, and no worse than the best feasible point.
    #[cold]
    fn is_roughly_feasible(&self, point: &Iterate<S>) -> bool {
        let reach: RowVector<S> = point.jacobian.reach(&point.x);
        let improves: bool = !self.best.is_feasible() || point.objective <= self.best.objective;
        improves
            && S::objective_form() != Form::Constant
            && point.rows.indices().all(|i| {
                self.bounds.row_violation(i, point.rows[i])
                    <= self.limits.feasibility_tolerance.max(S::Scalar::NOISE * reach[i])
            })
    }

    #[inline]
    fn consider(&mut self, point: &Iterate<S>) {
        let mut violation: S::Scalar = self.bounds.violation(&point.rows);
        if violation > Real::ZERO
            && violation <= self.limits.feasibility_tolerance
            && self.is_feasible(point, false)
        {
            violation = Real::ZERO;
        }
        self.units.objective = self.units.objective.max(point.objective.abs()).min(Real::ONE);
        if violation < self.best.violation
            || (violation == self.best.violation && point.objective <= self.best.objective)
        {
            self.keep(point, violation);
        }
    }

    #[inline]
    fn keep(&mut self, point: &Iterate<S>, violation: S::Scalar) {
        *self.best =
            Best { x: point.x, multipliers: point.multipliers, objective: point.objective, violation };
    }

    #[inline(always)]
    pub(super) fn report(
        &mut self,
        point: &Iterate<S>,
        step_length: S::Scalar,
        details: &[(&'static str, Detail<'_, S::Scalar>)],
    ) -> Result<(), Reason> {
        if !Self::WATCHED {
            return Ok(());
        }
        let multipliers: RowVector<S> = point.multipliers * sense::<S>();
        let iteration: Iteration<'_, S::Scalar> = Iteration {
            number: self.iterations,
            point: point.x.as_slice(),
            multipliers: multipliers.as_slice(),
            objective: point.objective * sense::<S>(),
            violation: self.bounds.violation(&point.rows),
            stationarity: point.balance(self.bounds).1,
            step_length,
            details,
        };
        if self.observer.observe(&iteration).is_break() { Err(Reason::Stopped) } else { Ok(()) }
    }
}
