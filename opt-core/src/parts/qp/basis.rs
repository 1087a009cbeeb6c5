//! A basis of conjugate directions: the factorisation behind the QP solver.

use bytemuck::Zeroable;

use crate::engine::{Hold, Holds};
use crate::linalg::{Array, Dim};
use crate::model::{Point, RowMatrix, Shape, Square};
use crate::parts::scaling::Scaling;
use crate::scalar::Real;

/// One direction for each variable, in a slot that is free or held by a constraint.
///
/// A held direction raises its own constraint by 1 and leaves the other held ones alone. A free one
/// leaves them all alone, and is conjugate under the Hessian to every other direction. Steps and
/// multipliers are then dot products, and holding or releasing a constraint costs O(n²) with no
/// square root. Only the curvature along free directions need be positive.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Basis<S: Shape> {
    pub directions: Square<S>,
    /// The constraint in each slot, or `FREE`.
    holders: Array<u32, S::Variables>,
    /// For free slots; zero for held ones.
    pub inverse_curvatures: Point<S>,
}

const FREE: u32 = u32::MAX;

/// Below this length, testing for a zero costs more than multiplying by it.
const SHORT: usize = 8;

impl<S: Shape> Basis<S> {
    /// Begins afresh with these constraints held, and lets go of the rows that depend on earlier ones.
    /// The free directions are not yet conjugate.
    #[inline]
    pub fn hold_all(&mut self, holds: &mut Holds<S>, normals: &RowMatrix<S>, scaling: &Scaling<S>) {
        self.directions.set_diagonal(Real::ONE);
        self.inverse_curvatures.fill(Real::ZERO);
        self.holders = Array::from_fn(|j| if holds[j] == Hold::No { FREE } else { j as u32 });
        for i in 0..S::Rows::len() {
            let k = S::Variables::len() + i;
            if holds[k] != Hold::No && !self.hold_row(k, &normals[i], scaling.reach[i], scaling) {
                holds[k] = Hold::No;
            }
        }
    }

    #[inline]
    pub fn holder(&self, slot: usize) -> Option<usize> {
        (self.holders[slot] != FREE).then_some(self.holders[slot] as usize)
    }

    /// How a row with this `normal` changes along each direction. A long row is mostly zeros.
    #[inline]
    pub fn rates(&self, normal: &Point<S>) -> Point<S> {
        let is_sparse = 3 * S::JacobianEntries::len() <= S::Variables::len() * S::Rows::len();
        if S::Variables::len() < SHORT || !is_sparse {
            return self.directions.times(normal);
        }
        let mut rates = Point::<S>::zeros();
        for j in normal.indices().filter(|&j| normal[j] != Real::ZERO) {
            for slot in 0..S::Variables::len() {
                rates[slot] += normal[j] * self.directions[slot][j];
            }
        }
        rates
    }

    /// Holds a row by Gaussian elimination, before the directions are made conjugate. Says no if
    /// the row depends on those already held.
    #[inline]
    fn hold_row(
        &mut self,
        constraint: usize,
        normal: &Point<S>,
        reach: S::Scalar,
        scaling: &Scaling<S>,
    ) -> bool {
        let rates = self.rates(normal);
        let (mut pivot, mut largest) = (0, Real::ZERO);
        for slot in 0..S::Variables::len() {
            let size = rates[slot].abs() * scaling.sizes[slot];
            if self.holders[slot] == FREE && size > largest {
                (pivot, largest) = (slot, size);
            }
        }
        if !(largest > S::Scalar::NEGLIGIBLE * reach) {
            return false;
        }
        let direction = self.directions[pivot] * (S::Scalar::ONE / rates[pivot]);
        for slot in 0..S::Variables::len() {
            self.subtract(slot, rates[slot], &direction);
        }
        self.directions[pivot] = direction;
        self.holders[pivot] = constraint as u32;
        true
    }

