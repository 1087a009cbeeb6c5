//! Chooses subexpressions to compute once and then read like variables.
//!
//! The derivatives of `(x0 + … + x99)^2` have 5,050 entries. With the sum as an inner function they
//! have one, and a loop over tables applies the chain rule.

use rustc_hash::{FxHashMap, FxHashSet};

use super::elements::{Element, Function, WIDE, count_terms, linear_parts};
use crate::graph::{Graph, Node, Op, Role, Source};

/// Roughly what an inner function costs at run time, in additions.
const OVERHEAD: u32 = 40;
/// Roughly the operations of a node's value and derivatives.
const OPERATIONS_PER_NODE: usize = 3;

/// The wide sums inside nonlinear functions, and the size of the code if none is extracted.
pub(super) fn wide_sums(graph: &Graph, functions: &[Function]) -> (Vec<Node>, usize) {
    let order = graph.reachable(functions.iter().map(|function| function.node));
    let mut is_argument = vec![false; graph.len()];
    for &node in order.iter().filter(|&&node| linear_parts(graph, node).is_none()) {
        graph.operands(node).iter().for_each(|operand| is_argument[operand.index()] = true);
    }
    let mut size = OPERATIONS_PER_NODE * (order.len() + functions.len());
    let (mut wide, mut terms): (Vec<Node>, Vec<u32>) = (Vec::new(), vec![0; graph.len()]);
    for node in order {
        let count = count_terms(graph, node, &terms);
        let is_wide = count >= WIDE && is_argument[node.index()] && can_be_inner(graph, node);
        terms[node.index()] = if is_wide { 1 } else { count };
        if is_wide {
            wide.push(node);
            size = size.saturating_add((count as usize).saturating_pow(2));
        }
    }
    (wide, size)
}

fn can_be_inner(graph: &Graph, node: Node) -> bool {
    let op = graph.op(node);
    graph.varies(node) && graph.facts(node).loops == 0 && op.is_number() && !matches!(op, Op::Compare(_))
}

/// The largest subexpressions that so many elements use that repeating them would cost too much.
pub(super) fn shared(graph: &Graph, elements: &[Element]) -> Vec<Node> {
    // For each node, how many users reach it, and the last of them. A shared node is a user of its own.
    let mut users: FxHashMap<Node, (u32, usize)> = FxHashMap::default();
    let arrive = |users: &mut FxHashMap<Node, (u32, usize)>, node: Node, user: usize| {
        let (count, last) = users.entry(node).or_insert((1, user));
        (*count, *last) = (*count + u32::from(*last != user), user);
    };
    for (position, element) in elements.iter().enumerate() {
        arrive(&mut users, element.node, graph.len() + position);
    }
    let mut chosen: Vec<Node> = Vec::new();
    for node in graph.reachable(elements.iter().map(|element| element.node)).into_iter().rev() {
        let Some(&(count, last)) = users.get(&node) else { continue };
        let cost = graph.facts(node).cost;
        if cost > 2 && (count - 1).saturating_mul(cost) >= OVERHEAD && can_be_inner(graph, node) {
            chosen.push(node);
            continue;
        }
        for &operand in graph.operands(node) {
            arrive(&mut users, operand, if count == 1 { last } else { node.index() });
        }
    }
    chosen
}

/// The functions with `chosen` as further inner ones. Those come first, each after all that it reads.
pub(super) fn extract(graph: &mut Graph, functions: &[Function], chosen: &[Node]) -> Vec<Function> {
    let chosen: FxHashSet<Node> = chosen.iter().copied().collect();
    let (mut images, mut is_seen) = (vec![Node::ZERO; graph.len()], vec![false; graph.len()]);
    let (mut inner, mut outer): (Vec<Function>, Vec<Function>) = (Vec::new(), Vec::new());
    let mut renumbered: Vec<Node> = Vec::new();
    for function in functions {
        let mut order: Vec<Node> = Vec::new();
        graph.extend_in_order(function.node, &mut order, |node| {
            !std::mem::replace(&mut is_seen[node.index()], true)
        });
        for node in order {
            let mut image = match graph.op(node) {
                Op::Leaf(Source::Inner, old) => renumbered[old as usize],
                _ => graph.rebuilt(node, &images),
            };
            if chosen.contains(&node) {
                inner.push(Function::new(Role::Inner, inner.len(), image));
                image = graph.leaf(Source::Inner, inner.len() - 1);
            }
            images[node.index()] = image;
        }
        let mut rebuilt = *function;
        rebuilt.node = images[function.node.index()];
        if function.role == Role::Inner {
            rebuilt.index = inner.len() as u32;
            renumbered.push(graph.leaf(Source::Inner, inner.len()));
            inner.push(rebuilt);
        } else {
            outer.push(rebuilt);
        }
    }
    [inner, outer].concat()
}
