//! Sequential quadratic programming with a line search on Han's merit function.

mod bfgs;
mod merit;
mod search;
mod subproblem;

use core::marker::PhantomData;

use self::merit::Merit;
use self::search::MeritStep;
use self::subproblem::Subproblem;
use crate::engine::{
    Accepts, Algorithm, Cue, Detail, Host, Iterate, LastStep, Method, Optimal, Reason, Run, Setbacks, Steps,
    Stop,
};
use crate::linalg::Vector;
use crate::model::{Form, RowVector, Shape};
use crate::parts::qp::Qp;
use crate::parts::{gauss_newton, restoration, symmetry};
use crate::scalar::{Real, Scalar};

/// The setbacks that make a stall.
const PATIENCE: usize = 3;
/// A step cut to less than this is a stall at once.
const SHORTEST_STEP: f64 = 1e-4;
/// A step cut to less than this came from a bad model, whose multipliers are best ignored.
const SHORTEST_TRUSTED_STEP: f64 = 1e-3;
/// The share of a step that is taken once steps only trade one rounding error for another. The
/// floating-point numbers between two that are equally wrong may include a right one.
const CIRCLING_SHARE: f64 = 0.6;
/// The share of the violation that a restoration may leave to the next steps.
const RESTORED_SHARE: f64 = 0.1;

/// `sqp`: sequential quadratic programming, for any model.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Sqp<T = f64> {
    /// The curvature of the quadratic subproblems.
    pub hessian: SqpHessian,
    /// How the merit function weighs the constraints.
    pub penalty_rule: PenaltyRule,
    scalar: PhantomData<T>,
}

/// The curvature that [`Sqp`] works with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum SqpHessian {
    /// The Hessian of the Lagrangian, convexified where the constraints leave it indefinite.
    #[default]
    Exact,
    /// Powell's damped BFGS approximation, from the identity.
    Bfgs,
    /// For a sum of squares, the products of its residuals' slopes, with no curvature of theirs or of the rows.
    GaussNewton,
}

/// How [`Sqp`] chooses the weights of its merit function.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum PenaltyRule {
    /// A weight for each row, at twice its multiplier or more. Scaling a row changes nothing.
    #[default]
    PerRow,
    /// One weight for all rows, above the largest multiplier.
    Uniform,
}

impl<T: Scalar> Method for Sqp<T> {
    type Scalar = T;
    const NAME: &'static str = "sqp";
    const ACCEPTS: Accepts = Accepts::Anything;
}

impl<S: Shape> Algorithm<S> for Sqp<S::Scalar> {
    type Workspace = Qp<S>;

    #[inline]
    fn run(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        qp: &mut Qp<S>,
    ) -> Result<Optimal, Reason> {
        if self.hessian == SqpHessian::GaussNewton {
            gauss_newton::check::<S>(Self::NAME)?;
        }
        run.preside(point, qp, |run, point, qp, cue| {
            match cue {
                Cue::Start => symmetry::leave_ridge(run, point)?,
                Cue::Moved => {}
                Cue::Retry if run.is_feasible(point, true) => point.multipliers = Vector::zeros(),
                Cue::Retry => restoration::reduce_violation(run, point, qp, Real::of(RESTORED_SHARE))?,
            }
            SqpDescent::new(*self, run, point, qp).converge(run, point, qp)
        })
    }
}

/// A run of steps, each learning from the last.
struct SqpDescent<S: Shape> {
    is_bfgs: bool,
    subproblem: Subproblem<S>,
    merit: Merit<S>,
    setbacks: Setbacks<S::Scalar>,
    /// The slope of the merit function along the last step.
    last_slope: S::Scalar,
    /// The multipliers before it, if it was the whole of Newton's step.
    before_newton: Option<RowVector<S>>,
}

impl<S: Shape> SqpDescent<S> {
    #[inline]
    fn new(
        options: Sqp<S::Scalar>,
        run: &Run<'_, S, impl Host<S>>,
        point: &Iterate<S>,
        qp: &mut Qp<S>,
    ) -> Self {
        let is_bfgs = options.hessian == SqpHessian::Bfgs;
        qp.reset(run.units, run.bounds, point);
        if is_bfgs {
            qp.hessian.set_diagonal(Real::ONE);
        }
        Self {
            is_bfgs,
            subproblem: Subproblem::new(options.hessian),
            merit: Merit::new(options.penalty_rule),
            setbacks: Setbacks::NONE,
            last_slope: -S::Scalar::INFINITY,
            before_newton: None,
        }
    }

