//! The projected Lagrangian method of Murtagh and Saunders (1982).

mod control;
mod subproblem;

use self::control::{Control, MajorStart};
use self::subproblem::Linearisation;
use crate::engine::{
    Accepts, Algorithm, Cue, Host, Iterate, Limits, Method, Optimal, Reason, Run, Steps, Stop,
};
use crate::model::{InputError, Shape};
use crate::parts::feasible::Start;
use crate::parts::line_search::LineSearch;
use crate::parts::reduced_gradient::{Minor, ReducedDirection, ReducedSpace};
use crate::parts::{restoration, symmetry};
use crate::scalar::{Real, Scalar};

/// The share of the violation that a restoration may leave to the major iterations.
const RESTORED_SHARE: f64 = 0.01;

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
        let is_fraction = self.subproblem_tolerance > T::ZERO && self.subproblem_tolerance < T::ONE;
        InputError::unless(is_fraction, "subproblem_tolerance", "between 0 and 1")
    }
}

impl<S: Shape> Algorithm<S> for Minos<S::Scalar> {
    type Workspace = ReducedSpace<S>;

    #[inline]
    fn run(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        workspace: &mut ReducedSpace<S>,
    ) -> Result<Optimal, Reason> {
        if S::rows_are_linear() {
            // The first subproblem is the problem itself.
            return workspace.minimise((self.direction, self.line_search), run, point);
        }
        let ReducedSpace { start, minor } = workspace;
        let mut control = Control::new();
        run.preside(point, start, |run, point, start, cue| {
            start.scaling.reset(run.units);
            if cue == Cue::Start {
                symmetry::leave_ridge(run, point)?;
                if !run.warm {
                    start.satisfy_linear_rows(run, point)?;
                }
            } else {
                control.restart();
            }
            if cue == Cue::Retry && !run.is_feasible(point, true) {
                restoration::reduce_violation(run, point, &mut start.qp, Real::of(RESTORED_SHARE))?;
            }
            self.converge(run, point, (start, minor), &mut control)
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
    ) -> Steps {
        loop {
            if run.is_due(point) {
                run.submit(point, &mut start.qp, None)?;
            }
            if control.has_stalled() || (run.has_diverged(point) && !run.is_feasible(point, true)) {
                return Err(Stop::Stalled);
            }
            run.begin_step()?;
            let before = MajorStart::of(run.bounds, &mut start.scaling, point);
            let linearisation =
                Linearisation::new(run.bounds, point, start, control.radius).ok_or(Stop::Stalled)?;
            let is_solved = linearisation.solve(self, control, &before, run, point, (start, minor))?;
            if !(is_solved && control.accept(run.bounds, &before, point, linearisation.relaxation)) {
                control.refuse(&before, point);
                (point.x, point.multipliers) = (before.x, before.multipliers);
                point.evaluate(run.model);
            }
        }
    }
}
