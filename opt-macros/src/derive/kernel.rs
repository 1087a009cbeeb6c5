//! The values and derivatives of one kernel, each with the place where it belongs.

use super::Derived;
use super::layout::{Array, Entry};
use super::rules::Partials;
use super::scaled::Scaled;
use super::sweep::{Order, sweep};
use crate::graph::{Degree, Graph, Node, Op, Source};
use crate::plan::{Kernel, Output};

/// The nodes up to which trying a second way to differentiate is quick.
const WORTH_COMPARING: usize = 400;

/// A variable or an inner function, with its number in each instance.
pub(super) struct Input<'k> {
    pub(super) is_inner: bool,
    pub(super) numbers: &'k [u32],
}

impl Kernel {
    pub(super) fn input(&self, leaf: Node) -> Input<'_> {
        match self.graph.op(leaf) {
            Op::Leaf(source @ (Source::Variable | Source::Inner), slot) => {
                Input { is_inner: source == Source::Inner, numbers: &self.indices[slot as usize] }
            }
            _ => Input { is_inner: false, numbers: &[] },
        }
    }

    pub(super) fn values(&self) -> Vec<Entry> {
        let value = |output: &Output| {
            Entry::of_vector(Array::Value(output.role), &self.indices[output.slot as usize], output.node)
        };
        self.outputs.iter().map(value).collect()
    }

    /// The variable of the first instance, and the slope by it, for each that `node` depends on.
    pub(crate) fn gradient(&mut self, node: Node) -> Derived<Vec<(u32, Node)>> {
        let slopes = self.slopes_by_leaf(node)?;
        Ok(slopes.into_iter().map(|(leaf, slope)| (self.input(leaf).numbers[0], slope)).collect())
    }

    fn slopes_by_leaf(&mut self, node: Node) -> Derived<Vec<(Node, Node)>> {
        let Partials { first, .. } = sweep(&mut self.graph, &[(node, Scaled::ONE)], Order::First)?;
        Ok(first.into_iter().map(|(leaf, slope)| (leaf, slope.into_node(&mut self.graph))).collect())
    }

    pub(super) fn slopes(&mut self) -> Derived<Vec<Entry>> {
        let mut entries: Vec<Entry> = Vec::new();
        for output in self.outputs.clone() {
            for (leaf, slope) in self.slopes_by_leaf(output.node)? {
                entries.push(self.slope_entry(output, leaf, slope));
            }
        }
        Ok(entries)
    }

    pub(super) fn slope_entry(&self, Output { role, slot, .. }: Output, leaf: Node, slope: Node) -> Entry {
        let input = self.input(leaf);
        let array = if input.is_inner { Array::Link(role) } else { Array::Slope(role) };
        Entry::of_matrix(array, &self.indices[slot as usize], input.numbers, slope)
    }

    pub(super) fn adjoint_entry(&self, leaf: Node, adjoint: Node) -> Option<Entry> {
        let input = self.input(leaf);
        input.is_inner.then(|| Entry::of_vector(Array::Adjoint, input.numbers, adjoint))
    }

    pub(super) fn curvature_entry(&self, a: Node, b: Node, node: Node) -> Entry {
        let (is_diagonal, a, b) = (a == b, self.input(a), self.input(b));
        match (a.is_inner, b.is_inner) {
            (false, false) => Entry::of_triangle(Array::Hessian, a.numbers, b.numbers, node),
            (true, false) => Entry::of_matrix(Array::Partner, a.numbers, b.numbers, node),
            (false, true) => Entry::of_matrix(Array::Partner, b.numbers, a.numbers, node),
            (true, true) if is_diagonal => Entry::of_vector(Array::Diagonal, a.numbers, node),
            (true, true) => Entry::of_triangle(Array::Coupling, a.numbers, b.numbers, node),
        }
    }

    /// Its part of the Lagrangian's Hessian, and of the weights of the inner functions that it reads.
    pub(super) fn curvature(&mut self) -> Derived<Vec<Entry>> {
        let reads_inner = self.reads_inner();
        let mut seeds: Vec<(Node, Scaled)> = Vec::new();
        for Output { role, slot, node } in self.outputs.clone() {
            if reads_inner || self.graph.facts(node).degree > Degree::Linear {
                let weight = self.graph.leaf(Source::Weight(role), slot as usize);
                seeds.push((node, Scaled::of(&self.graph, weight)));
            }
        }
        let is_small = self.graph.len() <= WORTH_COMPARING;
        let weighted_first = self.second_order(&seeds, Scaled::ONE)?;
        let (&[(node, weight)], true) = (seeds.as_slice(), is_small) else { return Ok(weighted_first) };
        let weighted_last = self.second_order(&[(node, Scaled::ONE)], weight)?;
        let size = |entries: &[Entry]| operations(&self.graph, entries.iter().map(|entry| entry.node));
        Ok(if size(&weighted_last) <= size(&weighted_first) { weighted_last } else { weighted_first })
    }

    fn reads_inner(&self) -> bool {
        let nodes = self.graph.reachable(self.outputs.iter().map(|output| output.node));
        nodes.into_iter().any(|node| self.input(node).is_inner)
    }

    fn second_order(&mut self, seeds: &[(Node, Scaled)], factor: Scaled) -> Derived<Vec<Entry>> {
        let Partials { first, second } = sweep(&mut self.graph, seeds, Order::Second)?;
        let mut entries: Vec<Entry> = Vec::new();
        for (leaf, adjoint) in first {
            if self.input(leaf).is_inner {
                let node = self.finish(adjoint, factor);
                entries.extend(self.adjoint_entry(leaf, node));
            }
        }
        for (a, b, curvature) in second {
            let node = self.finish(curvature, factor);
            entries.push(self.curvature_entry(a, b, node));
        }
        Ok(entries)
    }

    fn finish(&mut self, derivative: Scaled, factor: Scaled) -> Node {
        derivative.times(factor, &mut self.graph).into_node(&mut self.graph)
    }
}

/// The arithmetic operations and calls in the code for these nodes.
pub(crate) fn operations(graph: &Graph, roots: impl IntoIterator<Item = Node>) -> usize {
    let count = |node: Node| match graph.op(node) {
        Op::Powi(exponent) => {
            let size = exponent.unsigned_abs();
            (size.ilog2() + size.count_ones() - u32::from(exponent > 0)) as usize
        }
        op => usize::from(op.arity() > 0),
    };
    graph.reachable(roots).into_iter().map(count).sum()
}
