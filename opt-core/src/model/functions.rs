//! The functions of a model whose parameters have their values.

use super::lifted::Unlifted;
use super::{Bounds, Hessian, InputError, Jacobian, Lifted, Point, RowVector, Shape};

/// Minimise `f(x)` with `x` and the rows `c(x)` inside their [`Bounds`].
///
/// Under `max`, `f` is the negative of what the user wrote. A row is `lhs - rhs` with bounds of zero
/// or infinity, or the middle of a range. Outputs arrive holding anything, and leave fully written.
/// For a generated shape, the field `.0` of a vector is a plain array of `max(len, 1)` numbers.
pub trait Model<S: Shape> {
    /// Tightens `bounds`, which arrives infinite.
    fn bounds(&self, bounds: &mut Bounds<S>);

    /// Writes the starts that are given into `x`, which arrives zero.
    fn start(&self, x: &mut Point<S>);

    /// Returns `f` and writes `c`.
    fn values(&self, x: &Point<S>, rows: &mut RowVector<S>) -> S::Scalar;

    /// Returns `f` and writes `c`, exactly as `values` does, with their first derivatives.
    fn slopes(
        &self,
        x: &Point<S>,
        rows: &mut RowVector<S>,
        gradient: &mut Point<S>,
        jacobian: &mut Jacobian<S>,
    ) -> S::Scalar;

    /// Writes `weight ∇²f + Σ multipliers[i] ∇²cᵢ`. A zero factor hides a non-finite term.
    fn curvature(
        &self,
        x: &Point<S>,
        weight: S::Scalar,
        multipliers: &RowVector<S>,
        hessian: &mut Hessian<S>,
    );

    /// Visits the terms of `f = Σ weight value² + constant`, if the shape says that it is such a sum.
    /// For a robust fit, the terms have the slopes of `f` at `x`, but not its value.
    fn residuals(&self, _x: &Point<S>, _visit: &mut impl FnMut(Residual<'_, S::Scalar>)) {}

    /// For [`class::Quadratic`](super::class::Quadratic): writes the gradient and the rows at `x = 0`, and
    /// returns the parameters that [`Condensed::MATRIX_DATA`](super::Condensed::MATRIX_DATA) refers to.
    fn at_origin(&self, _gradient: &mut Point<S>, _rows: &mut RowVector<S>) -> Option<&[S::Scalar]> {
        None
    }

    /// Whether `f` is proved convex within the bounds.
    #[inline]
    fn has_convex_objective(&self) -> bool {
        false
    }

    /// Whether each row is proved convex where it has an upper limit, and concave where it has a lower one.
    #[inline]
    fn has_convex_rows(&self) -> bool {
        S::rows_are_linear()
    }

    /// The smooth model that stands in for this one, if it has kinks and the data press them as the macro supposed.
    #[inline]
    fn lifted(&self) -> Option<impl Lifted<S::Lifted>> {
        None::<Unlifted>
    }
}

/// Refuses the data that a `#[convex]` model is not proved convex for.
#[inline(always)]
pub fn check_convexity<S: Shape>(model: &impl Model<S>) -> Result<(), InputError> {
    match () {
        () if S::is_convex() && !model.has_convex_objective() => {
            Err(InputError::NotConvex { part: "objective" })
        }
        () if S::is_convex() && !model.has_convex_rows() => {
            Err(InputError::NotConvex { part: "constraints" })
        }
        () => Ok(()),
    }
}

/// One term of a sum of squares, with its gradient in sparse form.
#[derive(Clone, Copy, Debug)]
pub struct Residual<'a, T> {
    /// Taken as a constant. It can come from data, and so be negative.
    pub weight: T,
    pub value: T,
    /// The distinct variables that `value` depends on, in any order.
    pub variables: &'a [u16],
    pub slopes: &'a [T],
}
