//! Arithmetic on vectors and on matrices stored by rows.

use core::ops::{Add, Mul, Neg, Sub};

use super::{Array, Dense, DenseMatrix, Dim};
use crate::scalar::Real;

pub type Vector<T, D> = Array<T, D>;

/// `R` rows of length `C`, indexed as `matrix[row][column]`.
pub type Matrix<T, R, C> = Array<Vector<T, C>, R>;

impl<T: Real, D: Dim> Vector<T, D> {
    #[inline(always)]
    pub fn from_dense(vector: &Dense<T, D>) -> Self {
        Self::from_slice(vector.entries())
    }

    #[inline(always)]
    pub fn to_dense(&self) -> Dense<T, D> {
        let mut vector: Dense<T, D> = DenseMatrix::filled(T::ZERO);
        self.copy_to(vector.entries_mut());
        vector
    }

    #[inline]
    pub fn dot(&self, other: &Self) -> T {
        self.sum_of(|i| self[i] * other[i])
    }

    #[inline(always)]
    fn sum_of(&self, term: impl Fn(usize) -> T) -> T {
        // Adding to -0 is exact, so the first addition compiles to nothing.
        let start = -T::ZERO;
        let mut sum = start;
        if D::len() < 4 {
            D::for_each(|i| sum += term(i));
        } else {
            // Four running sums let the compiler use vector instructions.
            let mut sums: [T; 4] = [start; 4];
            for block in 0..D::len() / 4 {
                let i: usize = 4 * block;
                sums =
                    [sums[0] + term(i), sums[1] + term(i + 1), sums[2] + term(i + 2), sums[3] + term(i + 3)];
            }
            sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
            for i in D::len() / 4 * 4..D::len() {
                sum += term(i);
            }
        }
        sum
    }

    /// `self += factor * other`.
    #[inline]
    pub fn add_scaled(&mut self, factor: T, other: &Self) {
        D::for_each(|i| self[i] += factor * other[i]);
    }

    #[inline]
    #[must_use]
    pub fn times_each(&self, factors: &Self) -> Self {
        Self::from_fn(|i| self[i] * factors[i])
    }

    #[inline]
    pub fn norm(&self) -> T {
        self.dot(self).sqrt()
    }

    #[inline]
    #[must_use]
    pub fn magnitudes(&self) -> Self {
        Self::from_fn(|i| self[i].abs())
    }

    /// The position of the first largest magnitude.
    #[inline]
    pub fn largest(&self) -> usize {
        self.indices().fold(0, |largest, i| if self[i].abs() > self[largest].abs() { i } else { largest })
    }

    /// The largest magnitude, ignoring NaN.
    #[inline]
    pub fn max_abs(&self) -> T {
        let mut largest = T::ZERO;
        for i in 0..D::len() {
            largest = largest.max(self[i].abs());
        }
        largest
    }

    /// Whether the sum is finite, which is far cheaper than asking each element, and differs only
    /// at the very edge of overflow.
    #[inline]
    pub fn is_finite(&self) -> bool {
        self.sum_of(|i| self[i]).abs() < T::INFINITY
    }
}

impl<T: Real, D: Dim> Add for Vector<T, D> {
    type Output = Self;

    #[inline]
    fn add(mut self, other: Self) -> Self {
        self.add_scaled(T::ONE, &other);
        self
    }
}

impl<T: Real, D: Dim> Sub for Vector<T, D> {
    type Output = Self;

    #[inline]
    fn sub(mut self, other: Self) -> Self {
        self.add_scaled(-T::ONE, &other);
        self
    }
}

impl<T: Real, D: Dim> Mul<T> for Vector<T, D> {
    type Output = Self;

    #[inline]
    fn mul(mut self, factor: T) -> Self {
        D::for_each(|i| self[i] *= factor);
        self
    }
}

impl<T: Real, D: Dim> Neg for Vector<T, D> {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        self * -T::ONE
    }
}

// A matrix can be too large for the stack, so none of these makes or returns one.
impl<T: Real, R: Dim, C: Dim> Matrix<T, R, C> {
    #[inline]
    pub fn clear(&mut self) {
        self.fill(Vector::zeros());
    }

    /// Makes this `value` times the identity.
    #[inline]
    pub fn set_diagonal(&mut self, value: T) {
        self.clear();
        for i in 0..R::len().min(C::len()) {
            self[i][i] = value;
        }
    }

    #[inline]
    pub fn times(&self, vector: &Vector<T, C>) -> Vector<T, R> {
        Vector::from_fn(|i| self[i].dot(vector))
    }

    #[inline]
    pub fn transposed_times(&self, vector: &Vector<T, R>) -> Vector<T, C> {
        let mut product: Vector<T, C> = Vector::zeros();
        for i in 0..R::len() {
            product.add_scaled(vector[i], &self[i]);
        }
        product
    }

    /// `self += factor * left * rightᵀ`.
    #[inline]
    pub fn add_outer(&mut self, factor: T, left: &Vector<T, R>, right: &Vector<T, C>) {
        for i in 0..R::len() {
            self[i].add_scaled(factor * left[i], right);
        }
    }
}
