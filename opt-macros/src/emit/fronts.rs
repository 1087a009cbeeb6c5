//! Writes the `Horizon` of a model with explicit dynamics.

use proc_macro2::{Literal, TokenStream};
use quote::{format_ident, quote};
use rustc_hash::FxHashSet;

use super::numbers::whole;
use crate::derive::{Array, Program};
use crate::graph::Role;
use crate::kkt::{Limits, fronts};
use crate::lower::Model;
use crate::quadratic::definitions;

/// The type, and the items that it refers to. `operations` are those of the sparse factor. A row that comes to define a
/// state is taken from the `echoes`.
pub(super) fn horizon(
    model: &Model,
    program: &Program,
    limits: &[Limits],
    operations: u64,
    echoes: &mut Vec<[u32; 2]>,
) -> [TokenStream; 2] {
    let patterns = [&program.layout[Array::Slope(Role::Row)], &program.layout[Array::Hessian]];
    let is_large = program.variables >= fronts::FEWEST_VARIABLES;
    let mut definitions = if is_large { definitions(model, &patterns[0].rows).concat() } else { Vec::new() };
    fronts::yield_to_presolve(&mut definitions, echoes, limits);
    let Some(chain) = fronts::chain(&definitions, patterns, limits, operations) else {
        return [quote!(__g::NoHorizon), TokenStream::new()];
    };
    let defining = FxHashSet::from_iter(definitions.iter().map(|&[row, _]| row));
    echoes.retain(|[row, _]| !defining.contains(row));
    let dims = [
        ("Fronts", chain.len()),
        ("Limits", chain.limits),
        ("States", chain.states()),
        ("OtherRows", chain.other_rows()),
    ]
    .map(|(name, len)| {
        let (name, len) = (format_ident!("{name}"), whole(len));
        quote!(type #name = __g::sizes!(@dim #len);)
    });
    let (fronts, slots) = chain.tables(patterns);
    let fronts = fronts.into_iter().map(|(first_row, lists)| {
        let lists = lists.map(|list| Literal::byte_string(&list));
        quote!(__g::Front::new(#first_row, [#(#lists),*]))
    });
    let slots = Literal::byte_string(&slots);
    let [padded, plain] = [chain.padded_slots(), chain.slots].map(whole);
    let items = quote! {
        pub struct Horizon;

        impl __g::Horizon for Horizon {
            #(#dims)*
            type Slots = __g::sizes!(@dim __g::in_lanes!((#padded) else (#plain)));
            const FRONTS: &'static [__g::Front] = &[#(#fronts),*];
            const SLOTS: &'static [u8] = #slots;
        }
    };
    [quote!(Horizon), items]
}
