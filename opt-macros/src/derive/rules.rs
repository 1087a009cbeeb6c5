//! The first and second partial derivatives of each operation.
//!
//! The results are never differentiated again, so each is whatever formula is cheapest.

use super::scaled::Scaled;
use crate::graph::{Comparison, Formula, Function, Graph, Node, Op};

/// The derivatives of a node by the nodes that it is a function of.
#[derive(Default)]
pub(super) struct Partials {
    pub(super) first: Vec<(Node, Scaled)>,
    /// One for each unordered pair.
    pub(super) second: Vec<(Node, Node, Scaled)>,
}

impl Partials {
    fn unary(input: Node, [first, second]: [Scaled; 2]) -> Self {
        Self { first: vec![(input, first)], second: vec![(input, input, second)] }
    }

    fn binary([a, b]: [Node; 2], [by_a, by_b]: [Scaled; 2], [aa, ab, bb]: [Scaled; 3]) -> Self {
        let mixed = if a == b { ab.by(2.0) } else { ab };
        Self { first: vec![(a, by_a), (b, by_b)], second: vec![(a, a, aa), (a, b, mixed), (b, b, bb)] }
    }

    fn linear(inputs: [Node; 2], first: [Scaled; 2]) -> Self {
        Self::binary(inputs, first, [Scaled::ZERO; 3])
    }
}

pub(super) fn partials(graph: &mut Graph, node: Node) -> Partials {
    const ZERO: Scaled = Scaled::ZERO;
    const ONE: Scaled = Scaled::ONE;
    let (op, [a, b, c]) = graph.parts(node);
    let mut rules = Rules { graph, value: node };
    match op {
        Op::Neg => Partials::unary(a, [ONE.by(-1.0), ZERO]),
        Op::Add => Partials::linear([a, b], [ONE, ONE]),
        Op::Sub => Partials::linear([a, b], [ONE, ONE.by(-1.0)]),
        Op::Mul | Op::GuardedMul => Partials::binary([a, b], [rules.of(b), rules.of(a)], [ZERO, ONE, ZERO]),
        Op::Div => rules.quotient(a, b),
        Op::Powi(exponent) => rules.integer_power(a, exponent),
        Op::Select => rules.choice(a, [b, c]),
        Op::Call(function) => rules.function(function, a, b),
        Op::Table { id, is_linear, .. } => {
            let [by_a, by_b, aa, ab, bb] = [1, 2, 3, 4, 5].map(|derivative| {
                let node = rules.graph.apply(Op::Table { id, derivative, is_linear }, [a, b, c]);
                rules.of(node)
            });
            if is_linear {
                Partials::unary(a, [by_a, ZERO])
            } else {
                Partials::binary([a, b], [by_a, by_b], [aa, ab, bb])
            }
        }
        // A comparison is constant between its jumps. The sweep deals with sums and leaves, and a
        // flow with the rest.
        _ => Partials::default(),
    }
}

struct Rules<'g> {
    graph: &'g mut Graph,
    /// The node being differentiated.
    value: Node,
}

