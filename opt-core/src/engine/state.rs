//! All the memory of a solve, and the steps around a method's own loop.

use bytemuck::Zeroable;

use super::run::Best;
use super::{
    Algorithm, Attempt, Brief, Detail, Iterate, Limits, Observer, Reason, Residuals, Run, Undetermined,
    Units, first_point,
};
use crate::linalg::{Dim, Vector};
use crate::model::{Bounds, InputError, Model, Point, RowVector, Shape, check_convexity};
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
    pub undetermined: Undetermined,
    /// A shortcut leaves the point without its slopes, and the residuals here.
    took_shortcut: bool,
    residuals: Residuals<S::Scalar>,
    /// Where a warm start begins. After a failure it is the last iterate, not the best, so that
    /// solves on a small budget make progress together.
    pub resume: Resume<S>,
    pub units: Units<S>,
    best: Best<S>,
    pub workspace: A::Workspace,
}

#[derive(Clone, Copy, Zeroable)]
#[zeroable(bound = "")]
pub struct Resume<S: Shape> {
    pub is_set: bool,
    pub x: Point<S>,
    pub multipliers: RowVector<S>,
    pub bound_multipliers: Point<S>,
}

impl<S: Shape> Resume<S> {
    #[inline]
    pub fn of(point: &Iterate<S>) -> Self {
        let mut resume = Self::zeroed();
        resume.take_from(point);
        resume
    }

    /// Moves each stage of a horizon one earlier, and repeats the last.
    #[inline]
    pub fn shift(&mut self) {
        for run in S::shifts().as_chunks().0 {
            let [first, source, count] = run.map(usize::from);
            for (place, source) in (first..first + count).zip(source..) {
                let n = S::Variables::len();
                if first < n {
                    self.x[place] = self.x[source];
                    self.bound_multipliers[place] = self.bound_multipliers[source];
                } else {
                    self.multipliers[place - n] = self.multipliers[source - n];
                }
            }
        }
    }

