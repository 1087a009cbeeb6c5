//! Replaces a kink by a variable that rows keep on the far side of it.

use super::Lifter;
use super::pressure::{Pressure, Use};
use crate::convexity::{Doubt, Side};
use crate::graph::{Function, Node, Op};

impl Lifter<'_> {
    /// For the greatest of some pieces if `side` is up, or else the least.
    pub(super) fn polyhedron(
        &mut self,
        kink: Node,
        (side, sign): (Side, Doubt),
        pieces: &[(Side, Use)],
        guard: Node,
    ) -> Node {
        let (near, tighter) = if side == Side::Up { (0, Function::Max) } else { (1, Function::Min) };
        let (mut bounds, mut curved) = (self.free, Vec::new());
        bounds[1 - near] = self.graph.select(sign.0, bounds[1 - near], Node::ZERO);
        for &(sign, piece) in pieces {
            let image = self.image(piece);
            let signed = if sign == Side::Up { image } else { self.graph.neg(image) };
            let piece = self.guarded(guard, signed);
            if self.graph.varies(piece) {
                curved.push(piece);
            } else if bounds[near] == self.free[near] {
                bounds[near] = piece;
            } else {
                bounds[near] = self.graph.binary(Op::Call(tighter), bounds[near], piece);
            }
        }
        let value = self.guarded(guard, kink);
        let (_, height) = self.add_variable(value, bounds);
        for piece in curved {
            let excess = match self.graph.parts(piece) {
                // A filter has left the piece out. Its row then holds with room to spare.
                (Op::Select, [is_used, piece, neutral]) if neutral == self.free[near] => {
                    let (excess, room) =
                        (self.graph.sub(piece, height), self.graph.constant([-1.0, 1.0][near]));
                    self.graph.select(is_used, excess, room)
                }
                _ => self.graph.sub(piece, height),
            };
            self.add_row(excess, self.towards(-side));
        }
        height
    }

    /// The numbers on one side of zero.
    fn towards(&self, side: Side) -> [Node; 2] {
        if side == Side::Up { [Node::ZERO, self.free[1]] } else { [self.free[0], Node::ZERO] }
    }

    /// Each component gets a variable `v`, and the length one called `t`. The cone's row is `|v|² / t - t`, which is
    /// convex, and smooth short of the tip.
    pub(super) fn cone(&mut self, length: Node, components: &[(Node, Use)], guard: Node) -> Node {
        let (first, mut square) = (self.lifting.values.len(), Node::ZERO);
        for &(factor, used @ (base, pressure)) in components {
            let [value, image] = [base, self.image(used)].map(|base| {
                let product = self.graph.mul(factor, base);
                self.guarded(guard, product)
            });
            let (_, variable) = self.add_variable(value, self.free);
            let excess = self.graph.sub(image, variable);
            let range =
                if let Pressure::Towards(side) = pressure { self.towards(side) } else { [Node::ZERO; 2] };
            self.add_row(excess, range);
            let term = self.graph.powi(variable, 2);
            square = self.graph.add(square, term);
        }
        let value = self.guarded(guard, length);
        let (last, height) = self.add_variable(value, self.free);
        let quotient = self.graph.div(square, height);
        let excess = self.graph.sub(quotient, height);
        let row = self.add_row(excess, self.towards(Side::Down));
        self.lifting.layout.cones.push([first, last, row]);
        height
    }
}
