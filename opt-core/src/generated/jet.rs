//! The [`Dual`] that a model passes to a Rust function, and the derivatives that it reads from the results.

use core::array::from_fn;
use core::ops::{Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Sub, SubAssign};

use super::product;
use crate::dual::{Dual, Sealed};
use crate::scalar::Scalar;

/// A number with its derivatives by `N` arguments. `M` is `N` if it has second derivatives, or else 0.
#[derive(Clone, Copy, Debug)]
pub struct Jet<T, const N: usize, const M: usize> {
    value: T,
    gradient: [T; N],
    /// Only the lower triangle is kept up.
    hessian: [[T; N]; M],
}

impl<T: Scalar, const N: usize, const M: usize> PartialEq for Jet<T, N, M> {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value
    }
}

impl<T, const N: usize, const M: usize> Sealed for Jet<T, N, M> {}

impl<T: Scalar, const N: usize, const M: usize> Jet<T, N, M> {
    #[inline]
    fn add_multiple(&mut self, factor: T, other: &Self) {
        let sums = self.gradient.iter_mut().chain(self.hessian.as_flattened_mut());
        for (sum, &term) in sums.zip(other.gradient.iter().chain(other.hessian.as_flattened())) {
            *sum += product::<true, T>(factor, term);
        }
    }

    #[inline]
    fn add_outer_product(&mut self, factor: T, left: &Self, right: &Self) {
        for (i, (row, &slope)) in self.hessian.iter_mut().zip(&left.gradient).enumerate() {
            let factor = product::<true, T>(factor, slope);
            for (sum, &term) in
                row.iter_mut().zip(&right.gradient).take(if factor == T::ZERO { 0 } else { i + 1 })
            {
                *sum += product::<true, T>(factor, term);
            }
        }
    }
}

impl<T: Scalar, const N: usize, const M: usize> Dual<T> for Jet<T, N, M> {
    #[inline]
    fn constant(value: T) -> Self {
        Self { value, gradient: [T::ZERO; N], hessian: [[T::ZERO; N]; M] }
    }

    #[inline]
    fn value(self) -> T {
        self.value
    }

    #[inline]
    fn chain_many<const K: usize>(
        inputs: [Self; K],
        value: T,
        gradient: [T; K],
        hessian: [[T; K]; K],
    ) -> Self {
        let mut result = Self::constant(value);
        for (a, ((input, slope), row)) in inputs.iter().zip(gradient).zip(hessian).enumerate() {
            result.add_multiple(slope, input);
            for (b, (other, curvature)) in inputs.iter().zip(row).enumerate().take(a + 1) {
                result.add_outer_product(curvature, input, other);
                if a != b {
                    result.add_outer_product(curvature, other, input);
                }
            }
        }
        result
    }
}

impl<T: Scalar, const N: usize, const M: usize> Neg for Jet<T, N, M> {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        self * -T::ONE
    }
}

/// Writes each operator from its gradient, and its second derivatives `ab` and `bb`.
macro_rules! operators {
    ($($trait:ident $method:ident, $assign:ident $assigns:ident, |$a:ident, $b:ident| $gradient:expr, $curvature:expr;)*) => {$(
        impl<T: Scalar, const N: usize, const M: usize> $trait for Jet<T, N, M> {
            type Output = Self;

            #[inline]
            fn $method(self, other: Self) -> Self {
                let ($a, $b) = (self.value, other.value);
                let [ab, bb] = $curvature;
                Self::chain_many([self, other], $a.$method($b), $gradient, [[T::ZERO, ab], [ab, bb]])
            }
        }

        impl<T: Scalar, const N: usize, const M: usize> $trait<T> for Jet<T, N, M> {
            type Output = Self;

            #[inline]
            fn $method(self, $b: T) -> Self {
                let $a = self.value;
                let [slope, _] = $gradient;
                self.chain($a.$method($b), slope, T::ZERO)
            }
        }

        impl<T: Scalar, const N: usize, const M: usize> $assign for Jet<T, N, M> {
            #[inline]
            fn $assigns(&mut self, other: Self) {
                *self = (*self).$method(other);
            }
        }
    )*};
}

operators! {
    Add add, AddAssign add_assign, |a, b| [T::ONE, T::ONE], [T::ZERO; 2];
    Sub sub, SubAssign sub_assign, |a, b| [T::ONE, -T::ONE], [T::ZERO; 2];
    Mul mul, MulAssign mul_assign, |a, b| [b, a], [T::ONE, T::ZERO];
    Div div, DivAssign div_assign, |a, b| [T::ONE / b, -(a / b) / b], [-T::ONE / b / b, T::of(2.0) * (a / b) / b / b];
}

/// The arguments, each with a slope of 1 by itself.
#[inline]
pub fn seeded<T: Scalar, const K: usize, const N: usize, const M: usize>(x: &[T; K]) -> [Jet<T, N, M>; K] {
    from_fn(|k| Jet {
        gradient: from_fn(|j| if j == k { T::ONE } else { T::ZERO }),
        ..Jet::constant(*super::at(x, k))
    })
}

/// Writes the values of the results, and their dense Jacobian.
#[inline]
pub fn external_slopes<T: Scalar, const N: usize>(
    results: &[Jet<T, N, 0>],
    rows: &mut [T],
    jacobian: &mut [T],
) {
    rows.iter_mut().zip(results).for_each(|(row, result)| *row = result.value);
    let slopes = results.iter().flat_map(|result| result.gradient);
    jacobian.iter_mut().zip(slopes).for_each(|(entry, slope)| *entry = slope);
}

/// Writes the lower triangle of the weighted sum of their Hessians.
#[inline]
pub fn external_curvature<T: Scalar, const N: usize>(
    results: &[Jet<T, N, N>],
    weights: &[T],
    hessian: &mut [T],
) {
    let mut sum = Jet::<T, N, N>::constant(T::ZERO);
    results.iter().zip(weights).for_each(|(result, &weight)| sum.add_multiple(weight, result));
    let triangle = sum.hessian.iter().enumerate().flat_map(|(i, row)| row.iter().take(i + 1));
    hessian.iter_mut().zip(triangle).for_each(|(entry, &curvature)| *entry = curvature);
}
