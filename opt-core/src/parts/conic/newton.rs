//! Newton's equations on the path.
//!
//! A cone's scaling has the pattern of its row's derivatives, so it takes their places in the KKT matrix.

use bytemuck::Zeroable;

use super::{ConicPath, Range};
use crate::engine::Iterate;
use crate::linalg::{Dim, Vector};
use crate::model::{Bounds, JointVector, Model, Point, RowVector, Shape, join, rows_of, variables_of};
use crate::parts::kkt::Inertia;
use crate::scalar::Real;

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Direction<S: Shape> {
    pub values: JointVector<S>,
    pub forces: [JointVector<S>; 2],
    pub duals: Point<S>,
    pub multipliers: RowVector<S>,
}

impl<S: Shape> ConicPath<S> {
    /// Leaves the scalings in the point's derivatives.
    pub(super) fn factorise(
        &mut self,
        model: &impl Model<S>,
        bounds: &Bounds<S>,
        point: &mut Iterate<S>,
    ) -> Inertia {
        let n = S::Variables::len();
        point.evaluate_hessian(model, Real::ONE, point.multipliers);
        self.kkt.set_unit(self.swell * self.unit(point));
        self.scale = self.objective_scale(point);
        let mut diagonal = JointVector::<S>::zeros();
        self.census.for_each(bounds, |limit| {
            diagonal[limit.node] += limit.of(&self.forces) / limit.slack(&self.values)
        });
        for node in 0..S::Joint::len() {
            diagonal[node] = match (node < n, self.census.ranges[node] == Range::Fixed) {
                (true, true) => self.kkt.rigid(node),
                (true, false) => diagonal[node],
                (false, true) => Real::ZERO,
                (false, false) => -(S::Scalar::ONE / diagonal[node]).min(self.kkt.rigid(node)),
            };
        }
        let mut is_scaled = RowVector::<S>::zeros();
        for &cone in S::REWRITING.cones {
            let row = usize::from(cone.row);
            diagonal[n + row] = -self.scaling.update(cone, &point.x, &self.duals);
            (cone.components().start..=cone.height()).for_each(|j| diagonal[j] += self.scaling.diagonal[j]);
            // The row has no units but the scaling's, and its pivot is never in doubt.
            (is_scaled[row], self.kkt.natural[n + row]) = (Real::ONE, -diagonal[n + row]);
        }
        for (&[i, j], slope) in S::jacobian_pattern().iter().zip(point.jacobian.values.as_mut_slice()) {
            if is_scaled[usize::from(i)] > Real::ZERO {
                *slope = self.scaling.row[usize::from(j)];
            }
        }
        for (&[i, j], entry) in S::hessian_pattern().iter().zip(point.hessian.values.as_mut_slice()) {
            *entry += if i == j { Real::ZERO } else { self.scaling.links[usize::from(j)] };
        }
        self.kkt.diagonal = diagonal;
        // A variable with no curvature would otherwise have a pivot of zero.
        self.kkt.convexify(point, Real::NEGLIGIBLE)
    }

    /// The size of a change in the objective.
    pub(super) fn unit(&self, point: &Iterate<S>) -> S::Scalar {
        let scaling = &self.kkt.scaling;
        let effect =
            scaling.effect(&point.gradient).max(scaling.effect(&point.hessian.reach(&scaling.sizes)));
        if effect > Real::TINY { effect } else { Real::ONE }
    }

    /// An offset makes a variable's size far too large, and one in the objective does that to its value.
    fn objective_scale(&self, point: &Iterate<S>) -> S::Scalar {
        let sizes = &self.kkt.scaling.sizes;
        let effects =
            |sizes: &Point<S>| (point.gradient.magnitudes() + point.hessian.reach(sizes)).times_each(sizes);
        let least = effects(&sizes.min_each(&Vector::filled(Real::ONE))).max_abs();
        let scale = point.objective.abs().min(effects(sizes).max_abs()).max(least);
        if scale > Real::TINY { scale } else { Real::ONE }
    }

    /// Finds the direction to the point of the path with this barrier. If it `is_corrected`, it allows for the
    /// curvature that the last direction shows.
    #[inline(never)]
    pub(super) fn aim(
        &mut self,
        bounds: &Bounds<S>,
        point: &Iterate<S>,
        barrier: S::Scalar,
        is_corrected: bool,
    ) {
        let (n, direction) = (S::Variables::len(), &mut self.direction);
        if !is_corrected {
            (direction.values, direction.duals) = (Vector::zeros(), Vector::zeros());
        }
        // What the multipliers become if nothing moves.
        let mut pushes = JointVector::<S>::zeros();
        self.census.for_each(bounds, |limit| {
            let product = if is_corrected {
                limit.change(&direction.values) * limit.of(&direction.forces)
            } else {
                Real::ZERO
            };
            let force = (barrier - product) / limit.slack(&self.values);
            limit.set(&mut direction.forces, force);
            pushes[limit.node] += limit.inwards() * force;
        });
        let (mut pulls, mut earlier) = (Point::<S>::zeros(), variables_of::<S>(&direction.values));
        for &cone in S::REWRITING.cones {
            self.scaling.aim(cone, barrier, &mut earlier, &mut direction.duals);
            (cone.components().start..=cone.height()).for_each(|j| pulls[j] = earlier[j]);
        }

        let (ranges, limited_rows) =
            (&self.census.ranges, || self.census.limited().filter(|&node| node >= n));
        let movable = |j: usize, value: S::Scalar| if ranges[j] == Range::Fixed { Real::ZERO } else { value };
        let mut solution = join::<S>(
            &Vector::from_fn(|j| movable(j, pushes[j] + pulls[j] - self.slopes[j])),
            &Vector::from_fn(|i| {
                if ranges[n + i] == Range::Free { Real::ZERO } else { self.values[n + i] - point.rows[i] }
            }),
        );
        for node in limited_rows() {
            solution[node] -= self.kkt.diagonal[node] * (point.multipliers[node - n] + pushes[node]);
        }
        self.kkt.solve(&mut solution);

        let step = Point::<S>::from_fn(|j| movable(j, solution[j]));
        let changes = point.jacobian.times(&step);
        (direction.multipliers, direction.values) =
            (rows_of::<S>(&solution), join::<S>(&step, &Vector::zeros()));
        for (node, row) in limited_rows().map(|node| (node, node - n)) {
            // The two are equal, but the first has less rounding for a row that is held.
            direction.values[node] = if -self.kkt.diagonal[node] < self.kkt.natural[node] {
                -self.kkt.diagonal[node] * (point.multipliers[row] + solution[node] + pushes[node])
            } else {
                point.rows[row] - self.values[node] + changes[row]
            };
        }
        self.census.for_each(bounds, |limit| {
            let share = S::Scalar::ONE + limit.change(&direction.values) / limit.slack(&self.values);
            let change = limit.of(&direction.forces) - share * limit.of(&self.forces);
            limit.set(&mut direction.forces, change);
        });
        for &cone in S::REWRITING.cones {
            let force = core::mem::replace(&mut direction.multipliers[usize::from(cone.row)], Real::ZERO);
            self.scaling.yield_to(cone, &step, force, &mut pulls);
        }
        direction.duals = pulls - self.duals;
    }
}