    #[inline]
    fn converge(
        &mut self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        qp: &mut Qp<S>,
    ) -> Steps {
        loop {
            if run.is_due(point) {
                let last = self.before_newton.map(|multipliers| LastStep {
                    step: qp.step,
                    holds: qp.holds,
                    multipliers,
                });
                run.submit(point, qp, last.as_ref())?;
            }
            if self.setbacks.count >= PATIENCE || (run.has_diverged(point) && !run.is_feasible(point, true)) {
                return Err(Stop::Stalled);
            }
            run.begin_step()?;
            match self.subproblem.solve(run, point, qp, &mut self.merit) {
                Some(slope) => self.take_step(run, point, qp, slope)?,
                None => {
                    (self.setbacks.count, self.before_newton) = (PATIENCE, None);
                    run.record(point, Real::ZERO, &[("step", Detail::Word("none"))])?;
                }
            }
        }
    }

    #[inline]
    fn take_step(
        &mut self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        qp: &mut Qp<S>,
        slope: S::Scalar,
    ) -> Result<(), Stop> {
        let estimate = qp.unshifted_multipliers();
        let before = self.is_bfgs.then(|| (point.x, point.lagrangian_gradient(&estimate)));
        if self.setbacks.count > 0 {
            qp.step = qp.step * Real::of(CIRCLING_SHARE);
        }
        let step = search::along_step(run, point, qp, &self.merit, slope, self.subproblem.radius);
        let is_newton = self.subproblem.hessian == SqpHessian::Exact
            && !(qp.convexified || self.subproblem.is_elastic())
            && self.setbacks.count == 0;
        self.before_newton = (is_newton && step.length == Real::ONE).then_some(point.multipliers);
        move_multipliers(point, &estimate, step.length);
        let bfgs_damping = before.map(|(x, slopes)| {
            bfgs::update(&mut qp.hessian, &(point.x - x), &(point.lagrangian_gradient(&estimate) - slopes))
        });
        self.subproblem.adapt(&step, qp.convexified);
        let violation = run.bounds.violation(&point.rows);
        // A row whose multiplier fades takes the merit's slope with it, however violated it stays.
        let error = if violation > run.limits.feasibility_tolerance { violation } else { -slope };
        self.note_progress(&step, (slope, error), qp.convexified);

        let details = [
            ("step", Detail::Word(self.kind_of_step(qp, &step))),
            ("penalty", Detail::Number(self.merit.weights.max_abs())),
            ("merit_slope", Detail::Number(slope)),
            ("direction", Detail::Vector(qp.step.as_slice())),
            ("hessian", Detail::matrix(&qp.hessian)),
            ("damping", Detail::Number(bfgs_damping.unwrap_or(Real::ONE))),
        ];
        let [exact_details @ .., _] = &details;
        run.record(point, step.length, if self.is_bfgs { &details } else { exact_details })
    }

    #[inline]
    fn note_progress(
        &mut self,
        step: &MeritStep<S::Scalar>,
        (slope, error): (S::Scalar, S::Scalar),
        is_damped: bool,
    ) {
        // Damped steps promise ever more as the damping fades.
        let is_gathering_speed =
            step.length == Real::ONE && is_damped && slope < self.last_slope + self.last_slope;
        if step.shortened && step.length < Real::of(SHORTEST_STEP) {
            self.setbacks.count = PATIENCE;
        } else if step.is_measurable || !is_gathering_speed {
            self.setbacks.note(step.is_measurable, error);
        }
        self.last_slope = slope;
    }

    fn kind_of_step(&self, qp: &Qp<S>, step: &MeritStep<S::Scalar>) -> &'static str {
        match () {
            () if self.subproblem.is_elastic() => "elastic",
            () if step.corrected => "corrected",
            () if qp.convexified => "convexified",
            () => "plain",
        }
    }
}

/// Moves the multipliers as far as the point went. A constant objective needs none.
#[inline]
fn move_multipliers<S: Shape>(point: &mut Iterate<S>, estimate: &RowVector<S>, length: S::Scalar) {
    if S::objective_form() != Form::Constant && length > Real::of(SHORTEST_TRUSTED_STEP) {
        point.multipliers = point.multipliers * (S::Scalar::ONE - length) + *estimate * length;
    }
}
