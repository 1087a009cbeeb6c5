//! Recognises the kinks of a graph, and their parts.

use crate::convexity::Side;
use crate::graph::{Comparison, Function, Graph, Loop, Node, Op};
use crate::limits;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kink {
    /// The greatest of some pieces, which bends up, or the least.
    Polyhedral(Side),
    Length,
    /// An `interp`, or the comparison in an `if`.
    Knot,
}

pub(super) fn kink(graph: &Graph, node: Node) -> Option<Kink> {
    let (op, [a, ..]) = graph.parts(node);
    match op {
        _ if !graph.varies(node) => None,
        Op::Call(Function::Abs | Function::Max) => Some(Kink::Polyhedral(Side::Up)),
        Op::Call(Function::Min) => Some(Kink::Polyhedral(Side::Down)),
        Op::Call(Function::Hypot) => Some(Kink::Length),
        Op::Call(Function::Sqrt) if matches!(graph.op(a), Op::Add | Op::Mul | Op::Div | Op::Powi(2)) => {
            Some(Kink::Length)
        }
        Op::Table { is_linear: true, .. } | Op::Compare(Comparison::Less | Comparison::AtMost) => {
            Some(Kink::Knot)
        }
        _ => None,
    }
}

/// The greatest or the least of a first value and the terms of a loop.
#[derive(Clone, Copy)]
pub(super) struct Fold {
    pub(super) side: Side,
    pub(super) over: Loop,
    pub(super) first: Node,
    pub(super) term: Node,
}

pub(super) fn fold(graph: &Graph, node: Node) -> Option<Fold> {
    let (Op::Output { .. }, [scan, ..]) = graph.parts(node) else { return None };
    let scan = graph.as_scan(scan)?;
    let (&[first], &[next], []) = (&scan.first[..], &scan.next[..], &scan.terms[..]) else { return None };
    let Kink::Polyhedral(side) = kink(graph, next)? else { return None };
    let is_state = |node: Node| matches!(graph.op(node), Op::State { depth, .. } if depth == scan.over.depth);
    let term = match *graph.operands(next) {
        [state, term] | [term, state] if is_state(state) => term,
        _ => return None,
    };
    graph.states_under(scan.over.depth, [term]).is_empty().then_some(Fold {
        side,
        over: scan.over,
        first,
        term,
    })
}

/// Whether the node has no kink for all that is under it: a power of a kink at zero, or what has no slope.
pub(super) fn hides_kinks(graph: &Graph, node: Node) -> bool {
    let (op, [base, exponent, _]) = graph.parts(node);
    let is_power = match op {
        Op::Call(Function::Frozen) => return true,
        Op::Powi(exponent) => exponent > 1,
        _ => op == Op::Call(Function::Pow) && graph.value(exponent).is_some_and(|exponent| exponent > 1.0),
    };
    is_power
        && match graph.parts(base) {
            (Op::Call(Function::Min | Function::Max), [a, b, _]) => a == Node::ZERO || b == Node::ZERO,
            (op, _) => matches!(op, Op::Call(Function::Abs | Function::Sqrt | Function::Hypot)),
        }
}

/// The terms `(weight, base)` of a length, which is the root of the sum of `weight * base^2`.
///
/// There are none if it is no such thing, or if a positive literal under the root keeps it smooth.
pub(super) fn squares(graph: &mut Graph, length: Node) -> Option<Vec<(Node, Node)>> {
    let (op, [a, b, _]) = graph.parts(length);
    let (mut pending, mut squares) = (vec![(Node::ONE, a)], Vec::new());
    if op == Op::Call(Function::Hypot) {
        (pending, squares) = (Vec::new(), vec![(Node::ONE, a), (Node::ONE, b)]);
    }
    while let Some((weight, node)) = pending.pop() {
        match graph.parts(node) {
            _ if squares.len() > limits::VARIABLES => return None,
            (Op::Powi(2), [base, ..]) => squares.push((weight, base)),
            _ if !graph.varies(node) => squares.push((graph.mul(weight, node), Node::ONE)),
            (Op::Add, [a, b, _]) => pending.extend([(weight, b), (weight, a)]),
            (Op::Mul, [factor, rest, _] | [rest, factor, _]) if !graph.varies(factor) => {
                pending.push((graph.mul(weight, factor), rest));
            }
            (Op::Div, [rest, divisor, _]) if !graph.varies(divisor) => {
                pending.push((graph.div(weight, divisor), rest))
            }
            _ => return None,
        }
    }
    squares.retain(|&(weight, base)| weight != Node::ZERO && base != Node::ZERO);
    let rules_out_kink = |&(weight, base): &(Node, Node)| {
        graph.value(weight).is_some_and(|weight| weight < 0.0 || graph.value(base).is_some())
    };
    (!squares.iter().any(rules_out_kink)).then_some(squares)
}
