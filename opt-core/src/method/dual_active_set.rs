//! The dual active-set method for strictly convex quadratic programmes, with nothing to fall back on.

use core::marker::PhantomData;

use bytemuck::Zeroable;

use crate::engine::{
    Accepts, Algorithm, Attempt, Brief, Factors, Holds, Host, Iterate, Lender, Method, Optimal, Reason, Run,
    Stop, Units,
};
use crate::linalg::Vector;
use crate::model::{Condensed, InputError, Model, Point, RowVector, Shape, class};
use crate::parts::kept::{Kept, Obstacle};
use crate::scalar::Scalar;

/// `dual_active_set`: solves a strictly convex quadratic programme, and keeps its factors for the next.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct DualActiveSet<T = f64>(PhantomData<T>);

impl<T: Scalar> Method for DualActiveSet<T> {
    type Scalar = T;
    const NAME: &'static str = "dual_active_set";
    const ACCEPTS: Accepts = Accepts::LinearRows;
}

impl<S: Shape<Class: Keeps<S>>> Algorithm<S> for DualActiveSet<S::Scalar> {
    type Workspace = <S::Class as Keeps<S>>::Workspace;

    #[inline(always)]
    fn shortcut(
        brief: &Brief<'_, S, impl Model<S>>,
        point: &mut Iterate<S>,
        kept: &mut Self::Workspace,
    ) -> Option<Attempt<S::Scalar>> {
        S::Class::solve(brief, point, kept)
    }

    /// Only a solve that has failed comes here, to say why.
    #[inline]
    fn run(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        kept: &mut Self::Workspace,
    ) -> Result<Optimal, Reason> {
        let needs = match S::Class::obstacle(kept, point) {
            Some(Obstacle::Conflict) => return submit_conflict(run, point),
            Some(Obstacle::Budget) => return Err(Reason::IterationLimit),
            Some(Obstacle::Rounding) => return Err(Reason::Stalled),
            Some(Obstacle::Crowded) => "fewer active constraints on so long a horizon",
            Some(Obstacle::Curvature) => "a strictly convex objective",
            None => {
                "a quadratic objective, data of fixed size, and either stages or at most a few hundred free variables"
            }
        };
        Err(InputError::Unsupported { method: Self::NAME, needs }.into())
    }
}

/// Asks the judge whether the multipliers of `point` are the forces of a conflict.
#[inline]
pub(super) fn submit_conflict<S: Shape>(
    run: &mut Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
) -> Result<Optimal, Reason> {
    run.preside(point, &mut NoFactors, |_, _, _, _| Err(Stop::Blocked))
}

/// The factors that a class of model can keep. Only a quadratic programme has any.
pub trait Keeps<S: Shape> {
    type Workspace: Zeroable + Send + Sync + 'static;

    #[inline(always)]
    fn solve(
        _: &Brief<'_, S, impl Model<S>>,
        _: &mut Iterate<S>,
        _: &mut Self::Workspace,
    ) -> Option<Attempt<S::Scalar>> {
        None
    }

    #[inline(always)]
    fn obstacle(_: &Self::Workspace, _: &mut Iterate<S>) -> Option<Obstacle> {
        None
    }
}

impl<S: Shape, General, C: Condensed, const FOR_AUTO: bool> Keeps<S>
    for class::Quadratic<General, C, FOR_AUTO>
{
    type Workspace = Kept<S, C>;

    #[inline(always)]
    fn solve(
        brief: &Brief<'_, S, impl Model<S>>,
        point: &mut Iterate<S>,
        kept: &mut Kept<S, C>,
    ) -> Option<Attempt<S::Scalar>> {
        Some(kept.solve(brief, point))
    }

    #[inline(always)]
    fn obstacle(kept: &Kept<S, C>, point: &mut Iterate<S>) -> Option<Obstacle> {
        Some(kept.obstacle(point))
    }
}

macro_rules! keep_nothing {
    ($($class:ident),*) => {$(
        impl<S: Shape> Keeps<S> for class::$class {
            type Workspace = ();
        }
    )*};
}
keep_nothing!(Bounded, LeastSquares, Curve, Constrained, Sparse);

/// The forces of a conflict must prove it as they are, since the judge has nothing to refine them with.
struct NoFactors;

impl<S: Shape> Factors<S> for NoFactors {
    fn factorise(&mut self, _: &Iterate<S>, _: &Units<S>, _: &Holds<S>, _: &Point<S>) -> bool {
        false
    }

    fn solve(
        &self,
        _: &Iterate<S>,
        _: &Holds<S>,
        _: &Point<S>,
        _: &RowVector<S>,
    ) -> (Point<S>, RowVector<S>) {
        (Vector::zeros(), Vector::zeros())
    }
}

impl<S: Shape> Lender<S> for NoFactors {
    fn factors(&mut self) -> &mut dyn Factors<S> {
        self
    }
}
