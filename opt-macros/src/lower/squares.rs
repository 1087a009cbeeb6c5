//! Recognises a weighted sum of squares plus a constant. In a fit, a robust loss counts as a square.

use rustc_hash::FxHashMap;

use super::losses::Loss;
use super::{Lowerer, Square, Squares, curve};
use crate::graph::{Degree, Graph, Loop, Node, Op, Scan};
use crate::limits;

/// `factor * weight * node`, summed over `loops`. The weight is free of the variables.
#[derive(Clone)]
struct Term {
    /// Each with its node, if it carries states.
    loops: Vec<(Loop, Option<Node>)>,
    factor: f64,
    weight: Node,
    node: Node,
}

impl Lowerer<'_> {
    pub(super) fn squares(&mut self) -> Option<Squares> {
        let mut squares = find(&mut self.graph, self.objective, &self.losses)?;
        if self.rows.functions.is_empty() {
            squares.curve = curve::find(&self.graph, self.objective, &squares, self.variables.names.len());
        }
        (squares.curve.is_some() || !squares.is_reweighted).then_some(squares)
    }
}

fn find(graph: &mut Graph, objective: Node, losses: &FxHashMap<Node, Loss>) -> Option<Squares> {
    let (mut squares, mut is_reweighted) = (Vec::new(), false);
    let mut pending: Vec<Term> =
        vec![Term { loops: Vec::new(), factor: 1.0, weight: Node::ONE, node: objective }];
    // Shared sums are walked at each use, which `let` can make exponential.
    for _ in 0..limits::OPERATIONS.min(16 * graph.len()) {
        let Some(mut term) = pending.pop() else {
            return (!squares.is_empty()).then(|| sorted(graph, squares, is_reweighted));
        };
        if !graph.varies(term.node) || term.factor == 0.0 {
            continue;
        }
        let loss = losses.get(&term.node);
        if let Some(loss) = loss {
            let weight = loss.weight(graph);
            (term, is_reweighted) = (weighted(graph, term, weight), true);
        }
        match loss.map(|loss| loss.residual).or_else(|| square_root(graph, term.node)) {
            Some(residual) if term.factor > 0.0 => {
                let weight = graph.scale(term.factor, term.weight);
                squares.push(Term { factor: 1.0, weight, node: residual, ..term });
            }
            Some(_) => return None,
            None => pending.extend(parts(graph, term)?.into_iter().rev()),
        }
    }
    None
}

/// Each term is a residual with its weight.
fn sorted(graph: &mut Graph, residuals: Vec<Term>, is_reweighted: bool) -> Squares {
    let needs_flow = |term: &Term| {
        let has_flow = graph.facts(term.node).has_flow || graph.facts(term.weight).has_flow;
        term.loops.iter().any(|(_, scan)| has_flow || scan.is_some())
    };
    let (flowing, plain): (Vec<Term>, Vec<Term>) = residuals.into_iter().partition(needs_flow);
    let square = |Term { loops, weight, node, .. }| Square {
        loops: loops.iter().map(|open| open.0).collect(),
        weight,
        residual: node,
    };
    Squares {
        terms: plain.into_iter().map(square).collect(),
        visits: (!flowing.is_empty()).then(|| visits(graph, flowing, 0)),
        is_reweighted,
        curve: None,
    }
}

/// A node that visits each residual in each pass of its loops, from this many loops in.
fn visits(graph: &mut Graph, mut residuals: Vec<Term>, level: usize) -> Node {
    let mut all = Node::ZERO;
    while let Some(around) = residuals.first().map(|term| term.loops.get(level).copied()) {
        let (inside, others): (Vec<Term>, _) =
            residuals.into_iter().partition(|term| term.loops.get(level) == around.as_ref());
        residuals = others;
        let Some((over, scan)) = around else {
            for Term { loops, weight, node, .. } in inside {
                let loops = loops.iter().fold(0, |loops, (over, _)| loops | 1 << over.depth);
                let visit = graph.binary(Op::Visit { loops }, weight, node);
                all = graph.add(all, visit);
            }
            continue;
        };
        let terms = vec![visits(graph, inside, level + 1)];
        let (first, next) =
            scan.and_then(|scan| graph.as_scan(scan)).map(|scan| (scan.first, scan.next)).unwrap_or_default();
        let (slot, scan) = (first.len() as u32, graph.scan(&Scan { over, first, next, terms }));
        let output = graph.unary(Op::Output { slot, degree: Degree::General }, scan);
        all = graph.add(all, output);
    }
    all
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
                let square = graph.powi(b, 2);
                vec![weighted(graph, part(square, 1.0), weight)]
            }
            _ => return None,
        },
        Op::Div if !graph.varies(b) => {
            let reciprocal = graph.div(Node::ONE, b);
            vec![weighted(graph, part(a, 1.0), reciprocal)]
        }
        Op::Select if !graph.varies(a) => {
            let (then, otherwise) =
                (graph.select(a, term.weight, Node::ZERO), graph.select(a, Node::ZERO, term.weight));
            vec![Term { weight: then, ..part(b, 1.0) }, Term { weight: otherwise, ..part(c, 1.0) }]
        }
        Op::Sum(over) => vec![in_loop(part(a, 1.0), over, None)?],
        Op::Output { slot, .. } => {
            let Scan { over, first, terms, .. } = graph.as_scan(a)?;
            vec![in_loop(part(terms[(slot as usize).checked_sub(first.len())?], 1.0), over, Some(a))?]
        }
        _ => return None,
    })
}

/// A loop that reuses an open counter's depth came from outside that loop, and cannot nest in it.
fn in_loop(mut term: Term, over: Loop, scan: Option<Node>) -> Option<Term> {
    let can_nest = term.loops.iter().all(|(open, _)| open.depth < over.depth);
    term.loops.push((over, scan));
    can_nest.then_some(term)
}

/// A zero weight marks a term that a filter leaves out, so it absorbs whatever multiplies it.
fn weighted(graph: &mut Graph, term: Term, by: Node) -> Term {
    match graph.value(by) {
        Some(factor) => Term { factor: factor * term.factor, ..term },
        None if term.weight == Node::ONE => Term { weight: by, ..term },
        None => Term { weight: graph.binary(Op::GuardedMul, term.weight, by), ..term },
    }
}
