//! Plans what a proof of convexity leaves for run time.

use super::{Derived, Needs, Program, derive, values};
use crate::convexity::{Doubt, Proof, prove};
use crate::graph::Graph;
use crate::lower::Model;
use crate::plan::plan;

pub(crate) enum ProofPrograms {
    /// Whether the proof holds, whatever the data.
    Decided(bool),
    Left {
        /// The entries of all the matrices, and how many each has.
        entries: Program,
        lengths: Vec<usize>,
        /// One row. Its variables are the doubts about the matrices.
        doubt: Program,
    },
}

impl ProofPrograms {
    pub(super) fn new(model: &mut Model) -> [Self; 2] {
        prove(model).map(|proof| Self::of(&mut model.graph, &proof).unwrap_or(Self::Decided(false)))
    }

    fn of(graph: &mut Graph, Proof { doubt, matrices }: &Proof) -> Derived<Self> {
        Ok(match graph.value(doubt.0) {
            Some(_) => Self::Decided(*doubt == Doubt::NONE),
            None => Self::Left {
                entries: values(graph, &matrices.concat())?,
                lengths: matrices.iter().map(Vec::len).collect(),
                doubt: derive(plan(graph, None, &[doubt.0]), matrices.len(), Needs::Values)?,
            },
        })
    }
}
