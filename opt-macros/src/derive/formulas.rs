//! The derivatives of one function at a time, for a person to read.

use super::Derived;
use super::rules::Partials;
use super::scaled::Scaled;
use super::sweep::{Order, sweep};
use crate::graph::{Graph, Node};

/// The structural nonzeros of the gradient and then of half the Hessian, each after the one or two
/// variables that it is by.
pub(crate) fn formulas(graph: &mut Graph, function: Node) -> Derived<Vec<(Vec<Node>, Node)>> {
    let Partials { first, second } = sweep(graph, &[(function, Scaled::ONE)], Order::Second)?;
    let slopes = first.into_iter().map(|(leaf, slope)| (vec![leaf], slope));
    let curvatures = second.into_iter().map(|(a, b, curvature)| (vec![a.min(b), a.max(b)], curvature));
    let mut formulas: Vec<(Vec<Node>, Node)> =
        slopes.chain(curvatures).map(|(by, term)| (by, term.into_node(graph))).collect();
    formulas.sort_by_key(|(by, _)| (by.len(), by.clone()));
    Ok(formulas)
}
