//! Makes nodes, and simplifies them only where the value and the domain stay the same.

use super::{Comparison, Function, Graph, Node, Op, Operands, Source};

/// Past this, repeated multiplication loses more digits than `powf`.
const LARGEST_MULTIPLIED_POWER: f64 = 1024.0;
const LARGEST_HALF_POWER: f64 = 4.5;

impl Graph {
    pub(crate) fn constant(&mut self, value: f64) -> Node {
        // Adding zero makes -0 the same node as 0.
        self.intern(Op::Const((value + 0.0).to_bits()), [Node::ZERO; 3])
    }

    pub(crate) fn leaf(&mut self, source: Source, index: usize) -> Node {
        self.nullary(Op::Leaf(source, index as u32))
    }

    pub(crate) fn nullary(&mut self, op: Op) -> Node {
        self.intern(op, [Node::ZERO; 3])
    }

    pub(crate) fn unary(&mut self, op: Op, a: Node) -> Node {
        self.apply(op, [a, Node::ZERO, Node::ZERO])
    }

    pub(crate) fn binary(&mut self, op: Op, a: Node, b: Node) -> Node {
        self.apply(op, [a, b, Node::ZERO])
    }

    pub(crate) fn neg(&mut self, a: Node) -> Node {
        self.unary(Op::Neg, a)
    }

    pub(crate) fn add(&mut self, a: Node, b: Node) -> Node {
        self.binary(Op::Add, a, b)
    }

    /// For differences of our own making, in which the sign of a zero is of no account.
    pub(crate) fn sub(&mut self, a: Node, b: Node) -> Node {
        if a == Node::ZERO { self.neg(b) } else { self.binary(Op::Sub, a, b) }
    }

    pub(crate) fn mul(&mut self, a: Node, b: Node) -> Node {
        self.binary(Op::Mul, a, b)
    }

    pub(crate) fn div(&mut self, a: Node, b: Node) -> Node {
        self.binary(Op::Div, a, b)
    }

    pub(crate) fn scale(&mut self, factor: f64, a: Node) -> Node {
        let factor = self.constant(factor);
        self.mul(factor, a)
    }

    pub(crate) fn powi(&mut self, base: Node, exponent: i32) -> Node {
        self.unary(Op::Powi(exponent), base)
    }

    pub(crate) fn call(&mut self, function: Function, a: Node) -> Node {
        self.unary(Op::Call(function), a)
    }

    pub(crate) fn compare(&mut self, comparison: Comparison, a: Node, b: Node) -> Node {
        self.binary(Op::Compare(comparison), a, b)
    }

    pub(crate) fn select(&mut self, condition: Node, then: Node, otherwise: Node) -> Node {
        self.apply(Op::Select, [condition, then, otherwise])
    }

    pub(crate) fn not(&mut self, condition: Node) -> Node {
        self.select(condition, Node::ZERO, Node::ONE)
    }

    pub(crate) fn apply(&mut self, op: Op, operands: Operands) -> Node {
        let [a, b, c] = operands;
        if let (Some(a), Some(b), Some(c)) = (self.value(a), self.value(b), self.value(c))
            && let Some(value) = op.evaluate([a, b, c])
        {
            return self.constant(value);
        }
        let simpler: Option<Node> = match op {
            Op::Neg => self.negated(a),
            Op::Add => self.simpler_sum(a, b),
            Op::Sub => self.simpler_difference(a, b),
            Op::Mul => self.simpler_product(a, b),
            Op::Div if b == Node::ONE => Some(a),
            Op::Div => self.logistic(a, b),
            Op::Powi(exponent) => self.simpler_integer_power(a, exponent),
            Op::Call(Function::Pow) => self.simpler_power(a, b),
            Op::Call(Function::Abs) if self.facts(a).is_never_negative => Some(a),
            Op::Call(Function::Max) if self.value(a) == Some(f64::NEG_INFINITY) => Some(b),
            Op::Call(Function::Min) if self.value(a) == Some(f64::INFINITY) => Some(b),
            Op::Select if b == c => Some(b),
            Op::Select => self.value(a).map(|holds| if holds == 0.0 { c } else { b }),
            Op::Sum(_) if a == Node::ZERO => Some(a),
            _ => None,
        };
        simpler.unwrap_or_else(|| self.intern(op, operands))
    }

