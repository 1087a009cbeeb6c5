//! The natural cubic spline along one axis, held as a value and a slope at each knot.
//!
//! Unlike second derivatives, slopes do not divide by the square of a width, which can overflow in `f32`.

use super::column::{Column, column};
use super::{Storage, TableError};
use crate::scalar::Real;

/// A value and its slope.
pub(super) type Tangent<T> = [T; 2];

#[derive(Clone, Copy, Debug)]
pub(super) struct Axis<S: Storage> {
    knots: S::Of<S::Scalar>,
    len: usize,
}

impl<T: Real, S: Storage<Scalar = T>> Axis<S> {
    pub(super) fn new(name: &'static str, knots: &[T]) -> Result<Self, TableError> {
        column(name, knots).check_knots()?;
        if knots.len() > S::CAPACITY {
            return Err(TableError::TooLong { name, found: knots.len() });
        }
        let mut axis = Self { knots: S::filled(knots.len(), T::ZERO), len: knots.len() };
        axis.knots.as_mut().iter_mut().zip(knots).for_each(|(slot, &knot)| *slot = knot);
        Ok(axis)
    }

    #[inline(always)]
    fn knots(&self) -> Column<impl Fn(usize) -> T> {
        Column { len: self.len, ..column("", self.knots.as_ref()) }
    }

    /// The tangents that make the second derivative continuous, and 0 at both ends.
    ///
    /// Row `i` is `w s[i−1] + 2 s[i] + (1 − w) s[i+1] = 3 (w chord[i−1] + (1 − w) chord[i])`, where `w` is the
    /// share of the piece after knot `i` in the two that meet there. The diagonal dominates, so needs no pivots.
    pub(super) fn tangents(
        &self,
        values: Column<impl Fn(usize) -> T>,
    ) -> Result<S::Of<Tangent<T>>, TableError> {
        let knots = self.knots();
        let chord = |piece: usize| values.step(piece) / knots.step(piece);
        // Until the sweep back, each holds the row's entry above the diagonal and its right-hand side.
        let mut tangents = S::filled(self.len, [T::ZERO; 2]);
        let (mut above, mut right) = (T::ZERO, T::ZERO);
        for (i, row) in tangents.as_mut().iter_mut().enumerate().take(self.len) {
            let (weight, mean_chord) = match (i > 0, i + 1 < self.len) {
                (false, false) => (T::ZERO, T::ZERO),
                (false, true) => (T::ZERO, chord(i)),
                (true, false) => (T::ONE, chord(i - 1)),
                (true, true) => {
                    let (before, after) = (knots.step(i - 1), knots.step(i));
                    let both = before + after;
                    (after / both, after / both * chord(i - 1) + before / both * chord(i))
                }
            };
            let pivot = T::of(2.0) - weight * above;
            (above, right) = ((T::ONE - weight) / pivot, (T::of(3.0) * mean_chord - weight * right) / pivot);
            *row = [above, right];
        }
        let mut slope = T::ZERO;
        for (i, row) in tangents.as_mut().iter_mut().enumerate().take(self.len).rev() {
            slope = row[1] - row[0] * slope;
            *row = [(values.at)(i), slope];
        }
        // What is not finite spreads to the first slope.
        if slope.is_finite() { Ok(tangents) } else { Err(TableError::Overflow { name: values.name }) }
    }

    #[inline]
    pub(super) fn place(&self, x: T) -> Place<T> {
        let knots = self.knots();
        let first = knots.piece(x);
        let second = (first + 1).min(self.len.saturating_sub(1));
        let (start, end) = ((knots.at)(first), (knots.at)(second));
        let (near, far) = if x - start < end - x { (first, second) } else { (second, first) };
        let anchor = (knots.at)(near);
        let is_beyond = x <= (knots.at)(0) || x >= (knots.at)(self.len.saturating_sub(1));
        Place { near, far, offset: x - anchor, width: (knots.at)(far) - anchor, is_beyond }
    }
}

/// A point on an axis, seen from its nearest knot, so that the value at a knot is exact.
pub(super) struct Place<T> {
    pub(super) near: usize,
    /// The knot at the other end of the piece.
    pub(super) far: usize,
    offset: T,
    /// Negative if the piece lies before the nearest knot.
    width: T,
    /// Whether it is at or past an end, where the spline is straight.
    is_beyond: bool,
}

impl<T: Real> Place<T> {
    /// The value and two derivatives of the spline that has these tangents.
    #[inline]
    pub(super) fn spline(&self, tangents: &[Tangent<T>]) -> [T; 3] {
        self.cubic(tangent(tangents, self.near), tangent(tangents, self.far))
    }

    /// The same from the tangents at the two ends of the piece.
    #[inline]
    pub(super) fn cubic(&self, [value, slope]: Tangent<T>, [far_value, far_slope]: Tangent<T>) -> [T; 3] {
        if self.is_beyond {
            return [value + slope * self.offset, slope, T::ZERO];
        }
        let (two, three) = (T::of(2.0), T::of(3.0));
        let (share, chord) = (self.offset / self.width, (far_value - value) / self.width);
        let cubic = (slope - chord) + (far_slope - chord);
        let square = chord - slope - cubic;
        [
            value + self.offset * (slope + share * (square + share * cubic)),
            slope + share * (two * square + three * share * cubic),
            two * (square + three * share * cubic) / self.width,
        ]
    }
}

/// The tangent at a knot. The knot is in range, but the compiler cannot see that.
#[inline(always)]
pub(super) fn tangent<T: Real>(tangents: &[Tangent<T>], knot: usize) -> Tangent<T> {
    tangents.get(knot).copied().unwrap_or([T::NAN; 2])
}
