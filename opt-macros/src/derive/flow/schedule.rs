//! Orders the work of a flow, and gives each number that passes between stages a register.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Flow, Origin, Register, Stage, Step, Target, Work, stage};
use crate::derive::{Derived, Needs, TooLarge};
use crate::graph::{Graph, Node, Op, Scan};
use crate::limits;
use crate::plan::Kernel;

pub(in crate::derive) fn schedule(kernel: &Kernel, needs: Needs) -> Derived<Flow> {
    let roots: Vec<Node> = kernel.outputs.iter().map(|output| output.node).collect();
    let mut scheduler = Scheduler {
        graph: &kernel.graph,
        needs,
        flow: Flow::default(),
        registers: FxHashMap::default(),
        outputs: FxHashMap::default(),
        jets: 0,
    };
    scheduler.add_inputs(kernel, &roots);
    scheduler.prepare(&roots)?;
    scheduler.flow.inner_jets = scheduler.jets;
    let results: Vec<_> = roots.iter().map(|&root| (root, scheduler.register(true), false)).collect();
    scheduler.add_stage(&results)?;

    let Scheduler { mut flow, jets, .. } = scheduler;
    flow.steps.pop();
    let curvatures = if needs.has_curvature() { (flow.inner_jets + 1) * flow.triangle() } else { 0 };
    if jets * flow.directions.len() + curvatures > limits::CARRIED {
        return Err(TooLarge::Carried);
    }
    Ok(flow)
}

struct Scheduler<'k> {
    graph: &'k Graph,
    needs: Needs,
    /// Its steps are those of the loop being scheduled.
    flow: Flow,
    /// The nodes that have a value at this point.
    registers: FxHashMap<Node, Register>,
    /// The outputs that are read, of each loop and Rust function.
    outputs: FxHashMap<Node, Vec<(usize, Node)>>,
    jets: usize,
}

/// Whether a stage can compute it.
fn is_formula(op: Op) -> bool {
    op.arity() > 0 && op.is_number() && !op.needs_flow() && !matches!(op, Op::Sum(_) | Op::Output { .. })
}

