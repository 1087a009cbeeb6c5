//! The loop of every method that picks a direction and searches along it, inside a box.

pub mod face;
mod objective;
pub mod probe;
mod step;
mod stopping;
mod watchdog;

pub use self::face::{Held, Subset};
pub use self::objective::{Details, ModelObjective, Objective};
use self::step::{Step, Stepper};
pub use self::stopping::RelativeTests;
use self::stopping::Stagnation;
use super::line_search::Procedure;
use crate::engine::{Detail, Reason};
use crate::model::{InputError, Point, Shape};
use crate::scalar::Real;

/// The steps between two looks for an endless slope.
const RAY_PERIOD: usize = 50;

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
        let (decrease, flatness): (T, T) = (self.decrease, self.flatness);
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

/// A detail that a rule may have to report.
pub type Extra<'a, T> = Option<(&'static str, Detail<'a, T>)>;

/// What tells one descent method from another.
pub trait Rule<S: Shape> {
    /// The steps in a row that may get nowhere before the descent has stalled.
    const PATIENCE: usize;
    /// Whether its steps can stay short down an endless slope, so that the loop must look ahead.
    const CRAWLS: bool = true;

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

    /// At a stationary point, reached by a step of this `distance`: moves off it if it is not a
    /// minimum, and returns the direction and the multiple of it. Otherwise leaves the point as it is.
    #[inline(always)]
    fn leave_saddle<O: Objective<S>>(
        &mut self,
        objective: &mut O,
        _distance: S::Scalar,
    ) -> Option<(Point<S>, S::Scalar)> {
        probe::blindly(objective)
    }

    #[inline(always)]
    fn details(&self) -> [Extra<'_, S::Scalar>; 3] {
        [None; 3]
    }
}

/// Descends from the objective's current point until its test is passed.
#[inline]
pub fn minimise<S: Shape, O: Objective<S>, R: Rule<S>>(
    objective: &mut O,
    rule: &mut R,
    options: &Options<S::Scalar>,
) -> Result<O::Solved, Reason> {
    loop {
        let mut descent: Descent<S> = Descent::from(objective);
        let solved: O::Solved = loop {
            if let Some(solved) = descent.verdict::<O, R>(objective, rule)? {
                break solved;
            }
            objective.begin_step()?;
            if !(R::CRAWLS && descent.follows_a_ray(objective, rule)?) {
                descent.step(objective, rule, options)?;
            }
        };
        let Some((direction, length)) = rule.leave_saddle(objective, descent.distance) else {
            return Ok(solved);
        };
        objective.begin_step()?;
        let step: Step<S::Scalar> =
            Step { kind: "saddle", length: length.abs(), distance: length, slope: Real::ZERO };
        record(objective, rule, &(direction * (length / step.length)), &step)?;
    }
}

struct Descent<S: Shape> {
    stepper: Stepper<S>,
    stagnation: Stagnation<S::Scalar>,
    /// The distance of the last step.
    distance: S::Scalar,
    /// Whether the relative tests hold.
    has_settled: bool,
    /// The steps until the next look along the drift, and the point at the last one.
    milestone: (usize, Point<S>),
    /// The value, and the largest size of a variable, at the first point.
    start: (S::Scalar, S::Scalar),
}

impl<S: Shape> Descent<S> {
    #[inline(always)]
    fn from(objective: &impl Objective<S>) -> Self {
        Self {
            stepper: Stepper::new(),
            stagnation: Stagnation::at(objective.value()),
            distance: Real::INFINITY,
            has_settled: true,
            milestone: (RAY_PERIOD, *objective.x()),
            start: (objective.value(), objective.sizes().max_abs()),
        }
    }

