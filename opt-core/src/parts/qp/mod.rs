//! A dense active-set solver for the quadratic model of a problem at a point.
//!
//! It is a dual method in the manner of Goldfarb and Idnani (1983). It starts at the minimum on a
//! guessed working set, which near a solution is the answer, and otherwise adds violated
//! constraints one at a time. The Hessian is changed only where a direction that is free has no
//! positive curvature, so the step is Newton's wherever that is sound.
//!
//! Constraints are numbered with the variables' bounds first and the rows after them.

mod basis;
mod dual;
mod factors;

use bytemuck::Zeroable;

use self::basis::{Basis, product};
use super::scaling::Scaling;
use crate::engine::{Hold, Holds, Iterate, Units};
use crate::linalg::{Dim, Vector};
use crate::model::{Bounds, JointVector, Point, RowMatrix, RowVector, Shape, Square};
use crate::scalar::Real;

/// The constraints contradict each other, or rounding has kept the solver from an answer.
#[derive(Debug)]
pub struct Unsolved;

/// Minimise `gradient·d + ½ dᵀ hessian d` with `d` and `J d` between `lower` and `upper`.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Qp<S: Shape> {
    /// A solve leaves its convexification here.
    pub hessian: Square<S>,
    pub gradient: Point<S>,
    pub lower: JointVector<S>,
    pub upper: JointVector<S>,
    /// The largest multiplier of each row. A finite one makes the row elastic: it may be violated
    /// at this price for each unit.
    pub prices: RowVector<S>,
    /// The curvature to give a direction that has none, for a unit of scaled length.
    pub damping: S::Scalar,
    /// Before a solve, the guess of the working set; afterwards, the working set.
    pub holds: Holds<S>,
    pub scaling: Scaling<S>,

    pub step: Point<S>,
    multipliers: JointVector<S>,
    /// Whether the solve changed the Hessian.
    pub convexified: bool,
    total_shift: S::Scalar,

    normals: RowMatrix<S>,
    /// The violation of each row that the rounding of its value can explain.
    row_noise: RowVector<S>,
    basis: Basis<S>,
}

impl<S: Shape> Qp<S> {
    /// Prepares for a new problem, and guesses the working set from the point's multipliers.
    #[inline]
    pub fn reset(&mut self, units: &Units<S>, bounds: &Bounds<S>, point: &Iterate<S>) {
        self.scaling.reset(units);
        for j in 0..S::Variables::len() {
            self.holds[j] = guess(point.bound_multipliers[j], bounds.lower[j], bounds.upper[j]);
        }
        for i in 0..S::Rows::len() {
            self.holds[S::Variables::len() + i] =
                guess(point.multipliers[i], bounds.row_lower[i], bounds.row_upper[i]);
        }
    }

    /// Takes the gradient and the constraints from an evaluated point. No row is elastic.
    #[inline]
    pub fn linearise(&mut self, bounds: &Bounds<S>, point: &Iterate<S>) {
        self.scaling.update(point);
        self.gradient = point.gradient;
        self.prices.fill(Real::INFINITY);
        self.row_noise = point.jacobian.reach(&point.x) * Real::EPSILON;
        point.jacobian.scatter(&mut self.normals);
        for j in 0..S::Variables::len() {
            self.lower[j] = bounds.lower[j] - point.x[j];
            self.upper[j] = bounds.upper[j] - point.x[j];
        }
        for i in 0..S::Rows::len() {
            self.lower[S::Variables::len() + i] = bounds.row_lower[i] - point.rows[i];
            self.upper[S::Variables::len() + i] = bounds.row_upper[i] - point.rows[i];
        }
    }

    /// Solves the problem linearised at `point`.
    #[inline(never)]
    pub fn solve(&mut self, point: &Iterate<S>) -> Result<(), Unsolved> {
        self.convexified = false;
        self.total_shift = Real::ZERO;
        self.hold_guess();
        self.convexify()?;
        self.minimise_on_working_set();
        self.settle(point)
    }

    /// The move that takes the held rows from the values `rows` to their limits, to first order.
    pub fn correction(&self, bounds: &Bounds<S>, rows: &RowVector<S>) -> Point<S> {
        let mut correction = Point::<S>::zeros();
        for slot in 0..S::Variables::len() {
            if let Some(k) = self.basis.holder(slot)
                && let Some(i) = k.checked_sub(S::Variables::len())
            {
                let limit =
                    if self.holds[k] == Hold::Upper { bounds.row_upper[i] } else { bounds.row_lower[i] };
                correction.add_scaled(limit - rows[i], &self.basis.directions[slot]);
            }
        }
        correction
    }

