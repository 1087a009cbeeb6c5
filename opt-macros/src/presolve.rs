//! Finds the rows that only echo a variable or an earlier row, as `2 * x <= 3` and a repeated constraint do.
//!
//! Data can enter the factor and the constant of an echo, so the solver measures those itself.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use crate::derive::{Array, Program};
use crate::graph::{Graph, Node, Op, Role};
use crate::kkt::Limits;
use crate::lower::Model;

/// The operations that one row is taken apart through. What is left counts as whole terms.
const MOST_OPERATIONS: usize = 256;

/// The terms of a row that vary, each with the bits of its coefficient relative to the first.
type Terms = Vec<(usize, u64)>;

/// The pairs of `Shape::echoes`. `limits` begin with those of the variables.
pub(crate) fn echoes(model: &Model, program: &Program, limits: &[Limits]) -> Vec<[u32; 2]> {
    let (variables, rows) = (program.variables as u32, &model.rows.functions);
    let hessian = &program.layout[Array::Hessian].rows;
    // `abs(x)` has no curvature either.
    let is_straight = |j: u32| model.kink.is_none() && !hessian[j as usize].contains(&j);
    let (mut echoes, mut originals) = (Vec::new(), FxHashMap::<Terms, u32>::default());
    for ((row, &function), slopes) in (0..).zip(rows).zip(&program.layout[Array::Slope(Role::Row)].rows) {
        let mut free = slopes.iter().copied().filter(|&j| limits[j as usize] != Limits::Equal);
        let source = match (free.next(), free.next()) {
            (Some(j), None) if model.is_linear(function) || is_straight(j) => j,
            (Some(_), _) => variables + *originals.entry(terms(&model.graph, function)).or_insert(row),
            (None, _) => continue,
        };
        if source != variables + row {
            echoes.push([row, source]);
        }
    }
    echoes
}

fn terms(graph: &Graph, row: Node) -> Terms {
    let (mut pending, mut sum) = (vec![(row, 1.0)], BTreeMap::<usize, f64>::new());
    let mut operations = 0;
    while let Some((node, factor)) = pending.pop() {
        if !graph.varies(node) {
            continue;
        }
        operations += 1;
        let (op, [a, b, _]) = graph.parts(node);
        match (operations <= MOST_OPERATIONS).then(|| (op, graph.value(a), graph.value(b))) {
            Some((Op::Neg, ..)) => pending.push((a, -factor)),
            Some((Op::Add, ..)) => pending.extend([(a, factor), (b, factor)]),
            Some((Op::Sub, ..)) => pending.extend([(a, factor), (b, -factor)]),
            Some((Op::Mul, Some(literal), _)) => pending.push((b, factor * literal)),
            Some((Op::Mul, _, Some(literal))) => pending.push((a, factor * literal)),
            Some((Op::Div, _, Some(literal))) => pending.push((a, factor / literal)),
            _ => *sum.entry(node.index()).or_default() += factor,
        }
    }
    match sum.values().next() {
        Some(first) if sum.values().all(|factor| (factor / first).is_normal()) => {
            sum.iter().map(|(&node, factor)| (node, (factor / first).to_bits())).collect()
        }
        _ => vec![(row.index(), 0)],
    }
}
