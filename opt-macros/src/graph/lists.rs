//! Lists, through which an operation takes any number of operands.

use rustc_hash::FxHashSet;

use super::{Graph, Loop, Node, Op};

/// The operands of an [`Op::Scan`].
pub(crate) struct Scan {
    pub(crate) over: Loop,
    pub(crate) first: Vec<Node>,
    pub(crate) next: Vec<Node>,
    pub(crate) terms: Vec<Node>,
}

impl Graph {
    pub(crate) fn list(&mut self, items: &[Node]) -> Node {
        let end = self.nullary(Op::End);
        items.iter().rev().fold(end, |rest, &item| self.binary(Op::List, item, rest))
    }

    pub(crate) fn items(&self, mut list: Node) -> Vec<Node> {
        let mut items = Vec::new();
        while let (Op::List, [item, rest, _]) = self.parts(list) {
            items.push(item);
            list = rest;
        }
        items
    }

    pub(crate) fn scan(&mut self, scan: &Scan) -> Node {
        let lists = [&scan.first, &scan.next, &scan.terms].map(|items| self.list(items));
        self.apply(Op::Scan(scan.over), lists)
    }

    /// The node as a loop. A sum is one with a single total.
    pub(crate) fn as_scan(&self, node: Node) -> Option<Scan> {
        match self.parts(node) {
            (Op::Scan(over), lists) => {
                let [first, next, terms] = lists.map(|list| self.items(list));
                Some(Scan { over, first, next, terms })
            }
            (Op::Sum(over), [term, ..]) => {
                Some(Scan { over, first: vec![], next: vec![], terms: vec![term] })
            }
            _ => None,
        }
    }

    /// The nodes under the roots that change in the loop at this depth, each after its operands.
    pub(crate) fn within(&self, depth: u8, roots: impl IntoIterator<Item = Node>) -> Vec<Node> {
        let (mut order, mut seen) = (Vec::new(), FxHashSet::default());
        for root in roots {
            self.extend_in_order(root, &mut order, |node| {
                self.facts(node).loops & (1 << depth) != 0 && seen.insert(node)
            });
        }
        order
    }

    /// The slots of that loop's states that the roots read.
    pub(crate) fn states_under(&self, depth: u8, roots: impl IntoIterator<Item = Node>) -> Vec<usize> {
        let slot = |node: Node| match self.op(node) {
            Op::State { depth: own, slot, .. } if own == depth => Some(slot as usize),
            _ => None,
        };
        self.within(depth, roots).into_iter().filter_map(slot).collect()
    }
}
