//! The logarithmic barrier: a wall at each finite limit of a variable or of a row's slack.

use bytemuck::Zeroable;

use crate::linalg::{Array, Dim, Vector};
use crate::model::{Bounds, JointVector, Shape};
use crate::parts::kkt::Kkt;
use crate::scalar::Real;

/// Moving a variable that rows curve in changes the problem that Newton's method sees. So it gets this share of
/// the margin, and if its start is off the wall it may stay as near as this share of that.
const CURVED_MARGIN: f64 = 0.3;
const GIVEN_MARGIN: f64 = 0.1;

#[derive(Clone, Copy, Zeroable)]
struct Wall<T> {
    node: usize,
    /// 1 for a lower limit, and -1 for an upper one.
    side: T,
    limit: T,
    /// The slope of a linear term that keeps a lone wall from pushing its node away for ever.
    tether: T,
    /// The distance to the limit. It stays positive even where the node has rounded to the limit.
    gap: T,
    inverse_gap: T,
    /// The limit's multiplier.
    force: T,
    /// What the step aims to make of `gap * force`.
    target: T,
    gap_step: T,
    force_step: T,
    trial_gap: T,
}

/// The longest multiples of a step that keep the gaps, and the forces, positive.
#[derive(Clone, Copy)]
pub struct Room<T> {
    pub primal: T,
    pub dual: T,
}

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Barrier<S: Shape> {
    walls: Array<[Wall<S::Scalar>; 2], S::Joint>,
    pub count: usize,
    /// The barrier parameter.
    pub mu: S::Scalar,
}

impl<S: Shape> Barrier<S> {
    #[inline(always)]
    fn walls(&self) -> &[Wall<S::Scalar>] {
        self.walls.as_slice().as_flattened().get(..self.count).unwrap_or(&[])
    }

    #[inline(always)]
    fn walls_mut(&mut self) -> &mut [Wall<S::Scalar>] {
        self.walls.as_mut_slice().as_flattened_mut().get_mut(..self.count).unwrap_or(&mut [])
    }

    /// Puts up the walls, and moves `position` away from them, by `margin` times its size at most.
    /// A node whose limits are equal gets none.
    pub fn build(
        &mut self,
        bounds: &Bounds<S>,
        kkt: &Kkt<S>,
        position: &mut JointVector<S>,
        margin: S::Scalar,
    ) {
        self.count = 0;
        let is_curved = curved_variables::<S>();
        for node in 0..S::Joint::len() {
            let (lower, upper) = bounds.range(node);
            if !(lower.is_finite() || upper.is_finite()) {
                continue;
            }
            position[node] = position[node].clamp(lower, upper);
            let width = upper - lower;
            if is_pinned(lower, upper) {
                continue;
            }
            let size = kkt.size(node);
            let mut least_gap = margin * size.min(width);
            if is_curved[node] {
                least_gap *= Real::of(CURVED_MARGIN);
                let given = (position[node] - lower).min(upper - position[node]);
                if given > Real::ZERO {
                    least_gap = given.clamp(least_gap * Real::of(GIVEN_MARGIN), least_gap);
                }
            }
            position[node] = position[node].clamp(lower + least_gap, upper - least_gap);
            for (side, limit) in [(S::Scalar::ONE, lower), (-S::Scalar::ONE, upper)] {
                let gap = (side * (position[node] - limit)).max(least_gap);
                // A limit such as 1e30 stands for none.
                if gap < S::Scalar::DIVERGED * size {
                    let inverse_gap = S::Scalar::ONE / gap;
                    let tether = if width.is_finite() { Real::ZERO } else { tether(size.max(gap)) };
                    self.walls[self.count / 2][self.count % 2] =
                        Wall { node, side, limit, tether, gap, inverse_gap, ..Wall::zeroed() };
                    self.count += 1;
                }
            }
        }
    }

    /// Sets `mu`, and the forces on the central path, or at the given multipliers if these are greater.
    pub fn centre(&mut self, mu: S::Scalar, multipliers: &JointVector<S>) {
        self.mu = mu;
        for wall in self.walls_mut() {
            wall.force = (mu * wall.inverse_gap).max(-wall.side * multipliers[wall.node]);
        }
    }

    /// Weakens the tethers of the nodes that have outgrown them.
    #[cold]
    pub fn slacken(&mut self, kkt: &Kkt<S>) {
        for wall in self.walls_mut() {
            wall.tether = wall.tether.min(tether(kkt.size(wall.node)));
        }
    }

    /// The net force on each node, signed as a multiplier.
    #[inline]
    pub fn multipliers(&self) -> JointVector<S> {
        let mut multipliers = JointVector::<S>::zeros();
        for wall in self.walls() {
            multipliers[wall.node] -= wall.side * wall.force;
        }
        multipliers
    }

    /// Overwrites `stiffness` with the primal-dual curvature of the barrier.
    #[inline]
    pub fn stiffness(&self, stiffness: &mut JointVector<S>) {
        stiffness.fill(Real::ZERO);
        for wall in self.walls() {
            stiffness[wall.node] += wall.force * wall.inverse_gap;
        }
    }

