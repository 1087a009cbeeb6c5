//! The stages of a model with explicit dynamics, as the macro has found them.

use super::{Packed, unpack};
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

    /// Seven [`Packed`] numbers for each front: where its `LISTS` start, the other rows before its own, and then
    /// the lengths of the lists in [`Front`].
    const FRONTS: &'static [u8];
    const LISTS: &'static [u8];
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
    const FRONTS: &'static [u8] = &[];
    const LISTS: &'static [u8] = &[];
    const SLOTS: &'static [u8] = &[];
}

#[derive(Clone, Copy)]
pub struct Front {
    /// That of each slot.
    pub variables: &'static [Packed],
    /// The row of each defined state, and the state's entry of the Jacobian there.
    pub definitions: &'static [[Packed; 2]],
    /// The slot that each carried state has in the front before.
    pub carried: &'static [Packed],
    /// The other rows that read this front, and the number of the first among all such rows.
    pub rows: &'static [Packed],
    pub first_row: usize,
    /// An entry of the Hessian, and then two bytes for its slots, the greater first.
    pub curvatures: &'static [[Packed; 2]],
}

impl Front {
    #[inline(always)]
    pub fn of<H: Horizon>(number: usize) -> Option<Self> {
        let header: &[Packed; 7] = H::FRONTS.as_chunks().0.as_chunks().0.get(number)?;
        let field = |position: usize| header.get(position).map_or(0, |&number| unpack(number));
        let mut lists = H::LISTS.as_chunks().0.get(field(0)..)?;
        Some(Self {
            first_row: field(1),
            variables: lists.split_off(..field(2))?,
            definitions: lists.split_off(..2 * field(3))?.as_chunks().0,
            carried: lists.split_off(..field(4))?,
            rows: lists.split_off(..field(5))?,
            curvatures: lists.split_off(..2 * field(6))?.as_chunks().0,
        })
    }

    #[inline(always)]
    pub fn states(&self) -> usize {
        self.definitions.len() + self.carried.len()
    }

    #[inline(always)]
    pub fn defined(&self) -> &'static [Packed] {
        self.variables.get(..self.definitions.len()).unwrap_or(&[])
    }

    #[inline(always)]
    pub fn controls(&self) -> &'static [Packed] {
        self.variables.get(self.states()..).unwrap_or(&[])
    }
}
