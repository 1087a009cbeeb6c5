//! Linear algebra and geometry on arrays of nodes, whose shapes the caller has checked.
//!
//! A literal 0 in a matrix is structural: it adds no term to a product.

use super::value::Array;
use crate::graph::{Comparison, Function, Graph, Node, Op};

/// Up to this order, cofactors are shorter than elimination, and need no pivots.
const LARGEST_BY_COFACTORS: usize = 3;
/// Up to this order a determinant has no division, so that its derivatives hold at a singular matrix too.
const LARGEST_BY_MINORS: usize = 6;

pub(super) fn from_fn(rows: usize, columns: usize, mut entry: impl FnMut(usize, usize) -> Node) -> Array {
    Array::new(
        vec![rows, columns],
        (0..rows * columns).map(|flat| entry(flat / columns, flat % columns)).collect(),
    )
}

impl Array {
    pub(super) fn cell(&self, row: usize, column: usize) -> Node {
        self.nodes()[row * self.sizes[1] + column]
    }
}

fn times(graph: &mut Graph, a: Node, b: Node) -> Node {
    if a == Node::ZERO || b == Node::ZERO { Node::ZERO } else { graph.mul(a, b) }
}

fn sum_of_products(graph: &mut Graph, pairs: impl IntoIterator<Item = (Node, Node)>) -> Node {
    pairs.into_iter().fold(Node::ZERO, |sum, (a, b)| {
        let term = times(graph, a, b);
        graph.add(sum, term)
    })
}

/// `a b - c d`.
fn difference(graph: &mut Graph, [a, b, c, d]: [Node; 4]) -> Node {
    let (first, second) = (times(graph, a, b), times(graph, c, d));
    graph.sub(first, second)
}

pub(super) fn product(graph: &mut Graph, a: &Array, b: &Array) -> Array {
    from_fn(a.sizes[0], b.sizes[1], |i, j| {
        sum_of_products(graph, (0..a.sizes[1]).map(|k| (a.cell(i, k), b.cell(k, j))))
    })
}

pub(super) fn outer(graph: &mut Graph, a: &[Node], b: &[Node]) -> Array {
    from_fn(a.len(), b.len(), |i, j| times(graph, a[i], b[j]))
}

pub(super) fn diagonal(entries: &[Node]) -> Array {
    from_fn(entries.len(), entries.len(), |i, j| if i == j { entries[i] } else { Node::ZERO })
}

pub(super) fn cross(graph: &mut Graph, a: &[Node], b: &[Node]) -> Vec<Node> {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| difference(graph, [a[i], b[j], a[j], b[i]])).into()
}

pub(super) fn determinant(graph: &mut Graph, matrix: &Array) -> Node {
    let order = matrix.sizes[0];
    if order > LARGEST_BY_MINORS {
        let (rows, sign) = eliminate(graph, matrix, &from_fn(order, 0, |_, _| Node::ZERO));
        return (0..order).fold(sign, |product, k| graph.mul(product, rows[k][k]));
    }
    // The minor of the first rows and each set of as many columns.
    let mut minors = vec![Node::ONE; 1 << order];
    for columns in 1..minors.len() {
        let row = columns.count_ones() as usize - 1;
        minors[columns] = Node::ZERO;
        for (rank, column) in (0..order).rev().filter(|column| columns & (1 << column) != 0).enumerate() {
            let term = times(graph, minors[columns ^ (1 << column)], matrix.cell(row, column));
            minors[columns] = if rank % 2 == 0 {
                graph.add(minors[columns], term)
            } else {
                graph.sub(minors[columns], term)
            };
        }
    }
    minors[minors.len() - 1]
}

pub(super) fn inverse(graph: &mut Graph, matrix: &Array) -> Array {
    let identity = diagonal(&vec![Node::ONE; matrix.sizes[0]]);
    solve(graph, matrix, &identity)
}

/// `matrix⁻¹ right`. A singular matrix makes it divide by zero.
pub(super) fn solve(graph: &mut Graph, matrix: &Array, right: &Array) -> Array {
    let (order, columns) = (matrix.sizes[0], right.sizes[1]);
    let varies = |array: &Array| array.nodes().iter().any(|&node| graph.varies(node));
    // The inverse of data is computed once for each solve.
    if varies(right) && !varies(matrix) {
        let inverse = inverse(graph, matrix);
        return product(graph, &inverse, right);
    }
    if order <= LARGEST_BY_COFACTORS {
        let adjugate = from_fn(order, order, |i, j| {
            let rest = from_fn(order - 1, order - 1, |r, c| {
                matrix.cell(r + usize::from(r >= j), c + usize::from(c >= i))
            });
            let minor = determinant(graph, &rest);
            if (i + j) % 2 == 0 { minor } else { graph.neg(minor) }
        });
        let (scaled, divisor) = (product(graph, &adjugate, right), determinant(graph, matrix));
        return from_fn(order, columns, |i, j| graph.div(scaled.cell(i, j), divisor));
    }
    let (mut rows, _) = eliminate(graph, matrix, right);
    for (i, j) in (0..order).rev().flat_map(|i| (order..order + columns).map(move |j| (i, j))) {
        let known = sum_of_products(graph, (i + 1..order).map(|k| (rows[i][k], rows[k][j])));
        let rest = graph.sub(rows[i][j], known);
        rows[i][j] = graph.div(rest, rows[i][i]);
    }
    from_fn(order, columns, |i, j| rows[i][order + j])
}

