//! Rounds a kink off over a width that the solver sets. That needs no variable, so it serves in loops over data.

use super::Lifter;
use crate::graph::{Comparison, Function, Node, Op};

impl Lifter<'_> {
    pub(super) fn rounded(&mut self, kink: Node, [a, b, _]: [Node; 3]) -> Node {
        match self.graph.op(kink) {
            Op::Call(Function::Sqrt) => self.rounded_root(a),
            Op::Call(Function::Abs) => self.rounded_length(&[a]),
            Op::Call(Function::Hypot) => self.rounded_length(&[a, b]),
            op => {
                let (sum, difference) = (self.graph.add(a, b), self.graph.sub(a, b));
                let distance = self.rounded_length(&[difference]);
                let twice = self.graph.binary(
                    if op == Op::Call(Function::Max) { Op::Add } else { Op::Sub },
                    sum,
                    distance,
                );
                let rounded = self.graph.scale(0.5, twice);
                // A fold starts from infinity, and a filter passes that on.
                if ![a, b].iter().any(|&piece| matches!(self.graph.op(piece), Op::State { .. } | Op::Select))
                {
                    return rounded;
                }
                let square = self.graph.powi(difference, 2);
                let is_finite = self.graph.compare(Comparison::Less, square, self.free[1]);
                let exact = self.graph.binary(op, a, b);
                self.graph.select(is_finite, rounded, exact)
            }
        }
    }

    fn rounded_length(&mut self, components: &[Node]) -> Node {
        let square = components.iter().fold(Node::ZERO, |total, &component| {
            let square = self.graph.powi(component, 2);
            self.graph.add(total, square)
        });
        self.rounded_root(square)
    }

    fn rounded_root(&mut self, square: Node) -> Node {
        let dial = self.lifting.layout.rounding.unwrap_or_else(|| self.add_dial());
        self.lifting.layout.rounding = Some(dial);
        let width = self.read_dial(dial);
        let scale = self.graph.powi(width, -2);
        let scaled = self.graph.mul(square, scale);
        let rounded = self.graph.call(Function::Rounded, scaled);
        self.graph.mul(width, rounded)
    }
}
