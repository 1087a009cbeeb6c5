//! Takes the calls of elementary functions out of a loop's body, so that a batch of passes makes them in vector lanes.
//!
//! A loop over the batch gathers the arguments, and a later one reads the results. The sums keep their order.

use proc_macro2::{Ident, TokenStream, TokenTree};
use quote::{format_ident, quote};

use super::statements::{Writer, read};
use crate::graph::{Function, Graph, Node, Op};
use crate::plan::Kernel;

/// Fewer instances do not fill a vector. In a larger kernel the calls are the least of the work.
const FEWEST_INSTANCES: usize = 8;
const MOST_NODES: usize = 8000;
/// More copies of data would cost a short loop more than they save.
const MOST_READS: usize = 6;

/// Whether a kernel's instances share their calls. That changes last bits, so it holds for all its code or none.
pub(super) fn are_shared(kernel: &Kernel) -> bool {
    kernel.instances >= FEWEST_INSTANCES
        && kernel.graph.len() <= MOST_NODES
        && !kernel.has_flow()
        && !kernel.outputs.iter().any(|output| kernel.graph.facts(output.node).has_sum)
}

pub(super) fn is_elementary(op: Op) -> bool {
    matches!(op, Op::Call(Function::Exp | Function::Ln | Function::Sin | Function::Cos))
}

/// A statement that replaces the first `count` of `values` with their results, or with `cosines` their sines.
pub(super) fn call(op: Op, [values, cosines]: &[Ident; 2], count: &TokenStream) -> TokenStream {
    match op {
        Op::Call(Function::Exp) => quote!(__g::exp_each(#values, #count);),
        Op::Call(Function::Ln) => quote!(__g::ln_each(#values, #count);),
        _ => quote!(__g::sin_cos_each(#values, #cosines, #count);),
    }
}

/// The parts of a batched loop. Its passes are numbered `__lane`, up to `__count`.
#[derive(Default)]
pub(super) struct Batched {
    arrays: TokenStream,
    reads: TokenStream,
    /// The body of a loop that gathers arguments, and the calls after it.
    phases: Vec<[TokenStream; 2]>,
    /// Gives the calls their names in the last loop.
    results: TokenStream,
    totals: TokenStream,
}

impl Batched {
    /// Leaves `calls`, each of which must follow those in its argument, in the writer's scope.
    /// So are `reads`, which change with `counter`, and are copied first so that the other loops check no index.
    pub(super) fn new(writer: &mut Writer<'_>, calls: &[Node], reads: Option<(&[Node], &Ident)>) -> Self {
        let (graph, mut this) = (writer.graph, Self::default());
        if let Some((reads, counter)) = reads.filter(|(reads, _)| reads.len() <= MOST_READS) {
            for &node in reads {
                let Op::Read { id, loops } = graph.op(node) else { continue };
                let (name, array, read) =
                    (writer.operand(node), format_ident!("__data{}", node.index()), read(id, loops));
                this.arrays.extend(quote!(let #array: &mut [T; __g::BATCH] = &mut [0.0; __g::BATCH];));
                this.reads
                    .extend(quote!(__g::read_batch(#array, &__batch, #[inline(always)] |#counter| #read);));
                this.results.extend(quote!(let #name: T = *__g::at(#array, __lane);));
            }
            writer.assume(reads);
        }
        for level in levels(graph, calls) {
            let mut distinct = level.clone();
            distinct.sort_by_key(|&node| arrays(graph, node));
            distinct.dedup_by_key(|&mut node| arrays(graph, node));
            let arguments: Vec<Node> = distinct.iter().map(|&node| graph.operands(node)[0]).collect();
            let (mut gather, mut made) = (this.results.clone(), TokenStream::new());
            gather.extend(writer.in_own_scope(|writer| writer.compute(&arguments)));
            for (&node, &argument) in distinct.iter().zip(&arguments) {
                let (names, argument) = (arrays(graph, node), writer.operand(argument));
                let [values, cosines] = &names;
                let array = quote!(&mut [0.0; __g::BATCH]);
                this.arrays.extend(quote!(let (#values, #cosines): (&mut [T; __g::BATCH], &mut [T; __g::BATCH]) = (#array, #array);));
                gather.extend(quote!(*__g::at_mut(#values, __lane) = #argument;));
                made.extend(call(graph.op(node), &names, &quote!(__count)));
            }
            this.phases.push([gather, made]);
            for &node in &level {
                let is_cosine = graph.op(node) == Op::Call(Function::Cos);
                let (name, array) = (writer.operand(node), &arrays(graph, node)[usize::from(is_cosine)]);
                this.results.extend(quote!(let #name: T = *__g::at(#array, __lane);));
            }
            writer.assume(&level);
        }
        this
    }

    /// Adds to each total the terms that the last loop leaves in its array.
    pub(super) fn adding(mut self, totals: &[(TokenTree, Ident)]) -> Self {
        for (total, terms) in totals {
            self.arrays.extend(quote!(let #terms: &mut [T; __g::BATCH] = &mut [0.0; __g::BATCH];));
            self.totals.extend(quote!(#total += __g::sum_batch(#terms, __count);));
        }
        self
    }

    /// Runs `body` for each number in `range`. `binding` gives names to that number, which is `__index`.
    pub(super) fn repeat(
        &self,
        range: &TokenStream,
        binding: &TokenStream,
        body: &TokenStream,
    ) -> TokenStream {
        let Self { arrays, reads, phases, results, totals } = self;
        let each = |body: &TokenStream| quote!(for __lane in 0..__count { let __index = __batch.start.wrapping_add(__lane as isize); #binding #body });
        let phases = phases.iter().flat_map(|[gather, calls]| [each(gather), calls.clone()]);
        let last = each(&quote!(#results #body));
        quote!({
            #arrays
            for __batch in __g::batches(#range) {
                let __count = __g::at_most(__batch.len(), __g::BATCH);
                #reads #(#phases)* #last #totals
            }
        })
    }
}

/// The arrays of a call. A sine and a cosine of one angle have the same.
fn arrays(graph: &Graph, call: Node) -> [Ident; 2] {
    let is_circular = matches!(graph.op(call), Op::Call(Function::Sin | Function::Cos));
    let (name, node) = if is_circular { ("angles", graph.operands(call)[0]) } else { ("arguments", call) };
    [format_ident!("__{name}{}", node.index()), format_ident!("__cosines_of_{name}{}", node.index())]
}

/// The calls of a level read only those of earlier ones.
fn levels(graph: &Graph, calls: &[Node]) -> Vec<Vec<Node>> {
    let (mut depths, mut levels) = (vec![0; graph.len()], Vec::new());
    for node in graph.reachable(calls.iter().copied()) {
        let depth = graph.operands(node).iter().map(|operand| depths[operand.index()]).max().unwrap_or(0);
        let is_call = calls.contains(&node);
        depths[node.index()] = depth + usize::from(is_call);
        if is_call {
            levels.resize(levels.len().max(depth + 1), Vec::new());
            levels[depth].push(node);
        }
    }
    levels
}
