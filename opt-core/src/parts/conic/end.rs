//! What the end of the path tells of the limits that hold it.

use super::{ConicPath, Range, cone};
use crate::engine::{Hold, Iterate, tangents_conflict};
use crate::linalg::{Dim, Vector};
use crate::model::{Bounds, Cone, JointVector, Model, Point, RowVector, Shape};
use crate::scalar::Real;

impl<S: Shape> ConicPath<S> {
    pub fn sizes(&self) -> Point<S> {
        self.kkt.scaling.sizes
    }

    /// On a path that cannot meet the rows, the forces of those in conflict outgrow all others. Returns them if their
    /// tangents bear that out, nearby if the conflict `is_local`, or else everywhere.
    #[cold]
    pub fn conflict(
        &self,
        (model, bounds): (&impl Model<S>, &Bounds<S>),
        point: &mut Iterate<S>,
        is_local: bool,
    ) -> Option<RowVector<S>> {
        // Where the rows' combination bends down, its tangent says nothing even of the points nearby.
        (!is_local || self.is_convex_nearby()).then_some(())?;
        // Rows outside the conflict keep some force, so no tangent is quite level.
        let reach = if is_local { Real::ONE } else { S::Scalar::ONE / Real::TOLERANCE };
        [S::Scalar::TOLERANCE.sqrt(), S::Scalar::TOLERANCE, Real::ZERO].into_iter().find_map(|share| {
            let (forces, pulls) = self.weightier_than(bounds, point, share);
            tangents_conflict((model, bounds), point, (&forces, &pulls), (&self.sizes(), reach))
                .then_some(forces)
        })
    }

    pub(super) fn is_convex_nearby(&self) -> bool {
        self.kkt.shift <= S::Scalar::TOLERANCE
    }

    /// The forces of the rows and of the cones, without those that weigh less than `share` of the heaviest.
    fn weightier_than(
        &self,
        bounds: &Bounds<S>,
        point: &Iterate<S>,
        share: S::Scalar,
    ) -> (RowVector<S>, Point<S>) {
        let n = S::Variables::len();
        let weights = RowVector::<S>::from_fn(|row| {
            let limit = Hold::pressed_by(point.multipliers[row]).limit(bounds.range(n + row));
            if limit.is_some_and(Real::is_finite) {
                point.multipliers[row] * self.kkt.size(n + row)
            } else {
                Real::ZERO
            }
        });
        let (least, mut pulls) = (share * weights.max_abs(), self.duals);
        for cone in S::REWRITING
            .cones
            .iter()
            .filter(|cone| self.duals[cone.height()] * self.kkt.size(cone.height()) <= least)
        {
            (cone.components().start..=cone.height()).for_each(|j| pulls[j] = Real::ZERO);
        }
        (point.multipliers.only_where(&weights.beyond(&Vector::filled(least))), pulls)
    }

    /// Gives the point the multipliers that it has in the model with the cones' rows, and none for limits that do not
    /// hold it. Calls `at_tip` on each cone that it is at the tip of.
    pub fn hand_over(&self, bounds: &Bounds<S>, point: &mut Iterate<S>, mut at_tip: impl FnMut(Cone)) {
        let n = S::Variables::len();
        // On the path, the product of the two is all but zero. The smaller is the one that ends at zero.
        let holds = |node: usize, slack: S::Scalar, force: S::Scalar| {
            slack / self.kkt.size(node) < force * self.kkt.size(node) / self.kkt.unit
        };
        let mut is_held = JointVector::<S>::from_fn(|node| {
            Real::of_count((self.census.ranges[node] == Range::Fixed).into())
        });
        self.census.for_each(bounds, |limit| {
            if holds(limit.node, limit.slack(&self.values), limit.of(&self.forces)) {
                is_held[limit.node] = Real::ONE;
            }
        });
        point.multipliers = Vector::from_fn(|row| point.multipliers[row] * is_held[n + row]);
        point.bound_multipliers = Vector::from_fn(|j| point.bound_multipliers[j] * is_held[j]);
        for &cone in S::REWRITING.cones {
            let (t, [length, pull]) =
                (cone.height(), [&point.x, &self.duals].map(|vector| cone::length(cone, vector)));
            let is_vanishing = point.x[t] <= S::Scalar::TOLERANCE.sqrt() * self.kkt.size(t);
            if holds(t, point.x[t], self.duals[t] - pull)
                || (is_vanishing && holds(t, point.x[t], self.duals[t]))
            {
                (cone.components().start..=t).for_each(|j| point.bound_multipliers[j] = -self.duals[j]);
                at_tip(cone);
            } else if holds(t, point.x[t] - length, self.duals[t]) {
                point.multipliers[usize::from(cone.row)] = S::Scalar::of(0.5) * self.duals[t];
            }
        }
    }
}
