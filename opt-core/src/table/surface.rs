//! A spline in two dimensions.

use super::axis::{Axis, Tangent, tangent};
use super::column::{Column, column};
use super::{Storage, TableError};

/// For one knot in `x`, the splines along `y` of the value and of its slope in `x`.
type Section<Y> = [<Y as Storage>::Of<Tangent<<Y as Storage>::Scalar>>; 2];

/// The natural bicubic spline through a grid: along any line of constant `x` or `y`, a [`Spline`](super::Spline).
///
/// Its second derivatives are continuous everywhere, also beyond the grid. A `Surface<[f32; 8], [f32; 6]>` holds
/// up to 8 by 6 points with no heap, and a `Surface<Vec<f64>>` any number. Each point takes four numbers.
///
/// ```
/// # use opt_core::table::Surface;
/// let (speeds, torques) = ([0.0, 100.0, 300.0], [0.0, 50.0]);
/// let losses = Surface::new(speeds, torques, &[[0.0, 40.0], [15.0, 70.0], [90.0, 180.0]]).unwrap();
/// assert_eq!(losses.value(100.0, 25.0), 42.5);
/// ```
#[derive(Clone, Debug)]
pub struct Surface<X: Storage, Y: Storage<Scalar = X::Scalar> = X> {
    x: Axis<X>,
    y: Axis<Y>,
    sections: X::Of<Section<Y>>,
}

impl<T: crate::Scalar, const N: usize, const M: usize> Copy for Surface<[T; N], [T; M]> {}

impl<T: crate::Scalar, X: Storage<Scalar = T>, Y: Storage<Scalar = T>> Surface<X, Y> {
    /// The surface that is `zs[i][j]` at `(xs[i], ys[j])`.
    ///
    /// # Errors
    /// If `xs` or `ys` is empty or does not rise, a number is not finite, or `zs` has another shape.
    pub fn new(xs: X, ys: Y, zs: &[impl AsRef<[T]>]) -> Result<Self, TableError> {
        Self::from_slices(xs.as_ref(), ys.as_ref(), zs)
    }

    /// The same from borrowed numbers, which need not fill the arrays.
    ///
    /// # Errors
    /// As [`new`](Self::new), or if they do not fit.
    pub fn from_slices(xs: &[T], ys: &[T], zs: &[impl AsRef<[T]>]) -> Result<Self, TableError> {
        let (x, y) = (Axis::<X>::new("xs", xs)?, Axis::<Y>::new("ys", ys)?);
        if zs.len() != xs.len() {
            return Err(TableError::Mismatched { name: "zs", needed: xs.len(), found: zs.len() });
        }
        for (i, row) in zs.iter().enumerate() {
            let name = if row.as_ref().len() == ys.len() { "zs" } else { "zs[i]" };
            column(name, row.as_ref()).check_values(ys.len(), i * ys.len())?;
        }

        let blank = Y::filled(ys.len(), [T::ZERO; 2]);
        let mut sections = X::filled(xs.len(), [blank.clone(), blank]);
        for j in 0..ys.len() {
            let at = |i: usize| zs.get(i).and_then(|row| row.as_ref().get(j).copied()).unwrap_or(T::NAN);
            let along_x = x.tangents(Column { name: "zs", len: xs.len(), at })?;
            for (section, tangent) in sections.as_mut().iter_mut().zip(along_x.as_ref()) {
                for (spline, &number) in section.iter_mut().zip(tangent) {
                    if let Some([value, _]) = spline.as_mut().get_mut(j) {
                        *value = number;
                    }
                }
            }
        }
        for spline in sections.as_mut().iter_mut().take(xs.len()).flatten() {
            let at = |j: usize| tangent(spline.as_ref(), j)[0];
            *spline = y.tangents(Column { name: "zs", len: ys.len(), at })?;
        }
        Ok(Self { x, y, sections })
    }

    /// The value at `(x, y)`.
    #[inline]
    #[must_use]
    pub fn value(&self, x: T, y: T) -> T {
        self.derivatives(x, y)[0]
    }

    /// The value and its derivatives at `(x, y)`, as `[z, z_x, z_y, z_xx, z_xy, z_yy]`.
    #[inline]
    #[must_use]
    pub fn derivatives(&self, x: T, y: T) -> [T; 6] {
        let (x, y) = (self.x.place(x), self.y.place(y));
        // The tangents in `x` at a knot: of the value, and of its two derivatives in `y`.
        let tangents = |i: usize| {
            let Some([values, slopes]) = self.sections.as_ref().get(i) else { return [[T::NAN; 2]; 3] };
            let (value, slope) = (y.spline(values.as_ref()), y.spline(slopes.as_ref()));
            [[value[0], slope[0]], [value[1], slope[1]], [value[2], slope[2]]]
        };
        let (near, far) = (tangents(x.near), tangents(x.far));
        let [z, z_x, z_xx] = x.cubic(near[0], far[0]);
        let [z_y, z_xy, _] = x.cubic(near[1], far[1]);
        let [z_yy, ..] = x.cubic(near[2], far[2]);
        [z, z_x, z_y, z_xx, z_xy, z_yy]
    }
}
