//! Finds the matrix of a quadratic whose terms do not show its curvature, as those of `dot(w, cov * w)` do not.

use std::collections::BTreeMap;

use super::{Doubt, Prover, Side};
use crate::graph::{Degree, Loop, Node, Op, Source};
use crate::limits;

/// The entries of all the matrices that are left for run time, which checks them on the stack.
const MOST_ENTRIES: usize = 256 * 257 / 2;
/// Stands for the number 1 among the variables.
const UNIT: u32 = u32::MAX;

/// The coefficient of each product of two variables, with the greater number first.
type Form = BTreeMap<[u32; 2], Node>;

/// `weight * node`, summed over `loops`.
#[derive(Clone)]
struct Term {
    node: Node,
    weight: Node,
    loops: Vec<Loop>,
}

impl Prover<'_> {
    /// The doubt that the quadratic terms of a sum bend that way together.
    pub(super) fn form_bends(&mut self, sum: Node, side: Side) -> Doubt {
        let weight = self.graph.constant(if side == Side::Up { 1.0 } else { -1.0 });
        self.form(sum, weight, false).map_or(Doubt::FATAL, |form| self.is_semidefinite(&form))
    }

    /// The doubt that a quadratic is a sum of squares of linear terms.
    pub(super) fn form_is_square(&mut self, quadratic: Node) -> Doubt {
        self.form(quadratic, Node::ONE, true).map_or(Doubt::FATAL, |form| self.is_semidefinite(&form))
    }

    fn form(&mut self, sum: Node, weight: Node, has_unit: bool) -> Option<Form> {
        let mut form = Form::new();
        let is_wanted = |degree| degree == Degree::Quadratic || has_unit;
        for Term { node, weight, loops } in self.terms(sum, weight, is_wanted)? {
            let factors = match self.graph.parts(node) {
                _ if self.graph.facts(node).degree <= Degree::Linear => [node, Node::ONE],
                (Op::Powi(2), [base, ..]) => [base, base],
                (Op::Mul, [a, b, _]) => [a, b],
                _ => return None,
            };
            let [left, right] =
                [self.coefficients(factors[0], has_unit)?, self.coefficients(factors[1], has_unit)?];
            self.work += left.len() * right.len();
            (self.work <= limits::OPERATIONS / 8).then_some(())?;
            for &(i, a) in &left {
                let row = self.graph.mul(weight, a);
                for &(j, b) in &right {
                    let product = self.graph.mul(row, b);
                    let total = self.summed(product, &loops);
                    let entry = form.entry([i.max(j), i.min(j)]).or_insert(Node::ZERO);
                    *entry = self.graph.add(*entry, total);
                }
            }
        }
        Some(form)
    }

    fn coefficients(&mut self, linear: Node, has_unit: bool) -> Option<Vec<(u32, Node)>> {
        let terms = self.terms(linear, Node::ONE, |degree| degree == Degree::Linear || has_unit)?;
        let coefficient = |Term { node, weight, loops }: Term| {
            let (variable, weight) = match self.graph.op(node) {
                Op::Leaf(Source::Variable, variable) => (variable, weight),
                _ if self.graph.varies(node) => return None,
                _ => (UNIT, self.graph.mul(weight, node)),
            };
            Some((variable, self.summed(weight, &loops)))
        };
        terms.into_iter().map(coefficient).collect()
    }

    fn summed(&mut self, term: Node, loops: &[Loop]) -> Node {
        loops.iter().rev().fold(term, |term, &over| self.graph.unary(Op::Sum(over), term))
    }

    /// Takes sums and multiples by data apart, and keeps the parts of a wanted degree.
    fn terms(&mut self, node: Node, weight: Node, is_wanted: impl Fn(Degree) -> bool) -> Option<Vec<Term>> {
        let (mut pending, mut terms) = (vec![Term { node, weight, loops: Vec::new() }], Vec::new());
        while let Some(term) = pending.pop() {
            self.work += 1;
            (self.work <= limits::OPERATIONS / 8).then_some(())?;
            let graph = &mut *self.graph;
            let ((op, [a, b, c]), degree) = (graph.parts(term.node), graph.facts(term.node).degree);
            let part = |node: Node, weight: Node| Term { node, weight, loops: term.loops.clone() };
            match op {
                _ if degree < Degree::General && !is_wanted(degree) => {}
                _ if degree == Degree::Constant => terms.push(term),
                Op::Neg => pending.push(part(a, graph.neg(term.weight))),
                Op::Add => pending.extend([part(b, term.weight), part(a, term.weight)]),
                Op::Sub => pending.extend([part(b, graph.neg(term.weight)), part(a, term.weight)]),
                // The rules for curvature deal with it.
                _ if degree == Degree::General => {}
                Op::Mul if !graph.varies(a) => pending.push(part(b, graph.mul(term.weight, a))),
                Op::Mul if !graph.varies(b) => pending.push(part(a, graph.mul(term.weight, b))),
                Op::Div => pending.push(part(a, graph.div(term.weight, b))),
                Op::Select => pending.extend([
                    part(b, graph.select(a, term.weight, Node::ZERO)),
                    part(c, graph.select(a, Node::ZERO, term.weight)),
                ]),
                // A loop that reuses the depth of a counter in the weight would capture it.
                Op::Sum(over)
                    if graph.facts(term.weight).loops >> over.depth == 0
                        && term.loops.iter().all(|open| open.depth < over.depth) =>
                {
                    pending.push(Term {
                        node: a,
                        weight: term.weight,
                        loops: [&term.loops[..], &[over]].concat(),
                    });
                }
                _ => terms.push(term),
            }
        }
        Some(terms)
    }

    fn is_semidefinite(&mut self, form: &Form) -> Doubt {
        let mut doubt = Doubt::NONE;
        for block in blocks(form) {
            if block.len() * (block.len() + 1) / 2 > MOST_ENTRIES {
                return Doubt::FATAL;
            }
            let mut triangle = Vec::new();
            for (row, &i) in block.iter().enumerate() {
                for &j in &block[..=row] {
                    let coefficient = form.get(&[i, j]).copied().unwrap_or(Node::ZERO);
                    triangle.push(if i == j {
                        self.graph.add(coefficient, coefficient)
                    } else {
                        coefficient
                    });
                }
            }
            doubt = self.is_block_semidefinite(triangle, block.len()).and(doubt, self.graph);
        }
        doubt
    }

    fn is_block_semidefinite(&mut self, triangle: Vec<Node>, size: usize) -> Doubt {
        if let [entry] = triangle[..] {
            return Doubt::at_most(Node::ZERO, entry, self.graph);
        }
        if let Some(numbers) = triangle.iter().map(|&entry| self.graph.value(entry)).collect() {
            return if is_semidefinite(numbers, size) { Doubt::NONE } else { Doubt::FATAL };
        }
        let mut diagonal = (0..size).map(|row| self.graph.value(triangle[start(row) + row]));
        let entries = triangle.len() + self.matrices.iter().map(Vec::len).sum::<usize>();
        let known = self.matrices.iter().position(|matrix| *matrix == triangle);
        if diagonal.any(|entry| entry.is_some_and(|entry| entry <= 0.0))
            || triangle.iter().any(|&entry| self.graph.facts(entry).loops != 0)
            || (known.is_none() && entries > MOST_ENTRIES)
        {
            return Doubt::FATAL;
        }
        let number = known.unwrap_or_else(|| {
            self.matrices.push(triangle);
            self.matrices.len() - 1
        });
        Doubt(self.graph.leaf(Source::Variable, number))
    }
}

