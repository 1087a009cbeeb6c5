//! The rounds of SEQPEN and SEQLAGR.

use bytemuck::Zeroable;

use super::function::{PenaltyFunction, PenaltyRound, RoundEnd};
use super::terms::Terms;
use super::{InnerMethod, InnerTolerance, multipliers};
use crate::engine::{Cue, Detail, Host, Iterate, Optimal, Reason, Run, Steps, Stop, tangents_conflict};
use crate::linalg::Vector;
use crate::method::newton::modified::{Modification, ModifiedNewton};
use crate::method::quasi_newton::Update;
use crate::method::quasi_newton::secant::{self, Secant};
use crate::method::{Bfgs, DennisSchnabel, Dfp, GillMurray, Sr1};
use crate::model::{Model, Point, RowVector, Shape};
use crate::parts::descent::{self, Options, Rule};
use crate::parts::qp::Qp;
use crate::parts::restoration;
use crate::scalar::Real;

/// The rounds that may leave the penalty as it is, having nothing to gain from a heavier one.
const IDLE_ROUNDS: usize = 10;

/// The options of either method.
pub struct Plan<T> {
    pub keeps_multipliers: bool,
    pub epsilon: T,
    pub reduction: T,
    pub inner: InnerMethod,
    pub inner_tolerance: InnerTolerance,
    pub max_inner_iterations: usize,
    pub penalise_bounds: bool,
}

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct PenaltySpace<S: Shape> {
    inner: secant::SecantSpace<S>,
    restoration: Qp<S>,
}

pub fn solve<S: Shape>(
    plan: &Plan<S::Scalar>,
    run: &mut Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    PenaltySpace { inner, restoration }: &mut PenaltySpace<S>,
) -> Result<Optimal, Reason> {
    run.preside(point, restoration, |run, point, qp, _| rounds(plan, run, point, (inner, qp)))
}

fn rounds<S: Shape>(
    plan: &Plan<S::Scalar>,
    run: &mut Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    (inner, qp): (&mut secant::SecantSpace<S>, &mut Qp<S>),
) -> Steps {
    let mut sequence = Sequence::new(plan, run, point);
    while sequence.idle_rounds < IDLE_ROUNDS
        && sequence.epsilon > plan.epsilon * S::Scalar::EPSILON * Real::EPSILON
    {
        run.begin_step()?;
        sequence.round(run, point, (inner, qp))?;
        if sequence.resists_the_penalty(run, point) {
            if proves_conflict(run, point) {
                return Err(Stop::Blocked);
            }
            restoration::restore(run, point, qp)?;
            sequence.restart_from(point);
        }
    }
    if !run.is_feasible(point, true) {
        restoration::restore(run, point, qp)?;
    }
    multipliers::refine(run.bounds, &run.units.variables, point);
    Err(Stop::Stalled)
}

/// Under a heavy penalty the estimates are the forces of the rows against it. For convex rows they can be a proof.
#[cold]
fn proves_conflict<S: Shape>(run: &Run<'_, S, impl Host<S>>, point: &mut Iterate<S>) -> bool {
    let (forces, sizes) = (point.multipliers, run.units.sizes(&point.x));
    !S::rows_are_linear()
        && run.model.has_convex_rows()
        && tangents_conflict(
            (run.model, run.bounds),
            point,
            (&forces, &Vector::zeros()),
            (&sizes, Real::INFINITY),
        )
}

struct Sequence<'a, S: Shape> {
    plan: &'a Plan<S::Scalar>,
    subproblem: PenaltyRound<S>,
    epsilon: S::Scalar,
    /// Where the next round begins. Unlike the solve's point, it may be outside penalised bounds.
    x: Point<S>,
    idle_rounds: usize,
    /// The violation and `ε` when the violation last halved.
    milestone: (S::Scalar, S::Scalar),
}

