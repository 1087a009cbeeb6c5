//! Writes what makes a mistake give one good error: the macro's own, or one from `rustc`.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use super::definition;
use crate::lower::{Item, Lookalike, RustNames};
use crate::syntax::Problem;

/// Statements that put the model's names where `rustc` looks for what a misspelt one could be.
pub(super) fn lookalikes(names: &RustNames) -> TokenStream {
    let declare = |Lookalike { name, is_function }: &Lookalike| {
        let quiet = quote!(#[allow(unused, non_snake_case, clippy::all, clippy::pedantic)]);
        // The function also hides any constant of that name, which `let` would take for a pattern.
        let value = (!is_function).then(|| quote!(#quiet let #name = ();));
        quote!(#quiet fn #name() {} #value)
    };
    // `rustc` warns of `θ` unless the crate also has a Greek letter that resembles no other script's.
    let greek = names.has_greek.then(|| {
        let letter = format_ident!("λ");
        quote!(let _ = ::core::stringify!(#letter);)
    });
    names.lookalikes.iter().map(declare).chain(greek).collect()
}

/// An item for each warning. On stable Rust a macro can warn only by using something deprecated.
pub(super) fn warnings(names: &RustNames) -> TokenStream {
    let warn = |&(at, message): &(Span, &str)| {
        let name = Ident::new("Doubtful", at);
        quote!(const _: () = { #[deprecated = #message] struct #name; let _ = #name; };)
    };
    names.warnings.iter().map(warn).collect()
}

/// The errors, in place of a model. Where `compile_error!` stands for a value or for the length in
/// a type, `rustc` says nothing more about what is made from it, such as a solution.
pub(crate) fn stub(
    root: &TokenStream,
    problem: &Problem,
    item: Option<&Item>,
    names: &RustNames,
    errors: Vec<syn::Error>,
) -> TokenStream {
    let mut messages: Vec<TokenStream> =
        errors.into_iter().flatten().map(syn::Error::into_compile_error).collect();
    let last = messages.pop();
    let (lookalikes, expected) = (lookalikes(names), &names.expected);
    let mentions = quote!(#lookalikes #(let _ = &#expected;)*);
    let Some(item) = item else {
        return match &problem.gaps.item {
            Some(name) => {
                quote!(#(#messages)* pub type #name = <[(); #last] as #root::generated::Definition>::Static;)
            }
            None => quote!({ #mentions #(#messages)* #last }),
        };
    };
    let (definition, name) = (definition::item(item), &item.definition.ident);
    let (generics, arguments, bounds) = item.definition.generics.split_for_impl();
    let derivatives =
        definition::derivatives(name, &item.definition.generics, problem.show_derivatives.map(|_| ""));
    quote! {
        #definition
        #derivatives
        const _: () = {
            use #root::generated as __g;
            #(#messages)*
            type __Failed = [(); #last];

            impl #generics __g::Definition for #name #arguments #bounds {
                type Shape = __Failed;
                type Static = __Failed;
                type Method = __Failed;
                type Model<'__model> = __Failed where Self: '__model;
                type Placement = __Failed;
                type DensePlacement = __Failed;

                fn declared_method(&self) -> __Failed { loop {} }
                fn declared_settings(&self) -> __g::Settings<<__Failed as __g::Shape>::Scalar> { loop {} }
                fn bind(&self) -> ::core::result::Result<__Failed, __g::InputError> { #mentions loop {} }
            }
        };
    }
}
