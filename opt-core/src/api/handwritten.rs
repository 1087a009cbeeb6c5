//! Problems whose functions and derivatives are written in plain Rust.

use core::ops::RangeInclusive;

use nalgebra::{SMatrix, SVector};

use crate::linalg::{DenseMatrix, Vector};
use crate::model::{Bounds, Hessian, Jacobian, Model, Point, RowVector, Shape};
use crate::scalar::Scalar;

/// A minimisation over `N` variables with `M` constraint rows, for a model that `problem!` cannot
/// express. [`handwritten!`](crate::handwritten) then makes the type a [`Problem`](crate::Problem).
///
/// The solver trusts these derivatives, and so does the test behind `Ok`.
pub trait Functions<const N: usize, const M: usize, T: Scalar = f64> {
    /// The objective and the rows.
    fn values(&self, x: &SVector<T, N>) -> (T, SVector<T, M>);

    /// The objective's gradient and the rows' Jacobian.
    fn slopes(&self, x: &SVector<T, N>) -> (SVector<T, N>, SMatrix<T, M, N>);

    /// `weight ∇²f + Σ multipliers[i] ∇²cᵢ`. Only the lower triangle is read.
    fn curvature(&self, x: &SVector<T, N>, weight: T, multipliers: &SVector<T, M>) -> SMatrix<T, N, N>;

    /// The range of each row. By default, every row must be zero.
    fn row_bounds(&self) -> [RangeInclusive<T>; M] {
        core::array::from_fn(|_| T::ZERO..=T::ZERO)
    }

    /// The range of each variable. By default, all are free.
    fn bounds(&self) -> [RangeInclusive<T>; N] {
        core::array::from_fn(|_| -T::INFINITY..=T::INFINITY)
    }

    /// The first point. By default, the origin.
    fn start(&self) -> SVector<T, N> {
        DenseMatrix::filled(T::ZERO)
    }
}

/// Makes a type that implements [`Functions`] a [`Problem`](crate::Problem), solved by `auto`.
///
/// Its variables are `solution.vars.x`, and its multipliers `solution.row_multipliers()`. The type
/// may have one lifetime, and `scalar = f32` may follow the sizes. Nothing is assumed to be linear
/// or unbounded, so only methods that accept such models can be chosen for it.
///
/// ```
/// use opt_core::Functions;
/// use opt_core::prelude::*;
///
/// /// The point of a circle that lies furthest along the first axis.
/// struct Circle { radius: f64 }
///
/// impl Functions<2, 1> for Circle {
///     fn values(&self, x: &SVector<f64, 2>) -> (f64, SVector<f64, 1>) {
///         (-x[0], [x.norm_squared() - self.radius.powi(2)].into())
///     }
///
///     fn slopes(&self, x: &SVector<f64, 2>) -> (SVector<f64, 2>, SMatrix<f64, 1, 2>) {
///         ([-1.0, 0.0].into(), 2.0 * x.transpose())
///     }
///
///     fn curvature(&self, _: &SVector<f64, 2>, _: f64, multipliers: &SVector<f64, 1>) -> SMatrix<f64, 2, 2> {
///         2.0 * multipliers[0] * SMatrix::identity()
///     }
/// }
///
/// opt_core::handwritten!(Circle, variables = 2, rows = 1);
///
/// let solution = Circle { radius: 3.0 }.solve().unwrap();
/// assert!((solution.vars.x[0] - 3.0).abs() < 1e-7);
/// ```
#[macro_export]
macro_rules! handwritten {
    ($name:ident $(<$life:lifetime>)?, variables = $n:tt, rows = $m:tt $(,)?) => {
        $crate::handwritten!($name $(<$life>)?, variables = $n, rows = $m, scalar = f64);
    };
    ($name:ident $(<$life:lifetime>)?, variables = $n:tt, rows = $m:tt, scalar = $scalar:ident $(,)?) => {
        const _: () = {
            // Never evaluated: this model lends its shape, which is dense and nonlinear throughout.
            $crate::problem! {
                #[scalar($scalar)]
                pub struct DenseModel;
                var x[$n];
                let total = sum(x[j] for j in 0..$n);
                min sin(total);
                subject to row: cos(total + i) == 0 for i in 0..$m;
                bounds x >= 0;
            }

            impl $(<$life>)? $crate::generated::Definition for $name $(<$life>)? {
                type Shape = <DenseModel as $crate::generated::Definition>::Shape;
                type Static = $crate::handwritten!(@static $name $($life)?);
                type Method = $crate::method::Auto<$scalar>;
                type Model<'model> = $crate::generated::Handwritten<'model, Self, $n, $m> where Self: 'model;
                type Placement = <DenseModel as $crate::generated::Definition>::Placement;
                type DensePlacement = <DenseModel as $crate::generated::Definition>::DensePlacement;

                fn declared_method(&self) -> Self::Method {
                    ::core::default::Default::default()
                }

                fn declared_settings(&self) -> $crate::Settings<$scalar> {
                    $crate::Settings::new()
                }

                fn bind(&self) -> ::core::result::Result<Self::Model<'_>, $crate::InputError> {
                    ::core::result::Result::Ok($crate::generated::Handwritten(self))
                }
            }
        };
    };
    (@static $name:ident) => { $name };
    (@static $name:ident $life:lifetime) => { $name<'static> };
}

