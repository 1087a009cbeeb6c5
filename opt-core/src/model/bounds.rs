//! The ranges of the variables and of the rows.

use bytemuck::Zeroable;

use super::{InputError, Model, Point, RowVector, Shape};
use crate::linalg::{Dim, Vector, widest};
use crate::scalar::Real;

/// From this many, the ranges are checked together before they are searched for a fault.
const MANY_RANGES: usize = 32;

/// A missing bound is infinite, and an equality has equal bounds.
#[derive(Clone, Copy, Zeroable)]
#[zeroable(bound = "")]
pub struct Bounds<S: Shape> {
    pub lower: Point<S>,
    pub upper: Point<S>,
    pub row_lower: RowVector<S>,
    pub row_upper: RowVector<S>,
}

impl<S: Shape> Bounds<S> {
    /// Reads the model's bounds, and checks that each range holds a number.
    #[inline]
    pub fn load(&mut self, model: &impl Model<S>) -> Result<(), InputError> {
        let infinity = S::Scalar::INFINITY;
        self.lower.fill(-infinity);
        self.upper.fill(infinity);
        self.row_lower.fill(-infinity);
        self.row_upper.fill(infinity);
        model.bounds(self);
        // A pass with no early exit runs in vector lanes.
        if const { size_of::<Self>() >= 2 * MANY_RANGES * size_of::<S::Scalar>() }
            && !(has_empty(&self.lower, &self.upper) | has_empty(&self.row_lower, &self.row_upper))
        {
            return Ok(());
        }
        for variable in self.lower.indices() {
            if S::has_bounds() && is_empty(self.lower[variable], self.upper[variable]) {
                return Err(InputError::CrossedBounds { variable });
            }
        }
        for row in self.row_lower.indices() {
            if is_empty(self.row_lower[row], self.row_upper[row]) {
                return Err(InputError::CrossedRange { row });
            }
        }
        Ok(())
    }

    /// Fixes each integer variable at the whole number nearest to `x`, or at a value in its bounds if that is outside them.
    #[inline]
    pub fn fix_integers(&mut self, x: &Point<S>) {
        for j in S::INTEGERS.iter().map(|&j| usize::from(j)) {
            let whole = x[j].round();
            let value = if whole < self.lower[j] {
                whole + Real::ONE
            } else if whole > self.upper[j] {
                whole - Real::ONE
            } else {
                whole
            };
            let value = value.clamp(self.lower[j], self.upper[j]);
            (self.lower[j], self.upper[j]) = (value, value);
        }
    }

    /// Moves `x` to the nearest point inside the bounds.
    #[inline]
    pub fn project(&self, x: &mut Point<S>) {
        if S::has_bounds() {
            for j in x.indices() {
                x[j] = x[j].clamp(self.lower[j], self.upper[j]);
            }
        }
    }

    /// The bound that variable `j` moves towards along `direction`.
    #[inline]
    pub fn ahead(&self, direction: &Point<S>, j: usize) -> S::Scalar {
        if direction[j] > Real::ZERO { self.upper[j] } else { self.lower[j] }
    }

    /// The limits of constraint `k`, counting the variables first and the rows after them.
    #[inline(always)]
    pub fn range(&self, k: usize) -> (S::Scalar, S::Scalar) {
        match k.checked_sub(S::Variables::len()) {
            None => (self.lower[k], self.upper[k]),
            Some(row) => (self.row_lower[row], self.row_upper[row]),
        }
    }

    #[inline]
    pub fn is_equality(&self, row: usize) -> bool {
        self.row_lower[row] == self.row_upper[row]
    }

    /// How far `value` lies outside the range of `row`; NaN if it is NaN.
    #[inline]
    pub fn row_violation(&self, row: usize, value: S::Scalar) -> S::Scalar {
        (value - value.clamp(self.row_lower[row], self.row_upper[row])).abs()
    }

    /// The sum of the rows' violations, each times its weight.
    #[inline]
    pub fn weighted_violation(&self, weights: &RowVector<S>, rows: &RowVector<S>) -> S::Scalar {
        weights.dot(&RowVector::<S>::from_fn(|row| self.row_violation(row, rows[row])))
    }

    /// The largest violation of a row; infinite if one is not finite.
    #[inline]
    pub fn violation(&self, rows: &RowVector<S>) -> S::Scalar {
        let mut largest = S::Scalar::ZERO;
        for row in rows.indices() {
            largest = largest.max(self.row_lower[row] - rows[row]).max(rows[row] - self.row_upper[row]);
        }
        if rows.is_finite() { largest } else { Real::INFINITY }
    }
}

#[inline]
fn is_empty<T: Real>(lower: T, upper: T) -> bool {
    !(lower <= upper && lower < T::INFINITY && upper > -T::INFINITY)
}

#[inline]
fn has_empty<T: Real, D: Dim>(lower: &Vector<T, D>, upper: &Vector<T, D>) -> bool {
    // Two infinite limits of one sign differ by NaN.
    widest(
        #[inline(always)]
        || lower.indices().fold(0_u64, |found, i| found | u64::from(!(upper[i] - lower[i] >= T::ZERO))) != 0,
    )
}
