//! Rounds a kink off over a width that the solver sets. That needs no variable, so it serves in loops over data.

use super::Lifter;
use crate::graph::{Comparison, Function, Node, Op};

impl Lifter<'_> {
    pub(super) fn rounded(&mut self, kink: Node, [a, b, _]: [Node; 3]) -> Node {
        match self.graph.op(kink) {
            Op::Call(Function::Sqrt) => self.rounded_root(a),
            Op::Call(Function::Abs) => self.rounded_length(&[a]),
            Op::Call(Function::Hypot) => self.rounded_length(&[a, b]),
            op => self.rounded_extreme(op, a, b),
        }
    }

    /// The mean of two numbers, plus or minus half their distance.
    fn rounded_extreme(&mut self, op: Op, a: Node, b: Node) -> Node {
        let (sum, difference) = (self.graph.add(a, b), self.graph.sub(a, b));
        let square = self.graph.powi(difference, 2);
        let is_fold =
            [a, b].iter().any(|&piece| matches!(self.graph.op(piece), Op::State { .. } | Op::Select));
        // The barrier's logarithm would add up along a fold, and bend the path of solutions.
        let distance = if is_fold { self.hyperbola(square) } else { self.rounded_root(square) };
        let twice =
            self.graph.binary(if op == Op::Call(Function::Max) { Op::Add } else { Op::Sub }, sum, distance);
        let rounded = self.graph.scale(0.5, twice);
        if !is_fold {
            return rounded;
        }
        // A fold starts from infinity, and a filter passes that on.
        let is_finite = self.graph.compare(Comparison::Less, square, self.free[1]);
        let exact = self.graph.binary(op, a, b);
        self.graph.select(is_finite, rounded, exact)
    }

    /// `sqrt(square + w²) - w`, without the cancellation.
    fn hyperbola(&mut self, square: Node) -> Node {
        let [width, steepening] = self.dials();
        let floor = self.graph.powi(width, 2);
        let raised = self.graph.add(square, floor);
        let root = self.graph.call(Function::Sqrt, raised);
        let divisor = self.graph.add(root, width);
        let rounded = self.graph.div(square, divisor);
        self.graph.mul(steepening, rounded)
    }

    /// The width, and the factor on the rounded length.
    fn dials(&mut self) -> [Node; 2] {
        let dials = self.lifting.layout.rounding.unwrap_or_else(|| [self.add_dial(), self.add_dial()]);
        self.lifting.layout.rounding = Some(dials);
        dials.map(|dial| self.read_dial(dial))
    }

    fn rounded_length(&mut self, components: &[Node]) -> Node {
        let square = components.iter().fold(Node::ZERO, |total, &component| {
            let square = self.graph.powi(component, 2);
            self.graph.add(total, square)
        });
        self.rounded_root(square)
    }

    fn rounded_root(&mut self, square: Node) -> Node {
        let [width, steepening] = self.dials();
        let scale = self.graph.powi(width, -2);
        let scaled = self.graph.mul(square, scale);
        let rounded = self.graph.call(Function::Rounded, scaled);
        let factor = self.graph.mul(width, steepening);
        self.graph.mul(factor, rounded)
    }
}
