//! An orthonormal basis that is split between the span of some normals and their null space.

use bytemuck::Zeroable;

use super::{Dim, Matrix, Vector};
use crate::scalar::Real;

/// Jacobi's method converges quadratically, in about ten sweeps.
const MOST_SWEEPS: usize = 60;

/// A QR factorisation of normals that are added one by one. It is written here because nalgebra
/// needs a heap for sizes that, like the rank, are known only at run time.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Frame<T: Real, D: Dim> {
    /// The first `rank` span the normals, and the others are the tangents.
    pub axes: Matrix<T, D, D>,
    pub rank: usize,
    /// Row `k` holds normal `k` on the axes `0..=k`.
    coordinates: Matrix<T, D, D>,
    /// A symmetric form on the tangents.
    form: Matrix<T, D, D>,
}

impl<T: Real, D: Dim> Frame<T, D> {
    pub fn reset(&mut self) {
        self.axes.set_diagonal(T::ONE);
        self.rank = 0;
    }

    pub fn tangents(&self) -> &[Vector<T, D>] {
        self.axes.as_slice().get(self.rank..).unwrap_or(&[])
    }

    /// Adds `normal`, unless the sine of its angle to the span of the others is within `tolerance`.
    pub fn add(&mut self, normal: &Vector<T, D>, tolerance: T) -> bool {
        let (rank, size) = (self.rank, normal.max_abs());
        let mut coordinates = self.axes.times(&(*normal * (T::ONE / size)));
        let mut mirror: Vector<T, D> = Vector::from_fn(|i| if i < rank { T::ZERO } else { coordinates[i] });
        let outside = mirror.norm();
        if !(outside > tolerance * coordinates.norm()) {
            return false;
        }
        // Reflecting onto the nearest axis leaves alone those that the normal does not involve.
        let nearest = mirror.largest();
        self.axes.swap(rank, nearest);
        mirror.swap(rank, nearest);
        coordinates[rank] = if mirror[rank] > T::ZERO { -outside } else { outside };
        mirror[rank] -= coordinates[rank];
        let image = self.axes.transposed_times(&mirror);
        self.axes.add_outer(T::ONE / (coordinates[rank] * mirror[rank]), &mirror, &image);
        self.coordinates[rank] = coordinates * size;
        self.rank += 1;
        true
    }

    /// The weights of the combination of the normals that is nearest to `vector`.
    pub fn weights(&self, vector: &Vector<T, D>) -> Vector<T, D> {
        let mut weights = self.axes.times(vector);
        for k in (0..self.rank).rev() {
            let weight = weights[k] / self.coordinates[k][k];
            weights[k] = weight;
            for i in 0..k {
                weights[i] -= weight * self.coordinates[k][i];
            }
        }
        weights
    }

    /// The shortest vector whose product with normal `k` is `products[k]`.
    pub fn shortest_with(&self, products: &Vector<T, D>) -> Vector<T, D> {
        let mut along: Vector<T, D> = Vector::zeros();
        for k in 0..self.rank {
            along[k] = (products[k] - self.coordinates[k].dot(&along)) / self.coordinates[k][k];
        }
        self.axes.transposed_times(&along)
    }

    /// Turns the tangents into the eigenvectors of the symmetric `operator` restricted to them, and
    /// returns the eigenvalues, ascending, at the positions of their axes. Jacobi's rotations find
    /// small eigenvalues accurately beside large ones.
    pub fn diagonalise(&mut self, operator: impl Fn(&Vector<T, D>) -> Vector<T, D>) -> Vector<T, D> {
        for i in self.rank..D::len() {
            let image = operator(&self.axes[i]);
            for j in self.rank..=i {
                self.form[i][j] = image.dot(&self.axes[j]);
                self.form[j][i] = self.form[i][j];
            }
        }
        for _ in 0..MOST_SWEEPS {
            let mut rotated = false;
            for i in self.rank..D::len() {
                for j in self.rank..i {
                    rotated |= self.rotate(i, j);
                }
            }
            if !rotated {
                break;
            }
        }
        let mut values: Vector<T, D> =
            Vector::from_fn(|i| if i < self.rank { T::ZERO } else { self.form[i][i] });
        for i in self.rank..D::len() {
            let least: usize =
                (i..D::len()).fold(i, |least, j| if values[j] < values[least] { j } else { least });
            values.swap(i, least);
            self.axes.swap(i, least);
        }
        values
    }

    /// Zeroes entry `(i, j)` of the form, and says whether it was large enough to matter.
    fn rotate(&mut self, i: usize, j: usize) -> bool {
        let (first, second, coupling) = (self.form[i][i], self.form[j][j], self.form[i][j]);
        if !(coupling.abs() > T::EPSILON * first.abs().sqrt() * second.abs().sqrt()) {
            return false;
        }
        let gap = (second - first) / (coupling + coupling);
        let tangent = T::ONE / if gap < T::ZERO { gap - gap.hypot(T::ONE) } else { gap + gap.hypot(T::ONE) };
        let cosine = T::ONE / tangent.hypot(T::ONE);
        let turn = |a: T, b: T| (cosine * (a - tangent * b), cosine * (b + tangent * a));
        for k in 0..D::len() {
            (self.axes[i][k], self.axes[j][k]) = turn(self.axes[i][k], self.axes[j][k]);
        }
        for k in self.rank..D::len() {
            (self.form[i][k], self.form[j][k]) = turn(self.form[i][k], self.form[j][k]);
            if k != i && k != j {
                (self.form[k][i], self.form[k][j]) = (self.form[i][k], self.form[j][k]);
            }
        }
        (self.form[i][i], self.form[j][j]) = (first - tangent * coupling, second + tangent * coupling);
        (self.form[i][j], self.form[j][i]) = (T::ZERO, T::ZERO);
        true
    }
}
