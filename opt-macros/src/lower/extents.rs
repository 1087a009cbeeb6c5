//! Where the terms of a model are written. The graph shares equal terms, so each clause has its own record.

use rustc_hash::FxHashMap;

use crate::errors::Extent;
use crate::graph::Node;

#[derive(Default)]
pub(crate) struct Extents {
    in_lets: FxHashMap<Node, Extent>,
    /// Each with the number of its first function. The objective is function 0, and the rows follow.
    in_clauses: Vec<(usize, FxHashMap<Node, Extent>)>,
}

impl Extents {
    pub(super) fn begin_clause(&mut self, first_function: usize) {
        self.in_clauses.push((first_function, FxHashMap::default()));
    }

    pub(super) fn note(&mut self, node: Node, extent: Extent) {
        self.in_clauses
            .last_mut()
            .map_or(&mut self.in_lets, |(_, terms)| terms)
            .entry(node)
            .or_insert(extent);
    }

    pub(crate) fn of(&self, function: usize, node: Node) -> Option<Extent> {
        let (_, terms) = self.in_clauses.iter().rfind(|(first, _)| *first <= function)?;
        terms.get(&node).or(self.in_lets.get(&node)).copied()
    }
}
