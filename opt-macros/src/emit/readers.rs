//! The methods of the generated trait `Data`, through which a solve reaches Rust values and functions.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::data::{DataWriter, adapted};
use super::names::{self, counters};
use super::numbers::{array, whole};
use crate::limits;
use crate::lower::{Access, Column, External, TableSource};

pub(super) struct Reader {
    pub(super) name: Ident,
    /// Their names and types.
    pub(super) parameters: Vec<(TokenStream, TokenStream)>,
    pub(super) result: TokenStream,
    pub(super) body: TokenStream,
    /// Whether it reads only what an inline model holds, and so needs no closure.
    pub(super) reads_held: bool,
}

impl DataWriter<'_> {
    pub(super) fn readers(&self) -> Vec<Reader> {
        let captures = &self.model.captures;
        let all_counters = (quote!(__counters), quote!(__g::Counters));
        let unpacked = counters((1 << limits::RUN_TIME_LOOPS) - 1);
        let reads = captures.reads.iter().enumerate().map(|(id, access)| {
            let value = self.checked_number(&access.steps, &self.indices(access), &quote!(__is_checked));
            Reader {
                name: names::read(id),
                parameters: vec![
                    all_counters.clone(),
                    (quote!(__is_checked), quote!(::core::primitive::bool)),
                ],
                result: Self::result(&self.model.precision.path()),
                body: quote!(let #unpacked = __counters; #value),
                reads_held: captures.is_held(access),
            }
        });
        let ranges = captures.used_ranges().map(|(id, range)| {
            let (from, to) = (self.integer(range.from), self.integer(range.to));
            Reader {
                name: names::range(id),
                parameters: vec![all_counters.clone()],
                result: Self::result(&quote!(::core::ops::Range<::core::primitive::isize>)),
                body: quote!(let #unpacked = __counters; ::core::result::Result::Ok(#from..#to)),
                reads_held: captures
                    .access(self.model.graph.op(range.to))
                    .is_some_and(|access| captures.is_held(access)),
            }
        });
        let tables = (0..captures.tables.len()).map(|id| self.table(id));
        let externals = captures.externals.iter().enumerate();
        let externals =
            externals.flat_map(|(id, function)| [0, 1, 2].map(|order| self.external(id, function, order)));
        reads.chain(ranges).chain(tables).chain(externals).collect()
    }

    fn table(&self, id: usize) -> Reader {
        let (table, scalar) = (&self.model.captures.tables[id], self.model.precision.path());
        let writer = Self { given: Some(table.index), ..*self };
        let found = match &table.source {
            TableSource::Linear(columns) => {
                let [xs, ys] = columns.each_ref().map(|column| writer.column(column));
                quote!(__g::look_up(__a, &#xs, &#ys))
            }
            TableSource::Smooth(access, arity) => writer.call(
                access,
                "as_model_spline",
                &if *arity == 1 { quote!([__a]) } else { quote!([__a, __b]) },
            ),
        };
        Reader {
            name: names::table(id),
            parameters: vec![
                (quote!(__a), scalar.clone()),
                (quote!(__b), scalar.clone()),
                (quote!(__index), quote!(::core::primitive::isize)),
            ],
            result: Self::result(&quote!([#scalar; 6])),
            body: quote!(::core::result::Result::Ok(#found)),
            reads_held: false,
        }
    }

    /// A `Result` of checking a table.
    pub(super) fn table_check(&self, id: usize) -> TokenStream {
        let scalar = self.model.precision.path();
        match &self.model.captures.tables[id].source {
            TableSource::Linear(columns) => {
                let [xs, ys] = columns.each_ref().map(|column| self.column(column));
                quote!(__g::check_table::<#scalar>(&#xs, &#ys))
            }
            // A spline is valid once built, so it only has to be there.
            TableSource::Smooth(access, _) => {
                let (place, _) = self.place(&access.steps, &self.indices(access));
                quote!(__g::exists(&#place))
            }
        }
    }

    fn column(&self, column: &Column) -> TokenStream {
        match column {
            Column::Data(access) => {
                let name = self.model.captures.name(&access.steps);
                self.call(access, "as_model_column", &quote!(#name))
            }
            Column::Literal(numbers) => {
                let (scalar, len) = (self.model.precision.path(), whole(numbers.len()));
                let numbers = array(numbers.iter().map(|&number| self.model.precision.literal(number)));
                quote!(({ const __TABLE: &[#scalar; #len] = &#numbers; __TABLE }).as_model_column("the table in the model"))
            }
        }
    }

    fn call(&self, access: &Access, method: &str, arguments: &TokenStream) -> TokenStream {
        let (place, span) = self.place(&access.steps, &self.indices(access));
        let (value, method) = (adapted(&place, span), Ident::new(method, span));
        quote!(#value.#method(#arguments))
    }

    fn external(
        &self,
        id: usize,
        External { name, parameters, length, code }: &External,
        order: usize,
    ) -> Reader {
        let mut count = 0;
        let bindings: Vec<TokenStream> = (parameters.iter())
            .map(|(name, sizes)| {
                let value = arguments(sizes, &mut count);
                quote!(let #name = #value;)
            })
            .collect();
        let [slopes, rows] = [1, 2].map(|from| whole(if order >= from { count } else { 0 }));
        let (scalar, inputs, outputs) =
            (self.model.precision.path(), whole(count), whole(length.unwrap_or(1)));
        let jet = quote!(__g::Jet<#scalar, #slopes, #rows>);
        let at = proc_macro2::Span::call_site().located_at(name.span());
        let results = if length.is_some() {
            quote::quote_spanned!(at=> ::core::convert::Into::into(#code))
        } else {
            quote!([#code])
        };
        Reader {
            name: names::external(id, order),
            parameters: vec![(quote!(__arguments), quote!([#jet; #inputs]))],
            result: quote!([#jet; #outputs]),
            body: quote!(#(#bindings)* #results),
            reads_held: false,
        }
    }
}

/// Nested arrays of the arguments from `next` on.
fn arguments(sizes: &[usize], next: &mut usize) -> TokenStream {
    let Some((&length, inner)) = sizes.split_first() else {
        *next += 1;
        let position = whole(*next - 1);
        return quote!(__arguments[#position]);
    };
    let elements = (0..length).map(|_| arguments(inner, next));
    quote!([#(#elements),*])
}
