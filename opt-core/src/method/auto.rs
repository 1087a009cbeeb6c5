//! Chooses methods from the model's structure.

use core::marker::PhantomData;

use bytemuck::Zeroable;

use super::levenberg_marquardt::{self, Relief};
use super::newton::modified::{Modification, ModifiedNewton};
use super::{
    AugmentedLagrangian, GillMurray, InteriorPoint, LevenbergMarquardt, Sqp, curve, dual_active_set, edge,
};
use crate::engine::{Accepts, Algorithm, Attempt, Brief, Cue, Host, Iterate, Method, Optimal, Reason, Run};
use crate::linalg::Vector;
use crate::model::{Bounds, Condensed, Model, Point, Shape, class};
use crate::parts::descent::{self, DenseFactors, Lent, ModelObjective};
use crate::parts::kept::{Kept, Obstacle};
use crate::parts::overlay::Overlay;
use crate::scalar::Scalar;

/// `auto`: chooses from the model's structure, at compile time.
///
/// | model | methods |
/// | --- | --- |
/// | one with kinks | as below, on a smooth model that is equivalent; a conic path first if that has cones |
/// | a small one with kinks over data in its rows | `augmented_lagrangian` on that smooth model |
/// | a convex quadratic programme | `dual_active_set`, then as below if that leaves a doubt |
/// | large and sparse | `interior_point` |
/// | other constrained ones | `sqp`, then `interior_point` from the start if that fails |
/// | a curve fitted to data | the same as below with variable projection, and again from other starts if in doubt |
/// | a sum of squares, with bounds at most | `levenberg_marquardt`, then `gill_murray` |
/// | any other, with bounds at most | `gill_murray` |
///
/// A model with integer variables is solved by branch and bound, with these methods on its relaxations.
///
/// Where `gill_murray` crawls along a narrow curved valley, it is sent on in growing strides.
///
/// If a cold `interior_point` ends locally infeasible, it runs again, and seeks feasibility first.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Auto<T = f64>(PhantomData<T>);

impl<T: Scalar> Method for Auto<T> {
    type Scalar = T;
    const NAME: &'static str = "auto";
    const ACCEPTS: Accepts = Accepts::Anything;
    const TAKES_INTEGERS: bool = true;
}

impl<S: Shape<Class: Strategy<S>>> Algorithm<S> for Auto<S::Scalar> {
    type Workspace = <S::Class as Strategy<S>>::Workspace;

    #[inline(always)]
    fn shortcut(
        brief: &Brief<'_, S, impl Model<S>>,
        point: &mut Iterate<S>,
        workspace: &mut Self::Workspace,
    ) -> Option<Attempt<S::Scalar>> {
        S::Class::shortcut(brief, point, workspace)
    }

    #[inline(always)]
    fn find_start(
        model: &impl Model<S>,
        bounds: &Bounds<S>,
        point: &mut Iterate<S>,
        workspace: &mut Self::Workspace,
    ) -> bool {
        S::Class::find_start(model, bounds, point, workspace)
    }

    #[inline]
    fn run(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        workspace: &mut Self::Workspace,
    ) -> Result<Optimal, Reason> {
        S::Class::run(run, point, workspace)
    }
}

/// What `auto` does with a class of model. Only that class's methods are compiled.
pub trait Strategy<S: Shape> {
    type Workspace: Zeroable + Send + Sync + 'static;

    #[inline(always)]
    fn shortcut(
        _: &Brief<'_, S, impl Model<S>>,
        _: &mut Iterate<S>,
        _: &mut Self::Workspace,
    ) -> Option<Attempt<S::Scalar>> {
        None
    }

    #[inline(always)]
    fn find_start(_: &impl Model<S>, _: &Bounds<S>, _: &mut Iterate<S>, _: &mut Self::Workspace) -> bool {
        false
    }

    fn run(
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        workspace: &mut Self::Workspace,
    ) -> Result<Optimal, Reason>;
}

type WorkspaceOf<A, S> = <A as Algorithm<S>>::Workspace;

impl<S: Shape, General: Strategy<S>, C: Condensed> Strategy<S> for class::Quadratic<General, C, true> {
    type Workspace = Overlay<Kept<S, C>, General::Workspace>;

    #[inline(always)]
    fn shortcut(
        brief: &Brief<'_, S, impl Model<S>>,
        point: &mut Iterate<S>,
        workspace: &mut Self::Workspace,
    ) -> Option<Attempt<S::Scalar>> {
        Some(workspace.first().map_or(Attempt::Declined, |kept| kept.solve(brief, point)))
    }

    #[inline]
    fn run(
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        workspace: &mut Self::Workspace,
    ) -> Result<Optimal, Reason> {
        // Many of the nodes of a branch and bound are infeasible, and the kept factors have the proof at hand.
        if const { !S::INTEGERS.is_empty() }
            && workspace.first().is_some_and(|kept| kept.obstacle(point) == Obstacle::Conflict)
        {
            let start = Outset::of(run, point);
            match dual_active_set::submit_conflict(run, point) {
                proof @ Err(Reason::Infeasible(_)) => return proof,
                _ => start.return_to(run, point),
            }
        }
        workspace.second().map_or(Err(Reason::Stalled), |general| General::run(run, point, general))
    }
}

impl<S: Shape, General: Strategy<S>, C> Strategy<S> for class::Quadratic<General, C, false> {
    type Workspace = General::Workspace;

    #[inline]
    fn run(
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        workspace: &mut Self::Workspace,
    ) -> Result<Optimal, Reason> {
        General::run(run, point, workspace)
    }
}

impl<S: Shape> Strategy<S> for class::Bounded {
    type Workspace = WorkspaceOf<GillMurray<S::Scalar>, S>;

