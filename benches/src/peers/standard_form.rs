//! The rows as both SLSQP codes want them: `h(x) = 0` and `g(x) <= 0`, with dense Jacobians.

use std::ops::Range;

use crate::case::Case;
use crate::functions::Outputs;
use crate::model::Model;

/// Beyond about this size a dense solve takes seconds, and is no rival.
pub fn is_small(case: &Case) -> bool {
    case.model.variables() <= 120
}

/// `sign * (row - limit)`.
struct Side {
    row: usize,
    sign: f64,
    limit: f64,
    /// The row's place in the sparse Jacobian.
    entries: Range<usize>,
}

/// The equalities or the inequalities of a model.
pub struct Block<'a> {
    model: &'a Model,
    sides: Vec<Side>,
}

impl<'a> Block<'a> {
    pub fn equalities(model: &'a Model) -> Self {
        let rows = (0..model.rows()).filter(|&row| model.row_lower[row] == model.row_upper[row]);
        Self::new(model, rows.map(|row| (row, 1.0, model.row_upper[row])))
    }

    pub fn inequalities(model: &'a Model) -> Self {
        let rows = (0..model.rows()).filter(|&row| model.row_lower[row] < model.row_upper[row]);
        let sides =
            rows.flat_map(|row| [(row, -1.0, model.row_lower[row]), (row, 1.0, model.row_upper[row])]);
        Self::new(model, sides.filter(|(_, _, limit)| limit.is_finite()))
    }

    fn new(model: &'a Model, sides: impl Iterator<Item = (usize, f64, f64)>) -> Self {
        let first = |row: usize| model.jacobian_pattern.partition_point(|&[i, _]| usize::from(i) < row);
        let side = |(row, sign, limit)| Side { row, sign, limit, entries: first(row)..first(row + 1) };
        Self { model, sides: sides.map(side).collect() }
    }

    pub fn len(&self) -> usize {
        self.sides.len()
    }

    pub fn values(&self, at: Outputs<'_>) -> impl Iterator<Item = f64> {
        self.sides.iter().map(move |side| side.sign * (at.rows[side.row] - side.limit))
    }

    /// Writes the Jacobian row by row.
    pub fn jacobian(&self, at: Outputs<'_>, dense: &mut [f64]) {
        dense.fill(0.0);
        for (side, row) in self.sides.iter().zip(dense.chunks_exact_mut(self.model.variables())) {
            for entry in side.entries.clone() {
                row[usize::from(self.model.jacobian_pattern[entry][1])] = side.sign * at.jacobian[entry];
            }
        }
    }
}
