//! The penalty function of one round, as the objective of a descent.

use super::terms::Terms;
use crate::engine::{Detail, Extra, Factors, Host, Iterate, LastStep, Run, Units};
use crate::linalg::Vector;
use crate::model::{Bounds, Point, RowVector, Shape, Square};
use crate::parts::descent::{Objective, face};
use crate::scalar::Real;

/// What defines a round's problem.
pub struct PenaltyRound<S: Shape> {
    pub rows: Terms<S::Scalar, S::Rows>,
    /// The terms of the bounds, if they are penalised.
    pub bounds: Option<Terms<S::Scalar, S::Variables>>,
    /// The largest slope that a solution may have, with each variable in its unit.
    pub tolerance: S::Scalar,
    pub max_iterations: usize,
    /// One over the size of each row.
    pub row_weights: RowVector<S>,
}

/// Why a round's descent has ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum RoundEnd {
    Flat,
    Stalled,
    OutOfBudget,
    /// The penalty is too light to keep the point near the rows.
    RanAway,
}

/// Keeps the model's values, and the estimates of the multipliers, in `point`.
pub struct PenaltyFunction<'a, 'r, S: Shape, H: Host<S>> {
    run: &'a Run<'r, S, H>,
    subproblem: &'a PenaltyRound<S>,
    point: &'a mut Iterate<S>,
    value: S::Scalar,
    gradient: Point<S>,
    pub iterations: usize,
    /// A point below this value and beyond this violation is falling away from the constraints.
    first_value: S::Scalar,
    violation_ceiling: S::Scalar,
}

impl<'a, 'r, S: Shape, H: Host<S>> PenaltyFunction<'a, 'r, S, H> {
    /// Begins at an evaluated `point`.
    pub fn new(run: &'a Run<'r, S, H>, subproblem: &'a PenaltyRound<S>, point: &'a mut Iterate<S>) -> Self {
        let zero = S::Scalar::ZERO;
        let mut function = Self {
            run,
            subproblem,
            point,
            value: zero,
            gradient: Vector::zeros(),
            iterations: 0,
            first_value: zero,
            violation_ceiling: zero,
        };
        function.penalise();
        function.first_value = function.value;
        function.violation_ceiling =
            S::Scalar::of(1e4) * subproblem.violation(run.bounds, function.point).max(Real::ONE);
        function
    }

    fn penalise(&mut self) {
        let (point, bounds): (&mut Iterate<S>, &Bounds<S>) = (self.point, self.run.bounds);
        (self.value, point.multipliers) =
            self.subproblem.rows.evaluate(&point.rows, &bounds.row_lower, &bounds.row_upper);
        self.value += point.objective;
        self.gradient = point.lagrangian_gradient(&point.multipliers);
        if let Some(terms) = &self.subproblem.bounds {
            let sum: S::Scalar;
            (sum, point.bound_multipliers) = terms.evaluate(&point.x, &bounds.lower, &bounds.upper);
            self.value += sum;
            self.gradient = self.gradient + point.bound_multipliers;
        }
    }
}

impl<S: Shape> PenaltyRound<S> {
    /// The sum of the relative violations of the rows.
    pub fn violation(&self, bounds: &Bounds<S>, point: &Iterate<S>) -> S::Scalar {
        bounds.weighted_violation(&self.row_weights, &point.rows)
    }
}

impl<S: Shape, H: Host<S>> Objective<S> for PenaltyFunction<'_, '_, S, H> {
    type Stop = RoundEnd;
    const STALLED: RoundEnd = RoundEnd::Stalled;

    fn is_quadratic() -> bool {
        false
    }

    #[inline]
    fn bounds(&self) -> Option<&Bounds<S>> {
        (S::has_bounds() && self.subproblem.bounds.is_none()).then_some(self.run.bounds)
    }

    fn units(&self) -> &Units<S> {
        self.run.units
    }

    fn x(&self) -> &Point<S> {
        &self.point.x
    }

    fn value(&self) -> S::Scalar {
        self.value
    }

    fn gradient(&self) -> &Point<S> {
        &self.gradient
    }

    #[inline(never)]
    fn move_to(&mut self, x: &Point<S>) -> S::Scalar {
        self.point.x = *x;
        let is_finite = self.point.evaluate(self.run.model);
        self.penalise();
        if is_finite && self.value.is_finite() && self.gradient.is_finite() {
            self.value
        } else {
            Real::INFINITY
        }
    }

    fn update_hessian(&mut self) {
        let point: &mut Iterate<S> = self.point;
        point.evaluate_hessian(self.run.model, Real::ONE, point.multipliers);
    }

    #[inline(never)]
    fn load_hessian(&self, dense: &mut Square<S>) {
        let (point, bounds): (&Iterate<S>, &Bounds<S>) = (self.point, self.run.bounds);
        point.hessian.to_dense(dense);
        let stiffness = RowVector::<S>::from_fn(|i| {
            let is_active = point.multipliers[i] != Real::ZERO || bounds.is_equality(i);
            if is_active { self.subproblem.rows.stiffness[i] } else { Real::ZERO }
        });
        point.jacobian.add_weighted_gram(&stiffness, dense);
        if let Some(terms) = &self.subproblem.bounds {
            for j in point.x.indices() {
                if point.bound_multipliers[j] != Real::ZERO || bounds.lower[j] == bounds.upper[j] {
                    dense[j][j] += terms.stiffness[j];
                }
            }
        }
    }

    /// Every round takes a step if it can, so that the multipliers never move without the point.
    fn looks_stationary(&self) -> bool {
        let sizes = self.sizes();
        let is_flat = |j: usize| {
            self.gradient[j].abs() * sizes[j] <= self.subproblem.tolerance || face::is_pressed(self, j)
        };
        self.iterations > 0 && sizes.indices().all(is_flat)
    }

    /// The judge hears the sequence, and not its rounds.
    fn submit(&mut self, _: &mut dyn Factors<S>, _: Option<&LastStep<S>>) -> Result<(), RoundEnd> {
        Err(RoundEnd::Flat)
    }

    fn begin_step(&self) -> Result<(), RoundEnd> {
        if self.iterations < self.subproblem.max_iterations { Ok(()) } else { Err(RoundEnd::OutOfBudget) }
    }

    fn record<'d>(
        &mut self,
        _: S::Scalar,
        _: [(&'static str, Detail<'d, S::Scalar>); 3],
        _: impl FnOnce() -> [Extra<'d, S::Scalar>; 3],
    ) -> Result<(), RoundEnd> {
        self.iterations += 1;
        let runs_away = self.value < self.first_value
            && (self.run.has_diverged(self.point)
                || self.subproblem.violation(self.run.bounds, self.point) > self.violation_ceiling);
        if runs_away { Err(RoundEnd::RanAway) } else { Ok(()) }
    }
}
