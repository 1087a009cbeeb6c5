//! Turns the nodes of a kernel into the steps and registers of `LaneProgram` in `opt-core`.

use rustc_hash::FxHashMap;

use crate::graph::{Graph, Node, Op, Source};

/// As in `opt-core`.
const FIRST_CALL: usize = 2;

#[derive(Default)]
pub(super) struct Steps {
    /// The kind, the registers of the result and of three operands, and two literals.
    pub(super) table: Vec<[usize; 7]>,
    pub(super) literals: Vec<f64>,
    /// A node for each kind of step that is no sum or product.
    pub(super) calls: Vec<Node>,
    /// The leaves in registers 1 and on, of which the first `weights` are weights.
    pub(super) inputs: Vec<Node>,
    pub(super) weights: usize,
    /// The register of each root.
    pub(super) outputs: Vec<usize>,
    pub(super) registers: usize,
}

/// `factors[0] (operands[0] operands[1]) + factors[1] operands[2]`, or a call on the operands.
struct Step {
    result: Node,
    kind: usize,
    operands: [Node; 3],
    factors: [f64; 2],
}

impl Steps {
    pub(super) fn new(graph: &Graph, roots: &[Node]) -> Self {
        // In the order of their making, derivatives are used soon after they are computed.
        let mut nodes = graph.reachable(roots.iter().copied());
        nodes.sort_unstable();
        let mut fuser = Fuser { graph, uses: vec![0; graph.len()] };
        for node in nodes.iter().flat_map(|&node| graph.operands(node)).chain(roots) {
            fuser.uses[node.index()] += 1;
        }
        let (mut this, mut steps, mut is_needed) = (Self::default(), Vec::new(), vec![false; graph.len()]);
        roots.iter().for_each(|root| is_needed[root.index()] = true);
        for &node in nodes.iter().rev().filter(|&&node| node != Node::ONE) {
            if !is_needed[node.index()] {
                continue;
            }
            if matches!(graph.op(node), Op::Leaf(..)) {
                this.inputs.push(node);
                continue;
            }
            let step = fuser.arithmetic(node).unwrap_or_else(|| this.call(graph, node));
            step.operands.iter().for_each(|operand| is_needed[operand.index()] = true);
            steps.push(step);
        }
        steps.reverse();
        let is_weight = |&node: &Node| matches!(graph.op(node), Op::Leaf(Source::Weight(_), _));
        this.inputs.sort_by_key(|node| !is_weight(node));
        this.weights = this.inputs.iter().filter(|node| is_weight(node)).count();
        this.allocate(&steps, roots, graph.len());
        this
    }

    fn call(&mut self, graph: &Graph, result: Node) -> Step {
        let known = self.calls.iter().position(|&call| graph.op(call) == graph.op(result));
        let number = known.unwrap_or_else(|| {
            self.calls.push(result);
            self.calls.len() - 1
        });
        let operands = [0, 1, 2].map(|position| *graph.operands(result).get(position).unwrap_or(&Node::ONE));
        Step { result, kind: FIRST_CALL + number, operands, factors: [1.0; 2] }
    }

    /// Gives each result the register that was freed last, which is likely to be in the cache.
    fn allocate(&mut self, steps: &[Step], roots: &[Node], nodes: usize) {
        let (mut last_use, mut registers) = (vec![0; nodes], vec![0; nodes]);
        for (number, step) in steps.iter().enumerate() {
            step.operands.iter().for_each(|operand| last_use[operand.index()] = number);
        }
        roots.iter().chain([&Node::ONE]).for_each(|root| last_use[root.index()] = usize::MAX);
        self.inputs.iter().zip(1..).for_each(|(input, register)| registers[input.index()] = register);
        self.registers = self.inputs.len() + 1;
        let (mut free, mut literals) = (Vec::new(), FxHashMap::default());
        for (number, step) in steps.iter().enumerate() {
            for operand in step.operands {
                if last_use[operand.index()] == number {
                    last_use[operand.index()] = usize::MAX;
                    free.push(registers[operand.index()]);
                }
            }
            let result = free.pop().unwrap_or(self.registers);
            self.registers = self.registers.max(result + 1);
            registers[step.result.index()] = result;
            let [a, b, c] = step.operands.map(|operand| registers[operand.index()]);
            let [k, l] = step.factors.map(|factor| {
                *literals.entry(factor.to_bits()).or_insert_with(|| {
                    self.literals.push(factor);
                    self.literals.len() - 1
                })
            });
            self.table.push([step.kind, result, a, b, c, k, l]);
        }
        self.outputs = roots.iter().map(|root| registers[root.index()]).collect();
    }
}

