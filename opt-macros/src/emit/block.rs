//! Writes the code of one kernel: its statements and its stores, in a loop if it has many instances.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use rustc_hash::{FxHashMap, FxHashSet};

use super::batches::Batched;
use super::names;
use super::numbers::{Columns, room, whole};
use super::statements::Writer;
use crate::derive::Store;
use crate::graph::{Graph, Node};
use crate::lower::Precision;
use crate::plan::Kernel;

/// The statements in one function. The optimiser's time grows faster than their number.
pub(super) const LONGEST_PIECE: usize = 500;

/// A store, and whether it adds to what is there or is the only one to write its positions.
pub(super) type Write<'s> = (&'s Store, bool);

pub(super) fn block(kernel: &Kernel, writes: &[Write<'_>], precision: Precision) -> TokenStream {
    let mut writer = Writer::new(kernel, precision);
    let Stores { before, each, after } =
        Stores::new(&mut writer, writes, |writer, number| writer.operand(writes[number].0.node).into());
    let body = body(&mut writer, each);
    let repeated = writer.repeat(&body);
    quote!({ #before #repeated #after })
}

/// The same with its elementary functions in batches, if it has any and is short enough to be one piece.
pub(super) fn batched_block(
    kernel: &Kernel,
    writes: &[Write<'_>],
    precision: Precision,
) -> Option<TokenStream> {
    let mut writer = Writer::new(kernel, precision);
    let roots: Vec<Node> = writes.iter().map(|(store, _)| store.node).collect();
    let calls = writer.elementary_calls(&roots, 0);
    if calls.is_empty() || is_long(&kernel.graph, &roots) {
        return None;
    }
    let Stores { before, each, after } =
        Stores::new(&mut writer, writes, |writer, number| writer.operand(roots[number]).into());
    let (batched, body) = (Batched::new(&mut writer, &calls, None), body(&mut writer, each));
    let (instances, tables) = (whole(kernel.instances), writer.once(&TokenStream::new()));
    let repeated =
        batched.repeat(&quote!(0..#instances), &quote!(let __k = __index as usize; #tables), &body);
    Some(quote!({ #before #repeated #after }))
}

pub(super) fn is_long(graph: &Graph, roots: &[Node]) -> bool {
    graph.reachable(roots.iter().copied()).len() + roots.len() > LONGEST_PIECE
}

/// The statements that store a kernel's results: those of each instance, and those around their loop.
#[derive(Default)]
pub(super) struct Stores {
    pub(super) before: TokenStream,
    pub(super) each: Vec<(Node, TokenStream)>,
    pub(super) after: TokenStream,
}

impl Stores {
    /// `value` gives the expression for a write, by its number.
    pub(super) fn new(
        writer: &mut Writer<'_>,
        writes: &[Write<'_>],
        value: impl Fn(&Writer<'_>, usize) -> TokenStream,
    ) -> Self {
        let mut stores = Self::default();
        for (number, &(store, adds)) in writes.iter().enumerate() {
            let place = writer.columns.element_mut(&names::array(store.array), &store.positions);
            let value = value(writer, number);
            let statement = if store.positions.len() > 1 && Columns::is_constant(&store.positions) {
                // A running total stays in a register only if it is a local.
                let total = format_ident!("total{number}");
                stores.before.extend(quote!(let mut #total: T = 0.0;));
                stores.after.extend(quote!(#place += #total;));
                quote!(#total += #value;)
            } else if adds {
                quote!(#place += #value;)
            } else {
                quote!(#place = #value;)
            };
            stores.each.push((store.node, statement));
        }
        stores
    }
}

/// Keeps `code` a function of its own.
pub(super) fn outlined(code: &TokenStream) -> TokenStream {
    quote!(__g::outlined(|| { #code });)
}

fn body(writer: &mut Writer<'_>, stores: Vec<(Node, TokenStream)>) -> TokenStream {
    let roots: Vec<Node> = stores.iter().map(|&(node, _)| node).collect();
    let has_sums = roots.iter().any(|&root| writer.graph.facts(root).has_sum);
    if has_sums || !is_long(writer.graph, &roots) {
        let definitions = writer.compute(&roots);
        return [definitions].into_iter().chain(stores.into_iter().map(|(_, store)| store)).collect();
    }
    let pieces: Vec<Piece> = cut(writer.graph, stores);
    join(writer, &pieces)
}

/// A stretch of long straight-line code.
#[derive(Default)]
struct Piece {
    nodes: Vec<Node>,
    stores: Vec<(Node, TokenStream)>,
}

fn cut(graph: &Graph, stores: Vec<(Node, TokenStream)>) -> Vec<Piece> {
    let (mut pieces, mut current): (Vec<Piece>, Piece) = (Vec::new(), Piece::default());
    let mut seen: FxHashSet<Node> = FxHashSet::default();
    let mut make_room = |current: &mut Piece| {
        if current.nodes.len() + current.stores.len() >= LONGEST_PIECE / 2 {
            pieces.push(std::mem::take(current));
        }
    };
    for store in stores {
        let mut order: Vec<Node> = Vec::new();
        graph.extend_in_order(store.0, &mut order, |node| {
            !graph.operands(node).is_empty() && seen.insert(node)
        });
        for node in order {
            make_room(&mut current);
            current.nodes.push(node);
        }
        make_room(&mut current);
        current.stores.push(store);
    }
    pieces.push(current);
    pieces
}

/// Each piece loads its own leaves, and passes results to later ones through the array `carried`.
fn join(writer: &mut Writer<'_>, pieces: &[Piece]) -> TokenStream {
    let graph: &Graph = writer.graph;
    let inputs: Vec<Vec<Node>> = pieces.iter().map(|piece| piece.inputs(graph)).collect();
    let mut slots: FxHashMap<Node, usize> = FxHashMap::default();
    for &node in inputs.iter().flatten().filter(|&&node| !graph.operands(node).is_empty()) {
        let next = slots.len();
        slots.entry(node).or_insert(next);
    }
    let length = room(slots.len());
    let mut code = quote!(let carried: &mut [T; #length] = &mut [0.0; #length];);
    for (piece, inputs) in pieces.iter().zip(inputs) {
        let leaves = inputs.iter().filter(|node| !slots.contains_key(node));
        let definitions = writer.define(&leaves.chain(&piece.nodes).copied().collect::<Vec<Node>>());
        let carried = |node: &Node| slots.get(node).map(|&slot| (writer.operand(*node), whole(slot)));
        let loads =
            inputs.iter().filter_map(carried).map(|(name, slot)| quote!(let #name: T = carried[#slot];));
        let saves =
            piece.nodes.iter().filter_map(carried).map(|(name, slot)| quote!(carried[#slot] = #name;));
        let stores = piece.stores.iter().map(|(_, store)| store);
        code.extend(outlined(&quote!(#(#loads)* #definitions #(#saves)* #(#stores)*)));
    }
    code
}

impl Piece {
    /// What it reads and does not define.
    fn inputs(&self, graph: &Graph) -> Vec<Node> {
        let mut known: FxHashSet<Node> = self.nodes.iter().copied().collect();
        let operands = self.nodes.iter().flat_map(|&node| graph.operands(node));
        let read = operands.chain(self.stores.iter().map(|(node, _)| node)).copied();
        read.filter(|&node| graph.value(node).is_none() && known.insert(node)).collect()
    }
}
