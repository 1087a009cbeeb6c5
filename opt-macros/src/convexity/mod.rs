//! Proves a model convex from the sign, trend and curvature of each term, as disciplined convex programming does.
//!
//! A proof may rest on data, such as the sign of a weight. Its result is therefore a [`Doubt`], which the generated
//! code evaluates.

mod curvature;
mod doubt;
mod fault;
mod forms;
mod prover;
mod signs;

use crate::graph::{Graph, Node};
use crate::lower::Model;
pub(crate) use doubt::Doubt;
pub(crate) use fault::report_faults;
pub(crate) use prover::{Claim, Prover, Side};

/// What is left of a proof for run time.
pub(crate) struct Proof {
    /// Variable `k` in it stands for the doubt that matrix `k` is positive semidefinite.
    pub(crate) doubt: Doubt,
    /// The lower triangles of symmetric matrices, row by row.
    pub(crate) matrices: Vec<Vec<Node>>,
}

/// The proofs that the objective is convex, and that the rows leave a convex set.
pub(crate) fn prove(model: &mut Model) -> [Proof; 2] {
    let rows: Vec<(Node, Side)> = row_demands(model).map(|(_, function, side)| (function, side)).collect();
    [vec![(model.objective, Side::Up)], rows].map(|demands| {
        let mut prover = Prover::new(&mut model.graph, &model.variables.ranges, &model.losses);
        let mut doubt = Doubt::NONE;
        for (function, side) in demands {
            let own = prover.prove(function, Claim::Bends(side));
            doubt = doubt.and(own, prover.graph);
            if doubt == Doubt::FATAL {
                return Proof { doubt, matrices: Vec::new() };
            }
        }
        Proof { doubt, matrices: prover.matrices }
    })
}

/// Each row and its function, with the way that it must bend for each limit that it has.
fn row_demands(Model { graph, rows, .. }: &Model) -> impl Iterator<Item = (usize, Node, Side)> {
    rows.functions.iter().enumerate().flat_map(move |(row, &function)| {
        let limits = [(rows.ranges.upper[row], Side::Up), (rows.ranges.lower[row], Side::Down)];
        limits
            .into_iter()
            .filter(|&(limit, _)| is_limit(graph, limit))
            .map(move |(_, side)| (row, function, side))
    })
}

pub(crate) fn is_limit(graph: &Graph, limit: Node) -> bool {
    !graph.value(limit).is_some_and(f64::is_infinite)
}