/// Takes signs, literal factors and products into the step that reads them, with the same roundings.
struct Fuser<'g> {
    graph: &'g Graph,
    uses: Vec<u32>,
}

/// `factor * node`, and whether nothing else reads the node.
#[derive(Clone, Copy)]
struct Term {
    factor: f64,
    node: Node,
    is_private: bool,
}

impl Fuser<'_> {
    fn arithmetic(&self, result: Node) -> Option<Step> {
        let (op, [a, b, _]) = self.graph.parts(result);
        let (first, second) = match op {
            Op::Add | Op::Sub => {
                let sign = if op == Op::Add { 1.0 } else { -1.0 };
                let [a, b] =
                    [(1.0, a), (sign, b)].map(|(sign, node)| self.term(sign, node, self.is_private(node)));
                if self.product(b).is_some() { (b, a) } else { (a, b) }
            }
            // Adding -0 changes nothing.
            Op::Const(_) | Op::Neg | Op::Mul | Op::GuardedMul | Op::Powi(2) => {
                (self.term(1.0, result, true), Term { factor: -0.0, node: Node::ONE, is_private: false })
            }
            _ => return None,
        };
        let (kind, [a, b]) = self.product(first).unwrap_or((0, [first.node, Node::ONE]));
        Some(Step { result, kind, operands: [a, b, second.node], factors: [first.factor, second.factor] })
    }

    fn is_private(&self, node: Node) -> bool {
        self.uses[node.index()] == 1
    }

    fn term(&self, sign: f64, node: Node, is_private: bool) -> Term {
        let (op, [a, b, _]) = self.graph.parts(node);
        match (op, self.graph.value(a)) {
            (Op::Const(bits), _) => Term { factor: sign * f64::from_bits(bits), node: Node::ONE, is_private },
            (Op::Neg, _) => self.term(-sign, a, is_private && self.is_private(a)),
            (Op::Mul, Some(factor)) => {
                Term { factor: sign * factor, node: b, is_private: is_private && self.is_private(b) }
            }
            _ => Term { factor: sign, node, is_private },
        }
    }

    /// The kind of step and the two factors, if the term is a product that has no other use.
    fn product(&self, term: Term) -> Option<(usize, [Node; 2])> {
        match self.graph.parts(term.node) {
            _ if !term.is_private => None,
            (Op::Mul, [a, b, _]) => Some((0, [a, b])),
            (Op::GuardedMul, [a, b, _]) => Some((1, [a, b])),
            (Op::Powi(2), [a, ..]) => Some((0, [a, a])),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tests::programs;

    #[test]
    fn steps_have_the_bits_of_the_graph_in_fewer_operations() {
        let text = "var x[3]; min (3 * x[0] * x[1] - 0.7 * x[2])^3 / (1 - x[0] * x[2]) - 0.3 * sin(-x[1] * x[1] - 2) * x[0]";
        let part = &programs(text).unwrap().functions.parts[0];
        let stores = part.values.iter().chain(&part.slopes).chain(&part.curvature);
        let (graph, roots) = (&part.kernel.graph, stores.map(|store| store.node).collect::<Vec<_>>());
        let (steps, nodes) = (Steps::new(graph, &roots), graph.reachable(roots.iter().copied()));
        let mut values = vec![0.0; graph.len()];
        for &node in &nodes {
            let (op, operands) = graph.parts(node);
            let [a, b, c] = operands.map(|operand| values[operand.index()]);
            values[node.index()] = if op == Op::Powi(2) {
                a * a
            } else {
                op.evaluate([a, b, c]).unwrap_or((node.index() as f64).cos())
            };
        }
        let mut registers = vec![1.0; steps.registers];
        steps.inputs.iter().zip(1..).for_each(|(leaf, register)| registers[register] = values[leaf.index()]);
        for &[kind, result, a, b, c, k, l] in &steps.table {
            let [a, b, c] = [a, b, c].map(|register| registers[register]);
            registers[result] = match kind.checked_sub(FIRST_CALL) {
                Some(call) => graph.op(steps.calls[call]).evaluate([a, b, c]).unwrap(),
                None => steps.literals[k] * (a * b) + steps.literals[l] * c,
            };
        }
        for (root, &register) in roots.iter().zip(&steps.outputs) {
            assert_eq!(registers[register].to_bits(), values[root.index()].to_bits());
        }
        assert!(3 * steps.table.len() < 2 * nodes.len() && 2 * steps.registers < steps.table.len());
    }
}
