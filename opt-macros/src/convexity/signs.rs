//! The rules for the sign of a term, and for the way that it moves with an operand.

use super::{Claim, Doubt, Prover, Side};
use crate::graph::{Function, Node, Op, Source, Trend};

impl Prover<'_> {
    pub(super) fn lies(&mut self, node: Node, side: Side) -> Doubt {
        if self.graph.facts(node).is_never_negative && side == Side::Up {
            return Doubt::NONE;
        }
        if let Some(extreme) = self.extreme(node, -side) {
            let [low, high] = if side == Side::Up { [Node::ZERO, extreme] } else { [extreme, Node::ZERO] };
            return Doubt::at_most(low, high, self.graph);
        }
        if let Some(loss) = self.losses.get(&node).filter(|_| side == Side::Up) {
            return self.ask(loss.scale, Claim::Lies(side));
        }
        let lies = |operand: Node, sign: Side| (operand, Claim::Lies(sign * side));
        match self.graph.parts(node) {
            (Op::Neg, [a, ..]) => self.all([lies(a, Side::Down)]),
            (op @ (Op::Add | Op::Sub), [a, b, _]) => {
                let sign = if op == Op::Add { Side::Up } else { Side::Down };
                match (self.extreme(a, -side), self.extreme(b, -side * sign)) {
                    (Some(a), Some(b)) if [a, b].iter().all(|&end| super::is_limit(self.graph, end)) => {
                        let extreme = self.graph.binary(op, a, b);
                        self.all([lies(extreme, Side::Up)])
                    }
                    _ => self.all([lies(a, Side::Up), lies(b, sign)]),
                }
            }
            (Op::Mul | Op::Div, [a, b, _]) => {
                let [up, down] =
                    [Side::Up, Side::Down].map(|sign| self.all([(a, Claim::Lies(sign)), lies(b, sign)]));
                up.or(down, self.graph)
            }
            (Op::Powi(exponent), [a, ..]) if exponent % 2 != 0 => self.all([lies(a, Side::Up)]),
            (Op::Call(Function::Pow), [base, ..]) if side == Side::Up => self.all([lies(base, Side::Up)]),
            (Op::Call(function @ (Function::Min | Function::Max)), [a, b, _]) => {
                let [a, b] = [a, b].map(|operand| self.ask(operand, Claim::Lies(side)));
                let needs_one = (function == Function::Max) == (side == Side::Up);
                if needs_one { a.or(b, self.graph) } else { a.and(b, self.graph) }
            }
            _ => self.of_each_case(node, Claim::Lies(side)),
        }
    }

    /// The greatest or the least value of data, or of a variable.
    fn extreme(&self, node: Node, side: Side) -> Option<Node> {
        match self.graph.op(node) {
            Op::Leaf(Source::Variable, variable) => Some(
                if side == Side::Up { &self.bounds.upper } else { &self.bounds.lower }[variable as usize],
            ),
            _ => (!self.graph.varies(node)).then_some(node),
        }
    }

    /// The way that `node` moves as one of its operands rises, and the doubt of that.
    ///
    /// Where the data decide, it takes them to be positive, unless they are a difference that could as well
    /// give the `wanted` way.
    pub(crate) fn trend(&mut self, node: Node, position: usize, wanted: Side) -> Option<(Side, Doubt)> {
        let (op, operands) = self.graph.parts(node);
        let (operand, certain) = (operands[position], |side: Side| Some((side, Doubt::NONE)));
        let function = match (op, position) {
            (Op::Neg, _) | (Op::Sub, 1) => return certain(Side::Down),
            (Op::Add | Op::Sub | Op::Sum(_) | Op::Call(Function::Min | Function::Max), _) => {
                return certain(Side::Up);
            }
            (Op::Mul, _) | (Op::Div, 0) => return self.likely_sign(operands[1 - position], wanted),
            (Op::Div, _) => {
                let (sign, doubt) = self.likely_sign(operands[0], -wanted)?;
                return Some((-sign, doubt.and(self.likely_sign(operand, Side::Up)?.1, self.graph)));
            }
            (Op::Powi(exponent @ ..0), _) => {
                let (sign, doubt) = self.likely_sign(operand, Side::Up)?;
                return Some((if exponent % 2 == 0 { -sign } else { Side::Down }, doubt));
            }
            (Op::Powi(exponent), _) if exponent % 2 == 0 => Trend::Outwards,
            (Op::Powi(_), _) => Trend::Rises,
            (Op::Call(Function::Pow), 0) => {
                let (sign, doubt) = self.likely_sign(operands[1], wanted)?;
                let doubt = self.prove(operand, Claim::Lies(Side::Up)).and(doubt, self.graph);
                return (doubt != Doubt::FATAL).then_some((sign, doubt));
            }
            (Op::Call(function), _) => function.entry().shape?.0,
            _ => return None,
        };
        match function {
            Trend::Rises => certain(Side::Up),
            Trend::Falls => certain(Side::Down),
            Trend::Outwards => self.likely_sign(operand, Side::Up),
        }
    }

    fn likely_sign(&mut self, node: Node, wanted: Side) -> Option<(Side, Doubt)> {
        let guess = match self.graph.parts(node) {
            (Op::Sub, _) => wanted,
            (Op::Neg, _) => Side::Down,
            (Op::Mul, [factor, ..]) if self.graph.value(factor).is_some_and(f64::is_sign_negative) => {
                Side::Down
            }
            _ => Side::Up,
        };
        let [first, second] = [guess, -guess].map(|side| (side, self.prove(node, Claim::Lies(side))));
        let best = if first.1 == Doubt::FATAL || (second.1 == Doubt::NONE && first.1 != Doubt::NONE) {
            second
        } else {
            first
        };
        (best.1 != Doubt::FATAL).then_some(best)
    }
}
