//! A position in a list of tokens.

use std::ops::RangeInclusive;

use proc_macro2::{Delimiter, Group, Spacing, Span, TokenStream, TokenTree};

use super::Name;
use super::text::text;
use crate::errors::{Errors, Extent};
use crate::limits;

const GREEK: RangeInclusive<char> = '\u{370}'..='\u{3ff}';

pub(super) struct Cursor {
    tokens: Vec<TokenTree>,
    pub(super) position: usize,
    /// Where an error points when there is no token at all.
    around: Span,
    /// The expressions being read around this position.
    pub(super) depth: usize,
    pub(super) errors: Errors,
    pub(super) has_greek: bool,
    /// Whether these are the items of a `functions!`.
    pub(super) is_library: bool,
}

impl Cursor {
    pub(super) fn new(tokens: TokenStream) -> Self {
        Self {
            tokens: tokens.into_iter().collect(),
            position: 0,
            around: Span::call_site(),
            depth: 0,
            errors: Errors::default(),
            has_greek: false,
            is_library: false,
        }
    }

    /// Reads all of a group's contents with `read`.
    pub(super) fn inside<T>(
        &mut self,
        group: &Group,
        read: impl FnOnce(&mut Self) -> syn::Result<T>,
    ) -> syn::Result<T> {
        let mut inner = Self { around: group.span(), depth: self.depth, ..Self::new(group.stream()) };
        std::mem::swap(&mut self.errors, &mut inner.errors);
        let contents: syn::Result<T> = read(&mut inner);
        std::mem::swap(&mut self.errors, &mut inner.errors);
        self.has_greek |= inner.has_greek;
        if contents.is_err() || inner.is_empty() { contents } else { Err(inner.before_closing_bracket()) }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.position >= self.tokens.len()
    }

    pub(super) fn peek(&self, ahead: usize) -> Option<&TokenTree> {
        self.tokens.get(self.position + ahead)
    }

    /// The next token's span, or at the end the last one's.
    pub(super) fn span(&self) -> Span {
        self.peek(0).or(self.tokens.last()).map_or(self.around, TokenTree::span)
    }

    pub(super) fn previous(&self) -> Option<&TokenTree> {
        self.tokens.get(self.position.checked_sub(1)?)
    }

    pub(super) fn previous_span(&self) -> Span {
        self.previous().map_or(self.around, TokenTree::span)
    }

    pub(super) fn since(&self, start: usize) -> &[TokenTree] {
        self.tokens.get(start..self.position).unwrap_or_default()
    }

    pub(super) fn extent_since(&self, start: usize) -> Extent {
        match self.since(start) {
            [] => self.span().into(),
            [only] => only.span().into(),
            [first, .., last] => Extent { first: first.span(), last: last.span() },
        }
    }

    pub(super) fn expected(&self, what: &str) -> syn::Error {
        let place: &str = match (self.peek(0), self.previous()) {
            (Some(_), _) => "",
            (None, Some(_)) => " after this",
            (None, None) => " in these brackets",
        };
        syn::Error::new(self.span(), format!("expected {what}{place}"))
    }

    /// Whether the operator `symbol`, of one or more characters, comes next.
    pub(super) fn sees(&self, symbol: &str) -> bool {
        let last = symbol.len() - 1;
        symbol.bytes().enumerate().all(|(ahead, character)| {
            matches!(self.peek(ahead), Some(TokenTree::Punct(punct))
                if punct.as_char() == char::from(character) && (ahead == last || punct.spacing() == Spacing::Joint))
        })
    }

    pub(super) fn eat(&mut self, symbol: &str) -> bool {
        let is_there = self.sees(symbol);
        if is_there {
            self.position += symbol.len();
        }
        is_there
    }

    pub(super) fn expect(&mut self, symbol: &str) -> syn::Result<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    pub(super) fn word(&self, ahead: usize) -> Option<String> {
        if let Some(TokenTree::Ident(ident)) = self.peek(ahead) { Some(ident.to_string()) } else { None }
    }

    pub(super) fn sees_word(&self, word: &str) -> bool {
        matches!(self.peek(0), Some(TokenTree::Ident(ident)) if ident == word)
    }

    pub(super) fn eat_word(&mut self, word: &str) -> bool {
        let is_there = self.sees_word(word);
        self.position += usize::from(is_there);
        is_there
    }

    pub(super) fn name(&mut self) -> syn::Result<Name> {
        let Some(TokenTree::Ident(ident)) = self.peek(0) else { return Err(self.expected("a name")) };
        let name = Name::new(ident.clone());
        self.has_greek |= !name.text.is_ascii() && name.text.contains(|letter| GREEK.contains(&letter));
        self.position += 1;
        Ok(name)
    }

    pub(super) fn eat_group(&mut self, delimiter: Delimiter) -> Option<Group> {
        let Some(TokenTree::Group(group)) = self.peek(0) else { return None };
        let group = (group.delimiter() == delimiter).then(|| group.clone())?;
        self.position += 1;
        Some(group)
    }

    /// Items between commas, up to a `;` or the end. A trailing comma is allowed.
    pub(super) fn list<T>(
        &mut self,
        mut item: impl FnMut(&mut Self) -> syn::Result<T>,
    ) -> syn::Result<Vec<T>> {
        let mut items: Vec<T> = Vec::new();
        while !self.is_empty() && !self.sees(";") {
            items.push(item(self)?);
            if !self.eat(",") {
                break;
            }
        }
        Ok(items)
    }

    pub(super) fn skip_until(&mut self, is_there: impl Fn(&Self) -> bool) {
        while !self.is_empty() && !is_there(self) {
            self.position += 1;
        }
    }

    /// Whether `symbol` is among the tokens that are left.
    pub(super) fn has_ahead(mut self, symbol: &str) -> bool {
        self.skip_until(|next| next.sees(symbol));
        !self.is_empty()
    }

    /// Runs `read` one level deeper. Every cycle of the parser's recursion passes through here.
    pub(super) fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> syn::Result<T>) -> syn::Result<T> {
        if self.depth > limits::NESTING {
            return Err(too_deep(self.span()));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    /// The tokens before the next `symbol`, or all the rest.
    pub(super) fn take_until(&mut self, symbol: &str) -> TokenStream {
        let start = self.position;
        self.skip_until(|next| next.sees(symbol));
        self.since(start).iter().cloned().collect()
    }

    pub(super) fn text_since(&self, start: usize) -> String {
        text(self.since(start))
    }
}

pub(super) fn too_deep(span: Span) -> syn::Error {
    let message = format!("this is nested more than {} deep; name a part of it with `let`", limits::NESTING);
    syn::Error::new(span, message)
}
