//! The compiler behind `opt_core::problem!`.

// What the stages share.
mod catalog;
mod errors;
mod graph;
mod limits;
mod spelling;

// The stages, each of which feeds the next.
mod syntax;

mod lower;

mod convexity;

mod lift;

mod plan;

mod quadratic;

mod derive;

mod kkt;

mod presolve;

mod horizon;

mod listing;

mod emit;

// Apart from the compiler.
mod manual;

#[cfg(test)]
mod tests;

use proc_macro2::TokenStream;
use quote::quote;

use derive::Programs;
use errors::{Checked, Errors};
use lower::{Lowered, Model};
use syntax::Problem;

/// Compiles a model. The first token is the path of `opt_core`, which `problem!` supplies.
#[doc(hidden)]
#[proc_macro]
pub fn compile(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    with_root(input.into(), &quote!(compile), expand).into()
}

/// Compiles the block of a `functions!`, after the same path.
#[doc(hidden)]
#[proc_macro]
pub fn compile_functions(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    with_root(input.into(), &quote!(compile_functions), expand_library).into()
}

/// The manual as a module, for the rustdoc of `opt-core`.
#[doc(hidden)]
#[proc_macro]
pub fn manual(_: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let package = std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default();
    let module = manual::manual(package.as_ref()).unwrap_or_else(|error| {
        let message = format!("cannot read the manual: {error}");
        quote!(::core::compile_error!(#message);)
    });
    module.into()
}

/// Expands the input, unless the macro `name` must first be called again with a function that it imports.
fn with_root(
    input: TokenStream,
    name: &TokenStream,
    expand: fn(&TokenStream, TokenStream) -> TokenStream,
) -> TokenStream {
    let mut tokens = input.into_iter();
    let root: TokenStream = tokens.by_ref().take(1).collect();
    let input = tokens.collect();
    syntax::fetch_import(&quote!(#root::generated::#name), &root, &input)
        .unwrap_or_else(|| expand(&root, input))
}

fn expand(root: &TokenStream, input: TokenStream) -> TokenStream {
    let (problem, errors) = syntax::parse(input.clone());
    let variants = if problem.item.is_some() { problem.variants.len() } else { 0 };
    let mut code = expand_model(root, &problem, errors);
    for number in 0..variants {
        let (mut variant, mut errors) = syntax::parse(input.clone());
        variant.vary(number, &mut errors);
        code.extend(expand_model(root, &variant, errors));
    }
    code
}

fn expand_model(root: &TokenStream, problem: &Problem, mut errors: Errors) -> TokenStream {
    let Lowered { item, rust_names, model } = lower::lower(problem, &mut errors);
    let code = model.and_then(|mut model| {
        convexity::report_faults(&mut model, lower::whole_model(problem), &mut errors)?;
        let programs =
            Programs::new(&mut model).map_err(|cause| errors.report(lower::whole_model(problem), cause))?;
        let listing: Option<Checked<String>> = problem.show_derivatives.map(|at| {
            let message = "the derivatives are too long to show; give the model smaller sizes";
            listing::listing(&mut model).map_err(|_| errors.report(at, message))
        });
        Ok(emit::emit(root, item.as_ref(), &rust_names, &model, &programs, listing.transpose()?.as_deref()))
    });
    code.unwrap_or_else(|_| emit::stub(root, problem, item.as_ref(), &rust_names, errors.into_vec()))
}

fn expand_library(root: &TokenStream, input: TokenStream) -> TokenStream {
    let (library, mut errors) = syntax::parse_library(input.clone());
    let mut code = TokenStream::new();
    for helper in library.helpers.iter().filter(|helper| !helper.name.is_rust_keyword()) {
        if errors.check().is_ok() {
            code.extend(emit::exported(helper, &input));
        }
        let Ok(Some(mut function)) = lower::plain_function(&library, helper, &mut errors) else { continue };
        let Model { graph, rows, .. } = &mut function.model;
        match (derive::values(graph, &rows.functions), derive::values(graph, &[])) {
            (Ok(results), Ok(nothing)) => {
                code.extend(emit::plain_function(root, helper, &function, &[results, nothing]))
            }
            (Err(cause), _) | (_, Err(cause)) => drop(errors.report(helper.name.span(), cause)),
        }
    }
    code.extend(errors.into_vec().into_iter().map(syn::Error::into_compile_error));
    code
}