/// Presents [`Functions`] as a model of a dense shape.
#[doc(hidden)]
pub struct Handwritten<'a, F, const N: usize, const M: usize>(pub &'a F);

impl<S: Shape, F: Functions<N, M, S::Scalar>, const N: usize, const M: usize> Model<S>
    for Handwritten<'_, F, N, M>
{
    fn bounds(&self, bounds: &mut Bounds<S>) {
        for (j, range) in self.0.bounds().into_iter().enumerate() {
            (bounds.lower[j], bounds.upper[j]) = range.into_inner();
        }
        for (i, range) in self.0.row_bounds().into_iter().enumerate() {
            (bounds.row_lower[i], bounds.row_upper[i]) = range.into_inner();
        }
    }

    fn start(&self, x: &mut Point<S>) {
        *x = Vector::from_slice(self.0.start().entries());
    }

    fn values(&self, x: &Point<S>, rows: &mut RowVector<S>) -> S::Scalar {
        let (objective, values) = self.0.values(&dense(x.as_slice()));
        *rows = Vector::from_slice(values.entries());
        objective
    }

    fn slopes(
        &self,
        x: &Point<S>,
        rows: &mut RowVector<S>,
        gradient: &mut Point<S>,
        jacobian: &mut Jacobian<S>,
    ) -> S::Scalar {
        let (slopes, row_slopes) = self.0.slopes(&dense(x.as_slice()));
        *gradient = Vector::from_slice(slopes.entries());
        gather(&row_slopes, S::jacobian_pattern(), jacobian.values.as_mut_slice());
        Model::<S>::values(self, x, rows)
    }

    fn curvature(
        &self,
        x: &Point<S>,
        weight: S::Scalar,
        multipliers: &RowVector<S>,
        hessian: &mut Hessian<S>,
    ) {
        let matrix: SMatrix<S::Scalar, N, N> =
            self.0.curvature(&dense(x.as_slice()), weight, &dense(multipliers.as_slice()));
        gather(&matrix, S::hessian_pattern(), hessian.values.as_mut_slice());
    }
}

fn dense<T: Scalar, const N: usize>(values: &[T]) -> SVector<T, N> {
    let mut vector: SVector<T, N> = DenseMatrix::filled(T::ZERO);
    vector.entries_mut().iter_mut().zip(values).for_each(|(entry, &value)| *entry = value);
    vector
}

fn gather<T: Scalar, const R: usize, const C: usize>(
    matrix: &SMatrix<T, R, C>,
    pattern: &[[u16; 2]],
    values: &mut [T],
) {
    for (value, &[i, j]) in values.iter_mut().zip(pattern) {
        *value = matrix.get((usize::from(i), usize::from(j))).copied().unwrap_or(T::ZERO);
    }
}
