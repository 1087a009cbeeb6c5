//! Splits functions into the terms that add up to them.

use std::collections::BTreeMap;

use rustc_hash::FxHashSet;

use crate::graph::{Graph, Node, Op, Role, Source};

/// The terms from which a sum is wide, and always taken apart.
pub(super) const WIDE: u32 = 8;
/// The level of the objective and the rows, which come after all inner functions.
const OUTERMOST: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) struct Function {
    pub(super) role: Role,
    pub(super) index: u32,
    pub(super) node: Node,
    /// Whether it is taken apart even if it is not wide.
    is_split: bool,
}

/// `factor * node`, as a term of a function.
#[derive(Clone, Copy)]
pub(super) struct Element {
    pub(super) role: Role,
    pub(super) index: u32,
    pub(super) factor: f64,
    pub(super) node: Node,
    /// It reads inner functions whose elements all have lower levels.
    pub(super) level: u32,
}

impl Function {
    pub(super) fn new(role: Role, index: usize, node: Node) -> Self {
        Self { role, index: index as u32, node, is_split: false }
    }

    pub(super) fn whole(&self) -> Element {
        Element { role: self.role, index: self.index, factor: 1.0, node: self.node, level: OUTERMOST }
    }
}

/// The operands with their literal factors, if the node is a sum or a multiple.
pub(super) fn linear_parts(graph: &Graph, node: Node) -> Option<[(f64, Node); 2]> {
    let alone = |factor: f64, operand: Node| [(factor, operand), (0.0, Node::ZERO)];
    match graph.parts(node) {
        (Op::Add, [a, b, _]) => Some([(1.0, a), (1.0, b)]),
        (Op::Sub, [a, b, _]) => Some([(1.0, a), (-1.0, b)]),
        (Op::Neg, [a, ..]) => Some(alone(-1.0, a)),
        (Op::Mul, [a, b, _]) => Some(alone(graph.value(a)?, b)),
        (Op::Div, [a, b, _]) => Some(alone(1.0 / graph.value(b)?, a)).filter(|parts| parts[0].0.is_finite()),
        _ => None,
    }
}

/// The terms of a node, given those of the nodes before it.
pub(super) fn count_terms(graph: &Graph, node: Node, terms: &[u32]) -> u32 {
    match linear_parts(graph, node) {
        Some([(_, a), (_, b)]) => terms[a.index()].saturating_add(terms[b.index()]),
        None => u32::from(graph.value(node).is_none()),
    }
}

/// The functions must have the inner ones first.
pub(super) fn split(graph: &Graph, functions: &[Function]) -> Vec<Element> {
    let (mut terms, mut levels): (Vec<u32>, Vec<u32>) = (vec![0; graph.len()], vec![0; graph.len()]);
    for node in graph.reachable(functions.iter().map(|function| function.node)) {
        terms[node.index()] = count_terms(graph, node, &terms);
        levels[node.index()] = match graph.parts(node) {
            (Op::Leaf(Source::Inner, index), _) => levels[functions[index as usize].node.index()] + 1,
            (_, [a, b, c]) => levels[a.index()].max(levels[b.index()]).max(levels[c.index()]),
        };
    }
    let mut elements: Vec<Element> = Vec::new();
    for function in functions {
        let is_split =
            function.is_split || terms[function.node.index()] >= WIDE || graph.facts(function.node).has_flow;
        let parts =
            if is_split { terms_of(graph, function.node, &terms) } else { vec![(1.0, function.node)] };
        elements.extend(parts.into_iter().map(|(factor, node)| {
            let level = if function.role == Role::Inner { levels[node.index()] } else { OUTERMOST };
            Element { factor, node, level, ..function.whole() }
        }));
    }
    elements
}

/// Visits each node once, after all its users, so that shared sums cost no more than others.
fn terms_of(graph: &Graph, root: Node, terms: &[u32]) -> Vec<(f64, Node)> {
    let mut found: Vec<(f64, Node)> = Vec::new();
    let mut sums = BTreeMap::from([(root, 1.0)]);
    while let Some((node, factor)) = sums.pop_last() {
        // `1e9 * (x - y)` would lose its digits as `1e9 * x - 1e9 * y`.
        let is_scaled_short_sum = |parts: &[(f64, Node); 2]| {
            parts[0].0.abs() != 1.0
                && terms[node.index()] < WIDE
                && matches!(graph.op(parts[0].1), Op::Add | Op::Sub | Op::Neg)
        };
        let Some(parts) = linear_parts(graph, node).filter(|parts| !is_scaled_short_sum(parts)) else {
            found.push(graph.value(node).map_or((factor, node), |value| (factor * value, Node::ONE)));
            continue;
        };
        for (inner, operand) in parts.into_iter().rev().filter(|&(_, operand)| operand != Node::ZERO) {
            *sums.entry(operand).or_insert(0.0) += factor * inner;
        }
    }
    found.reverse();
    found
}

/// Marks the functions of these elements for splitting, unless all of them are marked.
pub(super) fn split_further(functions: &[Function], elements: &[Element]) -> Option<Vec<Function>> {
    let chosen: FxHashSet<(Role, u32)> =
        elements.iter().map(|element| (element.role, element.index)).collect();
    let is_new =
        |function: &Function| !function.is_split && chosen.contains(&(function.role, function.index));
    let mark =
        |function: &Function| Function { is_split: function.is_split || is_new(function), ..*function };
    functions.iter().any(is_new).then(|| functions.iter().map(mark).collect())
}
