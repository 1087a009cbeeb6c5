//! The projected Lagrangian method of Murtagh and Saunders (1982).

mod control;
mod subproblem;

use self::control::{Control, Standing};
use self::subproblem::Linearisation;
use crate::engine::{Accepts, Algorithm, Host, Iterate, Limits, Method, Optimal, Reason, Run};
use crate::model::{InputError, Shape};
use crate::parts::feasible::{Start, descend_to_minimum};
use crate::parts::line_search::LineSearch;
use crate::parts::reduced_gradient::{Minor, ReducedDirection, Workspace};
use crate::parts::{restoration, symmetry};
use crate::scalar::{Real, Scalar};

/// `minos`: the projected Lagrangian method, for any model.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Minos<T = f64> {
    /// The first penalty parameter ρ of every row, in the model's own units. With `None`, each row
    /// gets one that suits its scale.
    pub penalty: Option<T>,
    /// A subproblem ends when its reduced gradient has fallen to this fraction of what it was.
    pub subproblem_tolerance: T,
    /// How the superbasic variables move.
    pub direction: ReducedDirection,
    /// How the length of a step is chosen.
    pub line_search: LineSearch,
}

impl<T: Scalar> Default for Minos<T> {
    fn default() -> Self {
        Self {
            penalty: None,
            subproblem_tolerance: T::of(0.1),
            direction: ReducedDirection::default(),
            line_search: LineSearch::default(),
        }
    }
}

impl<T: Scalar> Method for Minos<T> {
    type Scalar = T;
    const NAME: &'static str = "minos";
    const ACCEPTS: Accepts = Accepts::Anything;

    fn limits(&self) -> Limits<T> {
        Limits { max_iterations: 5000, ..Limits::standard() }
    }

    fn check_options(&self) -> Result<(), InputError> {
        let is_sound = |penalty: T| penalty > T::ZERO && penalty.is_finite();
        InputError::unless(self.penalty.is_none_or(is_sound), "penalty", "positive and finite")?;
        let is_fraction: bool = self.subproblem_tolerance > T::ZERO && self.subproblem_tolerance < T::ONE;
        InputError::unless(is_fraction, "subproblem_tolerance", "between 0 and 1")
    }
}

impl<S: Shape> Algorithm<S> for Minos<S::Scalar> {
    type Workspace = Workspace<S>;

    #[inline]
    fn run(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        workspace: &mut Workspace<S>,
    ) -> Result<Optimal, Reason> {
        if S::rows_are_linear() {
            // The first subproblem is the problem itself.
            return workspace.minimise((self.direction, self.line_search), run, point);
        }
        let Workspace { start, minor } = workspace;
        start.scaling.reset(run.units);
        symmetry::leave_ridge(run, point)?;
        if !run.warm {
            start.satisfy_linear_rows(run, point)?;
        }
        let mut control: Control<S::Scalar> = Control::new();
        descend_to_minimum(run, point, start, |run, point, start| {
            loop {
                let outcome: Result<Optimal, Reason> =
                    self.converge(run, point, (start, minor), &mut control);
                control.restart();
                if !matches!(outcome, Err(Reason::Stalled)) || run.is_feasible(point, true) {
                    return outcome;
                }
                restoration::reduce_violation(run, point, &mut start.qp, Real::of(0.01))?;
            }
        })
    }
}

impl<T: Scalar> Minos<T> {
    /// The major iterations.
    fn converge<S: Shape<Scalar = T>>(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        (start, minor): (&mut Start<S>, &mut Minor<S>),
        control: &mut Control<T>,
    ) -> Result<Optimal, Reason> {
        loop {
            if let Some(optimal) = run.verdict(point) {
                return Ok(optimal);
            }
            if control.has_stalled() || run.has_diverged(point) {
                return run.verdict_at_stall(point);
            }
            run.begin_step()?;
            let before: Standing<S> = Standing::of(run.bounds, &mut start.scaling, point);
            let Some(linearisation) = Linearisation::new(run.bounds, point, start, control.radius) else {
                return run.verdict_at_stall(point);
            };
            let is_solved: bool = linearisation.solve(self, control, &before, run, point, (start, minor))?;
            if !(is_solved && control.accept(run.bounds, &before, point, linearisation.relaxation)) {
                control.refuse(&before, point);
                (point.x, point.multipliers) = (before.x, before.multipliers);
                point.evaluate(run.model);
            }
        }
    }
}
