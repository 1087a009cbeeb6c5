//! The Levenberg-Marquardt method as a scaled trust region, after Moré (1978), with bounds.

mod region;
mod step;

use crate::engine::{Accepts, Algorithm, Detail, Host, Iterate, Method, Optimal, Reason, Run};
use crate::model::{InputError, Shape};
use crate::scalar::{Real, Scalar};
pub use step::Workspace;
use step::{Kind, Step};

/// `levenberg_marquardt`: damped Gauss-Newton steps on a sum of squares, with bounds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct LevenbergMarquardt<T = f64> {
    /// The first trust region, as a multiple of the scaled size of the start. The default is 10.
    pub initial_radius: T,
    /// Whether a Gauss-Newton step that goes uphill may be followed by a second, and the two judged
    /// together. The default is true; false gives Moré's method.
    pub look_ahead: bool,
}

impl<T: Scalar> Default for LevenbergMarquardt<T> {
    #[inline]
    fn default() -> Self {
        Self { initial_radius: T::of(10.0), look_ahead: true }
    }
}

impl<T: Scalar> Method for LevenbergMarquardt<T> {
    type Scalar = T;
    const NAME: &'static str = "levenberg_marquardt";
    const ACCEPTS: Accepts = Accepts::SumOfSquares;

    fn check_options(&self) -> Result<(), InputError> {
        let is_positive: bool = self.initial_radius > T::ZERO && self.initial_radius.is_finite();
        InputError::unless(is_positive, "initial_radius", "positive and finite")
    }
}

impl<S: Shape> Algorithm<S> for LevenbergMarquardt<S::Scalar> {
    type Workspace = Workspace<S>;

    fn run(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        workspace: &mut Workspace<S>,
    ) -> Result<Optimal, Reason> {
        match self.iterate(run, point, workspace, Pace::default()) {
            Ok(End::Solved(optimal)) => Ok(optimal),
            Ok(End::NoProgress) => run.verdict_at_stall(point),
            Ok(End::NegativeWeight) => {
                Err(InputError::Unsupported { method: Self::NAME, needs: "no negative weight on a square" }
                    .into())
            }
            Err(reason) => Err(reason),
        }
    }
}

enum End {
    Solved(Optimal),
    NoProgress,
    NegativeWeight,
}

impl<T: Scalar> LevenbergMarquardt<T> {
    /// Iterates for as long as Gauss-Newton steps pay, and leaves `point` evaluated for a method
    /// that uses second derivatives to judge or to go on from.
    #[inline]
    pub(crate) fn run_while_it_pays<S: Shape<Scalar = T>>(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        workspace: &mut Workspace<S>,
    ) -> Result<(), Reason> {
        self.iterate(run, point, workspace, Pace { hands_over: true, ..Pace::default() }).map(drop)
    }

    #[inline]
    fn iterate<S: Shape<Scalar = T>>(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        workspace: &mut Workspace<S>,
        mut pace: Pace<T>,
    ) -> Result<End, Reason> {
        if workspace.linearise(run.model, run.bounds, &point.x, &point.gradient).is_err() {
            return Ok(End::NegativeWeight);
        }
        workspace.region.reset(&workspace.squares, &point.x, self.initial_radius);
        workspace.looks_ahead = self.look_ahead;
        let mut has_moved: bool = false;
        loop {
            if let Some(optimal) = run.verdict(point)
                && (pace.may_stop() || run.begin_step().is_err())
            {
                return Ok(End::Solved(optimal));
            }
            if pace.is_spent() {
                return Ok(End::NoProgress);
            }
            run.begin_step()?;
            if has_moved && workspace.linearise(run.model, run.bounds, &point.x, &point.gradient).is_err() {
                return Ok(End::NegativeWeight);
            }
            workspace.region.rescale(&workspace.squares);
            let Some(step) = workspace.advance(run.model, run.bounds, point) else {
                return Ok(End::NoProgress);
            };
            has_moved = true;
            pace.note(&step, point.balance(run.bounds).1);
            run.record(point, T::ONE, &details(&step, workspace))?;
        }
    }
}

#[inline(always)]
fn details<S: Shape>(
    step: &Step<S::Scalar>,
    workspace: &Workspace<S>,
) -> [(&'static str, Detail<'static, S::Scalar>); 4] {
    let kind: &'static str = match step.kind {
        Kind::GaussNewton => "gauss_newton",
        Kind::Damped => "damped",
        Kind::LookAhead => "look_ahead",
    };
    [
        ("step", Detail::Word(kind)),
        ("damping", Detail::Number(step.damping)),
        ("ratio", Detail::Number(step.decrease / step.promised)),
        ("radius", Detail::Number(workspace.region.radius)),
    ]
}

/// Follows the progress of the steps, to tell when more of them are of no use.
#[derive(Default)]
struct Pace<T> {
    /// Whether slow progress is a reason to end, because a better method is waiting.
    hands_over: bool,
    last_promise: T,
    least_stationarity: Option<T>,
    /// Whether the region cut the last step short of a visible gain.
    was_held_back: bool,
    steps_past_optimal: u8,
    steps_in_noise: u8,
    slowness: u8,
}

impl<T: Real> Pace<T> {
    #[inline]
    fn note(&mut self, step: &Step<T>, stationarity: T) {
        self.was_held_back = step.kind == Kind::Damped && !step.is_in_noise;
        if !step.is_in_noise {
            (self.steps_in_noise, self.least_stationarity) = (0, None);
        } else if self.least_stationarity.is_none_or(|least| stationarity < least) {
            (self.steps_in_noise, self.least_stationarity) = (0, Some(stationarity));
        } else {
            self.steps_in_noise += 1;
        }
        // Steps pay while they remove a fifth of the sum (Fletcher and Xu's test), or gain a digit each.
        let pays: bool =
            step.decrease >= T::of(0.2) * step.sum || step.promised <= T::of(0.01) * self.last_promise;
        // Slow full steps mean large residuals. Slow damped ones may only mean a distant start.
        let cost: u8 = if step.kind == Kind::Damped { 1 } else { 4 };
        self.slowness = if pays { 0 } else { self.slowness.saturating_add(cost) };
        self.last_promise = step.promised;
    }

    /// With an ill-conditioned Jacobian the slopes are small far from the solution, so an optimal
    /// point that damping held back gets some more steps.
    #[inline]
    fn may_stop(&mut self) -> bool {
        self.steps_past_optimal += 1;
        !self.was_held_back || self.steps_past_optimal > 30
    }

    #[inline]
    fn is_spent(&self) -> bool {
        self.steps_in_noise >= 5 || (self.hands_over && self.slowness >= 8)
    }
}