    /// `x` plus the whole step, exactly on the bounds that it was held to.
    #[inline]
    pub fn destination(&self, bounds: &Bounds<S>, x: &Point<S>) -> Point<S> {
        let mut destination = *x + self.step;
        if S::has_bounds() {
            for j in 0..S::Variables::len() {
                destination[j] = match self.holds[j] {
                    Hold::Lower if self.lower[j] == bounds.lower[j] - x[j] => bounds.lower[j],
                    Hold::Upper if self.upper[j] == bounds.upper[j] - x[j] => bounds.upper[j],
                    _ => destination[j].clamp(bounds.lower[j], bounds.upper[j]),
                };
            }
        }
        destination
    }

    #[inline]
    pub fn row_multipliers(&self) -> RowVector<S> {
        Vector::from_fn(|i| self.multipliers[S::Variables::len() + i])
    }

    /// The multipliers without the force that the shift of the Hessian exerts on the step. Fed back
    /// into the next Hessian, that force would call for a larger shift, and so on without end.
    #[inline]
    pub fn unshifted_multipliers(&self) -> RowVector<S> {
        let mut multipliers = self.row_multipliers();
        if self.total_shift > Real::ZERO {
            let inverse_sizes = &self.scaling.inverse_sizes;
            let force = self.step.times_each(inverse_sizes).times_each(inverse_sizes) * self.total_shift;
            for slot in 0..S::Variables::len() {
                if let Some(k) = self.basis.holder(slot)
                    && let Some(i) = k.checked_sub(S::Variables::len())
                {
                    let (least, most) = self.multiplier_range(k, self.holds[k]);
                    multipliers[i] =
                        (multipliers[i] + self.basis.directions[slot].dot(&force)).clamp(least, most);
                }
            }
        }
        multipliers
    }

    #[inline]
    fn is_equality(&self, k: usize) -> bool {
        self.lower[k] == self.upper[k]
    }

    /// How much constraint `k` moves when the variables move by their sizes.
    #[inline]
    fn reach(&self, k: usize) -> S::Scalar {
        k.checked_sub(S::Variables::len())
            .map_or_else(|| self.scaling.sizes[k], |row| self.scaling.reach[row])
    }

    #[inline]
    fn target(&self, k: usize) -> S::Scalar {
        if self.holds[k] == Hold::Upper { self.upper[k] } else { self.lower[k] }
    }

    #[inline]
    fn least_curvature(&self) -> S::Scalar {
        S::Scalar::of(1e-10) * self.damping
    }

    /// Holds the equalities and the guess, as far as they are independent.
    #[inline(always)]
    fn hold_guess(&mut self) {
        for k in 0..S::Joint::len() {
            if self.is_equality(k) {
                self.holds[k] = Hold::Lower;
            } else if self.holds[k] == Hold::Redundant {
                self.holds[k] = Hold::No;
            }
        }
        self.basis.hold_all(&mut self.holds, &self.normals, &self.scaling);
    }

    /// Shifts the Hessian until its curvature along every free direction is positive.
    #[inline(always)]
    fn convexify(&mut self) -> Result<(), Unsolved> {
        let mut total = S::Scalar::ZERO;
        for _ in 0..64 {
            let times = |direction: &Point<S>| product::<S>(&self.hessian, direction);
            let Err(curvature) = self.basis.conjugate(times, self.least_curvature(), &self.scaling) else {
                return Ok(());
            };
            let extra = (-S::Scalar::of(1.2) * curvature).max(total * Real::of(3.0)).max(self.damping);
            total += extra;
            self.shift(extra);
        }
        Err(Unsolved)
    }

    /// Adds `curvature` for a unit of scaled length to every direction.
    pub fn shift(&mut self, curvature: S::Scalar) {
        self.convexified = true;
        self.total_shift += curvature;
        for j in 0..S::Variables::len() {
            self.hessian[j][j] += curvature * self.scaling.inverse_sizes[j] * self.scaling.inverse_sizes[j];
        }
    }

    #[inline(always)]
    fn minimise_on_working_set(&mut self) {
        let lengths = Point::<S>::from_fn(|slot| match self.basis.holder(slot) {
            Some(k) => self.target(k),
            None => -self.basis.directions[slot].dot(&self.gradient) * self.basis.inverse_curvatures[slot],
        });
        self.step = product::<S>(&self.basis.directions, &lengths);
        let slopes = self.gradient + product::<S>(&self.hessian, &self.step);
        self.multipliers.fill(Real::ZERO);
        for slot in 0..S::Variables::len() {
            if let Some(k) = self.basis.holder(slot) {
                self.multipliers[k] = -self.basis.directions[slot].dot(&slopes);
            }
        }
    }
}

/// The limit that a multiplier from a warm start presses on, unless that has since been lifted.
#[inline]
fn guess<T: Real>(multiplier: T, lower: T, upper: T) -> Hold {
    let is_limited = if multiplier > T::ZERO { upper < T::INFINITY } else { lower > -T::INFINITY };
    if is_limited { Hold::pressed_by(multiplier) } else { Hold::No }
}
