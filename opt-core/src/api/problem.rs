//! The calls that every problem has.

use bytemuck::Zeroable;

use super::MethodFor;
use super::types::Static;
use super::{Definition, Failure, M, MatrixMxN, MatrixNxN, N, Number, Solution, Solver, VectorM, VectorN};
use crate::linalg::{DenseMatrix, Dim, Vector};
use crate::model::{Hessian, Jacobian, Model, Point, RowVector, sense};
use crate::scalar::Real;
use crate::search::{Found, Search};

/// A model with its parameters, as `problem!` makes it.
///
/// With `N` variables and `M` constraint rows, `VectorN` is `SVector<f64, N>`, `MatrixMxN` is
/// `SMatrix<f64, M, N>`, and so on; `x` holds all the variables in declaration order. With
/// parameters that `solve` would reject, the evaluations give NaN.
pub trait Problem: Definition {
    /// Solves with the declared method, from the model's start.
    ///
    /// # Errors
    /// A [`Failure`] whenever no solution was found.
    #[inline]
    fn solve(&self) -> Result<Solution<Static<Self>>, Failure<Static<Self>>> {
        self.solver().solve(self)
    }

    /// Solves from many well-spread starts, and gives the best solution. [`Solver::search`] takes options.
    ///
    /// # Errors
    /// If no start led to a solution, or the problem is unbounded.
    fn search(&self) -> Result<Found<Static<Self>>, Failure<Static<Self>>> {
        self.solver().search(self, Search::default())
    }

    /// A reusable solver with the declared method. It does not borrow `self`.
    #[inline]
    #[must_use]
    fn solver(&self) -> Solver<Static<Self>> {
        Solver::new()
    }

    /// A reusable solver with another method. It does not borrow `self`.
    #[inline]
    #[must_use]
    fn solver_with<C: MethodFor<Static<Self>>>(&self, method: C) -> Solver<Static<Self>, C> {
        Solver::with_method(method)
    }

    /// The objective as written.
    #[inline]
    #[must_use]
    fn objective(&self, x: &VectorN<Self>) -> Number<Self> {
        self.bind().map_or(Real::NAN, |model| {
            model.values(&Vector::from_dense(x), &mut Vector::zeros()) * sense::<Self::Shape>()
        })
    }

    /// The gradient of the objective as written.
    #[inline]
    #[must_use]
    fn gradient(&self, x: &VectorN<Self>) -> VectorN<Self> {
        let Ok(model) = self.bind() else {
            return DenseMatrix::filled(Real::NAN);
        };
        let mut gradient: Point<Self::Shape> = Vector::zeros();
        model.slopes(&Vector::from_dense(x), &mut Vector::zeros(), &mut gradient, &mut Jacobian::zeroed());
        (gradient * sense::<Self::Shape>()).to_dense()
    }

    /// The Hessian of the objective as written.
    #[inline]
    #[must_use]
    fn hessian(&self, x: &VectorN<Self>) -> MatrixNxN<Self> {
        self.lagrangian_hessian(x, &DenseMatrix::filled(Real::ZERO))
    }

    /// The rows' values. That of `a <= b` is `a − b`, and that of `lower <= e <= upper` is `e`.
    #[inline]
    #[must_use]
    fn constraints(&self, x: &VectorN<Self>) -> VectorM<Self> {
        let mut rows: RowVector<Self::Shape> = Vector::filled(Real::NAN);
        if let Ok(model) = self.bind() {
            model.values(&Vector::from_dense(x), &mut rows);
        }
        rows.to_dense()
    }

    /// The Jacobian of [`constraints`](Self::constraints).
    #[inline]
    #[must_use]
    fn jacobian(&self, x: &VectorN<Self>) -> MatrixMxN<Self> {
        let Ok(model) = self.bind() else {
            return DenseMatrix::filled(Real::NAN);
        };
        let mut sparse: Jacobian<Self::Shape> = Jacobian::zeroed();
        model.slopes(&Vector::from_dense(x), &mut Vector::zeros(), &mut Vector::zeros(), &mut sparse);
        let mut dense: MatrixMxN<Self> = DenseMatrix::filled(Real::ZERO);
        sparse.for_each(|i, j, value| put(dense.entries_mut(), j * M::<Self>::len() + i, value));
        dense
    }

    /// `∇²f + Σ multipliers[i] ∇²cᵢ`, with `f` as written.
    #[inline]
    #[must_use]
    fn lagrangian_hessian(&self, x: &VectorN<Self>, multipliers: &VectorM<Self>) -> MatrixNxN<Self> {
        let Ok(model) = self.bind() else {
            return DenseMatrix::filled(Real::NAN);
        };
        let mut sparse: Hessian<Self::Shape> = Hessian::zeroed();
        model.curvature(
            &Vector::from_dense(x),
            sense::<Self::Shape>(),
            &Vector::from_dense(multipliers),
            &mut sparse,
        );
        let mut dense: MatrixNxN<Self> = DenseMatrix::filled(Real::ZERO);
        sparse.for_each(|i, j, value| {
            put(dense.entries_mut(), j * N::<Self>::len() + i, value);
            put(dense.entries_mut(), i * N::<Self>::len() + j, value);
        });
        dense
    }
}

impl<P: Definition> Problem for P {}

#[inline(always)]
fn put<T>(entries: &mut [T], position: usize, value: T) {
    if let Some(entry) = entries.get_mut(position) {
        *entry = value;
    }
}
