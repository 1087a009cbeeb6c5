//! Writes the nodes of a kernel as `let` statements.

use proc_macro2::{Ident, Span, TokenStream, TokenTree};
use quote::{format_ident, quote};
use rustc_hash::FxHashSet;

use super::batches::{Batched, is_elementary};
use super::names::{self, counter, counters};
use super::numbers::{Columns, table_row, whole};
use crate::graph::{Comparison, Function, Graph, Loop, Node, Op, Source};
use crate::lower::Precision;
use crate::plan::Kernel;

/// The nodes up to which a sum over data is compiled for each set of vector instructions.
const LONGEST_IN_WIDE_LANES: usize = 100;

pub(super) struct Writer<'k> {
    kernel: &'k Kernel,
    pub(super) graph: &'k Graph,
    pub(super) precision: Precision,
    pub(super) columns: Columns,
    /// The slots of the coefficients that are read, in the order of their table.
    coefficients: Vec<u32>,
    /// The nodes that have a name at this point of the code.
    in_scope: FxHashSet<Node>,
    /// The depths of the run-time loops that are open, as bits.
    open: u8,
}

impl<'k> Writer<'k> {
    pub(super) fn new(kernel: &'k Kernel, precision: Precision) -> Self {
        let columns = Columns::new(kernel.instances);
        Self {
            kernel,
            graph: &kernel.graph,
            precision,
            columns,
            coefficients: Vec::new(),
            in_scope: FxHashSet::default(),
            open: 0,
        }
    }

