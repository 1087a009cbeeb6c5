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

mod plan;

mod quadratic;

mod derive;

mod kkt;

mod horizon;

mod listing;

mod emit;

#[cfg(test)]
mod tests;

use proc_macro2::TokenStream;

use derive::{Programs, TooLarge};
use errors::{Checked, Errors};
use lower::Lowered;
use syntax::Problem;

/// Compiles a model. The first token is the path of `opt_core`, which `problem!` supplies.
#[doc(hidden)]
#[proc_macro]
pub fn compile(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let mut tokens = TokenStream::from(input).into_iter();
    let root: TokenStream = tokens.by_ref().take(1).collect();
    expand(&root, tokens.collect()).into()
}

fn expand(root: &TokenStream, input: TokenStream) -> TokenStream {
    let (problem, mut errors): (Problem, Errors) = syntax::parse(input);
    let Lowered { item, rust_names, model } = lower::lower(&problem, &mut errors);
    let code: Checked<TokenStream> = model.and_then(|mut model| {
        let programs: Programs = Programs::new(&mut model).map_err(|TooLarge| {
            let message: String = format!("the derivatives have more than {} terms", limits::NONZEROS);
            errors.report(lower::whole_model(&problem), message)
        })?;
        let listing: Option<Checked<String>> = problem.show_derivatives.map(|at| {
            let message: &str = "the derivatives are too long to show; give the model smaller sizes";
            listing::listing(&mut model).map_err(|TooLarge| errors.report(at, message))
        });
        Ok(emit::emit(root, item.as_ref(), &rust_names, &model, &programs, listing.transpose()?.as_deref()))
    });
    code.unwrap_or_else(|_| emit::stub(root, &problem, item.as_ref(), &rust_names, errors.into_vec()))
}
