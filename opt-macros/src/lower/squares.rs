//! Recognises a weighted sum of squares plus a constant.

use super::Square;
use crate::graph::{Graph, Loop, Node, Op};
use crate::limits;

/// `factor * weight * node`, summed over `loops`. The weight is free of the variables.
#[derive(Clone)]
struct Term {
    loops: Vec<Loop>,
    factor: f64,
    weight: Node,
    node: Node,
}

pub(super) fn find(graph: &mut Graph, objective: Node) -> Option<Vec<Square>> {
    let mut squares: Vec<Square> = Vec::new();
    let mut pending: Vec<Term> =
        vec![Term { loops: Vec::new(), factor: 1.0, weight: Node::ONE, node: objective }];
    // Shared sums are walked at each use, which `let` can make exponential.
    for _ in 0..limits::OPERATIONS.min(16 * graph.len()) {
        let Some(term) = pending.pop() else { return (!squares.is_empty()).then_some(squares) };
        if !graph.varies(term.node) || term.factor == 0.0 {
            continue;
        }
        match square_root(graph, term.node) {
            Some(residual) if term.factor > 0.0 => {
                squares.push(Square {
                    loops: term.loops,
                    weight: graph.scale(term.factor, term.weight),
                    residual,
                });
            }
            Some(_) => return None,
            None => pending.extend(parts(graph, term)?.into_iter().rev()),
        }
    }
    None
}

fn square_root(graph: &mut Graph, node: Node) -> Option<Node> {
    match graph.parts(node) {
        (Op::Powi(exponent), [base, ..]) if exponent > 0 && exponent % 2 == 0 => {
            Some(graph.powi(base, exponent / 2))
        }
        _ => None,
    }
}

/// The terms that add up to this one, if it is a sum or a multiple.
fn parts(graph: &mut Graph, term: Term) -> Option<Vec<Term>> {
    let (op, [a, b, c]) = graph.parts(term.node);
    let part = |node: Node, sign: f64| Term { node, factor: sign * term.factor, ..term.clone() };
    Some(match op {
        Op::Add => vec![part(a, 1.0), part(b, 1.0)],
        Op::Sub => vec![part(a, 1.0), part(b, -1.0)],
        Op::Neg => vec![part(a, -1.0)],
        Op::Mul if !graph.varies(a) => vec![weighted(graph, part(b, 1.0), a)],
        Op::Mul if !graph.varies(b) => vec![weighted(graph, part(a, 1.0), b)],
        // `w * r * r`.
        Op::Mul => match graph.parts(a) {
            (Op::Mul, [weight, other, _] | [other, weight, _]) if other == b && !graph.varies(weight) => {
                let square: Node = graph.powi(b, 2);
                vec![weighted(graph, part(square, 1.0), weight)]
            }
            _ => return None,
        },
        Op::Div if !graph.varies(b) => {
            let reciprocal: Node = graph.div(Node::ONE, b);
            vec![weighted(graph, part(a, 1.0), reciprocal)]
        }
        Op::Select if !graph.varies(a) => {
            let (then, otherwise) =
                (graph.select(a, term.weight, Node::ZERO), graph.select(a, Node::ZERO, term.weight));
            vec![Term { weight: then, ..part(b, 1.0) }, Term { weight: otherwise, ..part(c, 1.0) }]
        }
        // A sum that reuses an open counter's depth came from outside that loop, and cannot nest in it.
        Op::Sum(over) if term.loops.iter().all(|open| open.depth < over.depth) => {
            vec![Term { loops: [term.loops.as_slice(), &[over]].concat(), ..part(a, 1.0) }]
        }
        _ => return None,
    })
}

/// A zero weight marks a term that a filter leaves out, so it absorbs whatever multiplies it.
fn weighted(graph: &mut Graph, term: Term, by: Node) -> Term {
    match graph.value(by) {
        Some(factor) => Term { factor: factor * term.factor, ..term },
        None if term.weight == Node::ONE => Term { weight: by, ..term },
        None => Term { weight: graph.binary(Op::GuardedMul, term.weight, by), ..term },
    }
}
