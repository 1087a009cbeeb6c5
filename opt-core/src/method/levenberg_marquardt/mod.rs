//! The Levenberg-Marquardt method as a scaled trust region, after Moré (1978), with bounds.

mod region;
mod step;

use crate::engine::{
    Accepts, Algorithm, Detail, Factors, Host, Iterate, Method, Optimal, Reason, Run, Setbacks, Stop,
};
use crate::model::{InputError, Shape};
use crate::parts::descent::DenseFactors;
use crate::scalar::{Real, Scalar};
pub use step::Workspace;
use step::{Kind, RegionStep};

/// The setbacks that make a stall.
const PATIENCE: usize = 5;
/// Steps pay while they remove this share of the sum (Fletcher and Xu's test), or while each promises this
/// share of the last, and so gains a digit.
const PAYING_DECREASE: f64 = 0.2;
const PAYING_PROMISE: f64 = 0.01;
/// The damped steps in a row that may not pay while a better method is waiting. They may only mean a distant
/// start, but slow whole steps mean large residuals, and so count for more.
const SLOW_STEPS: u8 = 8;
const SLOW_WHOLE_STEP: u8 = 4;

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
        let is_positive = self.initial_radius > T::ZERO && self.initial_radius.is_finite();
        InputError::unless(is_positive, "initial_radius", "positive and finite")
    }
}

impl<S: Shape> Algorithm<S> for LevenbergMarquardt<S::Scalar> {
    type Workspace = (Workspace<S>, DenseFactors<S>);

    fn run(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        (workspace, factors): &mut Self::Workspace,
    ) -> Result<Optimal, Reason> {
        run.preside(point, factors, |run, point, factors, _| {
            Err(match self.iterate(run, point, (workspace, factors), false)? {
                End::NoProgress => Stop::Stalled,
                End::NegativeWeight => {
                    InputError::Unsupported { method: Self::NAME, needs: "no negative weight on a square" }
                        .into()
                }
            })
        })
    }
}

/// Why Gauss-Newton steps are of no more use.
pub enum End {
    NoProgress,
    NegativeWeight,
}

impl<T: Scalar> LevenbergMarquardt<T> {
    /// Leaves `point` evaluated. If a method that uses second derivatives `is_waiting`, slow progress is a
    /// reason to end.
    #[inline]
    pub(crate) fn iterate<S: Shape<Scalar = T>>(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        (workspace, factors): (&mut Workspace<S>, &mut dyn Factors<S>),
        is_waiting: bool,
    ) -> Result<End, Stop> {
        if workspace.linearise(run.model, run.bounds, &point.x, &point.gradient).is_err() {
            return Ok(End::NegativeWeight);
        }
        let mut pace = Pace { last_promise: T::ZERO, setbacks: Setbacks::NONE, slowness: 0 };
        workspace.region.reset(&workspace.squares, &point.x, self.initial_radius);
        workspace.looks_ahead = self.look_ahead;
        let mut has_moved = false;
        loop {
            if run.is_due(point) {
                run.submit(point, factors, None)?;
            }
            if pace.setbacks.count >= PATIENCE || (is_waiting && pace.slowness >= SLOW_STEPS) {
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
    step: &RegionStep<S::Scalar>,
    workspace: &Workspace<S>,
) -> [(&'static str, Detail<'static, S::Scalar>); 4] {
    let kind = match step.kind {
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
struct Pace<T> {
    last_promise: T,
    setbacks: Setbacks<T>,
    slowness: u8,
}

impl<T: Real> Pace<T> {
    #[inline]
    fn note(&mut self, step: &RegionStep<T>, stationarity: T) {
        self.setbacks.note(!step.is_in_noise, stationarity);
        let pays = step.decrease >= T::of(PAYING_DECREASE) * step.sum
            || step.promised <= T::of(PAYING_PROMISE) * self.last_promise;
        let cost = if step.kind == Kind::Damped { 1 } else { SLOW_WHOLE_STEP };
        self.slowness = if pays { 0 } else { self.slowness.saturating_add(cost) };
        self.last_promise = step.promised;
    }
}
