//! Makes a model of its own from the formulas of one stage.

use rustc_hash::FxHashSet;

use crate::derive::{Derived, Needs, Program, derive};
use crate::graph::{Degree, Graph, Node, Op, Source};
use crate::plan::plan;

pub(super) struct Formulas {
    /// The nodes that the program's variables stand for.
    pub(super) inputs: Vec<Node>,
    pub(super) program: Program,
    /// For each root, whether it has second derivatives by those.
    pub(super) is_curved: Vec<bool>,
}

/// The stage computes the nodes under the roots that are `is_pending`.
pub(super) fn formulas(
    graph: &Graph,
    roots: &[Node],
    is_pending: impl Fn(Node) -> bool,
    needs: Needs,
) -> Derived<Formulas> {
    let (mut order, mut inputs, mut seen) = (Vec::new(), Vec::new(), FxHashSet::default());
    for &root in roots {
        graph.extend_in_order(root, &mut order, |node| {
            let (is_new, is_inside) = (seen.insert(node), is_pending(node) || graph.value(node).is_some());
            inputs.extend((is_new && !is_inside).then_some(node));
            is_new && is_inside
        });
    }
    // The chain rule is cheapest if the model's own variables come first.
    inputs.sort_by_key(|&node| (!graph.varies(node), !matches!(graph.op(node), Op::Leaf(..) | Op::Pick)));

    let mut own = Graph::of_stage(order.iter().any(|&node| graph.op(node) == Op::Select));
    let mut images = vec![Node::ZERO; graph.len()];
    for (position, &input) in inputs.iter().enumerate() {
        let source = if graph.varies(input) { Source::Variable } else { Source::Given };
        images[input.index()] = own.leaf(source, position);
    }
    for node in order {
        let (op, operands) = graph.parts(node);
        images[node.index()] = own.apply(op, operands.map(|operand| images[operand.index()]));
    }
    let rows: Vec<Node> = roots.iter().map(|root| images[root.index()]).collect();
    let is_curved = rows.iter().map(|&row| own.facts(row).degree > Degree::Linear).collect();
    let needs = if needs.has_curvature() { Needs::Curvature } else { needs };
    Ok(Formulas { program: derive(plan(&mut own, None, &rows), inputs.len(), needs)?, inputs, is_curved })
}
