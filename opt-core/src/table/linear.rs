//! The piecewise linear `interp` of the language.

use super::{Column, TableError};
use crate::scalar::Real;

/// Checks a table for [`interp`], in time proportional to its length.
pub fn check<T: Real>(
    xs: &Column<impl Fn(usize) -> T>,
    ys: &Column<impl Fn(usize) -> T>,
) -> Result<(), TableError> {
    xs.check_knots()?;
    ys.check_values(xs.len, 0)?;
    let has_finite_slopes = (1..xs.len).all(|end| (ys.step(end - 1) / xs.step(end - 1)).is_finite());
    if has_finite_slopes { Ok(()) } else { Err(TableError::Overflow { name: ys.name }) }
}

/// The value and the slope at `x`. The end pieces go on beyond the table, and a table of one point is constant.
///
/// At a knot the value is exact, and the slope is that to its right. A table that fails [`check`] gives a
/// meaningless result, but no panic.
#[inline]
pub fn interp<T: Real>(x: T, xs: &Column<impl Fn(usize) -> T>, ys: &Column<impl Fn(usize) -> T>) -> [T; 2] {
    if xs.len == 0 || ys.len != xs.len || x.is_nan() {
        return [T::NAN; 2];
    }
    if xs.len == 1 {
        return [(ys.at)(0), T::ZERO];
    }
    let first = xs.piece(x);
    let slope = ys.step(first) / xs.step(first);
    let anchor = if x < (xs.at)(first + 1) { first } else { first + 1 };
    [(ys.at)(anchor) + slope * (x - (xs.at)(anchor)), slope]
}
