//! The constant and linear terms of a quadratic programme: all of it that is not in its matrices.

use crate::graph::{Graph, Node, Op, Source};

/// The gradient of the objective, and the rows, where all `n` variables are zero.
pub(super) fn expand(
    graph: &mut Graph,
    objective: Node,
    rows: &[Node],
    n: usize,
) -> Option<(Vec<Node>, Vec<Node>)> {
    let mut values = vec![Node::ZERO; graph.len()];
    for node in graph.reachable(rows.iter().copied().chain([objective])) {
        let (op, operands) = graph.parts(node);
        let [a, b, _] = operands.map(|operand| values[operand.index()]);
        values[node.index()] = match op {
            _ if !graph.varies(node) => node,
            Op::Leaf(Source::Variable, _) => Node::ZERO,
            Op::Mul => product(graph, a, b),
            Op::Neg | Op::Div if a == Node::ZERO => a,
            Op::Sub if a == Node::ZERO && b != a => graph.neg(b),
            Op::Neg | Op::Add | Op::Sub | Op::Div | Op::Powi(2) | Op::Select => graph.rebuilt(node, &values),
            _ => return None,
        };
    }
    Some((gradient(graph, objective, &values, n), rows.iter().map(|row| values[row.index()]).collect()))
}

/// Unlike the graph's own product, this drops a term with a zero. The model itself is evaluated at the end
/// of each solve, so an infinite factor is still found.
fn product(graph: &mut Graph, a: Node, b: Node) -> Node {
    if a == Node::ZERO || b == Node::ZERO { Node::ZERO } else { graph.mul(a, b) }
}

fn gradient(graph: &mut Graph, objective: Node, values: &[Node], n: usize) -> Vec<Node> {
    let (mut adjoints, mut gradient) = (vec![Node::ZERO; values.len()], vec![Node::ZERO; n]);
    adjoints[objective.index()] = Node::ONE;
    for node in graph.reachable([objective]).into_iter().rev() {
        let (adjoint, (op, operands)) = (adjoints[node.index()], graph.parts(node));
        if adjoint == Node::ZERO {
            continue;
        }
        let [a, b, _] = operands.map(|operand| values[operand.index()]);
        for (position, operand) in operands.into_iter().enumerate() {
            if !graph.varies(operand) {
                continue;
            }
            let share = match (op, position) {
                (Op::Neg, _) | (Op::Sub, 1) => graph.neg(adjoint),
                (Op::Mul, 0) => product(graph, adjoint, b),
                (Op::Mul, _) => product(graph, adjoint, a),
                (Op::Div, _) => graph.div(adjoint, b),
                (Op::Powi(_), _) => {
                    let (two, half) = (graph.constant(2.0), product(graph, adjoint, a));
                    product(graph, two, half)
                }
                (Op::Select, 1) => graph.select(a, adjoint, Node::ZERO),
                (Op::Select, _) => graph.select(a, Node::ZERO, adjoint),
                _ => adjoint,
            };
            adjoints[operand.index()] = graph.add(adjoints[operand.index()], share);
        }
        if let Op::Leaf(Source::Variable, variable) = op {
            gradient[variable as usize] = adjoint;
        }
    }
    gradient
}
