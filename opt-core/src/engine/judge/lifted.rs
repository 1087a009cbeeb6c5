//! Verdicts on a model with kinks, from those on the smooth model that stood in for it.
//!
//! That model's multipliers are the subgradients of the kinks, so its solution is one of the user's model, provided
//! that this is feasible there and no higher.

use super::Optimal;
use super::ray::PACE;
use crate::engine::{Conflict, Host, Iterate, Reason, Run};
use crate::linalg::Vector;
use crate::model::{Point, RowVector, Shape};
use crate::scalar::Real;

impl<S: Shape, H: Host<S>> Run<'_, S, H> {
    /// Whether the model as written is feasible at an evaluated point, with an objective of at most `ceiling`.
    pub fn bears_out(&self, point: &Iterate<S>, ceiling: S::Scalar) -> bool {
        let rounding = point.jacobian.reach(&point.x) * S::Scalar::NOISE;
        let holds = |row: usize| {
            self.bounds.row_violation(row, point.rows[row])
                <= self.limits.feasibility_tolerance.max(rounding[row])
        };
        point.objective <= ceiling && rounding.indices().all(holds)
    }

    /// For a point that the lifted model's judge has passed, with these `slopes` of the Lagrangian left over.
    /// Its gradient becomes the subgradient that leaves them.
    pub fn rule_on_lifted(
        &self,
        point: &mut Iterate<S>,
        ceiling: S::Scalar,
        slopes: &Point<S>,
    ) -> Option<Optimal> {
        self.bears_out(point, ceiling).then(|| {
            point.gradient = Vector::zeros();
            point.gradient =
                *slopes - point.lagrangian_gradient(&point.multipliers) - point.bound_multipliers;
            Optimal(())
        })
    }

    /// Whether the objective keeps pace on a straight way from a feasible `home`, with the rows held but for the error
    /// of that way. It goes as far as a solve may, so that no finite limit is left ahead.
    pub fn falls_along(&self, point: &mut Iterate<S>, home: &Point<S>, way: &Point<S>) -> bool {
        let (error, horizon) = (
            (S::Scalar::TOLERANCE * S::Scalar::NOISE).sqrt(),
            S::Scalar::DIVERGED * home.max_abs().max(Real::ONE),
        );
        let (way, mut objectives) = (*way * (horizon / way.max_abs()), [Real::ZERO; 3]);
        for (objective, share) in objectives.iter_mut().zip([Real::ZERO, Real::of(0.5), Real::ONE]) {
            point.x = home.plus(share, &way);
            self.bounds.project(&mut point.x);
            point.evaluate(self.model);
            let allowed =
                point.jacobian.reach(&point.x.magnitudes().max_each(&Vector::filled(Real::ONE))) * error;
            let holds = |row: usize| {
                self.bounds.row_violation(row, point.rows[row]) <= allowed[row].max(self.limits.near())
            };
            *objective = if allowed.indices().all(holds) { point.objective } else { S::Scalar::NAN };
        }
        let ([first, middle, last], blur) =
            (objectives, S::Scalar::TOLERANCE * point.gradient.magnitudes().dot(&way.magnitudes()));
        first - middle > blur && middle - last > S::Scalar::of(PACE) * (first - middle)
    }

    /// For a conflict in the lifted model, in which the user's rows have these forces.
    pub fn rule_on_lifted_conflict(&mut self, forces: RowVector<S>, is_local: bool) -> Reason {
        if self.was_feasible() || forces.max_abs() == Real::ZERO {
            return Reason::Stalled;
        }
        self.best.forces = forces;
        Reason::Infeasible(Conflict::among(&forces, is_local))
    }
}