/// Gaussian elimination with partial pivoting on `[matrix right]`: the rows, and the sign of their order.
fn eliminate(graph: &mut Graph, matrix: &Array, right: &Array) -> (Vec<Vec<Node>>, Node) {
    let order = matrix.sizes[0];
    let row = |array: &Array, i: usize| (0..array.sizes[1]).map(|j| array.cell(i, j)).collect::<Vec<Node>>();
    let mut rows: Vec<Vec<Node>> = (0..order).map(|i| [row(matrix, i), row(right, i)].concat()).collect();
    let mut sign = Node::ONE;
    for k in 0..order {
        let below: Vec<usize> = (k + 1..order).filter(|&i| rows[i][k] != Node::ZERO).collect();
        for &i in &below {
            let [pivot, rival] = [k, i].map(|row| graph.call(Function::Abs, rows[row][k]));
            let is_larger = graph.compare(Comparison::Less, pivot, rival);
            let swaps = graph.call(Function::Frozen, is_larger);
            for j in k..rows[k].len() {
                let (upper, lower) = (rows[k][j], rows[i][j]);
                (rows[k][j], rows[i][j]) =
                    (graph.select(swaps, lower, upper), graph.select(swaps, upper, lower));
            }
            let opposite = graph.neg(sign);
            sign = graph.select(swaps, opposite, sign);
        }
        // Under a zero pivot the column is zero already, and the determinant must come out as 0.
        let is_zero = graph.compare(Comparison::Equal, rows[k][k], Node::ZERO);
        let is_zero = graph.call(Function::Frozen, is_zero);
        let divisor = graph.select(is_zero, Node::ONE, rows[k][k]);
        for &i in &below {
            let factor = graph.div(rows[i][k], divisor);
            for j in k + 1..rows[k].len() {
                rows[i][j] = difference(graph, [Node::ONE, rows[i][j], factor, rows[k][j]]);
            }
        }
    }
    (rows, sign)
}

pub(super) fn normalize(graph: &mut Graph, entries: &[Node]) -> Vec<Node> {
    let square = sum_of_products(graph, entries.iter().map(|&entry| (entry, entry)));
    let length = graph.call(Function::Sqrt, square);
    entries.iter().map(|&entry| graph.div(entry, length)).collect()
}

/// The matrix of a rotation vector, or of a quaternion `[i, j, k, w]` of any length but 0.
///
/// Both are `I + a K + b K²`, where `K u` is `v × u` for the first three numbers `v`.
pub(super) fn rotation(graph: &mut Graph, v: &[Node]) -> Array {
    let square = sum_of_products(graph, v.iter().map(|&entry| (entry, entry)));
    let (a, b) = if let Some(&w) = v.get(3) {
        let two = graph.constant(2.0);
        let b = graph.binary(Op::Div, two, square);
        (times(graph, b, w), b)
    } else {
        (graph.call(Function::Stumpff1, square), graph.call(Function::Stumpff2, square))
    };
    from_fn(3, 3, |i, j| {
        if i == j {
            let others = sum_of_products(graph, [1, 2].map(|next| (v[(i + next) % 3], v[(i + next) % 3])));
            return difference(graph, [Node::ONE, Node::ONE, b, others]);
        }
        let (both, third) = (times(graph, v[i], v[j]), v[3 - i - j]);
        let third = if j == (i + 1) % 3 { third } else { graph.neg(third) };
        difference(graph, [b, both, a, third])
    })
}

/// Hamilton's product, of quaternions `[i, j, k, w]`.
pub(super) fn quaternion_product(graph: &mut Graph, p: &[Node], q: &[Node]) -> Vec<Node> {
    let mut result = cross(graph, p, q);
    for (axis, entry) in result.iter_mut().enumerate() {
        *entry = sum_of_products(graph, [(p[3], q[axis]), (q[3], p[axis]), (Node::ONE, *entry)]);
    }
    let along = sum_of_products(graph, (0..3).map(|axis| (p[axis], q[axis])));
    result.push(difference(graph, [p[3], q[3], Node::ONE, along]));
    result
}