    /// `u`, if the node is `-u`.
    fn negated(&self, node: Node) -> Option<Node> {
        if let (Op::Neg, [inner, ..]) = self.parts(node) { Some(inner) } else { None }
    }

    fn simpler_sum(&mut self, a: Node, b: Node) -> Option<Node> {
        match (a, b) {
            (Node::ZERO, other) | (other, Node::ZERO) => Some(other),
            _ => match (self.negated(a), self.negated(b)) {
                (_, Some(b)) => Some(self.sub(a, b)),
                (Some(a), _) => Some(self.sub(b, a)),
                _ => None,
            },
        }
    }

    fn simpler_difference(&mut self, a: Node, b: Node) -> Option<Node> {
        match (a, b) {
            (_, Node::ZERO) => Some(a),
            // At 0, `0 - b` and `-b` differ in sign, which `atan2` and a division can see.
            (Node::ZERO, _) => None,
            _ => self.negated(b).map(|b| self.add(a, b)),
        }
    }

    /// Puts a literal factor first, and a sign outside or into that literal.
    fn simpler_product(&mut self, a: Node, b: Node) -> Option<Node> {
        if self.value(b).is_some() {
            return Some(self.mul(b, a));
        }
        match (self.value(a), self.negated(a), self.negated(b)) {
            (Some(1.0), ..) => Some(b),
            (Some(-1.0), ..) => Some(self.neg(b)),
            (Some(factor), _, Some(b)) => Some(self.scale(-factor, b)),
            (_, None, None) => (a == b).then(|| self.powi(a, 2)),
            (_, Some(a), Some(b)) => Some(self.mul(a, b)),
            (_, plain_a, plain_b) => {
                let product = self.mul(plain_a.unwrap_or(a), plain_b.unwrap_or(b));
                Some(self.neg(product))
            }
        }
    }

    /// `k e / (c + e)` with `e = exp(u)` is ∞/∞ for a large `u`; `k / (c exp(-u) + 1)` is not.
    fn logistic(&mut self, numerator: Node, denominator: Node) -> Option<Node> {
        let (Op::Add, [left, right, _]) = self.parts(denominator) else { return None };
        let (offset, growth) = if self.value(left).is_some() { (left, right) } else { (right, left) };
        self.value(offset).filter(|&offset| offset > 0.0)?;
        let (Op::Call(Function::Exp), [exponent, ..]) = self.parts(growth) else { return None };
        let factor: Node = match self.parts(numerator) {
            _ if numerator == growth => Node::ONE,
            (Op::Mul, [factor, other, _] | [other, factor, _]) if other == growth => factor,
            _ => return None,
        };
        let opposite = self.neg(exponent);
        let decay = self.call(Function::Exp, opposite);
        let scaled = self.mul(offset, decay);
        let denominator = self.add(scaled, Node::ONE);
        Some(self.div(factor, denominator))
    }

    fn simpler_integer_power(&mut self, base: Node, exponent: i32) -> Option<Node> {
        let is_even = exponent % 2 == 0;
        match (self.parts(base), exponent) {
            (_, 0) => Some(Node::ONE),
            (_, 1) => Some(base),
            (_, -1) => Some(self.div(Node::ONE, base)),
            ((Op::Neg | Op::Call(Function::Abs), [inner, ..]), _) if is_even => {
                Some(self.powi(inner, exponent))
            }
            ((Op::Call(Function::Sqrt), [inner, ..]), _)
                if is_even && self.facts(inner).is_never_negative =>
            {
                Some(self.powi(inner, exponent / 2))
            }
            // A power of a length is smooth at the origin, which only its root form shows.
            ((Op::Call(Function::Hypot), [a, b, _]), 2..) => {
                let (a, b) = (self.powi(a, 2), self.powi(b, 2));
                let square = self.add(a, b);
                let length = self.call(Function::Sqrt, square);
                Some(self.powi(length, exponent))
            }
            _ => None,
        }
    }

    fn simpler_power(&mut self, base: Node, exponent: Node) -> Option<Node> {
        let exponent = self.value(exponent)?;
        if exponent.fract() == 0.0 && exponent.abs() <= LARGEST_MULTIPLIED_POWER {
            Some(self.powi(base, exponent as i32))
        } else if exponent.fract().abs() == 0.5 && exponent.abs() <= LARGEST_HALF_POWER {
            let root = self.call(Function::Sqrt, base);
            Some(self.powi(root, (2.0 * exponent) as i32))
        } else {
            None
        }
    }
}
