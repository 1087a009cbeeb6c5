//! The units in which steps and rows are compared.

use bytemuck::Zeroable;

use crate::engine::{Iterate, Units};
use crate::linalg::Vector;
use crate::model::{Bounds, Point, RowVector, Shape};
use crate::scalar::Real;

/// Newton's step does not depend on units, but pivoting, regularisation and step limits do.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Scaling<S: Shape> {
    /// The size of each variable while it is near zero.
    typical: Point<S>,
    /// The size of each variable.
    pub sizes: Point<S>,
    pub inverse_sizes: Point<S>,
    /// How much each row moves when the variables move by their sizes.
    pub reach: RowVector<S>,
}

impl<S: Shape> Scaling<S> {
    #[inline]
    pub fn reset(&mut self, units: &Units<S>) {
        self.typical = units.variables;
    }

    #[inline]
    pub fn update(&mut self, point: &Iterate<S>) {
        self.sizes = Vector::from_fn(|j| point.x[j].abs().max(self.typical[j]));
        self.inverse_sizes = Vector::from_fn(|j| S::Scalar::ONE / self.sizes[j]);
        self.reach = point.jacobian.reach(&self.sizes);
    }

    /// The largest move of a variable, relative to its size.
    #[inline]
    pub fn length(&self, step: &Point<S>) -> S::Scalar {
        step.times_each(&self.inverse_sizes).max_abs()
    }

    /// The sum of the relative moves: an upper bound on the length that is cheaper to compute.
    #[inline]
    pub fn extent(&self, step: &Point<S>) -> S::Scalar {
        step.magnitudes().dot(&self.inverse_sizes)
    }

    /// The square of the Euclidean length, in the same units.
    #[inline]
    pub fn square_length(&self, step: &Point<S>) -> S::Scalar {
        let relative = step.times_each(&self.inverse_sizes);
        relative.dot(&relative)
    }

    /// The most that a function with this gradient changes when one variable moves by its size.
    #[inline]
    pub fn effect(&self, gradient: &Point<S>) -> S::Scalar {
        gradient.times_each(&self.sizes).max_abs()
    }

    /// Weights that turn the violations of the rows into relative distances, of 1 at most.
    pub fn row_weights(&self, bounds: &Bounds<S>, rows: &RowVector<S>) -> RowVector<S> {
        Vector::from_fn(|i| {
            let size = self.reach[i].max(bounds.row_violation(i, rows[i]));
            if size > Real::TINY { S::Scalar::ONE / size } else { Real::ONE }
        })
    }
}
