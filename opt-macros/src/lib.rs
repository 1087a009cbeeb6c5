//! The compiler behind `opt_core::problem!`.

// What the stages share.
mod catalog;
mod errors;
mod graph;
mod limits;

// The stages, each of which feeds the next.
mod syntax;

mod lower;

mod plan;

mod derive;

mod kkt;

mod emit;

#[cfg(test)]
mod tests;

use proc_macro2::{Span, TokenStream};

use derive::{Programs, TooLarge};
use errors::{Checked, Errors};
use lower::{Item, Model};

/// Compiles a model. The first token is the path of `opt_core`, which `problem!` supplies.
#[doc(hidden)]
#[proc_macro]
pub fn compile(input: proc_macro::TokenStream) -> proc_macro::TokenStream {
    let mut tokens = TokenStream::from(input).into_iter();
    let root: TokenStream = tokens.by_ref().take(1).collect();
    expand(&root, tokens.collect()).into()
}

fn expand(root: &TokenStream, input: TokenStream) -> TokenStream {
    let mut errors: Errors = Errors::default();
    let problem: syntax::Problem = syntax::parse(input, &mut errors);
    let (item, model): (Option<Item>, Checked<Model>) = lower::lower(&problem, &mut errors);
    let code: Checked<TokenStream> = model.and_then(|mut model| match Programs::new(&mut model) {
        Ok(programs) => Ok(emit::emit(root, item.as_ref(), &model, &programs)),
        Err(TooLarge) => {
            let limit: usize = limits::NONZEROS;
            Err(errors.report(Span::call_site(), format!("the derivatives have more than {limit} terms")))
        }
    });
    code.unwrap_or_else(|_| emit::stub(item.as_ref(), &errors.into_vec()))
}
