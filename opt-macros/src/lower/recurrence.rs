//! The `for` of a block: written out if that is short or sparse, and otherwise a loop that carries states.

use rustc_hash::FxHashMap;

use super::Lowerer;
use super::items::Walk;
use super::loops::LONGEST_WRITTEN_SUM;
use super::value::{Array, Value, element_count};
use crate::errors::Checked;
use crate::graph::{Degree, Graph, Loop, Node, Op, Scan};
use crate::syntax::{ForLoop, Instruction};

/// The operations up to which a recurrence is written out. That is quicker to run, and slower to compile.
const LONGEST_WRITTEN_RECURRENCE: f64 = 1000.0;

/// What all the passes of a loop see of one local.
#[derive(Clone, PartialEq)]
struct Carried {
    sizes: Vec<usize>,
    degree: Degree,
}

/// One pass of a loop, with a slot for each number that it may change.
struct Pass {
    over: Loop,
    states: Vec<Node>,
    next: Vec<Node>,
    /// What each slot gains, if that is all that happens to it and nothing reads it.
    terms: Vec<Option<Node>>,
}

impl<'a> Lowerer<'a> {
    pub(super) fn run_for(&mut self, over: &'a ForLoop, body: &'a [Instruction]) -> Checked<()> {
        let walk = self.walk(&over.items, over.extent)?;
        let changed = self.assigned_in(&[body]);
        let before = self.values_of(&changed);
        let after = match self.known_count(&walk) {
            None if over.capacity.is_none() => {
                let (carried, pass) = self.pass(over, &walk, body, &changed)?;
                Some(self.close(&pass, &carried, &before, over)?)
            }
            Some(count) if count > 2.0 && over.capacity.is_none() => self.attempt(|lowerer| {
                let reads = lowerer.captures.reads.len();
                let (carried, pass) = lowerer.pass(over, &walk, body, &changed).ok()?;
                // A parameter that a counter indexes has no sensitivities.
                let hides_parameters =
                    lowerer.captures.reads[reads..].iter().any(|read| lowerer.has_sensitivities(read));
                let is_better = pass.is_worth_a_loop(&lowerer.graph, count) && !hides_parameters;
                is_better.then(|| lowerer.close(&pass, &carried, &before, over).ok())?
            }),
            _ => None,
        };
        let is_done = after.is_some();
        self.set_locals(&changed, after.unwrap_or(before));
        if !is_done {
            self.write_out(over, &walk, &mut |lowerer, in_use| {
                lowerer.run_choice(in_use, [body, &[]], over.extent)
            })?;
        }
        Ok(())
    }

    /// Lowers the body until the shapes and degrees that it was given are those that it leaves.
    fn pass(
        &mut self,
        head: &'a ForLoop,
        walk: &Walk,
        body: &'a [Instruction],
        changed: &[usize],
    ) -> Checked<(Vec<Carried>, Pass)> {
        let over = self.open_loop(&head.run(walk.ends, true))?;
        let before = self.values_of(changed);
        let mut assumed: Vec<Option<Carried>> = Vec::new();
        for value in &before {
            // A Rust value of unknown size stays itself for one pass, which may show its size.
            assumed.push(
                (!value.is_shapeless())
                    .then(|| self.carried(value, value, value.natural_sizes(), head).map(|found| found.0))
                    .transpose()?,
            );
        }
        loop {
            let (mark, mut states) = (self.captures.mark(), Vec::new());
            for ((&local, first), assumed) in changed.iter().zip(&before).zip(&assumed) {
                self.locals[local].value =
                    assumed.as_ref().map_or(first.clone(), |Carried { sizes, degree }| {
                        let slots = states.len()..states.len() + element_count(sizes);
                        let state = |slot: usize| {
                            self.graph.nullary(Op::State {
                                depth: over.depth,
                                slot: slot as u32,
                                degree: *degree,
                            })
                        };
                        states.extend(slots.clone().map(state));
                        Array::new(sizes.clone(), states[slots].to_vec()).into()
                    });
            }
            let (mut found, mut next) = (Vec::new(), Vec::new());
            self.in_loop(over, |lowerer, counter| {
                let given = lowerer.values_of(changed);
                lowerer.with_item(head, walk, counter, |lowerer| lowerer.run(body))?;
                for (given, left) in given.iter().zip(lowerer.values_of(changed)) {
                    let sizes = if given.natural_sizes().is_empty() {
                        left.natural_sizes()
                    } else {
                        given.natural_sizes()
                    };
                    let (carried, nodes) = lowerer.carried(given, &left, sizes, head)?;
                    found.push(carried);
                    next.extend(nodes);
                }
                Ok(())
            })?;
            if assumed.iter().map(Option::as_ref).eq(found.iter().map(Some)) {
                let terms = totals(&mut self.graph, over.depth, &next);
                return Ok((found, Pass { over, states, next, terms }));
            }
            self.captures.rewind(&mark);
            assumed = found.into_iter().map(Some).collect();
        }
    }

    /// What covers both values, and the elements of the second.
    fn carried(
        &mut self,
        given: &Value,
        left: &Value,
        sizes: Vec<usize>,
        head: &ForLoop,
    ) -> Checked<(Carried, Vec<Node>)> {
        let (given, left) =
            (self.spread(given, &sizes, head.extent)?, self.spread(left, &sizes, head.extent)?);
        let degree = given.iter().chain(&left).map(|&node| self.graph.facts(node).degree).max();
        Ok((Carried { sizes, degree: degree.unwrap_or(Degree::Constant) }, left))
    }

