//! Why a solve failed.

use core::fmt::{self, Debug};

use crate::linalg::{Dim, Vector};
use crate::model::InputError;
use crate::scalar::Real;

/// Why a solve ended without a solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Reason {
    /// The violation of the constraints was minimised, and is not zero.
    Infeasible(Conflict),
    /// The objective improves without limit on feasible points.
    Unbounded,
    /// A function, or its slope, is NaN or infinite where the method cannot step around it.
    NotFinite(Culprit),
    /// The parameters, bounds, start or options make no sense.
    InvalidInput(InputError),
    /// `max_iterations` ran out.
    IterationLimit,
    /// The method can make no more progress, and the point is not a solution.
    Stalled,
    /// An observer asked to stop.
    Stopped,
    /// Branch and bound ran out of `max_nodes`, or of depth.
    NodeLimit,
}

impl From<InputError> for Reason {
    #[inline]
    fn from(error: InputError) -> Self {
        Self::InvalidInput(error)
    }
}

/// The function that is not finite.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum Culprit {
    /// The objective.
    Objective,
    /// The constraint row at this position.
    Row(usize),
}

/// Constraints that cannot hold together within the bounds.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Conflict {
    first_rows: [u16; Self::KEPT],
    count: u16,
    local: bool,
}

impl Conflict {
    const KEPT: usize = 8;

    /// The rows whose force is not zero.
    pub(crate) fn among<T: Real, D: Dim>(forces: &Vector<T, D>, local: bool) -> Self {
        let mut conflict = Self { first_rows: [0; Self::KEPT], count: 0, local };
        for row in forces.indices().filter(|&row| forces[row] != T::ZERO) {
            if let Some(slot) = conflict.first_rows.get_mut(usize::from(conflict.count)) {
                *slot = row as u16;
            }
            conflict.count = conflict.count.saturating_add(1);
        }
        conflict
    }

    /// The positions of the first eight rows in conflict.
    pub fn rows(&self) -> impl Iterator<Item = usize> + '_ {
        self.first_rows.iter().take(self.count()).map(|&row| usize::from(row))
    }

    /// How many rows are in conflict.
    #[must_use]
    pub fn count(&self) -> usize {
        usize::from(self.count)
    }

    /// Whether one of them is nonlinear, so that a feasible point may exist somewhere else.
    #[must_use]
    pub fn is_local(&self) -> bool {
        self.local
    }
}

impl Debug for Conflict {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Conflict")
            .field("rows", &self.first_rows.get(..self.count()).unwrap_or(&self.first_rows))
            .field("count", &self.count)
            .field("local", &self.local)
            .finish()
    }
}
