//! The loop of every method that picks a direction and searches along it, inside a box.

mod dense;
pub mod face;
mod objective;
mod ravine;
mod step;
mod stopping;
mod watchdog;

use core::convert::Infallible;

pub use self::dense::DenseFactors;
pub use self::face::{Held, Subset};
pub use self::objective::{ModelObjective, Objective};
use self::ravine::Ravine;
use self::step::{LineStep, Stepper};
pub use self::stopping::RelativeTests;
use super::line_search::Procedure;
use crate::engine::{
    Cue, Detail, Extra, Factors, Host, Iterate, LastStep, Lender, Optimal, Reason, Run, Setbacks,
};
use crate::linalg::Vector;
use crate::model::{InputError, Point, Shape};
use crate::scalar::Real;

#[derive(Clone, Copy)]
pub struct Options<T> {
    pub search: Procedure<T>,
    /// The constants of the two Armijo–Goldstein conditions.
    pub decrease: T,
    pub flatness: T,
    pub relative: RelativeTests<T>,
    pub watchdog: bool,
}

impl<T: Real> Options<T> {
    #[inline]
    pub fn check(&self) -> Result<(), InputError> {
        let (decrease, flatness) = (self.decrease, self.flatness);
        InputError::unless(decrease > T::ZERO && decrease < T::of(0.5), "decrease", "between 0 and 0.5")?;
        InputError::unless(flatness > decrease && flatness < T::ONE, "flatness", "between `decrease` and 1")?;
        self.relative.check()
    }
}

/// What the length of a direction says of the step to take.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Length {
    /// It leads to the minimum of the second-order expansion.
    Exact,
    /// It leads to the minimum of some other model.
    Estimated,
    Unknown,
}

#[derive(Clone, Copy)]
pub struct Direction<S: Shape> {
    pub vector: Point<S>,
    pub length: Length,
    /// Whether the whole step puts a variable on a bound, so that a longer one makes no sense.
    ends_on_bound: bool,
}

impl<S: Shape> Direction<S> {
    #[inline(always)]
    pub fn new(vector: Point<S>, length: Length) -> Self {
        Self { vector, length, ends_on_bound: false }
    }
}

/// What a step has shown.
pub struct Lesson<S: Shape> {
    /// The multiple of the direction that was taken.
    pub length: S::Scalar,
    pub step: Point<S>,
    /// The change of the gradient.
    pub change: Point<S>,
}

/// What tells one descent method from another.
pub trait Rule<S: Shape> {
    /// The steps in a row that may get nowhere before the descent has stalled.
    const PATIENCE: usize;

    /// What it lends to the judge.
    fn factors(&mut self) -> &mut dyn Factors<S>;

    /// The variables that were held, if the last direction was Newton's and its factors are still there.
    #[inline(always)]
    fn newton_holds(&self) -> Option<&Held<S>> {
        None
    }

    /// Looks at a new point, before any direction is asked for there.
    #[inline(always)]
    fn prepare(&mut self, _objective: &mut impl Objective<S>) {}

    /// A direction in which the `held` variables make the given `moves`; the other moves are zero.
    /// It must descend if all are. A rule for models without bounds can ignore both.
    fn direction(&mut self, objective: &impl Objective<S>, held: &Held<S>, moves: &Point<S>) -> Direction<S>;

    /// Learns from a step.
    #[inline(always)]
    fn learn(&mut self, _objective: &impl Objective<S>, _lesson: &Lesson<S>) {}

    /// Makes the next direction a more careful one, after a stall.
    #[inline(always)]
    fn restart(&mut self) {}

    /// If the method's text has a move of its own off a stationary point, makes it, and returns the
    /// direction and its multiple.
    #[inline(always)]
    fn displace(&mut self, _objective: &mut impl Objective<S>) -> Option<(Point<S>, S::Scalar)> {
        None
    }

    #[inline(always)]
    fn details(&self) -> [Extra<'_, S::Scalar>; 3] {
        [None; 3]
    }
}

/// Lets the judge borrow from a rule.
pub struct Lent<R>(pub R);

impl<S: Shape, R: Rule<S>> Lender<S> for Lent<R> {
    #[inline(always)]
    fn factors(&mut self) -> &mut dyn Factors<S> {
        self.0.factors()
    }
}

/// Solves a model without rows by one rule.
#[inline(always)]
pub fn solve<S: Shape>(
    run: &mut Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    rule: impl Rule<S>,
    options: &Options<S::Scalar>,
) -> Result<Optimal, Reason> {
    run.preside(
        point,
        &mut Lent(rule),
        #[inline(always)]
        |run, point, Lent(rule), cue| minimise(&mut ModelObjective::new(run, point), rule, options, cue),
    )
}

/// Descends from the objective's current point until it is told to stop, or stalls.
#[inline(always)]
pub fn minimise<S: Shape, O: Objective<S>>(
    objective: &mut O,
    rule: &mut impl Rule<S>,
    options: &Options<S::Scalar>,
    cue: Cue,
) -> Result<Infallible, O::Stop> {
    descend::<S, O, _, false>(objective, rule, options, cue)
}

/// The same, but a descent that crawls strides along its [`Ravine`].
#[inline(always)]
pub fn minimise_striding<S: Shape, O: Objective<S>>(
    objective: &mut O,
    rule: &mut impl Rule<S>,
    options: &Options<S::Scalar>,
    cue: Cue,
) -> Result<Infallible, O::Stop> {
    descend::<S, O, _, true>(objective, rule, options, cue)
}

