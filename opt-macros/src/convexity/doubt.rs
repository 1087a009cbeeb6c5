//! The logic of claims that may rest on data.

use crate::graph::{Comparison, Graph, Loop, Node, Op};

/// An expression of the data that is zero where a claim is proved, and otherwise positive.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Doubt(pub(crate) Node);

impl Doubt {
    pub(crate) const NONE: Self = Self(Node::ZERO);
    /// No data prove the claim.
    pub(crate) const FATAL: Self = Self(Node::ONE);

    /// The doubt that `a <= b`.
    pub(super) fn at_most(a: Node, b: Node, graph: &mut Graph) -> Self {
        if graph.value(a) == Some(f64::NEG_INFINITY) || graph.value(b) == Some(f64::INFINITY) {
            return Self::NONE;
        }
        if graph.value(a) == Some(f64::INFINITY) || graph.value(b) == Some(f64::NEG_INFINITY) {
            return Self::FATAL;
        }
        let holds = graph.compare(Comparison::AtMost, a, b);
        Self(graph.not(holds))
    }

    /// The doubt that both claims hold.
    pub(crate) fn and(self, other: Self, graph: &mut Graph) -> Self {
        match (self, other) {
            (Self::FATAL, _) | (_, Self::FATAL) => Self::FATAL,
            _ if self == other => self,
            _ => Self(graph.add(self.0, other.0)),
        }
    }

    /// The doubt that one of them does.
    pub(super) fn or(self, other: Self, graph: &mut Graph) -> Self {
        match (self, other) {
            (Self::NONE, _) | (_, Self::NONE) => Self::NONE,
            _ if self == other => self,
            _ => Self(graph.mul(self.0, other.0)),
        }
    }

    /// The doubt that the claim holds in every pass of a loop.
    pub(super) fn throughout(self, over: Loop, graph: &mut Graph) -> Self {
        match () {
            () if graph.facts(self.0).loops & (1 << over.depth) == 0 => self,
            () if graph.states_under(over.depth, [self.0]).is_empty() => {
                Self(graph.unary(Op::Sum(over), self.0))
            }
            () => Self::FATAL,
        }
    }
}
