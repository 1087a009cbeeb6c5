//! Moves costly work on the parameters alone out of the functions, to be done once for each solve.

use rustc_hash::FxHashSet;

use crate::graph::{Graph, Node, Source};

/// The cost of a division. Anything cheaper is as quick to repeat as to load.
const WORTH_HOISTING: u32 = 4;

/// Puts leaves of [`Source::Hoisted`] into `roots`, and returns what each stands for.
pub(crate) fn hoist(graph: &mut Graph, roots: &mut [Node]) -> Vec<Node> {
    let is_fixed =
        |node: Node| !graph.varies(node) && graph.facts(node).loops == 0 && graph.op(node).is_number();
    let mut used = roots.to_vec();
    let mut is_seen = vec![false; graph.len()];
    while let Some(node) = used.pop() {
        if !std::mem::replace(&mut is_seen[node.index()], true) && !is_fixed(node) {
            used.extend(graph.operands(node));
        }
    }
    let is_chosen =
        |&node: &Node| is_seen[node.index()] && is_fixed(node) && graph.facts(node).cost >= WORTH_HOISTING;
    let chosen: FxHashSet<Node> =
        graph.reachable(roots.iter().copied()).into_iter().filter(is_chosen).collect();

    let mut hoisted: Vec<Node> = Vec::new();
    if !chosen.is_empty() {
        graph.rewrite(roots, |graph, original, rebuilt| {
            if !chosen.contains(&original) {
                return rebuilt;
            }
            hoisted.push(original);
            graph.leaf(Source::Hoisted, hoisted.len() - 1)
        });
    }
    hoisted
}
