//! Tells apart Rust names that are spelt alike but come from different `macro_rules!` expansions.

use proc_macro2::{Span, TokenStream, TokenTree};

/// A text that is the same for names that see the same local variables.
///
/// Stable Rust cannot compare spans, so this prints one that keeps only the hygiene. Were the text to
/// differ needlessly, a value would merely be read twice.
pub(super) fn scope(name: Span) -> String {
    format!("{:?}", Span::call_site().resolved_at(name))
}

/// Those of all the names in some code.
pub(crate) fn scopes(code: &TokenStream) -> String {
    let of_token = |token: TokenTree| match token {
        TokenTree::Ident(name) => scope(name.span()),
        TokenTree::Group(group) => scopes(&group.stream()),
        _ => String::new(),
    };
    code.clone().into_iter().map(of_token).collect()
}
