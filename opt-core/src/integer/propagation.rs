//! Narrows the ranges of the integer variables by what the linear rows leave them.

use bytemuck::Zeroable;

use super::{ceil, floor, integers};
use crate::engine::Iterate;
use crate::model::{Bounds, Point, RowVector, Shape};
use crate::scalar::Real;

/// Each pass can only follow a chain of implications one row further, and few chains are long.
const PASSES: usize = 4;

/// One end of what the terms of each row can add up to.
#[derive(Zeroable)]
#[zeroable(bound = "")]
struct Ends<S: Shape> {
    /// The sum of the finite terms, and of their magnitudes.
    sums: RowVector<S>,
    sizes: RowVector<S>,
    endless: RowVector<S>,
}

/// Says whether the rows may still hold. `point` is evaluated, anywhere.
#[inline(never)]
pub fn narrow<S: Shape>(bounds: &mut Bounds<S>, point: &Iterate<S>, tolerance: S::Scalar) -> bool {
    if !S::has_rows() {
        return true;
    }
    for _ in 0..PASSES {
        let (mut lower, mut upper) = (bounds.lower, bounds.upper);
        for side in [S::Scalar::ONE, -S::Scalar::ONE] {
            if !press(bounds, point, (side, tolerance), [&mut lower, &mut upper]) {
                return false;
            }
        }
        let mut has_narrowed = false;
        for j in integers::<S>() {
            let range = (ceil(lower[j]), floor(upper[j]));
            if range.0 > range.1 {
                return false;
            }
            has_narrowed |= range != bounds.range(j);
            (bounds.lower[j], bounds.upper[j]) = range;
        }
        if !has_narrowed {
            break;
        }
    }
    true
}

/// Applies the rows' upper limits if `side` is 1, and their lower ones if it is -1.
fn press<S: Shape>(
    bounds: &Bounds<S>,
    point: &Iterate<S>,
    (side, tolerance): (S::Scalar, S::Scalar),
    [lower, upper]: [&mut Point<S>; 2],
) -> bool {
    // The bound at which a term leaves the row the most room.
    let easiest = |j: usize, slope: S::Scalar| {
        if side * slope > Real::ZERO { bounds.lower[j] } else { bounds.upper[j] }
    };
    let mut ends = Ends::<S>::zeroed();
    point.jacobian.for_each(|i, j, slope| {
        let change = side * slope * (easiest(j, slope) - point.x[j]);
        ends.sizes[i] += (slope * point.x[j]).abs();
        if change.is_finite() {
            ends.sums[i] += change;
            ends.sizes[i] += change.abs();
        } else if slope != Real::ZERO {
            ends.endless[i] += Real::ONE;
        }
    });
    let room = RowVector::<S>::from_fn(|i| {
        let limit = if side > Real::ZERO { bounds.row_upper[i] } else { bounds.row_lower[i] };
        let allowed = tolerance + S::Scalar::NOISE * (ends.sizes[i] + point.rows[i].abs() + limit.abs());
        let room = side * (limit - point.rows[i]) - ends.sums[i] + allowed;
        if S::row_is_linear(i) && room.is_finite() { room } else { Real::INFINITY }
    });
    point.jacobian.for_each(|i, j, slope| {
        let easiest = easiest(j, slope);
        let (from, own) = if easiest.is_finite() { (easiest, Real::ZERO) } else { (point.x[j], Real::ONE) };
        let furthest = from + room[i] / (side * slope);
        if ends.endless[i] == own && furthest.is_finite() {
            if side * slope > Real::ZERO {
                upper[j] = upper[j].min(furthest);
            } else {
                lower[j] = lower[j].max(furthest);
            }
        }
    });
    !room.indices().any(|i| ends.endless[i] == Real::ZERO && room[i] < Real::ZERO)
}

/// Fixes each integer variable in turn near its value in `x`, as far as the earlier ones allow. Says whether the
/// linear rows may still hold.
pub fn round<S: Shape>(
    bounds: &mut Bounds<S>,
    x: &Point<S>,
    point: &Iterate<S>,
    tolerance: S::Scalar,
) -> bool {
    integers::<S>().all(|j| {
        let (before, (lower, upper)) = ((bounds.lower, bounds.upper), bounds.range(j));
        let nearest = x[j].round();
        let other = if nearest > x[j] { floor(x[j]) } else { nearest + Real::ONE };
        lower == upper
            || [nearest, other].into_iter().any(|value| {
                let value = value.clamp(lower, upper) + Real::ZERO;
                (bounds.lower, bounds.upper) = before;
                (bounds.lower[j], bounds.upper[j]) = (value, value);
                narrow(bounds, point, tolerance)
            })
    })
}
