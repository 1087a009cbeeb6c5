//! Sequential quadratic programming with a line search on Han's merit function.

mod bfgs;
mod merit;
mod progress;
mod search;
mod subproblem;

use core::marker::PhantomData;

use self::merit::Merit;
use self::progress::Progress;
use self::search::Step;
use self::subproblem::Subproblem;
use crate::engine::{Accepts, Algorithm, Detail, Host, Iterate, Method, Optimal, Reason, Run};
use crate::linalg::Vector;
use crate::model::{Form, Point, RowVector, Shape, is_quadratic_program};
use crate::parts::qp::Qp;
use crate::parts::{restoration, saddle, symmetry};
use crate::scalar::{Real, Scalar};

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
        symmetry::leave_ridge(run, point)?;
        let mut last_stall: S::Scalar = Real::INFINITY;
        loop {
            let mut descent: Descent<S> = Descent::new(*self, run, point, qp);
            match descent.converge(run, point, qp) {
                Ok(optimal) if descent.saw_minimum || !saddle::escape(run, point, qp)? => return Ok(optimal),
                Ok(_) => {}
                Err(Reason::Stalled) if !run.is_feasible(point, true) => {
                    restoration::reduce_violation(run, point, qp, Real::of(0.1))?;
                }
                // Bad multipliers may be to blame: begin afresh for as long as that gains something.
                Err(Reason::Stalled)
                    if point.objective + S::Scalar::NOISE * point.objective.abs() < last_stall =>
                {
                    last_stall = point.objective;
                    point.multipliers = Vector::zeros();
                }
                Err(reason) => return Err(reason),
            }
        }
    }
}

/// A run of steps, each learning from the last.
struct Descent<S: Shape> {
    is_bfgs: bool,
    subproblem: Subproblem<S>,
    merit: Merit<S>,
    progress: Progress<S::Scalar>,
    /// Whether the last subproblem has already shown that the curvature here is that of a minimum.
    saw_minimum: bool,
}

impl<S: Shape> Descent<S> {
    #[inline]
    fn new(
        options: Sqp<S::Scalar>,
        run: &Run<'_, S, impl Host<S>>,
        point: &Iterate<S>,
        qp: &mut Qp<S>,
    ) -> Self {
        let is_bfgs: bool = options.hessian == SqpHessian::Bfgs;
        qp.reset(run.units, run.bounds, point);
        if is_bfgs {
            qp.hessian.set_diagonal(Real::ONE);
        }
        Self {
            is_bfgs,
            subproblem: Subproblem::new(options.hessian),
            merit: Merit::new(options.penalty_rule),
            progress: Progress::FRESH,
            saw_minimum: false,
        }
    }

    #[inline]
    fn converge(
        &mut self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        qp: &mut Qp<S>,
    ) -> Result<Optimal, Reason> {
        loop {
            if let Some(optimal) = run.verdict(point) {
                return Ok(optimal);
            }
            if self.progress.has_stalled() || run.has_diverged(point) {
                return run.verdict_at_stall(point);
            }
            run.begin_step()?;
            match self.subproblem.solve(run, point, qp, &mut self.merit) {
                Some(slope) => self.take_step(run, point, qp, slope)?,
                None => {
                    self.saw_minimum = false;
                    self.progress.note(&Step::FAILED, Real::ZERO, false);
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
    ) -> Result<(), Reason> {
        let estimate: RowVector<S> = qp.unshifted_multipliers();
        let before: Option<(Point<S>, Point<S>)> =
            self.is_bfgs.then(|| (point.x, point.lagrangian_gradient(&estimate)));
        if self.progress.is_circling() {
            // The floating-point numbers between two that are equally wrong may include a right one.
            qp.step = qp.step * Real::of(0.6);
        }
        let step: Step<S::Scalar> =
            search::along_step(run, point, qp, &self.merit, slope, self.subproblem.radius);
        let multiplier_move: RowVector<S> = estimate - point.multipliers;
        move_multipliers(point, &estimate, step.length);
        let bfgs_damping: Option<S::Scalar> = before.map(|(x, slopes)| {
            bfgs::update(&mut qp.hessian, &(point.x - x), &(point.lagrangian_gradient(&estimate) - slopes))
        });
        self.subproblem.adapt(&step, qp.convexified);
        self.progress.note(&step, slope, qp.convexified);
        let near: S::Scalar = Real::of(1e-3);
        let is_same_hessian: bool = step.distance < near
            && multiplier_move.times_each(&qp.scaling.reach).max_abs()
                < near * self.subproblem.objective_unit;
        self.saw_minimum = !self.is_bfgs
            && !qp.convexified
            && (is_quadratic_program::<S>() || is_same_hessian)
            && qp.is_strictly_held(S::Scalar::TOLERANCE.sqrt() * self.subproblem.objective_unit);

        let details = [
            ("step", Detail::Word(self.kind_of_step(qp, &step))),
            ("penalty", Detail::Number(self.merit.weights.max_abs())),
            ("merit_slope", Detail::Number(slope)),
            ("direction", Detail::Vector(qp.step.as_slice())),
            ("hessian", Detail::matrix(&qp.hessian)),
            ("damping", Detail::Number(bfgs_damping.unwrap_or(Real::ONE))),
        ];
        let [exact_details @ .., _] = &details;
        run.look_ahead(point)?;
        run.record(point, step.length, if self.is_bfgs { &details } else { exact_details })
    }

    fn kind_of_step(&self, qp: &Qp<S>, step: &Step<S::Scalar>) -> &'static str {
        match () {
            () if self.subproblem.is_elastic() => "elastic",
            () if step.corrected => "corrected",
            () if qp.convexified => "convexified",
            () => "plain",
        }
    }
}

/// Moves the multipliers as far as the point went. A step that had to be cut to almost nothing came
/// from a bad model, whose multipliers are best ignored; a constant objective needs none.
#[inline]
fn move_multipliers<S: Shape>(point: &mut Iterate<S>, estimate: &RowVector<S>, length: S::Scalar) {
    if S::objective_form() != Form::Constant && length > Real::of(1e-3) {
        point.multipliers = point.multipliers * (S::Scalar::ONE - length) + *estimate * length;
    }
}