/// The sets of variables that the form links, each in order.
fn blocks(form: &Form) -> Vec<Vec<u32>> {
    let mut neighbours: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
    for &[i, j] in form.keys() {
        neighbours.entry(i).or_default().push(j);
        neighbours.entry(j).or_default().push(i);
    }
    let mut blocks = Vec::new();
    while let Some((first, mut pending)) = neighbours.pop_first() {
        let mut block = vec![first];
        while let Some(variable) = pending.pop() {
            if let Some(others) = neighbours.remove(&variable) {
                block.push(variable);
                pending.extend(others);
            }
        }
        block.sort_unstable();
        blocks.push(block);
    }
    blocks
}

/// Where a row of a lower triangle begins.
fn start(row: usize) -> usize {
    row * (row + 1) / 2
}

/// Whether the matrix has an LDLᵀ with positive pivots, once its diagonal is raised by its rounding.
fn is_semidefinite(mut triangle: Vec<f64>, size: usize) -> bool {
    (0..size).for_each(|k| triangle[start(k) + k] *= 1.0 + 4.0 * size as f64 * f64::EPSILON);
    (0..size).all(|k| {
        let pivot = triangle[start(k) + k];
        (k + 1..size).all(|i| {
            let entry = triangle[start(i) + k];
            if entry != 0.0 {
                (k + 1..=i).for_each(|j| triangle[start(i) + j] -= entry / pivot * triangle[start(j) + k]);
            }
            entry == 0.0 || pivot > 0.0
        }) && pivot >= 0.0
    })
}