    /// Aims the next step at `gap * force = target`, less `correction` times the product of the last
    /// step's changes in the two. Returns the push that this gives each node.
    #[inline]
    pub fn aim(&mut self, target: S::Scalar, correction: S::Scalar) -> JointVector<S> {
        let mut push = JointVector::<S>::zeros();
        for wall in self.walls_mut() {
            wall.target = target;
            if correction > Real::ZERO {
                wall.target -= correction * wall.gap_step * wall.force_step;
            }
            push[wall.node] += wall.side * (wall.target * wall.inverse_gap - target * wall.tether);
        }
        push
    }

    /// Completes a step of the nodes with those of the gaps and forces. Returns the room for it, and
    /// the barrier's slope along it.
    #[inline]
    pub fn follow(&mut self, step: &JointVector<S>) -> (Room<S::Scalar>, S::Scalar) {
        let (mut primal, mut dual, mut slope): (S::Scalar, S::Scalar, S::Scalar) =
            (Real::EPSILON, Real::EPSILON, Real::ZERO);
        for wall in self.walls_mut() {
            wall.gap_step = wall.side * step[wall.node];
            wall.force_step = (wall.target - wall.force * wall.gap_step) * wall.inverse_gap - wall.force;
            primal = primal.max(-wall.gap_step * wall.inverse_gap);
            dual = dual.max(-wall.force_step / wall.force);
            slope += wall.gap_step * (wall.tether - wall.inverse_gap);
        }
        (Room { primal: S::Scalar::ONE / primal, dual: S::Scalar::ONE / dual }, self.mu * slope)
    }

    /// The mean and the largest of `gap * force`.
    #[inline]
    pub fn complementarity(&self) -> (S::Scalar, S::Scalar) {
        let (mut sum, mut largest): (S::Scalar, S::Scalar) = (Real::ZERO, Real::ZERO);
        for wall in self.walls() {
            sum += wall.gap * wall.force;
            largest = largest.max(wall.gap * wall.force);
        }
        (sum / S::Scalar::of_count(self.count.max(1)), largest)
    }

    /// The mean of `gap * force` after steps of these lengths.
    #[inline]
    pub fn complementarity_after(&self, primal: S::Scalar, dual: S::Scalar) -> S::Scalar {
        let mut sum = S::Scalar::ZERO;
        for wall in self.walls() {
            sum += (wall.gap + primal * wall.gap_step) * (wall.force + dual * wall.force_step);
        }
        sum / S::Scalar::of_count(self.count.max(1))
    }

    /// Returns how the barrier function changes at `trial`, a step of `length` away. A slack with one
    /// wall first moves out to its row's value, which lowers both the barrier and the violation.
    #[inline]
    pub fn change_at(
        &mut self,
        trial: &mut JointVector<S>,
        rows: &Vector<S::Scalar, S::Rows>,
        length: S::Scalar,
    ) -> S::Scalar {
        let (mut change, mut ratio): (S::Scalar, S::Scalar) = (Real::ZERO, Real::ONE);
        for wall in self.walls_mut() {
            if let Some(row) = wall.node.checked_sub(S::Variables::len())
                && wall.tether > Real::ZERO
                && wall.side * (rows[row] - trial[wall.node]) > Real::ZERO
                && wall.side * (rows[row] - wall.limit) * wall.tether < Real::ONE
            {
                trial[wall.node] = rows[row];
            }
            let measured = wall.side * (trial[wall.node] - wall.limit);
            let is_accurate = measured > S::Scalar::NOISE * wall.limit.abs();
            wall.trial_gap = if is_accurate { measured } else { wall.gap + length * wall.gap_step };
            change += wall.tether * (wall.trial_gap - wall.gap);
            // One logarithm serves for as many walls as their product has range for.
            ratio *= wall.trial_gap * wall.inverse_gap;
            if !(ratio < Real::DIVERGED && ratio * S::Scalar::DIVERGED > Real::ONE) {
                change -= ratio.ln();
                ratio = Real::ONE;
            }
        }
        if self.count == 0 { Real::ZERO } else { self.mu * (change - ratio.ln()) }
    }

    /// Moves the gaps to the last trial, and the forces by `dual` times their step.
    #[inline]
    pub fn advance(&mut self, dual: S::Scalar) {
        let (least, most) = (self.mu * S::Scalar::of(1e-10), self.mu * S::Scalar::of(1e10));
        for wall in self.walls_mut() {
            wall.gap = wall.trial_gap;
            wall.inverse_gap = S::Scalar::ONE / wall.gap;
            wall.force = (wall.force + dual * wall.force_step)
                .clamp(least * wall.inverse_gap, most * wall.inverse_gap);
        }
    }
}

/// The variables that have curvature, and enter a row that is not linear.
fn curved_variables<S: Shape>() -> Array<bool, S::Joint> {
    let (mut has_curvature, mut is_curved) = (Array::<bool, S::Variables>::zeros(), Array::zeros());
    if !S::rows_are_linear() {
        for &variable in S::hessian_pattern().as_flattened() {
            has_curvature[usize::from(variable)] = true;
        }
        for cell in S::jacobian_pattern() {
            let [row, variable] = cell.map(usize::from);
            is_curved[variable] |= has_curvature[variable] && !S::row_is_linear(row);
        }
    }
    is_curved
}

/// It balances its wall at a gap of 10,000 times `size`.
#[inline(always)]
fn tether<T: Real>(size: T) -> T {
    T::of(1e-4) / size
}

/// Whether two limits leave no interior to speak of.
#[inline(always)]
pub fn is_pinned<T: Real>(lower: T, upper: T) -> bool {
    upper - lower <= T::TINY / T::EPSILON
}
