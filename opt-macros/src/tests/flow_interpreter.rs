//! Runs the steps of a flow, with a dense gradient and Hessian in every register.

use super::interpreter::evaluate;
use super::world::{World, external};
use crate::derive::flow::{Flow, Origin, Stage, Step, Work};
use crate::graph::{Graph, Node, Op};

#[derive(Clone)]
struct Jet {
    value: f64,
    slopes: Vec<f64>,
    /// The lower triangle, by rows.
    curvatures: Vec<f64>,
}

struct Machine<'a> {
    world: &'a World,
    graph: &'a Graph,
    flow: &'a Flow,
    registers: Vec<Jet>,
    counters: [f64; 4],
}

/// What generated code finds on the tape: the values, the slopes and the curvatures. With `weights`,
/// the first output's jet is that of their weighted sum.
pub(super) fn carried(
    world: &World,
    graph: &Graph,
    flow: &Flow,
    input: impl Fn(Node) -> f64,
    weights: Option<&[f64]>,
) -> [Vec<f64>; 3] {
    let zero =
        Jet { value: 0.0, slopes: vec![0.0; flow.directions.len()], curvatures: vec![0.0; flow.triangle()] };
    let mut machine =
        Machine { world, graph, flow, registers: vec![zero.clone(); flow.origins.len()], counters: [0.0; 4] };
    for &(register, node) in &flow.inputs {
        machine.registers[register].value = input(node);
        if let Origin::Direction(direction) = flow.origins[register] {
            machine.registers[register].slopes[direction] = 1.0;
        }
    }
    machine.run(&flow.steps);
    machine.stage(flow.stages.last().unwrap());
    let mut outputs: Vec<Jet> =
        flow.outputs().iter().map(|target| machine.registers[target.register].clone()).collect();
    if let Some(weights) = weights {
        let mut sum = zero.clone();
        outputs.iter().zip(weights).for_each(|(output, &weight)| sum.add(weight, output));
        outputs = vec![sum];
    }
    let jets = [vec![zero; flow.inner_jets], outputs].concat();
    [
        machine.registers.iter().map(|jet| jet.value).collect(),
        jets.iter().flat_map(|jet| jet.slopes.clone()).collect(),
        jets.iter().flat_map(|jet| jet.curvatures.clone()).collect(),
    ]
}

impl Jet {
    fn add(&mut self, factor: f64, other: &Self) {
        let sums = self.slopes.iter_mut().chain(&mut self.curvatures);
        sums.zip(other.slopes.iter().chain(&other.curvatures)).for_each(|(sum, term)| *sum += factor * term);
    }

    fn clear(&mut self) {
        self.slopes
            .iter_mut()
            .chain(&mut self.curvatures)
            .chain([&mut self.value])
            .for_each(|part| *part = 0.0);
    }
}

impl Machine<'_> {
    fn run(&mut self, steps: &[Step]) {
        for step in steps {
            match step {
                Step::Fetch(register, node) => {
                    let Op::Counter(depth) = self.graph.op(*node) else { panic!("the models read no data") };
                    self.registers[*register].value = self.counters[usize::from(depth)];
                }
                Step::Stage(number) => self.stage(&self.flow.stages[*number]),
                Step::Pick { target, index, items } => {
                    self.registers[*target] = self.registers
                        [self.flow.lists[*items][self.registers[*index].value as usize]]
                        .clone();
                }
                Step::Copy { target, source } => self.write(*target, self.registers[*source].clone()),
                Step::Clear(register) => self.registers[*register].clear(),
                Step::Loop(over, body) => {
                    for counters in self.world.passes(*over, self.counters) {
                        self.counters = counters;
                        self.run(body);
                    }
                }
                Step::Visit { .. } => {}
            }
        }
    }

    /// A register without a jet loses any derivatives, as on the tape.
    fn write(&mut self, register: usize, mut jet: Jet) {
        if self.flow.origins[register] == Origin::Nowhere {
            jet.slopes.fill(0.0);
            jet.curvatures.fill(0.0);
        }
        self.registers[register] = jet;
    }

    fn stage(&mut self, stage: &Stage) {
        let inputs: Vec<Jet> =
            stage.inputs.iter().map(|&register| self.registers[register].clone()).collect();
        let x: Vec<f64> = inputs.iter().map(|input| input.value).collect();
        for (row, target) in stage.targets.iter().enumerate() {
            let (value, slopes, hessian) = match &stage.work {
                Work::External(_) => external(x[0], x[1]),
                Work::Formulas(program) => {
                    let weights: Vec<f64> = (0..=stage.targets.len())
                        .map(|k| f64::from(k == row + 1 && target.is_curved))
                        .collect();
                    let found = evaluate(self.world, program, &x, &weights);
                    (found.values[row], found.slopes[row].clone(), found.hessian)
                }
            };
            let mut result = self.registers[target.register].clone();
            if !target.adds {
                result.clear();
            }
            result.value += value;
            inputs.iter().zip(slopes).for_each(|(input, slope)| result.add(slope, input));
            for (a, b) in (0..x.len()).flat_map(|a| (0..x.len()).map(move |b| (a, b))) {
                let cells = (0..result.slopes.len()).flat_map(|i| (0..=i).map(move |j| (i, j)));
                let entry = hessian[a.max(b)][a.min(b)];
                for (sum, (i, j)) in result.curvatures.iter_mut().zip(cells).take_while(|_| entry != 0.0) {
                    *sum += entry * inputs[a].slopes[i] * inputs[b].slopes[j];
                }
            }
            self.write(target.register, result);
        }
    }
}