/// `STRIDES` is a constant so that a method without strides links none of their code.
#[inline(always)]
fn descend<S: Shape, O: Objective<S>, R: Rule<S>, const STRIDES: bool>(
    objective: &mut O,
    rule: &mut R,
    options: &Options<S::Scalar>,
    cue: Cue,
) -> Result<Infallible, O::Stop> {
    let mut descent = Descent::<S, STRIDES> {
        stepper: Stepper::new(),
        setbacks: Setbacks::NONE,
        level: objective.value(),
        whole_step: None,
        has_settled: true,
        ravine: (STRIDES && !O::is_quadratic()).then(|| Ravine::new(objective.x(), objective.value())),
    };
    if cue == Cue::Retry {
        rule.restart();
        descent.stepper.doubts_values = true;
    }
    loop {
        if !descent.is_on_trial() {
            if objective.is_due() && (descent.has_settled || !objective.looks_stationary()) {
                descent.submit(objective, rule)?;
            }
            if descent.setbacks.count >= R::PATIENCE {
                return Err(O::STALLED);
            }
        }
        objective.begin_step()?;
        descent.step(objective, rule, options)?;
    }
}

struct Descent<S: Shape, const STRIDES: bool> {
    stepper: Stepper<S>,
    setbacks: Setbacks<S::Scalar>,
    /// The value after the last fall that rounding does not explain.
    level: S::Scalar,
    /// The last step, if it was the whole direction.
    whole_step: Option<Point<S>>,
    /// Whether the relative tests hold.
    has_settled: bool,
    ravine: Option<Ravine<S>>,
}

impl<S: Shape, const STRIDES: bool> Descent<S, STRIDES> {
    /// Whether the point is higher than one that the descent may go back to.
    #[inline(always)]
    fn is_on_trial(&self) -> bool {
        self.stepper.watchdog.is_on_trial() || self.is_striding()
    }

    #[inline(always)]
    fn is_striding(&self) -> bool {
        STRIDES && self.ravine.as_ref().is_some_and(Ravine::is_on_trial)
    }

    #[inline(always)]
    fn tell_ravine(&mut self, objective: &impl Objective<S>, promise: S::Scalar) {
        if STRIDES && let Some(ravine) = self.ravine.as_mut().filter(|_| !self.stepper.watchdog.is_on_trial())
        {
            ravine.hear(objective, promise);
        }
    }

    #[inline(always)]
    fn submit<O: Objective<S>>(&mut self, objective: &mut O, rule: &mut impl Rule<S>) -> Result<(), O::Stop> {
        if objective.looks_stationary()
            && objective.begin_step().is_ok()
            && let Some((direction, length)) = rule.displace(objective)
        {
            (self.setbacks, self.level, self.whole_step) = (Setbacks::NONE, objective.value(), None);
            let step = LineStep { kind: "saddle", length: length.abs(), slope: Real::ZERO };
            return record(objective, rule, &(direction * (length / step.length)), &step);
        }
        let last = self.whole_step.take().zip(rule.newton_holds());
        let last = last.map(|(step, held)| LastStep {
            step,
            holds: face::holds(objective, held),
            multipliers: Vector::zeros(),
        });
        objective.submit(rule.factors(), last.as_ref())
    }

    #[inline(always)]
    fn step<O: Objective<S>>(
        &mut self,
        objective: &mut O,
        rule: &mut impl Rule<S>,
        options: &Options<S::Scalar>,
    ) -> Result<(), O::Stop> {
        let (x, value, gradient) = (*objective.x(), objective.value(), *objective.gradient());
        if STRIDES && let Some(kind) = self.ravine.as_mut().and_then(|ravine| ravine.leap(objective)) {
            self.whole_step = None;
            let leap = LineStep { kind, length: Real::ONE, slope: Real::ZERO };
            return record(objective, rule, &(*objective.x() - x), &leap);
        }
        rule.prepare(objective);
        let direction = face::direction(objective, rule);
        let options = &Options { watchdog: options.watchdog && !self.is_striding(), ..*options };
        let Some(step) = self.stepper.take(objective, &direction, options) else {
            if self.is_striding() {
                self.tell_ravine(objective, Real::ZERO);
                return Ok(());
            }
            (self.setbacks.count, self.has_settled, self.whole_step) = (usize::MAX, true, None);
            return Ok(());
        };
        let lesson = Lesson {
            length: step.length,
            step: *objective.x() - x,
            change: *objective.gradient() - gradient,
        };
        rule.learn(objective, &lesson);
        self.tell_ravine(objective, -step.slope * step.length);
        if !self.is_on_trial() && step.length > Real::ZERO {
            let has_fallen = objective.value() < self.level - S::Scalar::NOISE * self.level.abs();
            if has_fallen {
                self.level = objective.value();
            }
            self.setbacks.note(has_fallen, -step.slope * step.length);
        }
        self.whole_step = (step.length == Real::ONE).then_some(lesson.step);
        self.has_settled = options.relative.hold(objective, &x, value);
        record(objective, rule, &direction.vector, &step)
    }
}

#[inline(always)]
fn record<S: Shape, O: Objective<S>>(
    objective: &mut O,
    rule: &impl Rule<S>,
    direction: &Point<S>,
    step: &LineStep<S::Scalar>,
) -> Result<(), O::Stop> {
    let always = [
        ("step", Detail::Word(step.kind)),
        ("direction", Detail::Vector(direction.as_slice())),
        ("slope", Detail::Number(step.slope)),
    ];
    objective.record(step.length, always, || rule.details())
}
