//! One major iteration: the linearised rows, and the Lagrangian's minimum on them.

use super::Minos;
use super::control::{Control, MajorStart};
use crate::engine::{Detail, Host, Iterate, Run, Stop};
use crate::linalg::{Dim, Vector};
use crate::model::{Bounds, Point, RowVector, Shape};
use crate::parts::feasible::Start;
use crate::parts::reduced_gradient::{Minor, ReducedDescent};
use crate::scalar::{Real, Scalar};

/// How often the share of the violation that a subproblem must remove is halved.
const RELAXATIONS: usize = 10;

/// The steps that a subproblem may take, besides two for each variable.
const MINOR_STEPS: usize = 20;

/// A feasible subproblem, whose basis is in the workspace.
pub struct Linearisation<T> {
    /// The share `γ` of each row's violation that is left in place.
    pub relaxation: T,
}

impl<T: Scalar> Linearisation<T> {
    /// Leaves in `start` a feasible basis of the rows linearised at `point`, within `radius` of it.
    /// While there is none, the rows are relaxed by `γ` = 1/2, 3/4, 7/8, … of their violations.
    pub fn new<S: Shape<Scalar = T>>(
        bounds: &Bounds<S>,
        point: &Iterate<S>,
        start: &mut Start<S>,
        radius: T,
    ) -> Option<Self> {
        let mut ranges = *bounds;
        // The linearisation is exact in a variable that has no curvature, so that one may go far.
        let mut radii = Point::<S>::filled(radius * T::of(1e4));
        point.hessian.for_each(|i, j, _| (radii[i], radii[j]) = (radius, radius));
        for j in 0..S::Variables::len() {
            ranges.lower[j] = bounds.lower[j].max(point.x[j] - radii[j] * start.scaling.sizes[j]);
            ranges.upper[j] = bounds.upper[j].min(point.x[j] + radii[j] * start.scaling.sizes[j]);
        }
        let excess = RowVector::<S>::from_fn(|i| {
            point.rows[i] - point.rows[i].clamp(bounds.row_lower[i], bounds.row_upper[i])
        });
        let violation = excess.times_each(&start.scaling.row_weights(bounds, &point.rows)).max_abs();
        let mut share = T::ONE;
        for _ in 0..=RELAXATIONS {
            ranges.row_lower = bounds.row_lower + excess * (T::ONE - share);
            ranges.row_upper = bounds.row_upper + excess * (T::ONE - share);
            start.linearise(&ranges, point, &point.multipliers);
            // Rows that depend on each other agree only to first order.
            if start.basis.find_feasible() <= (T::of(0.1) * share * violation).max(T::NEGLIGIBLE) {
                start.basis.forgive();
                return Some(Self { relaxation: T::ONE - share });
            }
            share *= T::of(0.5);
        }
        None
    }

    /// Moves `point` onto the linearised rows, and down the Lagrangian on them. Says no if the model
    /// is not defined where that begins.
    pub fn solve<S: Shape<Scalar = T>>(
        &self,
        options: &Minos<T>,
        control: &Control<T>,
        before: &MajorStart<S>,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        (start, Minor { objective: lagrangian, hessian }): (&mut Start<S>, &mut Minor<S>),
    ) -> Result<bool, Stop> {
        lagrangian.linearise(point);
        lagrangian.multipliers = point.multipliers;
        if point.multipliers.max_abs() == T::ZERO && before.violation <= T::of(1e-3) {
            lagrangian.multipliers = first_multipliers(run.bounds, start, &point.gradient);
        }
        lagrangian.penalties = match options.penalty {
            Some(penalty) => Vector::filled(penalty),
            None => before.natural_penalties(&lagrangian.multipliers),
        } * control.penalty_factor();

        point.x = start.basis.point();
        if !point.evaluate(run.model) {
            return Ok(false);
        }
        let mut descent =
            ReducedDescent::new(lagrangian, (options.direction, options.line_search), &start.basis, point);
        let details = [
            ("step", Detail::Word("linearisation")),
            ("multipliers", Detail::Vector(lagrangian.multipliers.as_slice())),
            ("penalty", Detail::Number(lagrangian.penalties.max_abs())),
            ("relaxation", Detail::Number(self.relaxation)),
            ("radius", Detail::Number(control.radius)),
        ];
        run.record(point, T::ONE - self.relaxation, &details)?;

        let goal = options.subproblem_tolerance * descent.error;
        for _ in 0..MINOR_STEPS + 2 * S::Variables::len() {
            if (descent.progress.is_settling && descent.error <= goal) || descent.has_stalled() {
                break;
            }
            descent.step(run, point, start, hessian)?;
        }
        Ok(true)
    }
}

/// The solution of `Bᵀ λ = -g`, without the entries whose sign points to no limit.
fn first_multipliers<S: Shape>(bounds: &Bounds<S>, start: &Start<S>, gradient: &Point<S>) -> RowVector<S> {
    let estimate = start.basis.multipliers(&start.basis.reduce(gradient));
    Vector::from_fn(|i| {
        let limit = if estimate[i] > Real::ZERO { bounds.row_upper[i] } else { bounds.row_lower[i] };
        if limit.is_finite() { estimate[i] } else { Real::ZERO }
    })
}