impl Rules<'_> {
    fn of(&self, node: Node) -> Scaled {
        Scaled::of(self.graph, node)
    }

    fn times(&mut self, a: Scaled, b: Scaled) -> Scaled {
        a.times(b, self.graph)
    }

    fn call(&mut self, function: Function, argument: Node) -> Scaled {
        let node = self.graph.call(function, argument);
        self.of(node)
    }

    /// All negative powers of a base share one division.
    fn power(&mut self, base: Node, exponent: i32) -> Scaled {
        let base = if exponent < 0 { self.graph.div(Node::ONE, base) } else { base };
        let node = self.graph.powi(base, exponent.abs());
        self.of(node)
    }

    fn function(&mut self, function: Function, u: Node, other: Node) -> Partials {
        if let Some(derivatives) = function.entry().derivatives {
            return Partials::unary(u, derivatives().map(|formula| self.formula(&formula, u)));
        }
        match function {
            Function::Abs => Partials::unary(u, [self.sign(u), Scaled::ZERO]),
            Function::Atan2 => self.angle(u, other),
            Function::Hypot => self.length(u, other),
            Function::Pow => self.real_power(u, other),
            Function::Min | Function::Max => {
                let (low, high) = if function == Function::Min { (u, other) } else { (other, u) };
                let takes_first = self.graph.compare(Comparison::AtMost, low, high);
                self.choice(takes_first, [u, other])
            }
            _ => Partials::default(),
        }
    }

    fn formula(&mut self, formula: &Formula, u: Node) -> Scaled {
        let mut node = |part: &Formula| self.formula(part, u).into_node(self.graph);
        match formula {
            Formula::Argument => self.of(u),
            Formula::Value => self.of(self.value),
            Formula::Number(value) => Scaled::ONE.by(*value),
            Formula::Call(function, argument) => {
                let argument = node(argument);
                self.call(*function, argument)
            }
            Formula::Power(base, exponent) => {
                let base = node(base);
                self.power(base, *exponent)
            }
            Formula::Sum(terms) => {
                let [a, b] = terms.each_ref().map(node);
                let sum = self.graph.add(a, b);
                self.of(sum)
            }
            Formula::Product(factors) => {
                let [a, b] = factors.each_ref().map(|factor| self.formula(factor, u));
                self.times(a, b)
            }
        }
    }

    fn sign(&mut self, u: Node) -> Scaled {
        let (is_negative, minus_one) =
            (self.graph.compare(Comparison::Less, u, Node::ZERO), self.graph.constant(-1.0));
        let sign = self.graph.select(is_negative, minus_one, Node::ONE);
        self.of(sign)
    }

    /// The derivatives by `u` of `root^exponent`, where `root^degree` is `u`.
    fn power_of_root(&mut self, root: Node, degree: i32, exponent: i32) -> [Scaled; 2] {
        let real = f64::from(exponent) / f64::from(degree);
        [
            self.power(root, exponent - degree).by(real),
            self.power(root, exponent - 2 * degree).by(real * (real - 1.0)),
        ]
    }

    /// A power of a root is differentiated by what is under the root, whose own slope can be infinite.
    fn integer_power(&mut self, base: Node, exponent: i32) -> Partials {
        let (input, degree) = match self.graph.parts(base) {
            (Op::Call(Function::Sqrt), [radicand, ..]) => (radicand, 2),
            (Op::Call(Function::Cbrt), [radicand, ..]) => (radicand, 3),
            _ => (base, 1),
        };
        Partials::unary(input, self.power_of_root(base, degree, exponent))
    }

    fn quotient(&mut self, a: Node, b: Node) -> Partials {
        let (reciprocal, square) = (self.power(b, -1), self.power(b, -2));
        let by_b = self.times(self.of(self.value), reciprocal).by(-1.0);
        let twice_by_b = self.times(by_b, reciprocal).by(-2.0);
        Partials::binary([a, b], [reciprocal, by_b], [Scaled::ZERO, square.by(-1.0), twice_by_b])
    }

    fn choice(&mut self, condition: Node, branches: [Node; 2]) -> Partials {
        let (taken, untaken) =
            (self.graph.select(condition, Node::ONE, Node::ZERO), self.graph.not(condition));
        Partials::linear(branches, [self.of(taken), self.of(untaken)])
    }

    fn angle(&mut self, y: Node, x: Node) -> Partials {
        let (yy, xx) = (self.graph.powi(y, 2), self.graph.powi(x, 2));
        let square = self.graph.add(yy, xx);
        let reciprocal = self.power(square, -1);
        let (by_y, by_x) = (self.times(self.of(x), reciprocal), self.times(self.of(y), reciprocal).by(-1.0));
        let twice_by_y = self.times(by_y, by_x).by(2.0);
        let terms = vec![self.times(by_x, by_x), self.times(by_y, by_y).by(-1.0)];
        Partials::binary(
            [y, x],
            [by_y, by_x],
            [twice_by_y, Scaled::total(self.graph, terms), twice_by_y.by(-1.0)],
        )
    }

    fn length(&mut self, a: Node, b: Node) -> Partials {
        let reciprocal = self.power(self.value, -1);
        let (by_a, by_b) = (self.times(self.of(a), reciprocal), self.times(self.of(b), reciprocal));
        let second = [(by_b, by_b), (by_a, by_b.by(-1.0)), (by_a, by_a)].map(|(left, right)| {
            let product = self.times(left, right);
            self.times(product, reciprocal)
        });
        Partials::binary([a, b], [by_a, by_b], second)
    }

    fn real_power(&mut self, base: Node, exponent: Node) -> Partials {
        let (lower, once) = self.next_lower_power(self.value, base, exponent);
        let (_, twice) = self.next_lower_power(once, base, lower);
        let logarithm = self.call(Function::Ln, base);
        let by_base = self.times(self.of(exponent), self.of(once));
        let by_exponent = self.times(self.of(self.value), logarithm);
        let factor = self.times(self.of(exponent), self.of(lower));
        let mixed = vec![self.of(once), self.times(by_base, logarithm)];
        let second: [Scaled; 3] = [
            self.times(factor, self.of(twice)),
            Scaled::total(self.graph, mixed),
            self.times(by_exponent, logarithm),
        ];
        Partials::binary([base, exponent], [by_base, by_exponent], second)
    }

    /// `exponent - 1` and the base to that power, from `power` by a division and not a second `powf`.
    fn next_lower_power(&mut self, power: Node, base: Node, exponent: Node) -> (Node, Node) {
        let graph: &mut Graph = self.graph;
        let (lower, infinity) = (graph.sub(exponent, Node::ONE), graph.constant(f64::INFINITY));
        let (is_negative, is_zero) = (
            graph.compare(Comparison::Less, lower, Node::ZERO),
            graph.compare(Comparison::Equal, lower, Node::ZERO),
        );
        let of_zero = graph.select(is_negative, infinity, is_zero);
        let (base_is_zero, quotient) =
            (graph.compare(Comparison::Equal, base, Node::ZERO), graph.div(power, base));
        (lower, graph.select(base_is_zero, of_zero, quotient))
    }
}
