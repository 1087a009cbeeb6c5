//! Writes the code that fills some arrays from the stores of several kernels.

use proc_macro2::TokenStream;
use quote::quote;
use rustc_hash::FxHashMap;

use super::block::{LONGEST_PIECE, Write, batched_block, block, outlined};
use super::flow::FlowWriter;
use super::{batches, lanes, names, numbers, products};
use crate::derive::{Array, Layout, Store};
use crate::graph::{Node, Op, Source};
use crate::lower::Precision;
use crate::plan::Kernel;

/// The constants in an array from which copying them from a table beats storing each.
const WORTH_A_TABLE: usize = 32;

/// A kernel and some of its stores.
pub(super) struct Task<'p> {
    pub(super) kernel: &'p Kernel,
    pub(super) flow: Option<FlowWriter<'p>>,
    pub(super) stores: Vec<&'p Store>,
}

#[derive(Default)]
pub(super) struct Routine {
    pub(super) code: TokenStream,
    /// Roughly its statements.
    pub(super) size: usize,
    /// Those of them that are no code where the target has vector lanes.
    pub(super) size_in_lanes: usize,
    /// Whether it has a product that depends on the constant `GUARDED`.
    pub(super) has_guards: bool,
}

/// What an array holds before any kernel runs, and how many stores go to each position.
struct Ledger {
    initial: Vec<f64>,
    writers: Vec<u32>,
    is_tabulated: bool,
}

/// Writes every element of `arrays`, which must be in scope.
pub(super) fn routine(
    mut tasks: Vec<Task<'_>>,
    arrays: &[Array],
    layout: &Layout,
    precision: Precision,
) -> Routine {
    let mut ledgers: FxHashMap<Array, Ledger> =
        arrays.iter().map(|&array| (array, Ledger::new(array, layout[array].len(), &tasks))).collect();
    let mut blocks = Vec::new();
    for Task { kernel, stores, .. } in &mut tasks {
        let mut own = TokenStream::new();
        stores.retain(|store| {
            let Some(ledger) = ledgers.get_mut(&store.array) else { return false };
            let Some(code) = products::blocks(kernel, store, precision) else {
                return ledger.enter(kernel, store);
            };
            ledger.enter_addition(store);
            own.extend(code);
            false
        });
        blocks.push(own);
    }

    let mut routine: Routine = Routine::default();
    for &array in arrays {
        routine.code.extend(ledgers[&array].preparation(array, precision));
    }
    for Task { kernel, stores, .. } in &tasks {
        let nodes = kernel.graph.reachable(stores.iter().map(|store| store.node));
        routine.size += nodes.len() + stores.len();
        routine.has_guards |= nodes.iter().any(|&node| kernel.graph.op(node) == Op::GuardedMul);
    }
    for (Task { kernel, flow, stores }, blocks) in tasks.iter().zip(blocks) {
        routine.code.extend(blocks);
        if stores.is_empty() {
            continue;
        }
        if let Some(flow) = flow {
            routine.code.extend(outlined(&flow.block(stores)));
            continue;
        }
        let writes: Vec<Write<'_>> =
            stores.iter().map(|&store| (store, ledgers[&store.array].is_shared(store))).collect();
        let code = block(kernel, &writes, precision);
        let mut code = if routine.size > LONGEST_PIECE { outlined(&code) } else { code };
        if let Some(in_lanes) = lanes::block(kernel, &writes, precision).as_ref().map(outlined) {
            routine.size_in_lanes += kernel.graph.reachable(stores.iter().map(|store| store.node)).len();
            code = quote!(__g::in_lanes!({ #in_lanes } else { #code }););
        } else if batches::are_shared(kernel)
            && let Some(batched) = batched_block(kernel, &writes, precision)
        {
            let batched = if routine.size > LONGEST_PIECE { outlined(&batched) } else { batched };
            code = quote!(__g::in_lanes!({ #batched } else { #code }););
        }
        routine.code.extend(code);
    }
    routine
}

impl Ledger {
    fn new(array: Array, len: usize, tasks: &[Task<'_>]) -> Self {
        let constants = |Task { kernel, stores, .. }: &Task<'_>| {
            let is_counted =
                |store: &&&Store| store.array == array && fixed_steps(kernel, store.node).is_some();
            kernel.instances * stores.iter().filter(is_counted).count()
        };
        let count: usize = tasks.iter().map(constants).sum();
        Self {
            initial: vec![0.0; len],
            writers: vec![0; len],
            is_tabulated: count >= WORTH_A_TABLE.max(len / 8),
        }
    }

    /// Records a store, and says whether it is left for run time.
    fn enter(&mut self, kernel: &Kernel, store: &Store) -> bool {
        let steps: Option<Vec<Node>> = if self.is_tabulated { fixed_steps(kernel, store.node) } else { None };
        // A flow adds to what is there, as if it were one of two writers.
        let writers = if matches!(kernel.graph.op(store.node), Op::Leaf(Source::Carried, _)) { 2 } else { 1 };
        for (instance, &position) in store.positions.iter().enumerate() {
            match &steps {
                Some(steps) => self.initial[position as usize] += evaluate(kernel, steps, instance),
                None => self.writers[position as usize] += writers,
            }
        }
        steps.is_none()
    }

    /// Records a store that adds to what is there, even if it is the only one.
    fn enter_addition(&mut self, store: &Store) {
        store.positions.iter().for_each(|&position| self.writers[position as usize] += 2);
    }

    fn is_shared(&self, store: &Store) -> bool {
        store
            .positions
            .iter()
            .any(|&position| self.writers[position as usize] > 1 || self.initial[position as usize] != 0.0)
    }

    fn preparation(&self, array: Array, precision: Precision) -> Option<TokenStream> {
        if self.writers.iter().zip(&self.initial).all(|(&writers, &initial)| writers == 1 && initial == 0.0) {
            return None;
        }
        let name = names::array(array);
        Some(if self.initial.iter().all(|&value| value == self.initial[0]) {
            let value = precision.literal(self.initial[0]);
            quote!(#name.fill(#value);)
        } else {
            let table = numbers::array(self.initial.iter().map(|&value| precision.literal(value)));
            let len = numbers::whole(self.initial.len());
            quote!({ const TABLE: &[T; #len] = &#table; *#name = *TABLE; })
        })
    }
}

/// The nodes to evaluate, if the value in each instance is known at compile time.
fn fixed_steps(kernel: &Kernel, node: Node) -> Option<Vec<Node>> {
    const LONGEST: u32 = 16;
    let is_fixed = |&step: &Node| match kernel.graph.op(step) {
        Op::Leaf(source, _) => source == Source::Coefficient,
        op => op.evaluate([0.0; 3]).is_some(),
    };
    let is_candidate = !kernel.graph.varies(node) && kernel.graph.facts(node).cost <= LONGEST;
    is_candidate.then(|| kernel.graph.below(node)).filter(|steps| steps.iter().all(is_fixed))
}

fn evaluate(kernel: &Kernel, steps: &[Node], instance: usize) -> f64 {
    let mut values = Vec::with_capacity(steps.len());
    for &step in steps {
        let value_of = |operand: Node| {
            steps.iter().zip(&values).find(|known| *known.0 == operand).map_or(0.0, |known| *known.1)
        };
        values.push(match kernel.graph.parts(step) {
            (Op::Leaf(_, slot), _) => kernel.coefficients[slot as usize][instance],
            (op, operands) => op.evaluate(operands.map(value_of)).unwrap_or(f64::NAN),
        });
    }
    values.last().copied().unwrap_or(0.0)
}
