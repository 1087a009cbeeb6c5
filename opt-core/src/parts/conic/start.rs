//! The first point of the path.

use super::{ConicPath, cone};
use crate::engine::Iterate;
use crate::linalg::{Dim, Vector};
use crate::model::{Bounds, JointVector, Model, Shape, join, rows_of, variables_of};
use crate::parts::kkt::Inertia;
use crate::scalar::Real;

/// The share of its size by which a variable starts inside its bounds, and a row inside its limits.
const BOUND_MARGIN: f64 = 1e-2;
const ROW_MARGIN: f64 = 0.5;
/// How many times its move in each trial step a row or a cone then starts inside.
const ROOM: [f64; 2] = [10.0, 3.0];
/// The first barrier, as a share of a change in the objective.
const FIRST_BARRIER: f64 = 0.1;

impl<S: Shape> ConicPath<S> {
    /// Trial steps tell how far the rows and cones have to move, and each then starts well inside its limits.
    /// Otherwise a model in large units would spend many short steps on making room.
    pub(super) fn begin(
        &mut self,
        model: &impl Model<S>,
        bounds: &Bounds<S>,
        point: &mut Iterate<S>,
    ) -> Option<()> {
        let n = S::Variables::len();
        point.note_fixed(bounds);
        self.census.take(bounds);
        point.multipliers = Vector::zeros();
        point.evaluate(model).then_some(())?;
        self.units.estimate(model, bounds, point);
        self.kkt.reset(&self.units);
        self.kkt.measure(bounds, point);
        point.evaluate_hessian(model, Real::ONE, Vector::zeros());
        let mut margins = JointVector::<S>::from_fn(|node| {
            self.kkt.size(node) * if node < n { Real::of(BOUND_MARGIN) } else { Real::of(ROW_MARGIN) }
        });
        S::REWRITING.cones.iter().for_each(|cone| margins[cone.height()] = self.kkt.size(cone.height()));
        let (start, mut barrier) = (point.x, S::Scalar::of(FIRST_BARRIER) * self.unit(point));
        for (trial, room) in [Real::of(ROOM[0]), Real::of(ROOM[1])].into_iter().enumerate() {
            self.centre(model, bounds, point, &margins, barrier)?;
            let work = self.widen(model, bounds, point, &mut margins, (barrier, room));
            // The forces in the first trial are those of margins that are too narrow.
            if trial > 0 {
                barrier = barrier.max(work);
            }
            point.x = start;
        }
        self.centre(model, bounds, point, &margins, barrier)
    }

    /// Widens the margins to the moves in a trial step. Returns the mean product of a margin and its force.
    fn widen(
        &mut self,
        model: &impl Model<S>,
        bounds: &Bounds<S>,
        point: &mut Iterate<S>,
        margins: &mut JointVector<S>,
        (barrier, room): (S::Scalar, S::Scalar),
    ) -> S::Scalar {
        if self.factorise(model, bounds, point) != Inertia::Right {
            return Real::ZERO;
        }
        self.aim(bounds, point, barrier, false);
        let moves = self.direction.values.magnitudes() * room;
        if !moves.is_finite() {
            return Real::ZERO;
        }
        (S::Variables::len()..S::Joint::len())
            .for_each(|node| margins[node] = margins[node].max(moves[node]));
        let (mut work, mut count) = (S::Scalar::ZERO, S::REWRITING.cones.len());
        for &cone in S::REWRITING.cones {
            let t = cone.height();
            margins[t] = margins[t].max(moves[t] + cone::length(cone, &moves));
            work += (self.direction.duals[t] * margins[t]).abs();
        }
        self.census.for_each(bounds, |limit| {
            work += (limit.of(&self.direction.forces) * limit.slack(&self.values)).abs();
            count += 1;
        });
        work / S::Scalar::of_count(count.max(1))
    }

    /// Moves inside the limits by these margins, and gives each the multiplier that it has on the path.
    fn centre(
        &mut self,
        model: &impl Model<S>,
        bounds: &Bounds<S>,
        point: &mut Iterate<S>,
        margins: &JointVector<S>,
        barrier: S::Scalar,
    ) -> Option<()> {
        let inside = |node: usize, value: S::Scalar| {
            let (lower, upper) = bounds.range(node);
            let margin = margins[node].min(S::Scalar::of(0.5) * (upper - lower));
            value.max(lower + margin).min(upper - margin)
        };
        point.x = Vector::from_fn(|j| inside(j, point.x[j]));
        self.duals = Vector::zeros();
        for &cone in S::REWRITING.cones {
            let t = cone.height();
            point.x[t] = cone::length(cone, &point.x) + margins[t];
            let factor = barrier / cone::determinant(cone, &point.x);
            cone.components().for_each(|j| self.duals[j] = -factor * point.x[j]);
            self.duals[t] = factor * point.x[t];
        }
        point.evaluate(model).then_some(())?;
        let values = join::<S>(&point.x, &point.rows);
        self.values = Vector::from_fn(|node| {
            if node < S::Variables::len() { values[node] } else { inside(node, values[node]) }
        });
        (self.forces, self.direction) = bytemuck::Zeroable::zeroed();
        self.census
            .for_each(bounds, |limit| limit.set(&mut self.forces, barrier / limit.slack(&self.values)));
        let forces = self.forces[1] - self.forces[0];
        point.multipliers = rows_of::<S>(&forces);
        point.bound_multipliers = variables_of::<S>(&forces) - self.duals;
        self.kkt.measure(bounds, point);
        self.slopes = point.lagrangian_gradient(&point.multipliers);
        Some(())
    }
}
