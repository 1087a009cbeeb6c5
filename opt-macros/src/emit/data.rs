//! Writes the code that reads Rust values. It runs in the user's scope, so its own names start with `__`.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};
use rustc_hash::FxHashMap;

use super::names::{self, counter, counters};
use super::numbers::{Columns, room, whole};
use super::statements::symbol;
use crate::graph::{Function, Node, Op, Source};
use crate::lower::{Access, Demand, Fit, Frame, Model, Query, Step};

#[derive(Clone, Copy)]
pub(super) struct DataWriter<'m> {
    pub(super) model: &'m Model,
    /// An index that is at hand as `__index`.
    pub(super) given: Option<Node>,
}

impl DataWriter<'_> {
    pub(super) fn result(value: &TokenStream) -> TokenStream {
        quote!(::core::result::Result<#value, __g::InputError>)
    }

    pub(super) fn parameters_type(&self) -> TokenStream {
        let (scalar, room) = (self.model.precision.path(), room(self.model.captures.parameters.len()));
        Self::result(&quote!([#scalar; #room]))
    }

    pub(super) fn parameters_signature(&self) -> TokenStream {
        let (scalar, room) = (self.model.precision.path(), room(self.model.captures.parameters.len()));
        let result = Self::result(&quote!(()));
        quote!(fn __parameters(&self, __target: &mut [#scalar; #room]) -> #result)
    }

    /// An expression that gathers the parameters, in `target` if there is one, with one loop for each array.
    pub(super) fn gather(&self, target: Option<TokenStream>) -> TokenStream {
        let parameters: &[Access] = &self.model.captures.parameters;
        let mut families: Vec<Vec<u32>> = Vec::new();
        let mut positions = FxHashMap::default();
        for (slot, access) in (0..).zip(parameters) {
            let run_time =
                access.indices.iter().map(|&index| self.known_index(index).is_none().then_some(index));
            let position = *positions
                .entry((
                    &access.steps,
                    run_time.collect::<Vec<_>>(),
                    Vec::from_iter(access.guards.iter().map(|guard| guard.1)),
                ))
                .or_insert(families.len());
            families.resize(families.len().max(position + 1), Vec::new());
            families[position].push(slot);
        }
        // A matrix that was wrongly taken for square makes what it meets seem wrong too.
        let is_guess = |step: &Step| matches!(step, Step::Axis(Fit::Diagonal(_)));
        families.sort_by_key(|slots| !parameters[slots[0] as usize].steps.iter().any(is_guess));
        let loops = families.iter().map(|slots| self.gather_family(slots));
        let (scalar, room) = (self.model.precision.path(), room(parameters.len()));
        let (function, target) =
            target.map_or((quote!(gather), None), |target| (quote!(gather_in), Some(quote!(#target,))));
        quote!(__g::#function::<#scalar, #room>(#target #[inline(always)] |__parameters, __is_checked| { #(#loops)* ::core::result::Result::Ok(()) }))
    }

    fn known_index(&self, index: Node) -> Option<u32> {
        self.model.graph.value(index).filter(|&value| value <= f64::from(i32::MAX)).map(|value| value as u32)
    }

    fn gather_family(&self, slots: &[u32]) -> TokenStream {
        // The highest index goes first, so that an error names the full length that is needed.
        let slots: Vec<u32> = slots.iter().rev().copied().collect();
        let accesses: Vec<&Access> =
            slots.iter().map(|&slot| &self.model.captures.parameters[slot as usize]).collect();
        let mut columns: Columns = Columns::new(slots.len());
        let index = |position: usize| match accesses
            .iter()
            .map(|access| self.known_index(access.indices[position]))
            .collect::<Option<Vec<u32>>>()
        {
            Some(column) => {
                let index = columns.index(&column);
                quote!((#index) as ::core::primitive::isize)
            }
            None => self.integer(accesses[0].indices[position]),
        };
        let indices: Vec<TokenStream> = (0..accesses[0].indices.len()).map(index).collect();
        let value: TokenStream = self.checked_number(&accesses[0].steps, &indices, &quote!(__is_checked));
        let place: TokenStream = columns.element_mut(&quote!(__parameters), &slots);
        let mut statement = quote!(#place = #value?;);
        for (number, &(_, count)) in accesses[0].guards.iter().enumerate().rev() {
            let positions: Vec<u32> = accesses.iter().map(|access| access.guards[number].0).collect();
            let (position, count) = (columns.index(&positions), self.integer(count));
            statement = quote!(if #count > (#position) as ::core::primitive::isize { #statement });
        }
        columns.repeat(&statement)
    }

    pub(super) fn checked_number(
        &self,
        steps: &[Step],
        indices: &[TokenStream],
        is_checked: &TokenStream,
    ) -> TokenStream {
        let value: TokenStream = self.number(steps, indices, &self.model.precision.path());
        let name = self.model.captures.name(steps);
        let index = indices.first();
        quote!(__g::not_nan(#value, #is_checked, #name, &[#index]))
    }

    /// The Rust value that the steps before any axis or query lead to, and where to report its type.
    /// It returns early with `?`.
    pub(super) fn place(&self, steps: &[Step], indices: &[TokenStream]) -> (TokenStream, Span) {
        let captures = &self.model.captures;
        let (mut place, mut indices, mut span) = (TokenStream::new(), indices.iter(), Span::call_site());
        for (position, step) in steps.iter().enumerate() {
            match *step {
                Step::Text(fragment) => {
                    let tokens = &captures.fragments[fragment].tokens;
                    span = tokens
                        .clone()
                        .into_iter()
                        .last()
                        .map_or(span, |last| Span::call_site().located_at(last.span()));
                    place.extend(tokens.clone());
                }
                Step::Index => {
                    let [find, take] = ["at_model_index", "matrix_index"].map(|name| Ident::new(name, span));
                    let (index, name) = (indices.next(), captures.name(&steps[..position]));
                    let sequence = adapted(&place, span);
                    place = quote!(#sequence.#find(#index, #name)?.#take());
                }
                Step::Unless(probe) => {
                    let probe = &captures.fragments[probe].tokens;
                    place = quote!((*#probe.unless_present(&#place)));
                }
                Step::Axis(_) | Step::Query(_) => {}
            }
        }
        (place, span)
    }

    /// An expression for the number at the end of these steps.
    fn number(&self, steps: &[Step], indices: &[TokenStream], scalar: &TokenStream) -> TokenStream {
        let ((place, span), name) = (self.place(steps, indices), self.model.captures.name(steps));
        let (real, method) = (self.model.precision.path(), |name: &str| Ident::new(name, span));
        let borrowed = quote::quote_spanned!(span=> &#place);
        let whole = adapted(&place, span);
        let length = |columns: TokenStream| {
            let method = method("as_model_length");
            quote!(__g::number::<#scalar>(&#whole.#method(#columns, ::core::marker::PhantomData::<#real>)))
        };
        let (method, arguments) = match steps.last() {
            Some(Step::Query(Query::Flag)) => return quote!(__g::number::<#scalar>(&__g::flag(#borrowed))),
            Some(Step::Query(Query::Length)) => return length(quote!(::core::option::Option::None)),
            Some(Step::Query(Query::Rows(columns))) => {
                return length(quote!(::core::option::Option::Some(#columns)));
            }
            Some(Step::Query(Query::Translation(dimensions))) => {
                let row = indices.last();
                (method("as_model_translation"), quote!(#row, #dimensions))
            }
            Some(Step::Query(Query::Determinant)) => (method("as_model_determinant"), quote!(#name)),
            Some(Step::Query(Query::Trace)) => (method("as_model_trace"), quote!(#name)),
            Some(Step::Axis(_)) => {
                let fits = steps.iter().filter_map(|step| {
                    if let Step::Axis(fit) = step { Some(fit_tokens(*fit)) } else { None }
                });
                let indices = &indices[indices.len() - fits.clone().count()..];
                (method("as_model_array"), quote!(&[#((#indices, __g::Fit::#fits)),*], #name))
            }
            _ => return quote!(__g::number::<#scalar>(#borrowed)),
        };
        quote!(::core::convert::identity::<#scalar>(#whole.#method(#arguments)?))
    }

    pub(super) fn indices(&self, access: &Access) -> Vec<TokenStream> {
        access.indices.iter().map(|&index| self.integer(index)).collect()
    }

    /// An `isize` expression. Lowering has checked that the node is short and has only these operations.
    pub(super) fn integer(&self, node: Node) -> TokenStream {
        if self.given == Some(node) && node != Node::ZERO {
            return quote!(__index);
        }
        let (graph, captures) = (&self.model.graph, &self.model.captures);
        let operands: Vec<TokenStream> =
            graph.operands(node).iter().map(|&operand| self.integer(operand)).collect();
        let (a, b, c) = (operands.first(), operands.get(1), operands.get(2));
        let integer = quote!(::core::primitive::isize);
        let read = |access: &Access| self.number(&access.steps, &self.indices(access), &integer);
        match graph.op(node) {
            Op::Const(bits) => {
                let value = f64::from_bits(bits);
                let (sign, magnitude) = ((value < 0.0).then(|| quote!(-)), value.abs() as isize);
                quote!(#sign #magnitude)
            }
            Op::Counter(depth) => counter(depth).into_token_stream(),
            Op::Leaf(Source::Parameter, slot) => read(&captures.parameters[slot as usize]),
            Op::Read { id, .. } => read(&captures.reads[id as usize]),
            Op::Neg => quote!(#integer::wrapping_neg(#a)),
            Op::Add => quote!(#integer::wrapping_add(#a, #b)),
            Op::Sub => quote!(#integer::wrapping_sub(#a, #b)),
            Op::Mul => quote!(#integer::wrapping_mul(#a, #b)),
            Op::Powi(_) => quote!(#integer::wrapping_pow(#a, 2)),
            Op::Call(Function::Min) => quote!(::core::cmp::min(#a, #b)),
            Op::Call(Function::Max) => quote!(::core::cmp::max(#a, #b)),
            Op::Call(Function::Quotient) => quote!(#integer::checked_div(#a, #b).unwrap_or(-1)),
            Op::Call(_) => quote!(#integer::checked_rem(#a, #b).unwrap_or(-1)),
            Op::Compare(comparison) => {
                let symbol = symbol(comparison);
                quote!(#integer::from(#a #symbol #b))
            }
            _ => quote!((if #a == 0 { #c } else { #b })),
        }
    }

    /// A `Result` of trying every run-time read once, so that the solve itself meets no bad data.
    pub(super) fn validation(&self, data: &TokenStream) -> TokenStream {
        let captures = &self.model.captures;
        let checks = captures.checks.iter().map(|check| {
            let reads = check.reads.iter().map(|&id| names::read(id));
            let demands = check.demands.iter().map(|demand| self.demand(demand));
            let open: u8 = check.context.iter().fold(0, |open, frame| {
                if let Frame::Loop(over) = frame { open | 1 << over.depth } else { open }
            });
            let counters = counters(open);
            let innermost = quote!(#(#demands?;)* #(#data.#reads(#counters, true)?;)*);
            check.context.iter().rev().fold(innermost, |inside, frame| self.framed(*frame, data, &inside))
        });
        quote!(#(#checks)* ::core::result::Result::Ok(()))
    }

    fn demand(&self, demand: &Demand) -> TokenStream {
        match demand {
            Demand::Index { index, length, name } => {
                let index = self.integer(*index);
                quote!(__g::check_index(#index, #length, #name))
            }
            Demand::Capacity { count, capacity, name } => {
                let count = self.integer(*count);
                quote!(__g::check_capacity(#count, #capacity, #name))
            }
            Demand::Length { found, needed, name } => {
                let (found, needed) = (self.integer(*found), self.integer(*needed));
                quote!(__g::check_length(#found, #needed, #name))
            }
            Demand::Table(id) => self.table_check(*id),
        }
    }

    fn framed(&self, frame: Frame, data: &TokenStream, inside: &TokenStream) -> TokenStream {
        match frame {
            Frame::When(condition) => {
                let condition = self.integer(condition);
                quote!(if #condition != 0 { #inside })
            }
            Frame::InUse(position, count) => {
                let (position, count) = (position as isize, self.integer(count));
                quote!(if #count > #position { #inside })
            }
            Frame::Loop(over) => {
                let (counter, range, outer) =
                    (counter(over.depth), names::range(over.range as usize), counters(over.outer));
                // An inner range may well be empty, as `0..i` is at first.
                let own = &self.model.captures.ranges[over.range as usize];
                let (name, may_be_empty) = (&own.name, own.may_be_empty || over.depth > 0);
                quote!(for #counter in __g::indices_to_check(#data.#range(#outer)?, #name, #may_be_empty)? { #inside })
            }
        }
    }
}

/// The value, or a stand-in for it if it is another crate's vector or matrix. See `foreign.rs` in the core.
pub(super) fn adapted(place: &TokenStream, span: Span) -> TokenStream {
    let adapter = quote!((&&&&&__g::Probe(&#place)).model_adapter());
    quote::quote_spanned!(span=> (*match #adapter { __adapter => __adapter.adapted(__adapter.shape()) }))
}

fn fit_tokens(fit: Fit) -> TokenStream {
    let (variant, length): (TokenStream, usize) = match fit {
        Fit::Within => return quote!(Within),
        Fit::AnyLength => return quote!(AnyLength),
        Fit::Exactly(length) => (quote!(Exactly), length),
        Fit::Repeated(length) => (quote!(Repeated), length),
        Fit::Diagonal(length) => (quote!(Diagonal), length),
    };
    let length = whole(length);
    quote!(#variant(#length))
}
