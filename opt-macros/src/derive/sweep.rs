//! One reverse pass that gives a gradient, and by edge pushing a Hessian.
//!
//! The pass keeps the derivatives by the nodes of a frontier, and replaces the last of those nodes
//! with its operands until only inputs are left. It uses symmetry, and meets no structural zero.

use std::collections::BTreeMap;

use super::rules::{self, Partials};
use super::scaled::Scaled;
use super::{Derived, TooLarge};
use crate::graph::{Graph, Loop, Node, Op};
use crate::limits;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    First,
    Second,
}

/// The derivatives of `Σ factor * node` by the leaves.
pub(super) fn sweep(graph: &mut Graph, seeds: &[(Node, Scaled)], order: Order) -> Derived<Partials> {
    Sweep { graph, order, within: None, frontier: BTreeMap::new(), work: 0 }.run(seeds)
}

/// Whether a node is still to be replaced, and the node. Inputs sort first.
type Rank = (bool, Node);

/// The terms of the derivatives by one node.
#[derive(Default)]
struct Pending {
    adjoint: Vec<Scaled>,
    /// The second derivatives by it and a node of no higher rank.
    edges: BTreeMap<Node, Vec<Scaled>>,
}

struct Sweep<'g> {
    graph: &'g mut Graph,
    order: Order,
    /// In the body of a sum, the inputs are the nodes that do not change with its counter.
    within: Option<Loop>,
    frontier: BTreeMap<Rank, Pending>,
    work: usize,
}

impl Sweep<'_> {
    fn run(mut self, seeds: &[(Node, Scaled)]) -> Derived<Partials> {
        for &(node, factor) in seeds {
            self.add_adjoint(node, factor);
        }
        let mut result: Partials = Partials::default();
        while let Some(((is_inside, node), pending)) = self.frontier.pop_last() {
            let adjoint: Scaled = Scaled::total(self.graph, pending.adjoint);
            let edges =
                pending.edges.into_iter().map(|(other, terms)| (other, Scaled::total(self.graph, terms)));
            let edges: Vec<(Node, Scaled)> = edges.filter(|(_, weight)| !weight.is_zero()).collect();
            if is_inside {
                self.replace(node, adjoint, &edges)?;
            } else {
                result.first.extend((!adjoint.is_zero()).then_some((node, adjoint)));
                result.second.extend(edges.into_iter().map(|(other, weight)| (node, other, weight)));
            }
        }
        result.first.reverse();
        result.second.reverse();
        Ok(result)
    }

    fn replace(&mut self, node: Node, adjoint: Scaled, edges: &[(Node, Scaled)]) -> Derived<()> {
        let Partials { first, second } = self.partials(node)?;
        self.work += (edges.len() + first.len()) * first.len();
        if self.work > limits::OPERATIONS {
            return Err(TooLarge::Terms);
        }
        for &(other, weight) in edges {
            for (position, &(input, slope)) in first.iter().enumerate() {
                let pushed = weight.times(slope, self.graph);
                if other != node {
                    self.add_mixed_edge(input, other, pushed);
                    continue;
                }
                let square = pushed.times(slope, self.graph);
                self.add_edge(input, input, square);
                for &(earlier, earlier_slope) in &first[..position] {
                    let mixed = pushed.times(earlier_slope, self.graph);
                    self.add_mixed_edge(input, earlier, mixed);
                }
            }
        }
        for (a, b, curvature) in second {
            let created = adjoint.times(curvature, self.graph);
            self.add_edge(a, b, created);
        }
        for (input, slope) in first {
            let pushed = adjoint.times(slope, self.graph);
            self.add_adjoint(input, pushed);
        }
        Ok(())
    }

    /// The nonzero partials by nodes that vary.
    fn partials(&mut self, node: Node) -> Derived<Partials> {
        let mut partials: Partials = match self.graph.parts(node) {
            (Op::Sum(over), [body, ..]) => self.partials_of_sum(over, body)?,
            _ => rules::partials(self.graph, node),
        };
        let (graph, is_second): (&Graph, bool) = (self.graph, self.order == Order::Second);
        partials.first.retain(|&(input, slope)| graph.varies(input) && !slope.is_zero());
        partials
            .second
            .retain(|&(a, b, value)| is_second && graph.varies(a) && graph.varies(b) && !value.is_zero());
        Ok(partials)
    }

    /// The derivative of a sum is the sum of the derivatives.
    fn partials_of_sum(&mut self, over: Loop, body: Node) -> Derived<Partials> {
        let inside: Sweep<'_> = Sweep {
            graph: self.graph,
            order: self.order,
            within: Some(over),
            frontier: BTreeMap::new(),
            work: self.work,
        };
        let mut partials = inside.run(&[(body, Scaled::ONE)])?;
        let first = partials.first.iter_mut().map(|(_, term)| term);
        for term in first.chain(partials.second.iter_mut().map(|(_, _, term)| term)) {
            *term = term.summed(over, self.graph);
        }
        Ok(partials)
    }

    fn rank(&self, node: Node) -> Rank {
        let is_inside: bool = match self.within {
            Some(over) => self.graph.facts(node).loops & (1 << over.depth) != 0,
            None => !matches!(self.graph.op(node), Op::Leaf(..)),
        };
        (is_inside, node)
    }

    fn add_adjoint(&mut self, node: Node, term: Scaled) {
        if !term.is_zero() && self.graph.varies(node) {
            self.frontier.entry(self.rank(node)).or_default().adjoint.push(term);
        }
    }

    fn add_edge(&mut self, a: Node, b: Node, term: Scaled) {
        let (a, b) = (self.rank(a), self.rank(b));
        if !term.is_zero() {
            self.frontier.entry(a.max(b)).or_default().edges.entry(a.min(b).1).or_default().push(term);
        }
    }

    /// A term and its transpose. On the diagonal they are the same entry.
    fn add_mixed_edge(&mut self, a: Node, b: Node, term: Scaled) {
        self.add_edge(a, b, if a == b { term.by(2.0) } else { term });
    }
}