impl<'a, S: Shape> Sequence<'a, S> {
    fn new(plan: &'a Plan<S::Scalar>, run: &Run<'_, S, impl Host<S>>, point: &mut Iterate<S>) -> Self {
        let units = &run.units.variables;
        let (objective_unit, row_weights) = function_units(run, point);
        let stiffness = S::Scalar::of(2.0) * objective_unit / plan.epsilon;
        let kept = if plan.keeps_multipliers { Real::ONE } else { Real::ZERO };
        let tolerance = match plan.inner_tolerance {
            InnerTolerance::Shrinking => Real::of(1e-2),
            InnerTolerance::Fixed => run.limits.tolerance,
        };
        let subproblem = PenaltyRound {
            rows: Terms {
                stiffness: row_weights.times_each(&row_weights) * stiffness,
                multipliers: point.multipliers * kept,
            },
            bounds: (plan.penalise_bounds && S::has_bounds()).then(|| Terms {
                stiffness: Vector::from_fn(|j| stiffness / (units[j] * units[j])),
                multipliers: point.bound_multipliers * kept,
            }),
            tolerance: tolerance * objective_unit,
            max_iterations: plan.max_inner_iterations,
            row_weights,
        };
        let milestone = (Real::INFINITY, plan.epsilon);
        Self { plan, subproblem, epsilon: plan.epsilon, x: point.x, idle_rounds: 0, milestone }
    }

    /// Minimises one penalty function, submits the result, and sets up the next.
    fn round(
        &mut self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        (workspace, qp): (&mut secant::SecantSpace<S>, &mut Qp<S>),
    ) -> Result<(), Stop> {
        let start = self.x;
        move_to(run, point, &start);
        let mut function = PenaltyFunction::new(run, &self.subproblem, point);
        let end = minimise(self.plan.inner, &mut function, workspace);
        let iterations = function.iterations;
        self.x = point.x;
        let inside = self.inside(run, &self.x);
        let is_lost = !move_to(run, point, &inside) || end == RoundEnd::RanAway;
        let details = [
            ("epsilon", Detail::Number(self.epsilon)),
            ("inner_iterations", Detail::Count(iterations)),
            ("minimiser", Detail::Vector(self.x.as_slice())),
        ];
        run.record(point, Real::ONE, &details)?;
        let estimates = point.multipliers;
        if run.is_feasible(point, false) {
            multipliers::refine(run.bounds, &run.units.variables, point);
        }
        if run.is_due(point) {
            run.submit(point, qp, None)?;
        }
        point.multipliers = estimates;
        if is_lost {
            // So light a penalty has no minimum here.
            self.x = start;
            move_to(run, point, &self.inside(run, &start));
            self.stiffen(self.plan.reduction.max(Real::of(10.0)));
        } else if end == RoundEnd::OutOfBudget {
            self.idle_rounds += 1;
        } else {
            self.advance(run, point);
        }
        Ok(())
    }

    fn inside(&self, run: &Run<'_, S, impl Host<S>>, x: &Point<S>) -> Point<S> {
        let mut x = *x;
        run.bounds.project(&mut x);
        x
    }

    /// Takes the estimates, which come from the old `ε`, as the next multipliers. Then reduces `ε`.
    fn advance(&mut self, run: &Run<'_, S, impl Host<S>>, point: &Iterate<S>) {
        let subproblem = &mut self.subproblem;
        let mut residual =
            subproblem.rows.residuals(&point.multipliers).times_each(&subproblem.row_weights).max_abs();
        if self.plan.keeps_multipliers {
            subproblem.rows.multipliers = point.multipliers;
        }
        if let Some(terms) = &mut subproblem.bounds {
            // Moving back inside the bounds disturbs the slopes, so their violation must be smaller.
            let outside = terms.residuals(&point.bound_multipliers) * Real::of(100.0);
            residual = outside
                .indices()
                .fold(residual, |most, j| most.max(outside[j].abs() / run.units.variables[j]));
            if self.plan.keeps_multipliers {
                terms.multipliers = point.bound_multipliers;
            }
        }
        // Rounding excuses a violation only once a heavier penalty could not reduce it.
        let is_at_rounding = residual <= S::Scalar::of(4.0) * S::Scalar::EPSILON;
        let is_idle = residual <= run.limits.feasibility_tolerance && run.is_feasible(point, is_at_rounding);
        if is_idle {
            // Only stationarity is lacking.
            self.idle_rounds += 1;
            subproblem.tolerance *= Real::of(1e-3);
            // With good multipliers, a very heavy penalty adds nothing but rounding.
            if self.plan.keeps_multipliers
                && self.epsilon < S::Scalar::of(100.0) * S::Scalar::TOLERANCE * self.plan.epsilon
            {
                self.stiffen(Real::of(1e-3));
            }
            return;
        }
        if self.plan.inner_tolerance == InnerTolerance::Shrinking {
            subproblem.tolerance *= Real::of(0.1);
        }
        self.stiffen(self.plan.reduction);
    }

