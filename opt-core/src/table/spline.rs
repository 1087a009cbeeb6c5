//! A spline in one dimension.

use super::axis::{Axis, Tangent};
use super::column::column;
use super::{Storage, TableError};

/// The natural cubic spline through a table: of all curves through its points, the one that bends least.
///
/// It goes on straight beyond the table, and has a continuous second derivative everywhere. Between points it
/// can overshoot, where the table turns sharply. Two points give a line, and one a constant.
///
/// A `Spline<[f32; 16]>` holds up to 16 points with no heap, and a `Spline<Vec<f64>>` any number.
#[derive(Clone, Debug)]
pub struct Spline<S: Storage> {
    axis: Axis<S>,
    tangents: S::Of<Tangent<S::Scalar>>,
}

impl<T: crate::Scalar, const N: usize> Copy for Spline<[T; N]> {}

impl<S: Storage> Spline<S> {
    /// The spline that is `ys[i]` at `xs[i]`.
    ///
    /// # Errors
    /// If `xs` is empty or does not rise, a number is not finite, or the lengths differ.
    pub fn new(xs: S, ys: S) -> Result<Self, TableError> {
        Self::from_slices(xs.as_ref(), ys.as_ref())
    }

    /// The same from borrowed numbers, which need not fill an array.
    ///
    /// ```
    /// # use opt_core::table::Spline;
    /// let line = Spline::<[f32; 16]>::from_slices(&[0.0, 1.0], &[1.0, 3.0]).unwrap();
    /// assert_eq!(line.value(2.0), 5.0);
    /// ```
    ///
    /// # Errors
    /// As [`new`](Self::new), or if they do not fit.
    pub fn from_slices(xs: &[S::Scalar], ys: &[S::Scalar]) -> Result<Self, TableError> {
        let (axis, values) = (Axis::new("xs", xs)?, column("ys", ys));
        values.check_values(xs.len(), 0)?;
        Ok(Self { tangents: axis.tangents(values)?, axis })
    }

    /// The value at `x`.
    #[inline]
    #[must_use]
    pub fn value(&self, x: S::Scalar) -> S::Scalar {
        self.derivatives(x)[0]
    }

    /// The value, the slope and the second derivative at `x`.
    #[inline]
    #[must_use]
    pub fn derivatives(&self, x: S::Scalar) -> [S::Scalar; 3] {
        self.axis.place(x).spline(self.tangents.as_ref())
    }
}
