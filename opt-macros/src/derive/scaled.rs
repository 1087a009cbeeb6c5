//! The arithmetic of derivatives, in which signs and literal factors cost nothing until the end.

use crate::graph::{Graph, Loop, Node, Op};

/// `factor * node`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Scaled {
    factor: f64,
    node: Node,
}

impl Scaled {
    pub(super) const ZERO: Self = Self { factor: 0.0, node: Node::ONE };
    pub(super) const ONE: Self = Self { factor: 1.0, node: Node::ONE };

    pub(super) fn of(graph: &Graph, node: Node) -> Self {
        let literal = |node: Node| graph.value(node).filter(|value| value.is_finite());
        match (literal(node), graph.parts(node)) {
            (Some(factor), _) => Self { factor, node: Node::ONE },
            (_, (Op::Neg, [inner, ..])) => Self { factor: -1.0, node: inner },
            (_, (Op::Mul, [a, b, _])) => {
                literal(a).map_or(Self { factor: 1.0, node }, |factor| Self { factor, node: b })
            }
            _ => Self { factor: 1.0, node },
        }
    }

    pub(super) fn is_zero(self) -> bool {
        self.factor == 0.0
    }

    pub(super) fn by(self, factor: f64) -> Self {
        Self { factor: self.factor * factor, ..self }
    }

    pub(super) fn into_node(self, graph: &mut Graph) -> Node {
        if self.is_zero() { Node::ZERO } else { graph.scale(self.factor, self.node) }
    }

    pub(super) fn summed(self, over: Loop, graph: &mut Graph) -> Self {
        Self { node: graph.unary(Op::Sum(over), self.node), ..self }
    }

    /// Where a side can be infinite or NaN, a zero on the other side makes the product zero.
    pub(super) fn times(self, other: Self, graph: &mut Graph) -> Self {
        let node: Node = match (self.node, other.node) {
            (Node::ONE, node) | (node, Node::ONE) => node,
            (a, b) if a != b && (graph.facts(a).is_wild || graph.facts(b).is_wild) => {
                graph.binary(Op::GuardedMul, a, b)
            }
            (a, b) => graph.mul(a, b),
        };
        Self::of(graph, node).by(self.factor * other.factor)
    }

    /// Adds like terms first, and then those with like factors.
    pub(super) fn total(graph: &mut Graph, mut terms: Vec<Self>) -> Self {
        if let [only] = terms[..] {
            return only;
        }
        merge_like_terms(&mut terms);
        if open_difference(graph, &mut terms) {
            merge_like_terms(&mut terms);
        }
        terms.sort_by(|a, b| a.factor.abs().total_cmp(&b.factor.abs()).then(b.factor.total_cmp(&a.factor)));
        let groups: Vec<Self> = terms
            .chunk_by(|a, b| a.factor.abs() == b.factor.abs())
            .map(|group| add_up(graph, group))
            .collect();
        if let [only] = groups[..] {
            return only;
        }
        let mut signed: Vec<Self> = Vec::new();
        // With nothing positive to subtract from, the largest factor keeps its sign.
        let keeps_sign: Option<Self> =
            groups.last().copied().filter(|_| groups.iter().all(|group| group.factor < 0.0));
        for group in groups {
            let sign: f64 = if keeps_sign == Some(group) { 1.0 } else { group.factor.signum() };
            signed.push(Self { factor: sign, node: graph.scale(group.factor * sign, group.node) });
        }
        signed.sort_by(|a, b| b.factor.total_cmp(&a.factor));
        if signed.is_empty() { Self::ZERO } else { add_up(graph, &signed) }
    }
}

fn merge_like_terms(terms: &mut Vec<Scaled>) {
    terms.sort_by_key(|term| term.node);
    terms.dedup_by(|next, kept| {
        let is_like = next.node == kept.node;
        if is_like {
            kept.factor += next.factor;
        }
        is_like
    });
    terms.retain(|term| !term.is_zero());
}

/// Turns `8 s - 4 (y - s)` into terms that merge to `12 s - 4 y`, if `s` is a product.
fn open_difference(graph: &Graph, terms: &mut Vec<Scaled>) -> bool {
    let is_present = |node: Node| {
        matches!(graph.op(node), Op::Mul | Op::Powi(_))
            && terms.binary_search_by_key(&node, |term| term.node).is_ok()
    };
    let found = terms.iter().enumerate().find_map(|(position, term)| match graph.parts(term.node) {
        (op @ (Op::Add | Op::Sub), [a, b, _]) if is_present(a) || is_present(b) => Some((position, op, a, b)),
        _ => None,
    });
    let Some((position, op, a, b)) = found else { return false };
    let factor = terms[position].factor;
    terms[position] = Scaled::of(graph, a).by(factor);
    terms.push(Scaled::of(graph, b).by(if op == Op::Add { factor } else { -factor }));
    true
}

/// The sum of terms whose factors differ at most in sign.
fn add_up(graph: &mut Graph, terms: &[Scaled]) -> Scaled {
    let factor = terms[0].factor;
    let node: Node = terms.iter().fold(Node::ZERO, |sum, term| {
        if term.factor == factor { graph.add(sum, term.node) } else { graph.sub(sum, term.node) }
    });
    Scaled { factor, node }
}
