//! One solve as a method sees it: the model, the limits, and the record of its progress.

use core::ops::ControlFlow;

use bytemuck::Zeroable;

use super::judge::Schedule;
use super::{Detail, Details, Extra, Iterate, Iteration, Limits, Observer, Stop, Undetermined, Units};
use crate::model::{Bounds, Model, Point, RowVector, Shape, sense};
use crate::scalar::Real;

/// The most details that a step with extras reports.
const MOST_DETAILS: usize = 6;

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
    /// Those of the rows in the last conflict found.
    pub forces: RowVector<S>,
    objective: S::Scalar,
    /// Zero if within the tolerance.
    violation: S::Scalar,
}

pub struct Run<'a, S: Shape, H: Host<S>> {
    pub model: &'a H::Model,
    pub bounds: &'a Bounds<S>,
    pub limits: Limits<S::Scalar>,
    /// Whether the first point and its multipliers come from an earlier solve.
    pub warm: bool,
    pub iterations: usize,
    pub undetermined: Undetermined,
    pub units: &'a mut Units<S>,
    pub(super) schedule: Schedule<S>,
    observer: &'a mut H::Observer,
    pub(super) best: &'a mut Best<S>,
    first: Point<S>,
    /// A variable beyond this has diverged.
    ceiling: S::Scalar,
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
        let size = units.sizes(&first.x).max_abs().max(Real::ONE);
        best.violation = Real::INFINITY;
        let mut run = Self {
            model,
            bounds,
            limits,
            warm: false,
            iterations: 0,
            undetermined: Undetermined::NONE,
            schedule: Schedule::new(first, size),
            observer,
            best,
            units,
            first: first.x,
            ceiling: S::Scalar::DIVERGED * size,
        };
        run.consider(first);
        run
    }

    /// Whether an evaluated point needs no restoration. At a stall, what rounding explains is let pass.
    #[inline]
    pub fn is_feasible(&self, point: &Iterate<S>, at_stall: bool) -> bool {
        // Small sizes make the test stricter.
        let sizes = Point::<S>::from_fn(|j| point.x[j].abs().max(self.units.variables[j].min(Real::ONE)));
        let reach = point.jacobian.reach(&sizes);
        let mut holds = true;
        for i in reach.indices() {
            let rounding = if at_stall { S::Scalar::NOISE * reach[i] } else { Real::ZERO };
            let allowed = (self.limits.feasibility_tolerance * reach[i].min(Real::ONE)).max(rounding);
            holds &= self.bounds.row_violation(i, point.rows[i]) <= allowed;
        }
        holds
    }

    /// Whether any point so far was feasible.
    #[inline]
    pub fn was_feasible(&self) -> bool {
        self.best.violation == Real::ZERO
    }

    /// Fails if the budget allows no further step.
    #[inline]
    pub fn begin_step(&self) -> Result<(), Stop> {
        if self.iterations < self.limits.max_iterations { Ok(()) } else { Err(Stop::OutOfBudget) }
    }

    /// Counts a step that led to `point`, whose values and slopes must be up to date. Fails if the
    /// observer stops the solve.
    #[inline(always)]
    pub fn record(
        &mut self,
        point: &Iterate<S>,
        length: S::Scalar,
        details: &Details<'_, S::Scalar>,
    ) -> Result<(), Stop> {
        self.iterations += 1;
        self.consider(point);
        if self.report(point, length, details) { Ok(()) } else { Err(Stop::by_observer()) }
    }

    /// The same, with some details that may be absent.
    #[inline(always)]
    pub fn record_with<'d, const N: usize>(
        &mut self,
        point: &Iterate<S>,
        length: S::Scalar,
        always: [(&'static str, Detail<'d, S::Scalar>); N],
        extras: [Extra<'d, S::Scalar>; 3],
    ) -> Result<(), Stop> {
        let (mut details, mut count) = ([("", Detail::Count(0)); MOST_DETAILS], 0);
        if Self::WATCHED {
            for (slot, detail) in
                details.iter_mut().zip(always.into_iter().chain(extras.into_iter().flatten()))
            {
                (*slot, count) = (detail, count + 1);
            }
        }
        self.record(point, length, details.get(..count).unwrap_or(&[]))
    }

    /// Whether a variable has outgrown the start by more than steps that converge ever do.
    #[inline]
    pub fn has_diverged(&self, point: &Iterate<S>) -> bool {
        point.x.max_abs() > self.ceiling
    }

    #[inline]
    pub fn best_point(&self) -> Point<S> {
        self.best.x
    }

    /// The violation and the objective there.
    #[inline]
    pub fn standing(&self) -> [S::Scalar; 2] {
        [self.best.violation, self.best.objective]
    }

    /// Counts and shows a step on a lifted model, which has led the user's to `point`. Details with a number for each
    /// variable or row would show the added ones, and are left out.
    pub fn pass_on(&mut self, point: &Iterate<S>, step: &Iteration<'_, S::Scalar>) -> ControlFlow<()> {
        self.iterations += 1;
        let is_plain =
            |detail: &&(_, _)| matches!(detail.1, Detail::Number(_) | Detail::Count(_) | Detail::Word(_));
        let (mut details, mut count) = ([("", Detail::Count(0)); MOST_DETAILS], 0);
        for (slot, &detail) in details.iter_mut().zip(step.details.iter().filter(is_plain)) {
            (*slot, count) = (detail, count + 1);
        }
        let multipliers = point.multipliers * sense::<S>();
        self.observer.observe(&Iteration {
            number: self.iterations,
            point: point.x.as_slice(),
            multipliers: multipliers.as_slice(),
            objective: point.objective * sense::<S>(),
            violation: self.bounds.violation(&point.rows),
            details: details.get(..count).unwrap_or(&[]),
            ..*step
        })
    }

    /// Keeps an evaluated point if it is the best so far.
    #[inline]
    pub fn consider(&mut self, point: &Iterate<S>) {
        let mut violation = self.bounds.violation(&point.rows);
        if violation > Real::ZERO
            && violation <= self.limits.feasibility_tolerance
            && self.is_feasible(point, false)
        {
            violation = Real::ZERO;
        }
        self.units.note(point, &self.first);
        if violation < self.best.violation
            || (violation == self.best.violation && point.objective <= self.best.objective)
        {
            (self.best.x, self.best.multipliers) = (point.x, point.multipliers);
            (self.best.objective, self.best.violation) = (point.objective, violation);
        }
    }

    /// Shows `point` to the observer, and says whether that lets the solve go on.
    #[inline(always)]
    pub(super) fn report(
        &mut self,
        point: &Iterate<S>,
        step_length: S::Scalar,
        details: &Details<'_, S::Scalar>,
    ) -> bool {
        if !Self::WATCHED {
            return true;
        }
        let multipliers = point.multipliers * sense::<S>();
        let iteration = Iteration {
            number: self.iterations,
            point: point.x.as_slice(),
            multipliers: multipliers.as_slice(),
            objective: point.objective * sense::<S>(),
            violation: self.bounds.violation(&point.rows),
            stationarity: point.balance(self.bounds).1,
            step_length,
            details,
        };
        self.observer.observe(&iteration).is_continue()
    }
}
