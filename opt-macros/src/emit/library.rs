//! Writes what `functions!` defines: for each function a macro that hands the block to models, and
//! a plain Rust function.

use std::hash::{Hash, Hasher};

use proc_macro2::{Group, Punct, Spacing, TokenStream, TokenTree};
use quote::{format_ident, quote};
use rustc_hash::FxHasher;

use super::definition::{Captured, DefinitionWriter};
use super::numbers::{room, whole};
use super::{binding, fill, mistakes, module};
use crate::derive::Program;
use crate::lower::PlainFunction;
use crate::syntax::Helper;

/// The macro that `use` calls. See `syntax/imports.rs`.
pub(crate) fn exported(Helper { name, visibility, .. }: &Helper, block: &TokenStream) -> TokenStream {
    // An exported macro lives at the crate's root, so its name must be unique in the crate.
    let mut hasher = FxHasher::default();
    (format!("{:?}", name.span()), block.to_string()).hash(&mut hasher);
    let (unique, name) = (format_ident!("__{}_{:x}", name.text, hasher.finish()), &name.ident);
    let export = (visibility.to_string() == "pub").then(|| quote!(#[macro_export]));
    let block = seen_from_anywhere(block.clone());
    quote! {
        #[doc(hidden)]
        #[allow(unused_macros, non_local_definitions)]
        #export
        macro_rules! #unique {
            ([$($callback:tt)*] [$($before:tt)*] $alias:ident [$($after:tt)*]) => {
                $($callback)*! { $($before)* use @ #name as $alias { #block }; $($after)* }
            };
        }
        #[doc(hidden)]
        #[allow(unused_imports, clippy::single_component_path_imports)]
        #visibility use #unique as #name;
    }
}

/// The tokens with `$crate` for `crate`.
fn seen_from_anywhere(tokens: TokenStream) -> TokenStream {
    let rewrite = |token: TokenTree| match &token {
        TokenTree::Ident(word) if word == "crate" => vec![Punct::new('$', Spacing::Alone).into(), token],
        TokenTree::Group(group) => {
            let mut rewritten = Group::new(group.delimiter(), seen_from_anywhere(group.stream()));
            rewritten.set_span(group.span());
            vec![rewritten.into()]
        }
        _ => vec![token],
    };
    tokens.into_iter().flat_map(rewrite).collect()
}

/// The programs are that of the results, and an empty one.
pub(crate) fn plain_function(
    root: &TokenStream,
    helper: &Helper,
    function: &PlainFunction,
    [results, nothing]: &[Program; 2],
) -> TokenStream {
    let PlainFunction { model, rust_names, types, parts, is_tuple } = function;
    let (Helper { name, attributes, visibility, .. }, scalar) = (helper, model.precision.path());
    let (name, parameters) =
        (&name.ident, Vec::from_iter(helper.parameters.iter().map(|parameter| &parameter.ident)));
    let (count, compute, binding) =
        (room(model.rows.functions.len()), fill(model, results, &quote!(results)), binding(model, nothing));
    let contents = quote! {
        #binding

        #[inline]
        pub fn evaluate<D: Data>(data: &D) -> [T; #count] {
            let mut results = [T::NAN; #count];
            if let Ok(model) = &bind(data) #compute
            results
        }
    };
    let writer =
        DefinitionWriter { model, root, lookalikes: mistakes::lookalikes(rust_names), listing: None };
    let (module, Captured { items, statements, .. }) =
        (module(&writer, rust_names, &contents), writer.captured(&quote!(), &quote!()));
    let mut offset = 0;
    let part = |sizes: &Vec<usize>| {
        let first = whole(offset);
        offset += sizes.iter().product::<usize>();
        let lengths: Vec<_> = sizes.iter().map(|&size| whole(size)).collect();
        let flat = quote!(__g::Flat::read(&__results, #first));
        match lengths.as_slice() {
            [] => (scalar.clone(), flat),
            [rows, columns] => (
                quote!(#root::nalgebra::SMatrix<#scalar, #rows, #columns>),
                quote!(__g::from_rows(&__results, #first)),
            ),
            [.., length] => {
                let vector = quote!(#root::nalgebra::SVector<#scalar, #length>);
                (super::shape::nested_array(vector, &sizes[..sizes.len() - 1]), flat)
            }
        }
    };
    let (result_types, values): (Vec<_>, Vec<_>) = parts.iter().map(part).unzip();
    let joined = |parts: Vec<TokenStream>| if *is_tuple { quote!((#(#parts,)*)) } else { quote!(#(#parts)*) };
    let (result_type, value) = (joined(result_types), joined(values));
    quote! {
        #attributes
        #[allow(dead_code, unused_qualifications, clippy::too_many_arguments, clippy::needless_update)]
        #visibility fn #name(#(#parameters: #types),*) -> #result_type {
            #module #items
            #(let _ = &#parameters;)*
            let __results = __model::evaluate(&{ #statements });
            #value
        }
    }
}
