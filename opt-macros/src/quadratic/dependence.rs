//! Finds the parameters that the Hessian and the Jacobian of a quadratic programme depend on.
//!
//! A factor is kept while these are unchanged, so the search accepts only operations that it knows.

use std::ops::Range;

use crate::graph::{Degree, Graph, Node, Op, Source};

pub(super) fn matrix_data(graph: &Graph, objective: Node, rows: &[Node]) -> Option<Vec<Range<u32>>> {
    // A node with the degree of its terms that count: all of them for `Constant`.
    let mut pending: Vec<_> = rows.iter().map(|&row| (row, Degree::Linear)).collect();
    pending.push((objective, Degree::Quadratic));
    let mut is_seen = vec![[false; 3]; graph.len()];
    let mut slots = Vec::new();
    while let Some((node, degree)) = pending.pop() {
        if graph.facts(node).degree < degree
            || std::mem::replace(&mut is_seen[node.index()][degree as usize], true)
        {
            continue;
        }
        let (op, [a, b, c]) = graph.parts(node);
        let operands = graph.operands(node).iter();
        match op {
            Op::Leaf(Source::Parameter, slot) => slots.push(slot),
            Op::Const(_) | Op::Leaf(Source::Variable, _) => {}
            Op::Neg | Op::Add | Op::Sub => pending.extend(operands.map(|&operand| (operand, degree))),
            Op::Mul | Op::Div | Op::Powi(_) | Op::Call(_) | Op::Compare(_) | Op::Select
                if !graph.varies(node) =>
            {
                pending.extend(operands.map(|&operand| (operand, Degree::Constant)));
            }
            Op::Mul if !graph.varies(a) => pending.extend([(a, Degree::Constant), (b, degree)]),
            Op::Mul | Op::Div if !graph.varies(b) => pending.extend([(a, degree), (b, Degree::Constant)]),
            Op::Mul | Op::Powi(2) if degree == Degree::Quadratic => {
                pending.extend(operands.map(|&operand| (operand, Degree::Linear)));
            }
            Op::Select => pending.extend([(a, Degree::Constant), (b, degree), (c, degree)]),
            _ => return None,
        }
    }
    slots.sort_unstable();
    Some(slots.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len() as u32).collect())
}