    /// Makes each free direction conjugate to all the others, or stops at the first whose curvature
    /// for a unit of length is not above `least`, and returns that. It may be called again with another Hessian.
    #[inline(always)]
    pub fn conjugate(
        &mut self,
        hessian_times: impl Fn(&Point<S>) -> Point<S>,
        least: S::Scalar,
        scaling: &Scaling<S>,
    ) -> Result<(), S::Scalar> {
        for slot in 0..S::Variables::len() {
            if self.holders[slot] != FREE {
                continue;
            }
            let direction = self.directions[slot];
            let normal = hessian_times(&direction);
            let curvature = normal.dot(&direction);
            let square_length = scaling.square_length(&direction);
            if !(curvature > least * square_length) {
                return Err(curvature / square_length);
            }
            let inverse = S::Scalar::ONE / curvature;
            self.inverse_curvatures[slot] = inverse;
            for other in 0..S::Variables::len() {
                if other > slot || self.holders[other] != FREE {
                    self.subtract(other, self.directions[other].dot(&normal) * inverse, &direction);
                }
            }
        }
        Ok(())
    }

    /// Holds a constraint that changes at `rates` along the directions, one free rate at least
    /// being nonzero. The free directions stay conjugate.
    pub fn hold(&mut self, constraint: usize, rates: &Point<S>) {
        let shares = rates.times_each(&self.inverse_curvatures);
        let mut pivot = 0;
        for slot in 0..S::Variables::len() {
            if shares[slot] * rates[slot] > shares[pivot] * rates[pivot] {
                pivot = slot;
            }
        }
        // Gathers the free directions into one, leaving behind what does not move the constraint.
        let mut gathered = self.directions[pivot] * shares[pivot];
        let mut rate = shares[pivot] * rates[pivot];
        let mut inverse_rate = S::Scalar::ONE / rate;
        for slot in 0..S::Variables::len() {
            if slot == pivot || shares[slot] == Real::ZERO {
                continue;
            }
            let direction = self.directions[slot];
            self.subtract(slot, rates[slot] * inverse_rate, &gathered);
            gathered.add_scaled(shares[slot], &direction);
            let earlier_rate = rate;
            rate += shares[slot] * rates[slot];
            inverse_rate = S::Scalar::ONE / rate;
            self.inverse_curvatures[slot] *= earlier_rate * inverse_rate;
        }
        let direction = gathered * inverse_rate;
        for slot in 0..S::Variables::len() {
            if self.holders[slot] != FREE {
                self.subtract(slot, rates[slot], &direction);
            }
        }
        self.directions[pivot] = direction;
        self.holders[pivot] = constraint as u32;
        self.inverse_curvatures[pivot] = Real::ZERO;
    }

    /// Frees a slot, given the Hessian times its direction and the curvature to assume along it.
    /// Returns how much of that direction each held one has lost.
    #[inline]
    pub fn release(&mut self, slot: usize, normal: &Point<S>, curvature: S::Scalar) -> Point<S> {
        let direction = self.directions[slot];
        let inverse = S::Scalar::ONE / curvature;
        self.holders[slot] = FREE;
        self.inverse_curvatures[slot] = inverse;
        let mut lost = Point::<S>::zeros();
        for other in 0..S::Variables::len() {
            if self.holders[other] != FREE {
                lost[other] = self.directions[other].dot(normal) * inverse;
                self.subtract(other, lost[other], &direction);
            }
        }
        lost
    }

    #[inline(always)]
    fn subtract(&mut self, slot: usize, factor: S::Scalar, direction: &Point<S>) {
        if S::Variables::len() < SHORT || factor != Real::ZERO {
            self.directions[slot].add_scaled(-factor, direction);
        }
    }
}

/// `matrixᵀ vector`, skipping the zeros that bounds and sparse rows leave in a long vector.
#[inline(always)]
pub fn product<S: Shape>(matrix: &Square<S>, vector: &Point<S>) -> Point<S> {
    let mut sum = matrix[0] * vector[0];
    for j in 1..S::Variables::len() {
        if S::Variables::len() < SHORT || vector[j] != Real::ZERO {
            sum.add_scaled(vector[j], &matrix[j]);
        }
    }
    sum
}