impl Scheduler<'_> {
    fn add_inputs(&mut self, kernel: &Kernel, roots: &[Node]) {
        let graph = self.graph;
        for node in graph.reachable(roots.iter().copied()) {
            match graph.parts(node) {
                (Op::Leaf(..), _) if graph.varies(node) => self.flow.directions.push(node),
                (Op::Output { slot, .. }, [source, ..]) => {
                    self.outputs.entry(source).or_default().push((slot as usize, node));
                }
                _ => {}
            }
        }
        // In the order of the variables, results are copied out in long runs.
        self.flow.directions.sort_by_key(|&leaf| {
            let input = kernel.input(leaf);
            (input.is_inner, input.numbers[0])
        });
        for (direction, leaf) in self.flow.directions.clone().into_iter().enumerate() {
            let register = self.input(leaf);
            self.flow.origins[register] = Origin::Direction(direction);
        }
    }

    fn register(&mut self, varies: bool) -> Register {
        self.flow.origins.push(if varies { Origin::Jet(self.jets) } else { Origin::Nowhere });
        self.jets += usize::from(varies);
        self.flow.origins.len() - 1
    }

    fn define(&mut self, node: Node, has_jet: bool) -> Register {
        let register = self.register(has_jet);
        self.registers.insert(node, register);
        register
    }

    /// The register of a node that has its value. A leaf or a literal gets one when first needed.
    fn input(&mut self, node: Node) -> Register {
        self.registers.get(&node).copied().unwrap_or_else(|| {
            let known = self.flow.inputs.iter().find(|input| input.1 == node).map(|input| input.0);
            let register = known.unwrap_or_else(|| self.register(false));
            self.flow.inputs.extend(known.is_none().then_some((register, node)));
            self.registers.insert(node, register);
            register
        })
    }

    fn is_pending(&self, node: Node) -> bool {
        !self.registers.contains_key(&node) && !matches!(self.graph.op(node), Op::Leaf(..) | Op::Const(_))
    }

    /// The numbers that must be there before the node is computed.
    fn prerequisites(&self, node: Node) -> Vec<Node> {
        let graph = self.graph;
        match graph.parts(node) {
            (Op::Pick, [index, list, _]) => [vec![index], graph.items(list)].concat(),
            (Op::External(_), [list, ..]) => graph.items(list),
            (Op::Scan(_) | Op::Sum(_), _) => {
                self.live_part(node).map_or(Vec::new(), |live| live.inputs(graph))
            }
            _ => graph.operands(node).to_vec(),
        }
    }

    /// Computes all that is not a formula under the roots, in waves. One stage feeds each wave.
    fn prepare(&mut self, roots: &[Node]) -> Derived<()> {
        let mut waves: Vec<Vec<(Node, Vec<Node>)>> = Vec::new();
        // The waves that must have run before each node has its value.
        let mut ready: FxHashMap<Node, usize> = FxHashMap::default();
        let mut pending: Vec<(Node, Option<Vec<Node>>)> =
            roots.iter().rev().map(|&root| (root, None)).collect();
        while let Some((node, prerequisites)) = pending.pop() {
            if !self.is_pending(node) || ready.contains_key(&node) {
                continue;
            }
            let Some(prerequisites) = prerequisites else {
                let prerequisites = self.prerequisites(node);
                pending.push((node, Some(prerequisites.clone())));
                pending.extend(prerequisites.into_iter().rev().map(|earlier| (earlier, None)));
                continue;
            };
            let wave =
                prerequisites.iter().filter_map(|earlier| ready.get(earlier)).copied().max().unwrap_or(0);
            let op = self.graph.op(node);
            let is_step = !is_formula(op) && !matches!(op, Op::Output { .. });
            ready.insert(node, wave + usize::from(is_step));
            if is_step {
                waves.resize(waves.len().max(wave + 1), Vec::new());
                waves[wave].push((node, prerequisites));
            }
        }
        for wave in waves {
            self.compute(wave.iter().flat_map(|(_, prerequisites)| prerequisites))?;
            wave.iter().try_for_each(|(node, _)| self.add_step(*node))?;
        }
        Ok(())
    }

    /// Gives registers to the formulas among these nodes.
    fn compute<'n>(&mut self, nodes: impl Iterator<Item = &'n Node>) -> Derived<()> {
        let mut seen = FxHashSet::default();
        let formulas: Vec<Node> =
            nodes.copied().filter(|&node| self.is_pending(node) && seen.insert(node)).collect();
        let results: Vec<_> =
            formulas.into_iter().map(|node| (node, self.register(self.graph.varies(node)), false)).collect();
        if !results.is_empty() {
            self.add_stage(&results)?;
        }
        self.registers.extend(results.into_iter().map(|(node, register, _)| (node, register)));
        Ok(())
    }

    /// Each result has its register, and whether it adds to that.
    fn add_stage(&mut self, results: &[(Node, Register, bool)]) -> Derived<()> {
        let roots: Vec<Node> = results.iter().map(|result| result.0).collect();
        let formulas = stage::formulas(self.graph, &roots, |node| self.is_pending(node), self.needs)?;
        let targets = results.iter().zip(formulas.is_curved);
        let targets = targets.map(|(&(_, register, adds), is_curved)| Target { register, adds, is_curved });
        self.push_stage(&formulas.inputs, targets.collect(), Work::Formulas(formulas.program));
        Ok(())
    }

    fn push_stage(&mut self, inputs: &[Node], targets: Vec<Target>, work: Work) {
        let inputs = inputs.iter().map(|&node| self.input(node)).collect();
        self.flow.steps.push(Step::Stage(self.flow.stages.len()));
        self.flow.stages.push(Stage { inputs, targets, work });
    }

    fn add_step(&mut self, node: Node) -> Derived<()> {
        let graph = self.graph;
        let step = match graph.parts(node) {
            (Op::Scan(_) | Op::Sum(_), _) => {
                return self.live_part(node).map_or(Ok(()), |live| self.add_loop(&live));
            }
            (Op::External(id), [list, ..]) => {
                self.add_external(node, id, &graph.items(list));
                return Ok(());
            }
            (Op::Pick, [index, list, _]) => {
                let registers: Vec<Register> =
                    graph.items(list).into_iter().map(|item| self.input(item)).collect();
                let lists = &mut self.flow.lists;
                let items = lists.iter().position(|known| *known == registers).unwrap_or(lists.len());
                lists.extend((items == lists.len()).then_some(registers));
                Step::Pick { index: self.input(index), items, target: self.define(node, false) }
            }
            (Op::Visit { .. }, [weight, residual, _]) => {
                self.define(node, false);
                Step::Visit { weight: self.input(weight), residual: self.input(residual) }
            }
            _ => Step::Fetch(self.define(node, false), node),
        };
        self.flow.steps.push(step);
        Ok(())
    }

    fn add_external(&mut self, call: Node, id: u32, arguments: &[Node]) {
        let outputs = self.outputs.get(&call).cloned().unwrap_or_default();
        let count = outputs.iter().map(|(slot, _)| slot + 1).max().unwrap_or(0);
        let target = |slot: usize| {
            let register = match outputs.iter().find(|output| output.0 == slot) {
                Some(&(_, node)) => self.define(node, self.graph.varies(node)),
                None => self.register(false),
            };
            Target { register, adds: false, is_curved: true }
        };
        let targets = (0..count).map(target).collect();
        self.push_stage(arguments, targets, Work::External(id));
    }

    /// The part of a loop that its outputs need.
    fn live_part(&self, node: Node) -> Option<LiveLoop> {
        let scan = self.graph.as_scan(node)?;
        // A sum is its own output.
        let outputs = self.outputs.get(&node).cloned().unwrap_or_else(|| vec![(0, node)]);
        let passes = [scan.next.as_slice(), &scan.terms].concat();
        let mut slots: Vec<usize> = outputs.iter().map(|output| output.0).collect();
        let mut checked = 0;
        while checked < slots.len() {
            let read =
                self.graph.states_under(scan.over.depth, slots[checked..].iter().map(|&slot| passes[slot]));
            checked = slots.len();
            for slot in read {
                slots.extend((!slots.contains(&slot)).then_some(slot));
            }
        }
        slots.sort_unstable();
        Some(LiveLoop { passes: slots.iter().map(|&slot| passes[slot]).collect(), slots, scan, outputs })
    }

    fn add_loop(&mut self, LiveLoop { scan, slots, passes, outputs }: &LiveLoop) -> Derived<()> {
        let (graph, depth) = (self.graph, scan.over.depth);
        let (mut results, mut copies, mut homes) = (Vec::new(), Vec::new(), FxHashMap::default());
        for (&slot, &pass) in slots.iter().zip(passes) {
            let first = scan.first.get(slot).copied();
            let varies = graph.varies(pass) || first.is_some_and(|first| graph.varies(first));
            let home = self.register(varies);
            homes.insert(slot, home);
            let Some(first) = first else {
                self.flow.steps.push(Step::Clear(home));
                results.push((pass, home, true));
                continue;
            };
            // Every next value is computed from the old states, so none may overwrite its own.
            let (source, next) = (self.input(first), self.register(varies));
            self.flow.steps.push(Step::Copy { target: home, source });
            results.push((pass, next, false));
            copies.push(Step::Copy { target: home, source: next });
        }

        let (before, outside) = (std::mem::take(&mut self.flow.steps), self.registers.clone());
        for node in graph.within(depth, passes.iter().copied()) {
            if let Op::State { depth: own, slot, .. } = graph.op(node)
                && own == depth
            {
                self.registers.insert(node, homes[&(slot as usize)]);
            }
        }
        self.prepare(passes)?;
        self.add_stage(&results)?;
        self.flow.steps.extend(copies);
        let body = std::mem::replace(&mut self.flow.steps, before);
        self.flow.steps.push(Step::Loop(scan.over, body));
        self.registers = outside;
        self.registers.extend(outputs.iter().map(|(slot, node)| (*node, homes[slot])));
        Ok(())
    }
}

struct LiveLoop {
    scan: Scan,
    /// The states and totals that are needed.
    slots: Vec<usize>,
    /// The next value or the term of each.
    passes: Vec<Node>,
    outputs: Vec<(usize, Node)>,
}

impl LiveLoop {
    /// The first values, and the largest parts of a pass that are the same in all.
    fn inputs(&self, graph: &Graph) -> Vec<Node> {
        let mut inputs: Vec<Node> =
            self.slots.iter().filter_map(|&slot| self.scan.first.get(slot).copied()).collect();
        let mut seen = FxHashSet::default();
        for &pass in &self.passes {
            graph.extend_in_order(pass, &mut Vec::new(), |node| {
                let is_new = seen.insert(node);
                let is_input =
                    graph.facts(node).loops >> self.scan.over.depth == 0 && graph.op(node).is_number();
                inputs.extend((is_new && is_input).then_some(node));
                is_new && !is_input
            });
        }
        inputs
    }
}