    #[inline]
    fn run(
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        workspace: &mut Self::Workspace,
    ) -> Result<Optimal, Reason> {
        if S::has_domain_edge() {
            edge::solve(run, point, workspace)
        } else {
            GillMurray::run_striding(run, point, workspace)
        }
    }
}

impl<S: Shape> Strategy<S> for class::Sparse {
    type Workspace = WorkspaceOf<InteriorPoint<S::Scalar>, S>;

    #[inline]
    fn run(
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        workspace: &mut Self::Workspace,
    ) -> Result<Optimal, Reason> {
        interior_point_twice(run, point, workspace)
    }
}

impl<S: Shape> Strategy<S> for class::LeastSquares {
    type Workspace = (levenberg_marquardt::Workspace<S>, DenseFactors<S>);

    /// Gauss-Newton steps find the right valley more often; Newton's finish what they leave.
    #[inline]
    fn run(
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        (fit, newton): &mut Self::Workspace,
    ) -> Result<Optimal, Reason> {
        let rule = ModifiedNewton::new(Modification::Pivots, newton);
        run.preside(point, &mut Lent(rule), |run, point, Lent(rule), cue| {
            if cue == Cue::Start {
                LevenbergMarquardt::default().iterate(run, point, (fit, rule), Relief::Newton)?;
            }
            let options = GillMurray::default().options();
            descent::minimise_striding(&mut ModelObjective::new(run, point), rule, &options, cue)
        })
    }
}

impl<S: Shape> Strategy<S> for class::Curve {
    type Workspace = curve::Workspace<S>;

    #[inline]
    fn find_start(
        model: &impl Model<S>,
        bounds: &Bounds<S>,
        point: &mut Iterate<S>,
        workspace: &mut Self::Workspace,
    ) -> bool {
        workspace.find_start(model, bounds, point)
    }

    #[inline]
    fn run(
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        workspace: &mut Self::Workspace,
    ) -> Result<Optimal, Reason> {
        workspace.fit(run, point)
    }
}

impl<S: Shape> Strategy<S> for class::Rounded {
    type Workspace = WorkspaceOf<AugmentedLagrangian<S::Scalar>, S>;

    /// A rounded kink is straight until it turns sharply, so a row's tangent says little. A line search on the row
    /// itself finds the turn.
    #[inline]
    fn run(
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        workspace: &mut Self::Workspace,
    ) -> Result<Optimal, Reason> {
        AugmentedLagrangian::default().run(run, point, workspace)
    }
}

/// With fewer iterations than this, a second method would only starve the first.
pub(super) const LEAST_SHARED_BUDGET: usize = 500;

impl<S: Shape> Strategy<S> for class::Constrained {
    type Workspace = (WorkspaceOf<Sqp<S::Scalar>, S>, WorkspaceOf<InteriorPoint<S::Scalar>, S>);

    #[inline]
    fn run(
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        (qp, path): &mut Self::Workspace,
    ) -> Result<Optimal, Reason> {
        let (start, budget) = (Outset::of(run, point), run.limits.max_iterations);
        run.limits.max_iterations = if budget >= LEAST_SHARED_BUDGET { budget / 5 * 2 } else { budget };
        let outcome = Sqp::default().run(run, point, qp);
        run.limits.max_iterations = budget;
        match outcome {
            Err(reason) if is_worth_another_method(reason) && run.iterations < budget => {
                start.return_to(run, point);
                interior_point_twice(run, point, path).map_err(|second| more_telling(run, reason, second))
            }
            outcome => outcome,
        }
    }
}

/// A cold solve that ends locally infeasible gets a second try.
#[inline]
fn interior_point_twice<S: Shape>(
    run: &mut Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    path: &mut WorkspaceOf<InteriorPoint<S::Scalar>, S>,
) -> Result<Optimal, Reason> {
    let (start, method) = (Outset::of(run, point), InteriorPoint::default());
    match method.run(run, point, path) {
        Err(reason @ Reason::Infeasible(conflict)) if conflict.is_local() && !run.warm => {
            start.return_to(run, point);
            method.run_feasibility_first(run, point, path).map_err(|second| more_telling(run, reason, second))
        }
        outcome => outcome,
    }
}

pub(super) fn is_worth_another_method(reason: Reason) -> bool {
    match reason {
        Reason::Infeasible(conflict) => conflict.is_local(),
        reason => matches!(reason, Reason::Stalled | Reason::IterationLimit),
    }
}

/// The first point, and the units of the variables as estimated there.
struct Outset<S: Shape> {
    x: Point<S>,
    units: Point<S>,
}

impl<S: Shape> Outset<S> {
    #[inline(always)]
    fn of(run: &Run<'_, S, impl Host<S>>, point: &Iterate<S>) -> Self {
        Self { x: point.x, units: run.units.variables }
    }

    #[cold]
    #[inline(never)]
    fn return_to(&self, run: &mut Run<'_, S, impl Host<S>>, point: &mut Iterate<S>) {
        (point.x, run.units.variables) = (self.x, self.units);
        (point.multipliers, point.bound_multipliers) = (Vector::zeros(), Vector::zeros());
        point.evaluate(run.model);
        run.warm = false;
    }
}

/// A diagnosis says more than a stall does. But a feasible point refutes it, and a method that ran out of budget might
/// have found one.
pub(super) fn more_telling<S: Shape>(
    run: &Run<'_, S, impl Host<S>>,
    first: Reason,
    second: Reason,
) -> Reason {
    let stands = matches!((first, second), (Reason::Infeasible(_), Reason::Stalled)) && !run.was_feasible();
    if stands { first } else { second }
}
