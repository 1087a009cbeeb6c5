//! The robust losses. Each is `r² / 2` near zero, and pulls less than that beyond its scale.

use super::Lowerer;
use crate::graph::{Comparison, Function, Graph, Node};

/// A weight of zero would hide a residual from the solver, which can use it to find a start.
const LEAST_SHARE: f64 = 1e-30;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Huber,
    SoftL1,
    Cauchy,
    Tukey,
}

#[derive(Clone, Copy)]
pub(crate) struct Loss {
    kind: Kind,
    pub(crate) residual: Node,
    pub(crate) scale: Node,
}

impl Lowerer<'_> {
    pub(super) fn loss(&mut self, kind: Kind, residual: Node, scale: Node) -> Node {
        let loss = Loss { kind, residual, scale };
        let value = loss.value(&mut self.graph);
        if !self.graph.varies(scale) {
            self.losses.insert(value, loss);
        }
        value
    }
}

impl Loss {
    /// In its residual, for a positive scale.
    pub(crate) fn is_convex(self) -> bool {
        matches!(self.kind, Kind::Huber | Kind::SoftL1)
    }

    fn value(self, graph: &mut Graph) -> Node {
        let square = graph.powi(self.residual, 2);
        match self.kind {
            Kind::Huber => {
                let (size, is_near) = self.size(graph);
                let (near, offset) = (graph.scale(0.5, square), graph.scale(0.5, self.scale));
                let excess = graph.sub(size, offset);
                let far = graph.mul(self.scale, excess);
                graph.select(is_near, near, far)
            }
            // `c² (√(1 + u²) − 1)`, without the cancellation.
            Kind::SoftL1 => {
                let spread = self.spread(graph);
                let root = graph.call(Function::Sqrt, spread);
                let divisor = graph.add(Node::ONE, root);
                graph.div(square, divisor)
            }
            Kind::Cauchy => {
                let (ratio, area) = (self.squared_ratio(graph), graph.powi(self.scale, 2));
                let (logarithm, factor) = (graph.call(Function::Ln1p, ratio), graph.scale(0.5, area));
                graph.mul(factor, logarithm)
            }
            // `c² (1 − (1 − u²)³) / 6`, likewise.
            Kind::Tukey => {
                let (ratio, area, three) =
                    (self.squared_ratio(graph), graph.powi(self.scale, 2), graph.constant(3.0));
                let lowered = graph.sub(ratio, three);
                let product = graph.mul(ratio, lowered);
                let factor = graph.add(three, product);
                let (near, is_near) =
                    (graph.mul(square, factor), graph.compare(Comparison::AtMost, ratio, Node::ONE));
                let sixfold = graph.select(is_near, near, area);
                graph.scale(1.0 / 6.0, sixfold)
            }
        }
    }

    /// The `w`, taken as a constant, for which `w r²` has the slope of the loss.
    pub(super) fn weight(self, graph: &mut Graph) -> Node {
        let share = match self.kind {
            Kind::Huber => {
                let (size, is_near) = self.size(graph);
                let far = graph.div(self.scale, size);
                graph.select(is_near, Node::ONE, far)
            }
            Kind::SoftL1 => {
                let spread = self.spread(graph);
                let root = graph.call(Function::Sqrt, spread);
                graph.div(Node::ONE, root)
            }
            Kind::Cauchy => {
                let spread = self.spread(graph);
                graph.div(Node::ONE, spread)
            }
            Kind::Tukey => {
                let (ratio, least) = (self.squared_ratio(graph), graph.constant(LEAST_SHARE));
                let rest = graph.sub(Node::ONE, ratio);
                let (near, is_near) =
                    (graph.powi(rest, 2), graph.compare(Comparison::Less, ratio, Node::ONE));
                graph.select(is_near, near, least)
            }
        };
        let frozen = graph.call(Function::Frozen, share);
        graph.scale(0.5, frozen)
    }

    /// `|r|`, and whether that is within the scale.
    fn size(self, graph: &mut Graph) -> (Node, Node) {
        let size = graph.call(Function::Abs, self.residual);
        (size, graph.compare(Comparison::AtMost, size, self.scale))
    }

    /// `u²`, where `u` is the residual over the scale `c`.
    fn squared_ratio(self, graph: &mut Graph) -> Node {
        let ratio = graph.div(self.residual, self.scale);
        graph.powi(ratio, 2)
    }

    /// `1 + u²`.
    fn spread(self, graph: &mut Graph) -> Node {
        let ratio = self.squared_ratio(graph);
        graph.add(Node::ONE, ratio)
    }
}
