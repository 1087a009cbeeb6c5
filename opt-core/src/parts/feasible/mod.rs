//! What the methods that move along their constraints have in common.

mod line;
mod newton;
mod progress;
mod start;
mod working_set;

pub use line::{Line, Step, Stride};
pub use newton::{Heading, ReducedHessian};
pub use progress::Progress;
pub use start::{Basis, Start};
pub use working_set::WorkingSet;

use super::scaling::Scaling;
use crate::engine::{Iterate, Limits};
use crate::linalg::Dim;
use crate::model::{Bounds, Point, RowVector, Shape};
use crate::scalar::Real;

/// The limits of the methods that use no curvature, and so take many cheap steps.
#[inline]
pub fn first_order_limits<T: Real>() -> Limits<T> {
    Limits { tolerance: T::TOLERANCE.max(T::of(1e-6)), max_iterations: 10_000, ..Limits::standard() }
}

/// The number for constraint `k`, counting the variables' bounds first and the rows after them.
#[inline]
pub fn pick<S: Shape>(k: usize, by_variable: &Point<S>, by_row: &RowVector<S>) -> S::Scalar {
    k.checked_sub(S::Variables::len()).map_or_else(|| by_variable[k], |row| by_row[row])
}

/// The limit that constraint `k` meets as it moves at `rate`.
#[inline]
pub fn limit_ahead<S: Shape>(bounds: &Bounds<S>, k: usize, rate: S::Scalar) -> S::Scalar {
    if rate > Real::ZERO {
        pick::<S>(k, &bounds.upper, &bounds.row_upper)
    } else {
        pick::<S>(k, &bounds.lower, &bounds.row_lower)
    }
}

/// How far constraint `k` is from the limit on the `side` of this sign, relative to its size. It is
/// negative beyond that limit.
#[inline]
pub fn gap<S: Shape>(
    bounds: &Bounds<S>,
    scaling: &Scaling<S>,
    point: &Iterate<S>,
    k: usize,
    side: S::Scalar,
) -> S::Scalar {
    let size = pick::<S>(k, &scaling.sizes, &scaling.reach).max(Real::TINY);
    side * (limit_ahead(bounds, k, side) - pick::<S>(k, &point.x, &point.rows)) / size
}

/// Whether constraint `k` is a bound or a linear row.
#[inline]
pub fn is_linear<S: Shape>(k: usize) -> bool {
    k.checked_sub(S::Variables::len()).is_none_or(S::row_is_linear)
}
