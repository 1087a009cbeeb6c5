//! Recognises the fit of a curve to data, and the variables that enter it linearly.

use super::{Curve, Squares};
use crate::graph::{Degree, Function, Graph, Node, Op, Source};

/// A set of variables is the bits of a word.
const MOST_VARIABLES: usize = u64::BITS as usize;
/// With fewer residuals for each variable, a sum of squares is more likely a system of equations with a
/// regulariser, such as an arm's pose, whose user wants the minimum nearest to the start.
const POINTS_PER_VARIABLE: usize = 2;

pub(super) fn find(graph: &Graph, objective: Node, squares: &Squares, variables: usize) -> Option<Curve> {
    let has_data = squares.visits.is_some()
        || squares.terms.iter().any(|term| !term.loops.is_empty())
        || squares.terms.len() > POINTS_PER_VARIABLE * variables;
    let is_nonlinear = graph.facts(objective).degree == Degree::General;
    (has_data && is_nonlinear && variables <= MOST_VARIABLES).then(|| {
        let residuals = squares.terms.iter().map(|term| term.residual).chain(squares.visits);
        Curve { linear: linear_set(&rivals(graph, residuals, variables)) }
    })
}

/// For each variable, those together with which it is not linear: itself, if it is not linear alone.
fn rivals(graph: &Graph, roots: impl Iterator<Item = Node>, variables: usize) -> Vec<u64> {
    let (mut rivals, mut reads) = (vec![0; variables], vec![0_u64; graph.len()]);
    let mut oppose = |these: u64, those: u64| {
        for (j, rivals) in rivals.iter_mut().enumerate() {
            *rivals |= ((these >> j & 1) * those) | ((those >> j & 1) * these);
        }
    };
    let mut nonlinear = 0;
    let mut order = Vec::new();
    let mut is_seen = vec![false; graph.len()];
    // The weight of a loss reads its residual, and is taken as a constant.
    let is_frozen = |node| graph.op(node) == Op::Call(Function::Frozen);
    for root in roots {
        graph.extend_in_order(root, &mut order, |node| {
            graph.varies(node) && !is_frozen(node) && !std::mem::replace(&mut is_seen[node.index()], true)
        });
    }
    for node in order {
        let (op, operands) = graph.parts(node);
        let [a, b, c] = operands.map(|operand| reads[operand.index()]);
        reads[node.index()] = a | b | c;
        match op {
            Op::Leaf(Source::Variable, j) => reads[node.index()] = 1 << j,
            Op::Neg | Op::Add | Op::Sub | Op::Sum(_) | Op::List | Op::Pick => {}
            Op::Output { .. } | Op::Visit { .. } => {}
            Op::Mul | Op::GuardedMul => oppose(a, b),
            Op::Div => nonlinear |= b,
            Op::Select => nonlinear |= a,
            // What reaches a state is not followed further.
            Op::Scan(_) => nonlinear |= a | b,
            _ => nonlinear |= a | b | c,
        }
    }
    rivals.iter().enumerate().map(|(j, rivals)| rivals | nonlinear & 1 << j).collect()
}

/// Takes first the variables that rule out the fewest others.
fn linear_set(rivals: &[u64]) -> u64 {
    let candidates = (0..rivals.len()).filter(|&j| rivals[j] >> j & 1 == 0);
    let all = candidates.clone().fold(0, |set, j| set | 1_u64 << j);
    let mut order = Vec::from_iter(candidates);
    order.sort_by_key(|&j| (rivals[j] & all).count_ones());
    order.into_iter().fold(0, |set, j| if rivals[j] & set == 0 { set | 1 << j } else { set })
}
