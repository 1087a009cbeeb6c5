//! Runs a program without compiling it. The chain rule is dense here, and checks the sparse patterns.

use rustc_hash::FxHashMap;

use super::flow_interpreter::carried;
use super::world::World;
use crate::derive::{Array, Part, Program, Store};
use crate::graph::{Graph, Node, Op, Role, Source};

type Dense = Vec<Vec<f64>>;

pub(super) struct Evaluation {
    /// Of the objective and then the rows.
    pub(super) values: Vec<f64>,
    pub(super) slopes: Dense,
    /// The lower triangle.
    pub(super) hessian: Dense,
}

struct Machine<'a> {
    world: &'a World,
    program: &'a Program,
    x: &'a [f64],
    /// Of the objective and then the rows.
    weights: &'a [f64],
    arrays: FxHashMap<Array, Vec<f64>>,
}

pub(super) fn evaluate(world: &World, program: &Program, x: &[f64], weights: &[f64]) -> Evaluation {
    let mut machine = Machine { world, program, x, weights, arrays: FxHashMap::default() };
    for part in &program.parts {
        machine.run(part, &part.values);
        machine.run(part, &part.slopes);
    }
    program.parts.iter().rev().for_each(|part| machine.run(part, &part.curvature));

    let mut inner = machine.dense(Array::Slope(Role::Inner));
    for k in 0..inner.len() {
        inner[k] = machine.chained(Array::Link(Role::Inner), Array::Slope(Role::Inner), k, &inner);
    }
    let (mut values, mut slopes) = (Vec::new(), Vec::new());
    for role in [Role::Objective, Role::Row] {
        for row in 0..program.layout[Array::Value(role)].len() {
            values.push(machine.cell(Array::Value(role), row));
            slopes.push(machine.chained(Array::Link(role), Array::Slope(role), row, &inner));
        }
    }
    let mut hessian = machine.dense(Array::Hessian);
    for (k, g) in inner.iter().enumerate() {
        let (diagonal, partner) =
            (machine.cell(Array::Diagonal, k), machine.chained(Array::Coupling, Array::Partner, k, &inner));
        for (i, j) in (0..x.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            hessian[i][j] += diagonal * g[i] * g[j] + g[i] * partner[j] + partner[i] * g[j];
        }
    }
    hessian
        .iter()
        .enumerate()
        .for_each(|(row, values)| machine.assert_in_pattern(Array::Hessian, row, values));
    Evaluation { values, slopes, hessian }
}

/// The values of the nodes in `order`.
fn formulas(
    world: &World,
    graph: &Graph,
    order: &[Node],
    leaf: &dyn Fn(Source, u32) -> f64,
    counters: [f64; 4],
) -> Vec<f64> {
    let mut values = vec![0.0; graph.len()];
    for &node in order {
        values[node.index()] = match graph.parts(node) {
            (Op::Leaf(source, slot), _) => leaf(source, slot),
            (Op::Counter(depth), _) => counters[usize::from(depth)],
            (Op::Sum(over), [term, ..]) => {
                let pass =
                    |counters| formulas(world, graph, &graph.below(term), leaf, counters)[term.index()];
                world.passes(over, counters).into_iter().map(pass).sum()
            }
            (op, operands) => world.apply(op, operands.map(|operand| values[operand.index()])),
        };
    }
    values
}

impl Machine<'_> {
    fn cell(&self, array: Array, position: usize) -> f64 {
        self.arrays.get(&array).map_or(0.0, |values| values[position])
    }

    fn run(&mut self, Part { kernel, flow, .. }: &Part, stores: &[Store]) {
        if stores.is_empty() {
            return;
        }
        let order = kernel.graph.reachable(stores.iter().map(|store| store.node).filter(|_| flow.is_none()));
        for instance in 0..kernel.instances {
            let leaf = |source: Source, slot: u32| match source {
                Source::Coefficient => kernel.coefficients[slot as usize][instance],
                _ => self.leaf(source, kernel.indices[slot as usize][instance] as usize),
            };
            let tape = flow.as_ref().map(|flow| {
                let input = |node: Node| match kernel.graph.op(node) {
                    Op::Leaf(source, slot) => leaf(source, slot),
                    _ => kernel.graph.value(node).unwrap(),
                };
                let is_weighted =
                    !matches!(stores[0].array, Array::Value(_) | Array::Slope(_) | Array::Link(_));
                let weights =
                    kernel.outputs.iter().map(|output| leaf(Source::Weight(output.role), output.slot));
                carried(
                    self.world,
                    &kernel.graph,
                    flow,
                    input,
                    is_weighted.then(|| weights.collect::<Vec<f64>>()).as_deref(),
                )
            });
            let values = formulas(self.world, &kernel.graph, &order, &leaf, [0.0; 4]);
            for store in stores {
                let array = self
                    .arrays
                    .entry(store.array)
                    .or_insert_with(|| vec![0.0; self.program.layout[store.array].len()]);
                array[store.positions[instance] as usize] += match (&tape, kernel.graph.op(store.node)) {
                    (Some([values, slopes, curvatures]), Op::Leaf(_, position)) => {
                        (match store.array {
                            Array::Value(_) => values,
                            Array::Slope(_) | Array::Link(_) | Array::Adjoint => slopes,
                            _ => curvatures,
                        })[position as usize]
                    }
                    _ => values[store.node.index()],
                };
            }
        }
    }

    fn leaf(&self, source: Source, index: usize) -> f64 {
        match source {
            Source::Variable | Source::Given => self.x[index],
            Source::Parameter => self.world.parameter(index),
            Source::Hoisted => self.world.hoisted[index],
            Source::Inner => self.cell(Array::Value(Role::Inner), index),
            Source::Weight(Role::Objective) => self.weights[0],
            Source::Weight(Role::Row) => self.weights[1 + index],
            Source::Weight(Role::Inner) => self.cell(Array::Adjoint, index),
            _ => panic!("{source:?} is no array"),
        }
    }

    fn entries(&self, array: Array, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let pattern = &self.program.layout[array];
        let positions = pattern.starts[row] as usize..;
        pattern.rows[row]
            .iter()
            .zip(positions)
            .map(move |(&column, position)| (column as usize, self.cell(array, position)))
    }

    fn row(&self, array: Array, row: usize) -> Vec<f64> {
        let mut values = vec![0.0; self.x.len()];
        self.entries(array, row).for_each(|(column, value)| values[column] = value);
        values
    }

    fn dense(&self, array: Array) -> Dense {
        (0..self.program.layout[array].rows.len()).map(|row| self.row(array, row)).collect()
    }

    fn chained(&self, links: Array, target: Array, row: usize, inner: &Dense) -> Vec<f64> {
        let mut values = self.row(target, row);
        for (source, factor) in self.entries(links, row) {
            values.iter_mut().zip(&inner[source]).for_each(|(value, slope)| *value += factor * slope);
        }
        self.assert_in_pattern(target, row, &values);
        values
    }

    fn assert_in_pattern(&self, array: Array, row: usize, values: &[f64]) {
        let columns = &self.program.layout[array].rows[row];
        assert!(
            (0..).zip(values).all(|(column, &value)| value == 0.0 || columns.contains(&column)),
            "{array:?} {row}"
        );
    }
}
