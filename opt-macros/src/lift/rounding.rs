//! Rounds a kink off over a width `w` that the solver sets. That needs no variable, so it serves in loops over data.
//!
//! The barrier `t - w ln(t² - r²)` of the epigraph of `|r|` is least at `t = w + sqrt(r² + w²)`. That stands for the
//! kink, less its value at zero.

use super::Lifter;
use crate::graph::{Comparison, Function, Node, Op};

impl Lifter<'_> {
    pub(super) fn rounded(&mut self, kink: Node, [a, b, _]: [Node; 3]) -> Node {
        let square = match self.graph.op(kink) {
            Op::Call(Function::Sqrt) => a,
            Op::Call(Function::Abs) => self.graph.powi(a, 2),
            Op::Call(Function::Hypot) => {
                let [a, b] = [a, b].map(|component| self.graph.powi(component, 2));
                self.graph.add(a, b)
            }
            op => return self.rounded_extreme(op, a, b),
        };
        self.rounded_root(square)
    }

    /// The mean of two numbers, plus or minus half their distance.
    fn rounded_extreme(&mut self, op: Op, a: Node, b: Node) -> Node {
        let (sum, difference) = (self.graph.add(a, b), self.graph.sub(a, b));
        let square = self.graph.powi(difference, 2);
        let distance = self.rounded_root(square);
        let twice =
            self.graph.binary(if op == Op::Call(Function::Max) { Op::Add } else { Op::Sub }, sum, distance);
        let rounded = self.graph.scale(0.5, twice);
        let may_be_infinite = |piece: Node| match self.graph.op(piece) {
            // A fold starts from infinity, a filter passes that on, and a limit from data may be absent.
            Op::State { .. } | Op::Select => true,
            _ => !self.graph.varies(piece) && self.graph.value(piece).is_none(),
        };
        if !(may_be_infinite(a) || may_be_infinite(b)) {
            return rounded;
        }
        let is_finite = self.graph.compare(Comparison::Less, square, self.free[1]);
        let exact = self.graph.binary(op, a, b);
        self.graph.select(is_finite, rounded, exact)
    }

    fn rounded_root(&mut self, square: Node) -> Node {
        let dials = self.lifting.layout.rounding.unwrap_or_else(|| [self.add_dial(), self.add_dial()]);
        self.lifting.layout.rounding = Some(dials);
        let [width, steepening] = dials.map(|dial| self.read_dial(dial));
        let floor = self.graph.powi(width, 2);
        let raised = self.graph.add(square, floor);
        let root = self.graph.call(Function::Sqrt, raised);
        let rounded = self.graph.sub(root, width);
        self.graph.mul(steepening, rounded)
    }
}