    /// The values that the locals have after the loop.
    fn close(
        &mut self,
        pass: &Pass,
        carried: &[Carried],
        before: &[Value],
        head: &ForLoop,
    ) -> Checked<Vec<Value>> {
        let mut first = Vec::new();
        for (value, carried) in before.iter().zip(carried) {
            first.extend(self.spread(value, &carried.sizes, head.extent)?);
        }
        let mut last = pass.last_values(&mut self.graph, &first).into_iter();
        let value = |Carried { sizes, .. }: &Carried| {
            Array::new(sizes.clone(), last.by_ref().take(element_count(sizes)).collect()).into()
        };
        Ok(carried.iter().map(value).collect())
    }
}

/// The terms of the slots that are totals.
fn totals(graph: &mut Graph, depth: u8, next: &[Node]) -> Vec<Option<Node>> {
    // The nodes that are a state plus something, with that state's slot and the something.
    let mut sums: FxHashMap<Node, (u32, Node)> = FxHashMap::default();
    for node in graph.within(depth, next.iter().copied()) {
        let (op, [a, b, c]) = graph.parts(node);
        let [of_a, of_b, of_c] = [a, b, c].map(|operand| sums.get(&operand).copied());
        let found = match (op, of_a, of_b, of_c) {
            (Op::State { depth: own, slot, .. }, ..) if own == depth => (slot, Node::ZERO),
            (Op::Add, Some((slot, gain)), ..) => (slot, graph.add(gain, b)),
            (Op::Sub, Some((slot, gain)), ..) => (slot, graph.sub(gain, b)),
            (Op::Add, _, Some((slot, gain)), _) => (slot, graph.add(a, gain)),
            (Op::Select, _, Some((slot, then)), Some((other, otherwise))) if slot == other => {
                (slot, graph.select(a, then, otherwise))
            }
            _ => continue,
        };
        sums.insert(node, found);
    }
    let gain = |(slot, node): (u32, &Node)| sums.get(node).filter(|sum| sum.0 == slot).map(|sum| sum.1);
    let mut terms: Vec<Option<Node>> = (0..).zip(next).map(gain).collect();
    for read in graph.states_under(depth, terms.iter().zip(next).map(|(term, &next)| term.unwrap_or(next))) {
        terms[read] = None;
    }
    terms
}

impl Pass {
    /// Without feedback, each pass has a few variables of its own, and writing them out keeps that sparsity.
    fn is_worth_a_loop(&self, graph: &Graph, count: f64) -> bool {
        let nodes = graph.within(self.over.depth, self.next.iter().copied());
        let selects = nodes.iter().any(|&node| graph.op(node) == Op::Pick && graph.varies(node));
        count > LONGEST_WRITTEN_SUM && !selects
            || count * nodes.len() as f64 > LONGEST_WRITTEN_RECURRENCE && self.has_feedback(graph)
    }

    /// Whether some state that varies depends on its own past.
    fn has_feedback(&self, graph: &Graph) -> bool {
        let moves = |&slot: &usize| {
            self.terms[slot].is_none()
                && graph.varies(self.next[slot])
                && self.next[slot] != self.states[slot]
        };
        let mut slots: Vec<usize> = (0..self.next.len()).filter(moves).collect();
        // Only the states on a cycle, and those that feed one, are read after any number of passes.
        loop {
            let mut read = graph.states_under(self.over.depth, slots.iter().map(|&slot| self.next[slot]));
            read.sort_unstable();
            let count = slots.len();
            slots.retain(|slot| read.binary_search(slot).is_ok());
            if slots.len() == count {
                return count > 0;
            }
        }
    }

    fn last_values(&self, graph: &mut Graph, first: &[Node]) -> Vec<Node> {
        let (Self { over, states, next, terms }, count) = (self, first.len());
        let degrees: Vec<Degree> =
            (0..count).map(|slot| graph.facts(terms[slot].unwrap_or(states[slot])).degree).collect();
        // What is free of the variables has a loop of its own, which can run once for each solve.
        let [fixed, whole] = [Degree::Constant, Degree::General].map(|highest| {
            let kept = |nodes: &[Node]| {
                let is_kept = |slot: usize| terms[slot].is_none() && degrees[slot] <= highest;
                (0..count).map(|slot| if is_kept(slot) { nodes[slot] } else { Node::ZERO }).collect()
            };
            let terms =
                (0..count).map(|slot| terms[slot].filter(|_| degrees[slot] <= highest).unwrap_or(Node::ZERO));
            graph.scan(&Scan { over: *over, first: kept(first), next: kept(next), terms: terms.collect() })
        });
        let last = |slot: usize| {
            let degree = degrees[slot];
            let scan = if degree == Degree::Constant { fixed } else { whole };
            let Some(term) = terms[slot] else {
                return graph.unary(Op::Output { slot: slot as u32, degree }, scan);
            };
            let total = if graph.states_under(over.depth, [term]).is_empty() {
                graph.unary(Op::Sum(*over), term)
            } else {
                graph.unary(Op::Output { slot: (count + slot) as u32, degree }, scan)
            };
            graph.add(first[slot], total)
        };
        (0..count).map(last).collect()
    }
}
