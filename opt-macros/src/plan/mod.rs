//! Finds the repetition in a model, so that generated code follows the model's variety and not its size.
//!
//! Functions are split into elements. Elements that share work form a component, components of one
//! form are the instances of a template, and a template with enough instances becomes a [`Kernel`]
//! that runs in a loop. The rest, and all of a small model, is a kernel with one instance.

mod components;
mod elements;
mod hoist;
mod inner;
mod template;

use crate::graph::{Graph, Node, Role};
use components::Grouping;
use elements::{Element, Function};
pub(crate) use hoist::hoist;

/// The estimated operations up to which a model is straight-line code.
const SMALL_MODEL: usize = 1200;

/// Expressions to evaluate for each of several instances.
///
/// The number in a leaf of `graph` is a slot: a column of `indices`, or of `coefficients`.
pub(crate) struct Kernel {
    pub(crate) graph: Graph,
    pub(crate) instances: usize,
    pub(crate) indices: Vec<Vec<u32>>,
    pub(crate) coefficients: Vec<Vec<f64>>,
    pub(crate) outputs: Vec<Output>,
}

/// A term of the function whose number is in `slot`.
#[derive(Clone, Copy)]
pub(crate) struct Output {
    pub(crate) role: Role,
    pub(crate) slot: u32,
    pub(crate) node: Node,
}

impl Kernel {
    /// One instance, whose outputs are these nodes in order.
    pub(crate) fn of_rows(graph: &Graph, rows: &[Node]) -> Self {
        let elements: Vec<Element> = functions(None, rows).iter().map(Function::whole).collect();
        template::single(graph, &elements, false)
    }

    pub(crate) fn has_flow(&self) -> bool {
        self.outputs.iter().any(|output| self.graph.facts(output.node).has_flow)
    }

    pub(crate) fn is_inner(&self) -> bool {
        self.outputs.iter().any(|output| output.role == Role::Inner)
    }
}

pub(crate) struct Plan {
    /// Each comes after those whose inner functions it reads.
    pub(crate) kernels: Vec<Kernel>,
    pub(crate) has_objective: bool,
    pub(crate) rows: usize,
    /// Each inner function reads only those numbered before it.
    pub(crate) inner: usize,
}

/// A change that can expose repetition, at some cost in speed.
#[derive(Clone, Copy)]
enum Remedy {
    /// Takes short sums apart too.
    Split,
    /// Makes inner functions of what many elements share.
    Share,
    /// Lets elements repeat the little work that they share.
    Separate,
}

pub(crate) fn plan(graph: &mut Graph, objective: Option<Node>, rows: &[Node]) -> Plan {
    let functions = functions(objective, rows);
    let is_wild = functions.iter().any(|function| graph.facts(function.node).is_wild);
    let (wide, size) = inner::wide_sums(graph, &functions);
    let has_flow = functions.iter().any(|function| graph.facts(function.node).has_flow);
    let grouping = if size <= SMALL_MODEL && !has_flow {
        Grouping::unrolled(functions)
    } else {
        let functions = inner::extract(graph, &functions, &wide);
        find_repetition(graph, functions)
    };
    Plan {
        has_objective: objective.is_some(),
        rows: rows.len(),
        inner: grouping.functions.iter().filter(|function| function.role == Role::Inner).count(),
        kernels: grouping.into_kernels(graph, is_wild),
    }
}

fn functions(objective: Option<Node>, rows: &[Node]) -> Vec<Function> {
    let objective = objective.map(|node| Function::new(Role::Objective, 0, node));
    let rows = rows.iter().enumerate().map(|(index, &node)| Function::new(Role::Row, index, node));
    objective.into_iter().chain(rows).collect()
}

/// Applies the remedies one on top of another, and keeps a result only if its code is much shorter.
fn find_repetition(graph: &mut Graph, functions: Vec<Function>) -> Grouping {
    use Remedy::{Separate, Share, Split};
    let mut best = Grouping::new(graph, functions, false);
    let mut latest: Option<Grouping> = None;
    for remedy in [Split, Share, Split, Share, Split, Separate] {
        let current = latest.as_ref().unwrap_or(&best);
        let Some(awkward) = current.awkward() else { break };
        let changed = match remedy {
            Split => elements::split_further(&current.functions, &awkward),
            Share => Some(inner::shared(graph, &awkward))
                .filter(|shared| !shared.is_empty())
                .map(|shared| inner::extract(graph, &current.functions, &shared)),
            Separate => Some(current.functions.clone()),
        };
        let Some(functions) = changed else { continue };
        let candidate = Grouping::new(graph, functions, matches!(remedy, Separate));
        if 3 * candidate.size() <= 2 * best.size() {
            (best, latest) = (candidate, None);
        } else {
            latest = Some(candidate);
        }
    }
    best
}
