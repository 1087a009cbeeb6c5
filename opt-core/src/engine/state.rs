//! All the memory of a solve, and the steps around a method's own loop.

use bytemuck::Zeroable;

use super::run::Best;
use super::{Algorithm, Iterate, Limits, Observer, Reason, Run, Units, first_point};
use crate::linalg::Vector;
use crate::model::{Bounds, InputError, Model, Point, RowVector, Shape};
use crate::scalar::Real;

/// Where a solve begins.
pub enum Origin<S: Shape> {
    Model,
    Point(Point<S>),
    /// The last solve's result, or the model's start if there is none.
    Warm,
}

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct State<S: Shape, A: Algorithm<S>> {
    /// After a solve, the solution or else the best point.
    pub point: Iterate<S>,
    pub bounds: Bounds<S>,
    pub iterations: usize,
    /// Where a warm start begins. After a failure it is the last iterate, not the best, so that
    /// solves on a small budget make progress together.
    pub resume: Resume<S>,
    units: Units<S>,
    best: Best<S>,
    workspace: A::Workspace,
}

#[derive(Clone, Copy, Zeroable)]
#[zeroable(bound = "")]
pub struct Resume<S: Shape> {
    pub is_set: bool,
    pub x: Point<S>,
    pub multipliers: RowVector<S>,
    pub bound_multipliers: Point<S>,
}

impl<S: Shape, A: Algorithm<S>> State<S, A> {
    #[inline]
    pub fn solve<M: Model<S>, O: Observer<S::Scalar>>(
        &mut self,
        method: &A,
        limits: Limits<S::Scalar>,
        model: &M,
        origin: &Origin<S>,
        observer: &mut O,
    ) -> Result<(), Reason> {
        let warm = self.place_first_point(model, origin);
        self.check_input(method, &limits, model)?;
        first_point::prepare(model, &self.bounds, &mut self.point)?;
        if !(warm && self.units.are_known()) {
            self.units.estimate(model, &self.bounds, &mut self.point);
            if warm {
                self.units.assume_travel(model, &self.point.x);
            }
        }
        self.units.objective = Real::ZERO;

        let mut run: Run<'_, S, (M, O)> =
            Run::new((model, observer), &self.bounds, (&mut self.units, &mut self.best), limits, &self.point);
        run.warm = warm;
        let outcome = if run.report(&self.point, Real::ZERO, &[]) {
            method.run(&mut run, &mut self.point, &mut self.workspace)
        } else {
            Err(Reason::Stopped)
        };
        self.iterations = run.iterations;
        self.resume = Resume {
            is_set: true,
            x: self.point.x,
            multipliers: self.point.multipliers,
            bound_multipliers: self.point.bound_multipliers,
        };
        outcome.map(drop).inspect_err(|&reason| self.return_to_best(model, reason))
    }

    /// Forgets the last result, so that a solve that cannot begin does not report it.
    #[inline]
    pub fn clear_result(&mut self) {
        self.iterations = 0;
        self.point.objective = Real::NAN;
        self.point.x = Vector::zeros();
        self.point.multipliers = Vector::zeros();
        self.point.bound_multipliers = Vector::zeros();
    }

    /// Says whether the start is warm.
    #[inline]
    fn place_first_point(&mut self, model: &impl Model<S>, origin: &Origin<S>) -> bool {
        self.clear_result();
        match origin {
            Origin::Warm if self.resume.is_set => {
                self.point.x = self.resume.x;
                if self.resume.multipliers.is_finite() && self.resume.bound_multipliers.is_finite() {
                    self.point.multipliers = self.resume.multipliers;
                    self.point.bound_multipliers = self.resume.bound_multipliers;
                }
                return true;
            }
            Origin::Point(x) => self.point.x = *x,
            Origin::Model | Origin::Warm => model.start(&mut self.point.x),
        }
        false
    }

    #[inline]
    fn check_input(
        &mut self,
        method: &A,
        limits: &Limits<S::Scalar>,
        model: &impl Model<S>,
    ) -> Result<(), InputError> {
        limits.check()?;
        method.check_options()?;
        self.bounds.load(model)?;
        A::ACCEPTS.check(A::NAME, &self.bounds)
    }

    #[cold]
    fn return_to_best(&mut self, model: &impl Model<S>, reason: Reason) {
        // Only an interrupted solve is worth resuming; any other failure ended somewhere bad.
        self.resume.is_set =
            matches!(reason, Reason::IterationLimit | Reason::Stopped) && self.resume.x.is_finite();
        self.point.x = self.best.x;
        self.point.multipliers = self.best.multipliers;
        self.point.evaluate(model);
        self.point.bound_multipliers = self.point.balance(&self.bounds).0;
        if S::has_rows() && matches!(reason, Reason::Infeasible(_)) {
            (self.point.multipliers, self.point.bound_multipliers) = (self.best.forces, Vector::zeros());
        }
    }
}
