//! The Levenberg-Marquardt method as a scaled trust region, after Moré (1978), with bounds.

pub(super) mod region;
pub(super) mod step;

use crate::engine::{
    Accepts, Algorithm, Detail, Factors, Host, Iterate, Method, Optimal, Reason, Run, Setbacks, Stop,
};
use crate::model::{InputError, Point, Shape, nonlinear};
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
pub(super) const SLOW_STEPS: u8 = 8;
const SLOW_WHOLE_STEP: u8 = 4;
/// A good start needs no more damped steps than this, and none that moves a variable by its own size.
const FEW_DAMPED: usize = 3;
/// Nor does a whole step from it move a nonlinear variable by this many times its size, which tends to saturate a curve.
const LEAP: f64 = 20.0;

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
            Err(match self.iterate(run, point, (workspace, factors), Relief::None)? {
                End::NoProgress | End::Strained => Stop::Stalled,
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
    /// The steps need more damping, or leap further, than those from a good start.
    Strained,
}

/// What waits to take over from these steps.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Relief {
    None,
    /// A method that uses second derivatives, once progress is slow.
    Newton,
    /// The same, and one that follows valleys as soon as the start proves poor.
    NewtonAndValley,
}

impl<T: Scalar> LevenbergMarquardt<T> {
    /// Leaves `point` evaluated.
    #[inline]
    pub(super) fn iterate<S: Shape<Scalar = T>>(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        (workspace, factors): (&mut Workspace<S>, &mut dyn Factors<S>),
        relief: Relief,
    ) -> Result<End, Stop> {
        if workspace.linearise(run.model, run.bounds, &point.x, &point.gradient).is_err() {
            return Ok(End::NegativeWeight);
        }
        let mut pace = Pace::NEW;
        workspace.region.reset(&workspace.squares, &point.x, self.initial_radius);
        workspace.looks_ahead = self.look_ahead;
        let (mut has_moved, mut damped) = (false, 0);
        loop {
            if run.is_due(point) {
                run.submit(point, factors, None)?;
            }
            if pace.is_stalled() || (relief != Relief::None && pace.slowness >= SLOW_STEPS) {
                return Ok(End::NoProgress);
            }
            run.begin_step()?;
            if has_moved && workspace.linearise(run.model, run.bounds, &point.x, &point.gradient).is_err() {
                return Ok(End::NegativeWeight);
            }
            workspace.region.rescale(&workspace.squares);
            let allows = |step: &Point<S>, x: &Point<S>, is_damped: bool| match relief {
                Relief::None | Relief::Newton => true,
                Relief::NewtonAndValley if is_damped => {
                    damped < FEW_DAMPED && step.is_within(&x.magnitudes())
                }
                Relief::NewtonAndValley => {
                    nonlinear::<S>().all(|j| x[j] == T::ZERO || step[j].abs() <= T::of(LEAP) * x[j].abs())
                }
            };
            let step = match workspace.advance(run.model, run.bounds, point, allows) {
                Ok(step) => step,
                Err(end) => return Ok(end),
            };
            (has_moved, damped) = (true, damped + usize::from(step.kind == Kind::Damped));
            pace.note(&step, point.balance(run.bounds).1);
            run.record(point, T::ONE, &details(&step, workspace.region.radius))?;
        }
    }
}

#[inline(always)]
pub(super) fn details<T: Real>(step: &RegionStep<T>, radius: T) -> [(&'static str, Detail<'static, T>); 4] {
    let kind = match step.kind {
        Kind::GaussNewton => "gauss_newton",
        Kind::Damped => "damped",
        Kind::LookAhead => "look_ahead",
        Kind::Corrected => "corrected",
    };
    [
        ("step", Detail::Word(kind)),
        ("damping", Detail::Number(step.damping)),
        ("ratio", Detail::Number(step.decrease / step.promised)),
        ("radius", Detail::Number(radius)),
    ]
}

/// Follows the progress of the steps, to tell when more of them are of no use.
pub(super) struct Pace<T> {
    last_promise: T,
    setbacks: Setbacks<T>,
    pub slowness: u8,
}

impl<T: Real> Pace<T> {
    pub const NEW: Self = Self { last_promise: T::ZERO, setbacks: Setbacks::NONE, slowness: 0 };

    #[inline]
    pub fn is_stalled(&self) -> bool {
        self.setbacks.count >= PATIENCE
    }

    #[inline]
    pub fn note(&mut self, step: &RegionStep<T>, stationarity: T) {
        self.setbacks.note(!step.is_in_noise, stationarity);
        let pays = step.decrease >= T::of(PAYING_DECREASE) * step.sum
            || step.promised <= T::of(PAYING_PROMISE) * self.last_promise;
        let cost = if matches!(step.kind, Kind::Damped | Kind::Corrected) { 1 } else { SLOW_WHOLE_STEP };
        self.slowness = if pays { 0 } else { self.slowness.saturating_add(cost) };
        self.last_promise = step.promised;
    }
}
