//! The stages of a model with explicit dynamics, as the macro has found them.

use super::Packed;
use crate::linalg::{Const, Dim};

/// A chain of *fronts*, each of which has a *slot* for every variable that one stage reads.
///
/// First come the *states*: variables that rows define from the front before, and then those
/// that are carried on from it unchanged. Last come the *controls*, which no earlier front has.
pub trait Horizon: 'static {
    /// Zero if the model is no such chain.
    type Fronts: Dim;
    type Slots: Dim;
    /// The stiff limits that can wait for controls at one time.
    type Limits: Dim;
    /// The most that a front has.
    type States: Dim;
    /// The rows that define no state.
    type OtherRows: Dim;

    const FRONTS: &'static [Front];
    /// For each entry of the Jacobian, the slot of its variable. That of a state in its own definition is 255.
    const SLOTS: &'static [u8];
}

pub struct NoHorizon;

impl Horizon for NoHorizon {
    type Fronts = Const<0, 1>;
    type Slots = Const<0, 1>;
    type Limits = Const<0, 1>;
    type States = Const<0, 1>;
    type OtherRows = Const<0, 1>;
    const FRONTS: &'static [Front] = &[];
    const SLOTS: &'static [u8] = &[];
}

#[derive(Clone, Copy)]
pub struct Front {
    /// That of each slot.
    pub(crate) variables: &'static [Packed],
    /// The row of each defined state, and the state's entry of the Jacobian there.
    pub(crate) definitions: &'static [[Packed; 2]],
    /// The slot that each carried state has in the front before.
    pub(crate) carried: &'static [Packed],
    /// The other rows that read this front, and the number of the first among all such rows.
    pub(crate) rows: &'static [Packed],
    pub(crate) first_row: usize,
    /// An entry of the Hessian, and then two bytes for its slots, the greater first.
    pub(crate) curvatures: &'static [[Packed; 2]],
}

impl Front {
    #[inline(always)]
    #[must_use]
    pub const fn new(
        first_row: usize,
        [variables, definitions, carried, rows, curvatures]: [&'static [u8]; 5],
    ) -> Self {
        Self {
            variables: variables.as_chunks().0,
            definitions: definitions.as_chunks().0.as_chunks().0,
            carried: carried.as_chunks().0,
            rows: rows.as_chunks().0,
            first_row,
            curvatures: curvatures.as_chunks().0.as_chunks().0,
        }
    }

    #[inline(always)]
    pub(crate) fn states(&self) -> usize {
        self.definitions.len() + self.carried.len()
    }

    #[inline(always)]
    pub(crate) fn defined(&self) -> &'static [Packed] {
        self.variables.get(..self.definitions.len()).unwrap_or(&[])
    }

    #[inline(always)]
    pub(crate) fn controls(&self) -> &'static [Packed] {
        self.variables.get(self.states()..).unwrap_or(&[])
    }
}
