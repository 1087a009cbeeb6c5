//! Separates a component's form from the indices and literals in it.

use rustc_hash::FxHashMap;

use super::elements::Element;
use super::{Kernel, Output};
use crate::graph::{Graph, Node, Op, Role, Source};

/// A component with slots in place of its indices and literals.
///
/// Distinct slots are distinct variables. Where two indices coincide there is one slot, and so
/// another template, whose derivatives are right for that case.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(super) struct Template {
    /// Each operation, with the positions of its operands in this list.
    steps: Vec<(Op, [u32; 3])>,
    /// Each element's role, the slot of its function, and the positions of its factor and its value.
    terms: Vec<(Role, u32, [u32; 2])>,
}

/// What fills the slots of a template.
#[derive(Default)]
pub(super) struct Instance {
    indices: Vec<u32>,
    coefficients: Vec<f64>,
}

pub(super) fn canonical(graph: &Graph, elements: &[Element]) -> (Template, Instance) {
    let mut writer: Writer = Writer::default();
    let mut slots: FxHashMap<(Role, u32), u32> = FxHashMap::default();
    for element in elements {
        let mut order: Vec<Node> = Vec::new();
        graph.extend_in_order(element.node, &mut order, |node| {
            graph.value(node).is_none()
                && !writer.positions.contains_key(&node)
                && writer.positions.insert(node, 0).is_none()
        });
        order.into_iter().for_each(|node| writer.add_node(graph, node));
        let term = [writer.add_coefficient(element.factor), writer.operand(graph, element.node)];
        let slot =
            *slots.entry((element.role, element.index)).or_insert_with(|| writer.add_index(element.index));
        writer.template.terms.push((element.role, slot, term));
    }
    (writer.template, writer.instance)
}

/// The straight-line kernel of these elements.
pub(super) fn single(graph: &Graph, elements: &[Element], is_wild: bool) -> Kernel {
    let (template, instance) = canonical(graph, elements);
    template.kernel(&[instance], is_wild)
}

#[derive(Default)]
struct Writer {
    template: Template,
    instance: Instance,
    positions: FxHashMap<Node, u32>,
}

impl Writer {
    fn add_step(&mut self, op: Op, operands: [u32; 3]) -> u32 {
        self.template.steps.push((op, operands));
        self.template.steps.len() as u32 - 1
    }

    fn add_index(&mut self, index: u32) -> u32 {
        self.instance.indices.push(index);
        self.instance.indices.len() as u32 - 1
    }

    fn add_coefficient(&mut self, value: f64) -> u32 {
        self.instance.coefficients.push(value);
        self.add_step(Op::Leaf(Source::Coefficient, self.instance.coefficients.len() as u32 - 1), [0; 3])
    }

    /// Each use of a literal has its own slot, so that literals which happen to be equal change nothing.
    fn operand(&mut self, graph: &Graph, node: Node) -> u32 {
        match graph.value(node) {
            Some(value) => self.add_coefficient(value),
            None => self.positions[&node],
        }
    }

    fn add_node(&mut self, graph: &Graph, node: Node) {
        let mut operands: [u32; 3] = [0; 3];
        for (position, &operand) in graph.operands(node).iter().enumerate() {
            operands[position] = self.operand(graph, operand);
        }
        let op = match graph.op(node) {
            Op::Leaf(source, index) => Op::Leaf(source, self.add_index(index)),
            op => op,
        };
        let position = self.add_step(op, operands);
        self.positions.insert(node, position);
    }
}

impl Template {
    pub(super) fn size(&self) -> usize {
        self.steps.len()
    }

    pub(super) fn has_flow(&self) -> bool {
        self.steps.iter().any(|(op, _)| op.needs_flow())
    }

    /// A literal that all instances share goes back into the expression, where it can be folded.
    pub(super) fn kernel(&self, instances: &[Instance], is_wild: bool) -> Kernel {
        let column = |slot: usize| instances.iter().map(|instance| instance.indices[slot]).collect();
        let mut kernel: Kernel = Kernel {
            graph: Graph::new(is_wild),
            instances: instances.len(),
            indices: (0..instances[0].indices.len()).map(column).collect(),
            coefficients: Vec::new(),
            outputs: Vec::new(),
        };
        let mut nodes: Vec<Node> = Vec::new();
        for &(op, positions) in &self.steps {
            nodes.push(if let Op::Leaf(Source::Coefficient, slot) = op {
                kernel.coefficient(
                    instances.iter().map(|instance| instance.coefficients[slot as usize]).collect(),
                )
            } else {
                let mut operands = [Node::ZERO; 3];
                (0..op.arity()).for_each(|position| operands[position] = nodes[positions[position] as usize]);
                kernel.graph.apply(op, operands)
            });
        }
        let mut outputs: FxHashMap<u32, usize> = FxHashMap::default();
        for &(role, slot, [factor, value]) in &self.terms {
            let position = *outputs.entry(slot).or_insert_with(|| {
                kernel.outputs.push(Output { role, slot, node: Node::ZERO });
                kernel.outputs.len() - 1
            });
            let term = kernel.graph.mul(nodes[factor as usize], nodes[value as usize]);
            kernel.outputs[position].node = kernel.graph.add(kernel.outputs[position].node, term);
        }
        kernel
    }
}

impl Kernel {
    fn coefficient(&mut self, column: Vec<f64>) -> Node {
        if column.iter().all(|value| value.to_bits() == column[0].to_bits()) {
            return self.graph.constant(column[0]);
        }
        let slot = self.coefficients.iter().position(|known| *known == column).unwrap_or_else(|| {
            self.coefficients.push(column);
            self.coefficients.len() - 1
        });
        self.graph.leaf(Source::Coefficient, slot)
    }
}
