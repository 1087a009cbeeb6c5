//! One list of numbers of a table, however it is stored.

use super::TableError;
use crate::scalar::Real;

/// `at` is called only with indices below `len`.
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "only generated code can reach it")]
pub struct Column<F> {
    pub name: &'static str,
    pub len: usize,
    pub at: F,
}

#[inline(always)]
pub(super) fn column<T: Real>(name: &'static str, numbers: &[T]) -> Column<impl Fn(usize) -> T> {
    Column { name, len: numbers.len(), at: |index| numbers.get(index).copied().unwrap_or(T::NAN) }
}

impl<T: Real, F: Fn(usize) -> T> Column<F> {
    /// The first knot of the piece that holds `x`, or of the nearer end piece. A knot begins its piece.
    #[inline]
    pub(super) fn piece(&self, x: T) -> usize {
        let (mut first, mut pieces) = (0, self.len.saturating_sub(1));
        while pieces > 1 {
            let half = pieces / 2;
            first += if (self.at)(first + half) <= x { half } else { 0 };
            pieces -= half;
        }
        first
    }

    /// The range of that piece. The end pieces go on for ever.
    #[inline]
    pub(crate) fn ends_of_piece(&self, x: T) -> [T; 2] {
        let first = self.piece(x);
        [
            if first > 0 { (self.at)(first) } else { -T::INFINITY },
            if first + 2 < self.len { (self.at)(first + 1) } else { T::INFINITY },
        ]
    }

    /// The change across the piece that begins at `first`.
    #[inline(always)]
    pub(super) fn step(&self, first: usize) -> T {
        (self.at)(first + 1) - (self.at)(first)
    }

    pub(super) fn check_knots(&self) -> Result<(), TableError> {
        let name = self.name;
        let last = self.len.checked_sub(1).ok_or(TableError::Empty { name })?;
        self.check_values(self.len, 0)?;
        if let Some(piece) = (0..last).find(|&piece| !(self.step(piece) > T::ZERO)) {
            return Err(TableError::Unsorted { name, index: piece + 1 });
        }
        if ((self.at)(last) - (self.at)(0)).is_finite() { Ok(()) } else { Err(TableError::Overflow { name }) }
    }

    /// `offset` is the position of the first value in the whole table.
    pub(super) fn check_values(&self, knots: usize, offset: usize) -> Result<(), TableError> {
        let name = self.name;
        if self.len != knots {
            return Err(TableError::Mismatched { name, needed: knots, found: self.len });
        }
        match (0..self.len).find(|&index| !(self.at)(index).is_finite()) {
            Some(index) => Err(TableError::NotFinite { name, index: offset + index }),
            None => Ok(()),
        }
    }
}
