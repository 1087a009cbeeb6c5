//! Lets the solver pin a kink to one of its smooth pieces, and keep the point there by a row.
//!
//! The row is the number that chooses the piece. The piece in force is the one where that equals a dial, the anchor.

use super::Lifter;
use super::pressure::Pressure;
use crate::graph::{Comparison, Function, Node, Op};

/// Where a lookup in a linear table has the ends of its piece.
const PIECE_ENDS: [u8; 2] = [2, 4];

impl Lifter<'_> {
    pub(super) fn switch(&mut self, kink: Node, guard: Node) -> Node {
        let (op, written) = self.graph.parts(kink);
        let operands @ [a, b, c] = written.map(|operand| self.image((operand, Pressure::Both)));
        let [value, chooser] = [written, operands].map(|[a, b, _]| self.graph.sub(a, b));

        let pinning = self.lifting.layout.pinning.unwrap_or_else(|| self.add_dial());
        self.lifting.layout.pinning = Some(pinning);
        let value = self.guarded(guard, value);
        let (variable, _) = self.add_variable(value, self.free);
        let (is_pinned, anchor) = (self.read_dial(pinning), self.read_dial(variable));
        let unpinned = self.graph.call(Function::Frozen, chooser);
        let place = self.graph.select(is_pinned, anchor, unpinned);

        let (piece, ends) = if let Op::Table { id, is_linear, .. } = op {
            let mut look_up =
                |derivative: u8| self.graph.apply(Op::Table { id, derivative, is_linear }, [place, b, c]);
            let ([height, slope], ends) = ([0, 1].map(&mut look_up), PIECE_ENDS.map(look_up));
            let [height, slope] = [height, slope].map(|part| self.graph.call(Function::Frozen, part));
            let run = self.graph.sub(a, place);
            let rise = self.graph.mul(slope, run);
            (self.graph.add(height, rise), ends)
        } else {
            let comparison = if let Op::Compare(comparison) = op { comparison } else { Comparison::Less };
            let is_below = self.graph.compare(comparison, place, Node::ZERO);
            let [below, above] = match op {
                Op::Call(Function::Abs) => [self.graph.neg(a), a],
                Op::Call(Function::Max) => [b, a],
                Op::Call(_) => [a, b],
                _ => [Node::ONE, Node::ZERO],
            };
            let ends = [[self.free[0], Node::ZERO], [Node::ZERO, self.free[1]]];
            (
                self.graph.select(is_below, below, above),
                ends.map(|[below, above]| self.graph.select(is_below, below, above)),
            )
        };
        // A branch that is not taken may be undefined, and its switches play no part.
        let chooser = self.guarded(guard, chooser);
        let ends = [0, 1].map(|end| self.graph.select(guard, ends[end], self.free[end]));
        let row = self.add_row(chooser, ends);
        self.lifting.layout.switches.push([variable, row]);
        piece
    }
}
