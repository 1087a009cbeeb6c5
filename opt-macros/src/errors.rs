//! Collects compile errors, so that independent mistakes are reported together.

use std::fmt::Display;

use proc_macro2::{Span, TokenStream};
use quote::quote_spanned;

/// The first and the last token of a piece of the model.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extent {
    pub(crate) first: Span,
    pub(crate) last: Span,
}

impl From<Span> for Extent {
    fn from(span: Span) -> Self {
        Self { first: span, last: span }
    }
}

impl Extent {
    pub(crate) fn to(self, end: Self) -> Self {
        Self { first: self.first, last: end.last }
    }

    /// Stable Rust cannot join spans, but it underlines an error from its first token to its last.
    pub(crate) fn error(self, message: impl Display) -> syn::Error {
        let (first, last) = (quote_spanned!(self.first=> _), quote_spanned!(self.last=> _));
        syn::Error::new_spanned(TokenStream::from_iter([first, last]), message)
    }
}

/// Proof that an error has been recorded. What depends on the failed part adds no other.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Reported(());

pub(crate) type Checked<T> = Result<T, Reported>;

/// Nobody reads more, and each is compared with all before it.
const MOST_ERRORS: usize = 50;

#[derive(Default)]
pub(crate) struct Errors {
    found: Vec<syn::Error>,
    /// The message and the place of each.
    identities: Vec<String>,
    warnings: Vec<(Span, &'static str)>,
}

impl Errors {
    pub(crate) fn push(&mut self, error: syn::Error) -> Reported {
        // A mistake is met again in each element of a vector.
        let identity = format!("{error} {:?}", error.span());
        if self.found.len() < MOST_ERRORS && !self.identities.contains(&identity) {
            self.identities.push(identity);
            self.found.push(error);
        }
        Reported(())
    }

    pub(crate) fn report(&mut self, at: impl Into<Extent>, message: impl Display) -> Reported {
        self.push(at.into().error(message))
    }

    /// For what is valid, but probably not meant.
    pub(crate) fn warn(&mut self, at: Extent, message: &'static str) {
        let place = format!("{:?}", at.last);
        let is_it = |known: &(Span, &str)| known.1 == message && format!("{:?}", known.0) == place;
        if self.warnings.len() < MOST_ERRORS && !self.warnings.iter().any(is_it) {
            self.warnings.push((at.last, message));
        }
    }

    pub(crate) fn warnings(&self) -> &[(Span, &'static str)] {
        &self.warnings
    }

    pub(crate) fn check(&self) -> Checked<()> {
        if self.found.is_empty() { Ok(()) } else { Err(Reported(())) }
    }

    pub(crate) fn first(&self) -> Option<String> {
        self.found.first().map(syn::Error::to_string)
    }

    pub(crate) fn into_vec(self) -> Vec<syn::Error> {
        self.found
    }
}

/// The names in backquotes, between commas.
pub(crate) fn listed<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    names.into_iter().map(|name| format!("`{name}`")).collect::<Vec<String>>().join(", ")
}
