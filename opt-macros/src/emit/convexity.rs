//! Writes the checks on the data that a proof of convexity rests on.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::numbers::{room, whole};
use super::program::ProgramWriter;
use crate::derive::{Programs, ProofPrograms};
use crate::lower::{Model, Precision};

/// Whether every model that a solve accepts is convex.
pub(super) fn is_always_convex(model: &Model, programs: &Programs) -> bool {
    model.extents.is_some()
        || programs.proofs.iter().all(|proof| matches!(proof, ProofPrograms::Decided(true)))
}

/// The modules that the methods of `Model` need, and those methods.
pub(super) fn proofs(programs: &Programs, precision: Precision) -> [TokenStream; 2] {
    let (mut modules, mut methods) = (TokenStream::new(), TokenStream::new());
    for (proof, part) in programs.proofs.iter().zip(["objective", "rows"]) {
        let body = match proof {
            ProofPrograms::Decided(false) => continue,
            ProofPrograms::Decided(true) => quote!(true),
            ProofPrograms::Left { entries, lengths, doubt } => {
                let [of_entries, of_doubt] = ["entries", "doubt"].map(|name| format_ident!("{part}_{name}"));
                modules.extend(ProgramWriter { program: doubt, precision }.module(&of_doubt));
                let (count, total) = (room(lengths.len()), whole(lengths.iter().sum::<usize>()));
                let matrices = (!lengths.is_empty()).then(|| {
                    modules.extend(ProgramWriter { program: entries, precision }.module(&of_entries));
                    let lengths = lengths.iter().map(|&length| whole(length));
                    quote! {
                        let entries: &mut [T; #total] = &mut [0.0; #total];
                        #of_entries::values(self, &[0.0], entries);
                        __g::doubt_matrices(entries, &[#(#lengths),*], matrices);
                    }
                });
                quote! {
                    let (matrices, doubt): (&mut [T; #count], &mut [T; 1]) = (&mut [0.0; #count], &mut [0.0]);
                    #matrices
                    #of_doubt::values(self, matrices, doubt);
                    doubt[0] == 0.0
                }
            }
        };
        let name = format_ident!("has_convex_{part}");
        methods.extend(quote!(#[inline] fn #name(&self) -> bool { #body }));
    }
    [modules, methods]
}
