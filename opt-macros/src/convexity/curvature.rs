//! The rules for the curvature of a term.

use rustc_hash::FxHashSet;

use super::Claim::{self, Bends, Lies, LogIsConvex, RootIsConvex, TermsAreSquares, TermsBend};
use super::Side::{self, Down, Up};
use super::{Doubt, Prover};
use crate::graph::{Bend, Degree, Function, Node, Op, Trend};
use crate::limits;

impl Prover<'_> {
    pub(super) fn bends(&mut self, node: Node, side: Side) -> Doubt {
        if self.degree(node) <= Degree::Linear {
            return Doubt::NONE;
        }
        let Some(terms) = self.distinct_terms(node) else { return Doubt::FATAL };
        let (quadratic, others): (Vec<_>, Vec<_>) =
            terms.into_iter().partition(|&(term, _)| self.degree(term) == Degree::Quadratic);
        let rest = match others[..] {
            [(term, _)] if term == node => self.terms_bend(node, side, Bends),
            _ => self.all(others.into_iter().map(|(term, sign)| (term, Bends(sign * side)))),
        };
        let mut doubt = self.all(quadratic.into_iter().map(|(term, sign)| (term, TermsBend(sign * side))));
        if doubt == Doubt::FATAL && rest != Doubt::FATAL && !self.is_premature {
            doubt = self.form_bends(node, side);
        }
        doubt.and(rest, self.graph)
    }

    fn degree(&self, node: Node) -> Degree {
        self.graph.facts(node).degree
    }

    /// The curved terms of a sum, each with a sign that it has there.
    fn distinct_terms(&mut self, sum: Node) -> Option<Vec<(Node, Side)>> {
        let (mut pending, mut seen, mut terms) = (vec![(sum, Up)], FxHashSet::default(), Vec::new());
        while let Some((node, sign)) = pending.pop() {
            self.work += 1;
            match self.graph.parts(node) {
                _ if self.degree(node) <= Degree::Linear || !seen.insert((node, sign)) => {}
                (Op::Neg, [a, ..]) => pending.push((a, -sign)),
                (Op::Add, [a, b, _]) => pending.extend([(b, sign), (a, sign)]),
                (Op::Sub, [a, b, _]) => pending.extend([(b, -sign), (a, sign)]),
                _ => terms.push((node, sign)),
            }
        }
        (self.work <= limits::OPERATIONS).then_some(terms)
    }

    /// The rule for the node's own operation. `bends` makes the claims on the parts of a sum or a multiple.
    pub(super) fn terms_bend(&mut self, node: Node, side: Side, bends: fn(Side) -> Claim) -> Doubt {
        if self.degree(node) <= Degree::Linear {
            return Doubt::NONE;
        }
        if let Some(&loss) = self.losses.get(&node) {
            let doubt =
                self.magnitude_is_convex(loss.residual).and(self.ask(loss.scale, Lies(Up)), self.graph);
            return if loss.is_convex() && side == Up { doubt } else { Doubt::FATAL };
        }
        let (op, [a, b, _]) = self.graph.parts(node);
        match op {
            Op::Call(Function::Frozen) => Doubt::NONE,
            Op::Neg => self.ask(a, bends(-side)),
            Op::Add => self.all([(a, bends(side)), (b, bends(side))]),
            Op::Sub => self.all([(a, bends(side)), (b, bends(-side))]),
            Op::Mul if !self.graph.varies(a) => {
                self.weighted(a, side, |prover, side| prover.ask(b, bends(side)))
            }
            Op::Mul | Op::Div if !self.graph.varies(b) => {
                self.weighted(b, side, |prover, side| prover.ask(a, bends(side)))
            }
            Op::Mul => self.product_bends([a, b], side),
            Op::Div if !self.graph.varies(a) => {
                self.weighted(a, side, |prover, side| prover.all([(b, Lies(side)), (b, Bends(-side))]))
            }
            Op::Div if side == Up => self.all([(a, RootIsConvex), (b, Lies(Up)), (b, Bends(Down))]),
            Op::Powi(exponent) => self.whole_power_bends(a, exponent, side),
            Op::Call(Function::Pow) if !self.graph.varies(b) => self.power_bends(a, b, side),
            Op::Call(Function::Pow) if !self.graph.varies(a) && side == Up => {
                self.all([(a, Lies(Up)), (b, Bends(Up)), (b, Bends(Down))])
            }
            Op::Call(Function::Max) if side == Up => self.all([(a, Bends(Up)), (b, Bends(Up))]),
            Op::Call(Function::Min) if side == Down => self.all([(a, Bends(Down)), (b, Bends(Down))]),
            Op::Call(Function::Hypot) if side == Up => {
                self.magnitude_is_convex(a).and(self.magnitude_is_convex(b), self.graph)
            }
            Op::Call(Function::Sqrt) if side == Up => self.ask(a, RootIsConvex),
            Op::Call(Function::Ln | Function::Log10 | Function::Ln1p) if side == Up => {
                self.ask(a, LogIsConvex)
            }
            Op::Call(Function::Sqrt) if self.is_product(a) => {
                let factors = [0, 1].map(|position| self.graph.operands(a)[position]);
                self.all(factors.into_iter().flat_map(|factor| [(factor, Lies(Up)), (factor, Bends(Down))]))
            }
            Op::Call(function) => {
                function.entry().shape.map_or(Doubt::FATAL, |shape| self.composed(shape, a, side))
            }
            _ => self.extreme_bends(node, side).unwrap_or_else(|| self.of_each_case(node, bends(side))),
        }
    }

    fn is_product(&self, node: Node) -> bool {
        self.graph.op(node) == Op::Mul
            && self.graph.operands(node).iter().all(|&factor| self.graph.varies(factor))
    }

    /// A multiple of something, which must bend one way if the weight is positive and the other if it is negative.
    fn weighted(
        &mut self,
        weight: Node,
        side: Side,
        mut bends: impl FnMut(&mut Self, Side) -> Doubt,
    ) -> Doubt {
        let mut doubt = Doubt::FATAL;
        for sign in [Up, Down] {
            let has_sign = self.ask(weight, Lies(sign));
            if has_sign != Doubt::FATAL && doubt != Doubt::NONE {
                doubt = bends(self, sign * side).and(has_sign, self.graph).or(doubt, self.graph);
            }
        }
        doubt
    }

    /// `w * r * r`, and the entropies `u * ln(u)` and `u * ln(u / v)`.
    fn product_bends(&mut self, [a, b]: [Node; 2], side: Side) -> Doubt {
        for [factor, other] in [[a, b], [b, a]] {
            match self.graph.parts(other) {
                (Op::Mul, [weight, same, _] | [same, weight, _])
                    if same == factor && !self.graph.varies(weight) =>
                {
                    return self.ask(weight, Lies(side)).and(self.magnitude_is_convex(factor), self.graph);
                }
                (Op::Call(Function::Ln), [argument, ..])
                    if side == Up && self.degree(factor) == Degree::Linear =>
                {
                    match self.graph.parts(argument) {
                        _ if argument == factor => return Doubt::NONE,
                        (Op::Div, [same, divisor, _]) if same == factor => {
                            return self.all([(divisor, Lies(Up)), (divisor, Bends(Down))]);
                        }
                        _ => {}
                    }
                }
                _ => {}
            }
        }
        Doubt::FATAL
    }

    fn whole_power_bends(&mut self, base: Node, exponent: i32, side: Side) -> Doubt {
        let of_base = match exponent {
            ..0 if side == Up => self.all([(base, Lies(Up)), (base, Bends(Down))]),
            ..0 => Doubt::FATAL,
            _ if exponent % 2 == 0 => self.composed((Trend::Outwards, Bend::Up), base, side),
            _ => self.composed((Trend::Rises, Bend::WithSign), base, side),
        };
        let (Op::Call(Function::Sqrt), [square, ..]) = self.graph.parts(base) else { return of_base };
        let half = self.graph.constant(f64::from(exponent) / 2.0);
        self.power_bends(square, half, side).or(of_base, self.graph)
    }

    /// A power that is defined for positive bases, and perhaps no others.
    fn power_bends(&mut self, base: Node, exponent: Node, side: Side) -> Doubt {
        let at_most = |prover: &mut Self, a: Node, b: Node| Doubt::at_most(a, b, prover.graph);
        if side == Down {
            let is_root =
                at_most(self, Node::ZERO, exponent).and(at_most(self, exponent, Node::ONE), self.graph);
            return self.ask(base, Bends(Down)).and(is_root, self.graph);
        }
        let is_fraction = self.graph.value(exponent).is_some_and(|value| value.fract() != 0.0);
        // The domain must be convex, and for a whole exponent it does not end at zero.
        let is_positive = if is_fraction && self.degree(base) == Degree::Linear {
            Doubt::NONE
        } else {
            self.ask(base, Lies(Up))
        };
        let rising = at_most(self, Node::ONE, exponent).and(self.ask(base, Bends(Up)), self.graph);
        let falling = at_most(self, exponent, Node::ZERO).and(self.ask(base, Bends(Down)), self.graph);
        rising.or(falling, self.graph).and(is_positive, self.graph)
    }

    /// A function of one number, which bends as its argument does where it rises, and against that where it falls.
    fn composed(&mut self, (trend, bend): (Trend, Bend), argument: Node, side: Side) -> Doubt {
        let own = match (bend, side) {
            (Bend::Up, Up) | (Bend::Down, Down) => Doubt::NONE,
            (Bend::Up | Bend::Down, _) => return Doubt::FATAL,
            (Bend::WithSign, _) => self.ask(argument, Lies(side)),
            (Bend::AgainstSign, _) => self.ask(argument, Lies(-side)),
        };
        let inner = match trend {
            Trend::Rises => self.ask(argument, Bends(side)),
            Trend::Falls => self.ask(argument, Bends(-side)),
            Trend::Outwards => self.magnitude_is_convex(argument),
        };
        own.and(inner, self.graph)
    }

    fn magnitude_is_convex(&mut self, node: Node) -> Doubt {
        if self.degree(node) <= Degree::Linear {
            return Doubt::NONE;
        }
        let [up, down] = [Up, Down].map(|side| self.all([(node, Bends(side)), (node, Lies(side))]));
        up.or(down, self.graph)
    }

    /// The greatest or the least of a run-time number of terms. `None` if the node is no such thing.
    fn extreme_bends(&mut self, node: Node, side: Side) -> Option<Doubt> {
        let (Op::Output { slot, .. }, [scan, ..]) = self.graph.parts(node) else { return None };
        let (scan, function) =
            (self.graph.as_scan(scan)?, if side == Up { Function::Max } else { Function::Min });
        let (op, [so_far, term, _]) = self.graph.parts(*scan.next.get(slot as usize)?);
        let is_own_state = matches!(self.graph.op(so_far), Op::State { depth, slot: own, .. } if depth == scan.over.depth && own == slot);
        (op == Op::Call(function) && is_own_state).then(|| {
            let each = self.ask(term, Bends(side)).throughout(scan.over, self.graph);
            self.ask(scan.first[slot as usize], Bends(side)).and(each, self.graph)
        })
    }

    pub(super) fn root_is_convex(&mut self, node: Node) -> Doubt {
        let doubt = self.ask(node, TermsAreSquares);
        let needs_matrix =
            doubt == Doubt::FATAL && self.degree(node) == Degree::Quadratic && !self.is_premature;
        if needs_matrix { self.form_is_square(node) } else { doubt }
    }

    pub(super) fn terms_are_squares(&mut self, node: Node) -> Doubt {
        match self.graph.parts(node) {
            (Op::Powi(exponent @ 2..), [base, ..]) if exponent % 2 == 0 && self.graph.varies(node) => {
                self.magnitude_is_convex(base)
            }
            _ => self.of_positive_sum(node, TermsAreSquares),
        }
    }

    pub(super) fn log_is_convex(&mut self, node: Node) -> Doubt {
        match self.graph.parts(node) {
            (Op::Call(Function::Exp), [exponent, ..]) => self.ask(exponent, Bends(Up)),
            (Op::Call(Function::Cosh), [argument, ..]) => self.magnitude_is_convex(argument),
            _ => self.of_positive_sum(node, LogIsConvex),
        }
    }

    /// A claim that holds of positive data, and of sums and positive multiples of what it holds of.
    fn of_positive_sum(&mut self, node: Node, claim: Claim) -> Doubt {
        match self.graph.parts(node) {
            _ if !self.graph.varies(node) => self.ask(node, Lies(Up)),
            (Op::Add, [a, b, _]) => self.all([(a, claim), (b, claim)]),
            (Op::Mul, [a, b, _]) if !self.is_product(node) => self.all([(a, claim), (b, claim)]),
            (Op::Div, [a, b, _]) if !self.graph.varies(b) => self.all([(a, claim), (b, claim)]),
            _ => self.of_each_case(node, claim),
        }
    }
}
