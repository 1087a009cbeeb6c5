//! The names that the pieces of generated code know each other by.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use crate::derive::Array;
use crate::graph::{Role, Source};
use crate::limits;

/// Each is a reference to an array.
pub(super) fn array(array: Array) -> TokenStream {
    match array {
        Array::Value(Role::Objective) => quote!(objective),
        Array::Value(Role::Row) => quote!(rows),
        Array::Value(Role::Inner) => quote!(inner),
        Array::Slope(Role::Objective) => quote!(gradient),
        Array::Slope(Role::Row) => quote!(jacobian),
        Array::Slope(Role::Inner) => quote!(inner_slopes),
        Array::Link(Role::Objective) => quote!(objective_links),
        Array::Link(Role::Row) => quote!(row_links),
        Array::Link(Role::Inner) => quote!(inner_links),
        Array::Adjoint => quote!(adjoints),
        Array::Hessian => quote!(hessian),
        Array::Diagonal => quote!(diagonal),
        Array::Coupling => quote!(couplings),
        Array::Partner => quote!(partners),
    }
}

pub(super) fn source(source: Source) -> TokenStream {
    match source {
        Source::Variable | Source::Given => quote!(x),
        Source::Carried => quote!(carried_values),
        Source::Inner => array(Array::Value(Role::Inner)),
        Source::Parameter => quote!((&model.parameters)),
        Source::Hoisted => quote!((&model.hoisted)),
        Source::Coefficient => quote!(coefficients),
        Source::Weight(Role::Objective) => quote!([weight]),
        Source::Weight(Role::Row) => quote!(multipliers),
        Source::Weight(Role::Inner) => array(Array::Adjoint),
    }
}

/// The method of `Data` that reads a number at run-time indices.
pub(super) fn read(id: usize) -> Ident {
    format_ident!("__read{id}")
}

/// The method of `Data` that gives the range of a run-time loop.
pub(super) fn range(id: usize) -> Ident {
    format_ident!("__range{id}")
}

/// The method of `Data` that looks a table up.
pub(super) fn table(id: usize) -> Ident {
    format_ident!("__table{id}")
}

/// The method of `Data` that calls a Rust function for derivatives of this order.
pub(super) fn external(id: usize, order: usize) -> Ident {
    format_ident!("__external{id}_{order}")
}

pub(super) fn counter(depth: u8) -> Ident {
    format_ident!("__counter{depth}")
}

/// The `Counters` with the depths in `loops` filled in.
pub(super) fn counters(loops: u8) -> TokenStream {
    let value = |depth: u8| {
        if loops & (1 << depth) == 0 { quote!(0) } else { quote::ToTokens::into_token_stream(counter(depth)) }
    };
    let values = (0..limits::RUN_TIME_LOOPS as u8).map(value);
    quote!([#(#values),*])
}

pub(super) fn upper_camel_case(word: &str, span: Span) -> Ident {
    let capitalised = |part: &str| part.get(..1).unwrap_or("").to_uppercase() + part.get(1..).unwrap_or("");
    Ident::new(&word.split('_').map(capitalised).collect::<String>(), span)
}