    /// Runs `body` for each instance of the kernel.
    pub(super) fn repeat(self, body: &TokenStream) -> TokenStream {
        let coefficients = self.coefficients();
        self.columns.repeat(&quote!(#coefficients #body))
    }

    /// Runs `body` for the instance `__k`.
    pub(super) fn once(self, body: &TokenStream) -> TokenStream {
        let (indices, coefficients) = (self.columns.indices(), self.coefficients());
        quote!(#indices #coefficients #body)
    }

    fn coefficients(&self) -> Option<TokenStream> {
        let cell = |instance: usize, column: usize| {
            self.precision.literal(self.kernel.coefficients[self.coefficients[column] as usize][instance])
        };
        let size = [self.kernel.instances, self.coefficients.len()];
        (size[1] > 0).then(|| table_row(&quote!(coefficients), &quote!(T), size, cell))
    }

    /// A node's name, or its literal.
    pub(super) fn operand(&self, node: Node) -> TokenTree {
        match self.graph.value(node) {
            Some(value) => self.precision.literal(value),
            None => Ident::new(&format!("v{}", node.index()), Span::call_site()).into(),
        }
    }

    /// Defines all that `roots` need and that the open loops allow. Sums share a loop where they can.
    pub(super) fn compute(&mut self, roots: &[Node]) -> TokenStream {
        let mut code = TokenStream::new();
        for stage in self.stages(roots) {
            let (mut sums, plain): (Vec<Node>, Vec<Node>) =
                stage.into_iter().partition(|&node| self.loop_of(node).is_some());
            code.extend(self.define(&plain));
            while let Some(over) = sums.first().and_then(|&sum| self.loop_of(sum)) {
                let (fused, others): (Vec<Node>, Vec<Node>) =
                    sums.iter().partition(|&&sum| self.loop_of(sum) == Some(over));
                code.extend(self.fused_sums(over, &fused));
                sums = others;
            }
        }
        code
    }

    fn loop_of(&self, node: Node) -> Option<Loop> {
        if let Op::Sum(over) = self.graph.op(node) { Some(over) } else { None }
    }

    /// The nodes to define here. Those of a stage need the sums of earlier stages only.
    fn stages(&self, roots: &[Node]) -> Vec<Vec<Node>> {
        let (mut order, mut seen): (Vec<Node>, FxHashSet<Node>) = (Vec::new(), FxHashSet::default());
        for &root in roots {
            self.graph.extend_in_order(root, &mut order, |node| {
                !self.in_scope.contains(&node) && seen.insert(node)
            });
        }
        let mut ready: Vec<usize> = vec![0; self.graph.len()];
        let mut stages: Vec<Vec<Node>> = Vec::new();
        for node in order {
            let stage =
                self.graph.operands(node).iter().map(|operand| ready[operand.index()]).max().unwrap_or(0);
            let is_here = self.graph.facts(node).loops & !self.open == 0 && self.graph.value(node).is_none();
            ready[node.index()] = stage + usize::from(is_here && self.loop_of(node).is_some());
            if is_here {
                stages.resize(stages.len().max(stage + 1), Vec::new());
                stages[stage].push(node);
            }
        }
        stages
    }

    fn fused_sums(&mut self, over: Loop, sums: &[Node]) -> TokenStream {
        let names: Vec<TokenTree> = sums.iter().map(|&sum| self.operand(sum)).collect();
        let bodies: Vec<Node> = sums.iter().map(|&sum| self.graph.operands(sum)[0]).collect();
        // The order of a sum depends on its own terms alone, so that a value has the same bits beside its slopes.
        let in_lanes = |&sum: &Node| {
            let body = self.graph.operands(sum)[0];
            // A root is slow one at a time too, though it needs no call.
            let is_slow = |node: Node| {
                let op = self.graph.op(node);
                (is_elementary(op) || op == Op::Call(Function::Sqrt)) && self.graph.facts(node).loops != 0
            };
            over.depth == 0
                && !self.graph.facts(body).has_sum
                && self.graph.below(body).into_iter().any(is_slow)
        };
        let gathered: Vec<Option<Ident>> =
            sums.iter().map(|sum| in_lanes(sum).then(|| format_ident!("__terms{}", sum.index()))).collect();
        let totals =
            names.iter().zip(&gathered).filter_map(|(name, terms)| Some((name.clone(), terms.clone()?)));
        let repeated = self.loop_with_totals(over, &bodies, &Vec::from_iter(totals), |writer, is_batched| {
            let definitions = writer.compute(&bodies);
            let statements = bodies.iter().zip(&names).zip(&gathered).map(|((&body, name), terms)| {
                let term = writer.operand(body);
                match terms.as_ref().filter(|_| is_batched) {
                    Some(terms) => quote!(*__g::at_mut(#terms, __lane) = #term;),
                    None => quote!(#name += #term;),
                }
            });
            quote!(#definitions #(#statements)*)
        });
        self.in_scope.extend(sums);
        quote!(#(let mut #names: T = 0.0;)* #repeated)
    }

    /// A loop whose `body` computes `roots`.
    pub(super) fn run_time_loop(
        &mut self,
        over: Loop,
        roots: &[Node],
        body: impl Fn(&mut Self) -> TokenStream,
    ) -> TokenStream {
        self.loop_with_totals(over, roots, &[], |writer, _| body(writer))
    }

    /// The `body` is told whether it is in a batch. There it fills an array of terms for each of the `totals`.
    fn loop_with_totals(
        &mut self,
        over: Loop,
        roots: &[Node],
        totals: &[(TokenTree, Ident)],
        body: impl Fn(&mut Self, bool) -> TokenStream,
    ) -> TokenStream {
        let (counter, range, outer) =
            (counter(over.depth), names::range(over.range as usize), counters(over.outer));
        let (range, outside) = (quote!(model.data.#range(#outer).unwrap_or(0..0)), self.open);
        self.open |= 1 << over.depth;
        let plain = self.in_own_scope(|writer| body(writer, false));
        let mut code = quote!(for #counter in #range { #plain });
        let calls = self.elementary_calls(roots, 1 << over.depth);
        if !(calls.is_empty() && totals.is_empty()) {
            let is_read = |&node: &Node| matches!(self.graph.op(node), Op::Read { .. });
            let nodes = self.stages(roots).concat();
            let reads: Vec<Node> = nodes.iter().copied().filter(is_read).collect();
            let mut batched = self.in_own_scope(|writer| {
                Batched::new(writer, &calls, Some((&reads, &counter))).adding(totals).repeat(
                    &range,
                    &quote!(let #counter = __index;),
                    &body(writer, true),
                )
            });
            if !totals.is_empty() && nodes.len() <= LONGEST_IN_WIDE_LANES {
                batched = quote!(__g::widest(#[inline(always)] || #batched););
            }
            code = quote!(__g::in_lanes!({ #batched } else { #code }););
        }
        self.open = outside;
        code
    }

    /// Those that `roots` need here, that hold no sum, and that change with the counters in `loops`.
    pub(super) fn elementary_calls(&self, roots: &[Node], loops: u8) -> Vec<Node> {
        let is_wanted = |&node: &Node| {
            let facts = self.graph.facts(node);
            is_elementary(self.graph.op(node)) && !facts.has_sum && facts.loops & loops == loops
        };
        self.stages(roots).into_iter().flatten().filter(is_wanted).collect()
    }

    /// The names that `write` defines end with its code.
    pub(super) fn in_own_scope(&mut self, write: impl FnOnce(&mut Self) -> TokenStream) -> TokenStream {
        let outside = self.in_scope.clone();
        let code = write(self);
        self.in_scope = outside;
        code
    }

    /// Takes these nodes to have their names.
    pub(super) fn assume(&mut self, nodes: &[Node]) {
        self.in_scope.extend(nodes);
    }

    /// A statement for each node, none of which is a sum. A sine and a cosine of one angle share theirs.
    pub(super) fn define(&mut self, nodes: &[Node]) -> TokenStream {
        let mut waiting: FxHashSet<Node> = nodes.iter().copied().collect();
        let mut statements: Vec<TokenStream> = Vec::new();
        for &node in nodes {
            if !waiting.contains(&node) {
                continue;
            }
            statements.push(
                match self.sine_and_cosine(node).filter(|pair| pair.iter().all(|half| waiting.contains(half)))
                {
                    Some(pair) => {
                        waiting.remove(&pair[0]);
                        waiting.remove(&pair[1]);
                        let [sine, cosine, angle] =
                            [pair[0], pair[1], self.graph.operands(node)[0]].map(|part| self.operand(part));
                        quote!(let (#sine, #cosine): (T, T) = __g::Real::sin_cos(#angle);)
                    }
                    None => {
                        let (name, value) = (self.operand(node), self.expression(node));
                        quote!(let #name: T = #value;)
                    }
                },
            );
        }
        self.in_scope.extend(nodes);
        statements.into_iter().collect()
    }

    fn sine_and_cosine(&self, node: Node) -> Option<[Node; 2]> {
        let (Op::Call(Function::Sin | Function::Cos), angle) = self.graph.parts(node) else { return None };
        Some([
            self.graph.find(Op::Call(Function::Sin), angle)?,
            self.graph.find(Op::Call(Function::Cos), angle)?,
        ])
    }

    pub(super) fn expression(&mut self, node: Node) -> TokenStream {
        let (op, operands) = self.graph.parts(node);
        let operand =
            |position: usize| (position < op.arity()).then(|| self.operand(operands[position]).into());
        // A literal, or what a loop has defined, has no operation.
        self.operation(op, [0, 1, 2].map(operand)).unwrap_or_else(|| self.operand(node).into())
    }

    pub(super) fn operation(&mut self, op: Op, [a, b, c]: [Option<TokenStream>; 3]) -> Option<TokenStream> {
        Some(match op {
            Op::Leaf(source, slot) => self.leaf(source, slot),
            Op::Counter(depth) => {
                let counter = counter(depth);
                quote!(#counter as T)
            }
            Op::Read { id, loops } => {
                let read = read(id, loops);
                quote!(#read.unwrap_or(T::NAN))
            }
            Op::Neg => quote!(-#a),
            Op::Add => quote!(#a + #b),
            Op::Sub => quote!(#a - #b),
            Op::Mul => quote!(#a * #b),
            Op::Div => quote!(#a / #b),
            Op::GuardedMul if self.open != 0 => quote!(__g::product_in_loop::<GUARDED, T>(#a, #b)),
            Op::GuardedMul => quote!(__g::product::<GUARDED, T>(#a, #b)),
            Op::Powi(exponent) => power(&quote!(#a), exponent),
            Op::Call(function) => {
                let entry = function.entry();
                let name = format_ident!("{}", entry.routine.unwrap_or(entry.name));
                if entry.routine.is_some() {
                    quote!(__g::#name(#a, #b))
                } else {
                    quote!(__g::Real::#name(#a, #b))
                }
            }
            Op::Table { id, derivative, .. } => {
                let (table, derivative) = (names::table(id as usize), whole(derivative));
                quote!(model.data.#table(#a, #b, #c as isize).map_or(T::NAN, |found| found[#derivative]))
            }
            Op::Compare(comparison) => {
                let symbol = symbol(comparison);
                quote!(if #a #symbol #b { 1.0 } else { 0.0 })
            }
            Op::Select => quote!(if #a == 0.0 { #c } else { #b }),
            _ => return None,
        })
    }

    pub(super) fn leaf(&mut self, source: Source, slot: u32) -> TokenStream {
        if source != Source::Coefficient {
            return self.columns.element(&names::source(source), &self.kernel.indices[slot as usize]);
        }
        if !self.coefficients.contains(&slot) {
            self.coefficients.push(slot);
        }
        let column = self.coefficients.iter().position(|&known| known == slot).map(whole);
        quote!(coefficients[#column])
    }
}

/// The `Result` of reading Rust data at the counters in `loops`.
pub(super) fn read(id: u32, loops: u8) -> TokenStream {
    let (read, counters) = (names::read(id as usize), counters(loops));
    quote!(model.data.#read(#counters, false))
}

pub(super) fn symbol(comparison: Comparison) -> TokenStream {
    match comparison {
        Comparison::Less => quote!(<),
        Comparison::AtMost => quote!(<=),
        Comparison::Equal => quote!(==),
        Comparison::Unequal => quote!(!=),
    }
}

/// By squaring. The optimiser shares the steps among the powers of one base.
fn power(base: &TokenStream, exponent: i32) -> TokenStream {
    match exponent {
        ..0 => {
            let positive = power(base, -exponent);
            quote!(1.0 / (#positive))
        }
        0 | 1 => base.clone(),
        2 => quote!(#base * #base),
        _ if exponent % 2 == 0 => {
            let half = power(base, exponent / 2);
            quote!(__g::square(#half))
        }
        _ => {
            let even = power(base, exponent - 1);
            quote!(#even * #base)
        }
    }
}
