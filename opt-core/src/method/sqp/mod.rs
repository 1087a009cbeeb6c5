//! Sequential quadratic programming with a line search on Han's merit function.

mod bfgs;
mod merit;
mod search;
mod subproblem;

use core::marker::PhantomData;

use self::merit::Merit;
use self::search::Step;
use self::subproblem::Subproblem;
use crate::engine::{Accepts, Algorithm, Detail, Host, Iterate, Method, Optimal, Reason, Run};
use crate::linalg::Vector;
use crate::model::{Form, Point, RowVector, Shape};
use crate::parts::qp::Qp;
use crate::parts::{restoration, saddle};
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
#[non_exhaustive]
pub enum PenaltyRule {
    /// A weight for each row, a little above its multiplier. Scaling a row changes nothing.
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

    fn run(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        qp: &mut Qp<S>,
    ) -> Result<Optimal, Reason> {
        let mut memory: Memory<S> = self.begin(run, point, qp);
        let mut last_stall: S::Scalar = Real::INFINITY;
        loop {
            let outcome: Result<Optimal, Reason> = match run.verdict(point) {
                Some(optimal) => Ok(optimal),
                None if memory.setbacks < 3 => {
                    run.begin_step()?;
                    self.step(run, point, qp, &mut memory)?;
                    continue;
                }
                None => run.verdict_at_stall(point),
            };
            match outcome {
                Ok(optimal) if memory.saw_minimum || !saddle::escape(run, point, qp)? => return Ok(optimal),
                Ok(_) => {}
                Err(reason) if run.is_feasible(point, true) => {
                    // Bad multipliers may be to blame: begin afresh, as long as that gains something.
                    if !(point.objective + S::Scalar::NOISE * point.objective.abs() < last_stall) {
                        return Err(reason);
                    }
                    last_stall = point.objective;
                    point.multipliers = Vector::zeros();
                }
                Err(_) => restoration::reduce_violation(run, point, qp, Real::of(0.1))?,
            }
            memory = self.begin(run, point, qp);
        }
    }
}

/// What one iteration passes on to the next.
struct Memory<S: Shape> {
    subproblem: Subproblem<S>,
    merit: Merit<S>,
    /// Counts the steps in a row that failed or went almost nowhere.
    setbacks: usize,
    /// The least that a step has promised since the merit function last fell measurably.
    least_promise: S::Scalar,
    /// Whether the last subproblem has already shown that the curvature here is that of a minimum.
    saw_minimum: bool,
}

impl<S: Shape> Memory<S> {
    /// Where rounding hides the merit's decrease, progress shows in steps that promise ever less.
    #[inline]
    fn note_progress(&mut self, step: &Step<S::Scalar>, slope: S::Scalar) {
        if step.shortened && step.length < Real::of(1e-4) {
            self.setbacks += 3.0 as usize;
        } else if step.is_measurable {
            (self.setbacks, self.least_promise) = (0, Real::INFINITY);
        } else if -slope < S::Scalar::of(0.9) * self.least_promise {
            self.least_promise = -slope;
        } else {
            self.setbacks += 1;
        }
    }
}

impl<T: Scalar> Sqp<T> {
    #[inline]
    fn begin<S: Shape<Scalar = T>>(
        &self,
        run: &Run<'_, S, impl Host<S>>,
        point: &Iterate<S>,
        qp: &mut Qp<S>,
    ) -> Memory<S> {
        qp.reset(run.units, point);
        if self.hessian == SqpHessian::Bfgs {
            qp.hessian.set_diagonal(T::ONE);
        }
        Memory {
            subproblem: Subproblem::new(self.hessian),
            merit: Merit::new(self.penalty_rule),
            setbacks: 0,
            least_promise: T::INFINITY,
            saw_minimum: false,
        }
    }

    #[inline]
    fn step<S: Shape<Scalar = T>>(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        qp: &mut Qp<S>,
        memory: &mut Memory<S>,
    ) -> Result<(), Reason> {
        memory.saw_minimum = false;
        let Some(slope) = memory.subproblem.solve(run, point, qp, &mut memory.merit) else {
            memory.setbacks = 3;
            return Ok(());
        };
        let estimate: RowVector<S> = qp.unshifted_multipliers();
        let is_bfgs: bool = self.hessian == SqpHessian::Bfgs;
        let before: (Point<S>, Point<S>) =
            (point.x, if is_bfgs { point.lagrangian_gradient(&estimate) } else { Vector::zeros() });

        let step: Step<T> =
            search::along_step(run, point, qp, &memory.merit, slope, memory.subproblem.radius);
        if S::objective_form() != Form::Constant && step.length > T::of(1e-3) {
            let change: RowVector<S> = estimate - point.multipliers;
            point.multipliers = if step.length == T::ONE {
                estimate
            } else {
                point.multipliers + change * step.length.max(T::of(0.0))
            };
        }
        let damping: T = if is_bfgs {
            bfgs::update(
                &mut qp.hessian,
                &(point.x - before.0),
                &(point.lagrangian_gradient(&estimate) - before.1),
            )
        } else {
            T::ONE
        };
        memory.subproblem.adapt(&step, qp.convexified);
        memory.note_progress(&step, slope);
        let is_constant: bool = S::objective_form() <= Form::Quadratic && S::rows_are_linear();
        memory.saw_minimum = !is_bfgs
            && !qp.convexified
            && (is_constant || step.distance < T::of(1e-3))
            && qp.is_strictly_held(T::of(1e4) * T::TOLERANCE * memory.subproblem.objective_unit);

        let kind: &'static str = if memory.subproblem.is_elastic() {
            "elastic"
        } else if step.corrected {
            "corrected"
        } else if qp.convexified {
            "convexified"
        } else {
            "newton"
        };
        run.record(
            point,
            step.length,
            &[
                ("step", Detail::Word(kind)),
                ("direction", Detail::Vector(qp.step.as_slice())),
                ("penalty", Detail::Number(memory.merit.weights.max_abs())),
                ("merit_slope", Detail::Number(slope)),
                ("bfgs_damping", Detail::Number(damping)),
                ("radius", Detail::Number(memory.subproblem.radius)),
                ("dist", Detail::Number(step.distance)),
                ("hessian", Detail::matrix(&qp.hessian)),
            ],
        )
    }
}