    /// Ends the descent, well or badly, or returns `None` for it to go on.
    #[inline(always)]
    fn verdict<O: Objective<S>, R: Rule<S>>(
        &mut self,
        objective: &mut O,
        rule: &mut R,
    ) -> Result<Option<O::Solved>, Reason> {
        if self.stepper.watchdog.is_on_trial() {
            return Ok(None);
        }
        if self.has_settled
            && let Some(solved) = objective.verdict()
        {
            return Ok(Some(solved));
        }
        if self.stagnation.setbacks < R::PATIENCE {
            return Ok(None);
        }
        // The first stall at this level may be the fault of what the rule has learnt.
        if self.stagnation.begin_again() {
            rule.restart();
            self.stepper.doubts_values = true;
            return Ok(None);
        }
        if self.has_run_away(objective) {
            Err(Reason::Unbounded)
        } else {
            objective.verdict_at_stall().map(Some)
        }
    }

    /// Now and then, looks whether the drift of the last steps goes on for ever. If so, that is the step.
    #[inline(always)]
    fn follows_a_ray(
        &mut self,
        objective: &mut impl Objective<S>,
        rule: &impl Rule<S>,
    ) -> Result<bool, Reason> {
        self.milestone.0 -= 1;
        if self.milestone.0 > 0 {
            return Ok(false);
        }
        let (_, earlier): (usize, Point<S>) =
            core::mem::replace(&mut self.milestone, (RAY_PERIOD, *objective.x()));
        let Some(direction) = probe::ray(objective, &earlier) else { return Ok(false) };
        let step: Step<S::Scalar> =
            Step { kind: "ray", length: Real::ONE, distance: Real::ONE, slope: Real::ZERO };
        record(objective, rule, &direction, &step).map(|()| true)
    }

    /// Along a slanting valley, rounding ends a fall without limit long before the usual ceiling.
    #[inline(always)]
    fn has_run_away(&self, objective: &impl Objective<S>) -> bool {
        let shrunk = |size: S::Scalar| size * S::Scalar::NEGLIGIBLE;
        let (value, size): (S::Scalar, S::Scalar) = self.start;
        let still_falls: bool = objective.gradient().times_each(objective.x()).max_abs()
            > S::Scalar::of(-0.01) * objective.value();
        still_falls && shrunk(objective.x().max_abs()) > size && shrunk(-objective.value()) > value.abs()
    }

    #[inline(always)]
    fn step(
        &mut self,
        objective: &mut impl Objective<S>,
        rule: &mut impl Rule<S>,
        options: &Options<S::Scalar>,
    ) -> Result<(), Reason> {
        let (x, value, gradient): (Point<S>, S::Scalar, Point<S>) =
            (*objective.x(), objective.value(), *objective.gradient());
        rule.prepare(objective);
        let direction: Direction<S> = face::direction(objective, rule);
        let Some(step) = self.stepper.take(objective, &direction, options) else {
            (self.stagnation.setbacks, self.has_settled) = (usize::MAX, true);
            return Ok(());
        };
        let (moved, change): (Point<S>, Point<S>) = (*objective.x() - x, *objective.gradient() - gradient);
        rule.learn(objective, &Lesson { length: step.length, step: moved, change });
        if !self.stepper.watchdog.is_on_trial() && step.length > Real::ZERO {
            self.stagnation.note(objective.value(), -step.slope * step.length);
        }
        self.distance = step.distance;
        self.has_settled = options.relative.hold(objective, &x, value);
        record(objective, rule, &direction.vector, &step)
    }
}

#[inline(always)]
fn record<S: Shape, O: Objective<S>>(
    objective: &mut O,
    rule: &impl Rule<S>,
    direction: &Point<S>,
    step: &Step<S::Scalar>,
) -> Result<(), Reason> {
    if !O::WATCHED {
        return objective.record(step.length, &[]);
    }
    let mut details: [(&'static str, Detail<'_, S::Scalar>); 6] = [("step", Detail::Word(step.kind)); 6];
    details[1] = ("direction", Detail::Vector(direction.as_slice()));
    details[2] = ("slope", Detail::Number(step.slope));
    let mut count: usize = 3;
    for (slot, extra) in details.iter_mut().skip(count).zip(rule.details().into_iter().flatten()) {
        *slot = extra;
        count += 1;
    }
    objective.record(step.length, details.get(..count).unwrap_or(&[]))
}