    /// In place, so that a large model makes no copy on the stack.
    #[inline(always)]
    pub fn take_from(&mut self, point: &Iterate<S>) {
        self.is_set = true;
        self.x = point.x;
        self.multipliers = point.multipliers;
        self.bound_multipliers = point.bound_multipliers;
    }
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
        self.undetermined = Undetermined::NONE;
        let warm = self.place_first_point(model, origin);
        self.check_input(method, &limits, model)?;
        self.begin(method, limits, (model, origin, warm), observer)
    }

    /// The same once the input is checked, within the bounds as they are here.
    #[inline]
    pub fn solve_within_bounds(
        &mut self,
        method: &A,
        limits: Limits<S::Scalar>,
        model: &impl Model<S>,
        origin: &Origin<S>,
        observer: &mut impl Observer<S::Scalar>,
    ) -> Result<(), Reason> {
        let warm = self.place_first_point(model, origin);
        self.begin(method, limits, (model, origin, warm), observer)
    }

    #[inline(always)]
    fn begin(
        &mut self,
        method: &A,
        limits: Limits<S::Scalar>,
        (model, origin, warm): (&impl Model<S>, &Origin<S>, bool),
        observer: &mut impl Observer<S::Scalar>,
    ) -> Result<(), Reason> {
        let brief = Brief { model, bounds: &self.bounds, limits: &limits, is_warm: warm };
        let warm = match A::shortcut(&brief, &mut self.point, &mut self.workspace) {
            None => return self.iterate(method, limits, model, warm, observer),
            Some(Attempt::Solved(_, residuals)) => {
                return self.accept(residuals, limits, model, origin, observer);
            }
            Some(Attempt::Near) if !S::INTEGERS.is_empty() && limits.is_provisional => {
                let residuals =
                    Residuals { violation: self.bounds.violation(&self.point.rows), stationarity: Real::NAN };
                return self.accept(residuals, limits, model, origin, observer);
            }
            Some(Attempt::Near) => true,
            Some(Attempt::Declined) => self.place_first_point(model, origin),
        };
        self.iterate_after_shortcut(method, limits, model, warm, observer)
    }

    /// Kept apart, so that a solve that does not come here does not need its stack.
    #[inline(never)]
    fn iterate_after_shortcut(
        &mut self,
        method: &A,
        limits: Limits<S::Scalar>,
        model: &impl Model<S>,
        warm: bool,
        observer: &mut impl Observer<S::Scalar>,
    ) -> Result<(), Reason> {
        self.iterate(method, limits, model, warm, observer)
    }

    #[inline(always)]
    fn iterate<M: Model<S>, O: Observer<S::Scalar>>(
        &mut self,
        method: &A,
        limits: Limits<S::Scalar>,
        model: &M,
        warm: bool,
        observer: &mut O,
    ) -> Result<(), Reason> {
        if let Err(reason) = first_point::prepare(model, &self.bounds, &mut self.point)
            && !(matches!(reason, Reason::NotFinite(_))
                && limits.may_restart
                && A::find_start(model, &self.bounds, &mut self.point, &mut self.workspace))
        {
            return Err(reason);
        }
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
        (self.iterations, self.undetermined) = (run.iterations, run.undetermined);
        self.resume.take_from(&self.point);
        outcome.map(drop).inspect_err(|&reason| self.return_to_best(model, reason))
    }

    /// Ends a solve that a shortcut has done. That is one step, or none if the warm start was the solution.
    #[inline(always)]
    fn accept<M: Model<S>, O: Observer<S::Scalar>>(
        &mut self,
        residuals: Residuals<S::Scalar>,
        limits: Limits<S::Scalar>,
        model: &M,
        origin: &Origin<S>,
        observer: &mut O,
    ) -> Result<(), Reason> {
        let (x, before) = (&self.point.x, &self.resume.x);
        let has_stayed = |j: usize| (x[j] - before[j]).abs() <= limits.tolerance * x[j].abs().min(Real::ONE);
        let iterations = usize::from(
            !(matches!(origin, Origin::Warm) && self.resume.is_set && x.indices().all(has_stayed)),
        );
        self.units.forget();
        if O::WATCHING
            && let Err(reason) = self.show_shortcut(iterations, limits, model, origin, observer)
        {
            self.resume.take_from(&self.point);
            self.return_to_best(model, reason);
            return Err(reason);
        }
        (self.iterations, self.took_shortcut, self.residuals) = (iterations, true, residuals);
        self.resume.take_from(&self.point);
        Ok(())
    }

    /// Shows the observer the start, and then the step to the solution.
    fn show_shortcut<M: Model<S>, O: Observer<S::Scalar>>(
        &mut self,
        iterations: usize,
        limits: Limits<S::Scalar>,
        model: &M,
        origin: &Origin<S>,
        observer: &mut O,
    ) -> Result<(), Reason> {
        let solution = (self.point.x, self.point.multipliers, self.point.bound_multipliers);
        self.place_first_point(model, origin);
        self.bounds.project(&mut self.point.x);
        self.point.evaluate(model);
        let mut run = Run::<S, (M, O)>::new(
            (model, observer),
            &self.bounds,
            (&mut self.units, &mut self.best),
            limits,
            &self.point,
        );
        if !run.report(&self.point, Real::ZERO, &[]) {
            return Err(Reason::Stopped);
        }
        (self.point.x, self.point.multipliers, self.point.bound_multipliers) = solution;
        self.point.evaluate(model);
        self.iterations = iterations;
        let goes_on = iterations == 0
            || run.record(&self.point, Real::ONE, &[("step", Detail::Word("quadratic"))]).is_ok();
        if goes_on { Ok(()) } else { Err(Reason::Stopped) }
    }

    #[inline]
    pub fn residuals(&self) -> Residuals<S::Scalar> {
        if self.took_shortcut { self.residuals } else { self.point.residuals(&self.bounds) }
    }

    /// Makes the warm start the result, as the solution with this objective and these residuals that it was.
    pub fn restore(&mut self, objective: S::Scalar, residuals: Residuals<S::Scalar>) {
        let Resume { x, multipliers, bound_multipliers, .. } = self.resume;
        (self.point.x, self.point.multipliers, self.point.bound_multipliers) =
            (x, multipliers, bound_multipliers);
        (self.point.objective, self.residuals, self.took_shortcut) = (objective, residuals, true);
        self.undetermined = Undetermined::NONE;
    }

    /// Forgets the last result, so that a solve that cannot begin does not report it.
    #[inline]
    pub fn clear_result(&mut self) {
        (self.iterations, self.took_shortcut, self.undetermined) = (0, false, Undetermined::NONE);
        self.point.objective = Real::NAN;
        self.point.x = Vector::zeros();
        self.point.multipliers = Vector::zeros();
        self.point.bound_multipliers = Vector::zeros();
    }

    /// Says whether the start is warm.
    #[inline]
    fn place_first_point(&mut self, model: &impl Model<S>, origin: &Origin<S>) -> bool {
        let is_warm = matches!(origin, Origin::Warm) && self.resume.is_set;
        if is_warm && self.resume.multipliers.is_finite() && self.resume.bound_multipliers.is_finite() {
            (self.iterations, self.took_shortcut, self.point.objective) = (0, false, Real::NAN);
            self.point.multipliers = self.resume.multipliers;
            self.point.bound_multipliers = self.resume.bound_multipliers;
        } else {
            self.clear_result();
        }
        match origin {
            _ if is_warm => self.point.x = self.resume.x,
            Origin::Point(x) => self.point.x = *x,
            Origin::Model | Origin::Warm => model.start(&mut self.point.x),
        }
        is_warm
    }

    #[inline]
    pub fn check_input(
        &mut self,
        method: &A,
        limits: &Limits<S::Scalar>,
        model: &impl Model<S>,
    ) -> Result<(), InputError> {
        limits.check()?;
        method.check_options()?;
        if !(S::INTEGERS.is_empty() || A::TAKES_INTEGERS) {
            return Err(InputError::Unsupported { method: A::NAME, needs: "no integer variables" });
        }
        self.bounds.load(model)?;
        check_convexity(model)?;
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