    fn stiffen(&mut self, factor: S::Scalar) {
        self.epsilon /= factor;
        self.subproblem.rows.stiffness = self.subproblem.rows.stiffness * factor;
        if let Some(terms) = &mut self.subproblem.bounds {
            terms.stiffness = terms.stiffness * factor;
        }
    }

    /// Whether a far heavier penalty has failed to halve the violation.
    fn resists_the_penalty(&mut self, run: &Run<'_, S, impl Host<S>>, point: &Iterate<S>) -> bool {
        let violation = self.subproblem.violation(run.bounds, point);
        if violation <= S::Scalar::of(0.5) * self.milestone.0 || run.is_feasible(point, true) {
            self.milestone = (violation, self.epsilon);
        }
        self.epsilon < S::Scalar::of(2e-5) * self.milestone.1
    }

    /// Goes on from a restored point. The multipliers grew while the rows resisted, and mean nothing.
    fn restart_from(&mut self, point: &Iterate<S>) {
        self.x = point.x;
        self.subproblem.rows.multipliers = Vector::zeros();
        self.milestone = (Real::INFINITY, self.epsilon);
    }
}

/// Evaluates at `x` unless the point is there already, and says whether all is finite.
fn move_to<S: Shape>(run: &Run<'_, S, impl Host<S>>, point: &mut Iterate<S>, x: &Point<S>) -> bool {
    x.indices().all(|j| point.x[j] == x[j]) || {
        point.x = *x;
        point.evaluate(run.model)
    }
}

#[inline]
fn minimise<S: Shape>(
    inner: InnerMethod,
    function: &mut PenaltyFunction<'_, '_, S, impl Host<S>>,
    workspace: &mut secant::SecantSpace<S>,
) -> RoundEnd {
    let (options, update) = match inner {
        InnerMethod::GillMurray => (GillMurray::default().options(), None),
        InnerMethod::DennisSchnabel => (DennisSchnabel::default().descent(), None),
        InnerMethod::Bfgs => (Bfgs::default().descent(), Some(Update::Bfgs)),
        InnerMethod::Dfp => (Dfp::default().descent(), Some(Update::Dfp)),
        InnerMethod::Sr1 => (Sr1::default().descent(), Some(Update::RankOne)),
    };
    if let Some(update) = update {
        return descend(function, &mut Secant::new(update, workspace), &options);
    }
    let modification =
        if inner == InnerMethod::GillMurray { Modification::Pivots } else { Modification::Shift };
    descend(function, &mut ModifiedNewton::new(modification, &mut workspace.kept), &options)
}

/// A first stall may be the fault of what the rule has learnt.
#[inline]
fn descend<S: Shape>(
    function: &mut PenaltyFunction<'_, '_, S, impl Host<S>>,
    rule: &mut impl Rule<S>,
    options: &Options<S::Scalar>,
) -> RoundEnd {
    for cue in [Cue::Start, Cue::Retry] {
        let Err(end) = descent::minimise(function, rule, options, cue);
        if end != RoundEnd::Stalled {
            return end;
        }
    }
    RoundEnd::Stalled
}

/// The unit of the objective, and one over that of each row: how much each changes when a variable
/// moves by its size. Ordinary ones count as 1, which leaves `ε` its plain meaning.
fn function_units<S: Shape>(
    run: &Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
) -> (S::Scalar, RowVector<S>) {
    let unit = |size: S::Scalar| {
        let is_ordinary = size > Real::of(0.01) && size < Real::of(100.0);
        if is_ordinary || !(size > Real::TINY && size.is_finite()) { Real::ONE } else { size }
    };
    let sizes = Point::<S>::from_fn(|j| point.x[j].abs().max(run.units.variables[j]));
    point.evaluate_hessian(run.model, Real::ONE, Vector::zeros());
    // The curvature speaks for an objective that happens to be flat at the start.
    let bend = S::Scalar::of(0.1) * point.hessian.reach(&sizes).times_each(&sizes).max_abs();
    let mut rows = RowVector::<S>::from_fn(|i| run.bounds.row_violation(i, point.rows[i]));
    point.jacobian.for_each(|i, j, slope| rows[i] = rows[i].max((slope * sizes[j]).abs()));
    (
        unit(point.gradient.times_each(&sizes).max_abs().max(bend)),
        Vector::from_fn(|i| S::Scalar::ONE / unit(rows[i])),
    )
}
