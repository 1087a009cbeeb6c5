//! A position in a list of tokens.

use proc_macro2::{Delimiter, Group, Spacing, Span, TokenStream, TokenTree};

use super::Name;
use crate::errors::Extent;
use crate::limits;

/// The characters of a constraint's text that its name keeps.
const LONGEST_TEXT: usize = 40;

pub(super) struct Cursor {
    tokens: Vec<TokenTree>,
    pub(super) position: usize,
    /// Where an error points when there is no token at all.
    around: Span,
    /// The expressions being read around this position.
    pub(super) depth: usize,
}

impl Cursor {
    pub(super) fn new(tokens: TokenStream) -> Self {
        Self { tokens: tokens.into_iter().collect(), position: 0, around: Span::call_site(), depth: 0 }
    }

    /// Reads all of a group's contents with `read`.
    pub(super) fn inside<T>(
        &self,
        group: &Group,
        read: impl FnOnce(&mut Self) -> syn::Result<T>,
    ) -> syn::Result<T> {
        let mut inner: Self = Self { around: group.span(), depth: self.depth, ..Self::new(group.stream()) };
        let contents: T = read(&mut inner)?;
        if inner.is_empty() { Ok(contents) } else { Err(inner.expected("an operator or a closing bracket")) }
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
        syn::Error::new(self.span(), format!("expected {what}"))
    }

    /// Whether the operator `symbol`, of one or more characters, comes next.
    pub(super) fn sees(&self, symbol: &str) -> bool {
        let last: usize = symbol.len() - 1;
        symbol.bytes().enumerate().all(|(ahead, character)| {
            matches!(self.peek(ahead), Some(TokenTree::Punct(punct))
                if punct.as_char() == char::from(character) && (ahead == last || punct.spacing() == Spacing::Joint))
        })
    }

    pub(super) fn eat(&mut self, symbol: &str) -> bool {
        let is_there: bool = self.sees(symbol);
        if is_there {
            self.position += symbol.len();
        }
        is_there
    }

    pub(super) fn expect(&mut self, symbol: &str) -> syn::Result<()> {
        if self.eat(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    pub(super) fn sees_word(&self, word: &str) -> bool {
        matches!(self.peek(0), Some(TokenTree::Ident(ident)) if ident == word)
    }

    pub(super) fn eat_word(&mut self, word: &str) -> bool {
        let is_there: bool = self.sees_word(word);
        self.position += usize::from(is_there);
        is_there
    }

    pub(super) fn expect_word(&mut self, word: &str) -> syn::Result<()> {
        if self.eat_word(word) { Ok(()) } else { Err(self.expected(&format!("`{word}`"))) }
    }

    pub(super) fn name(&mut self) -> syn::Result<Name> {
        let Some(TokenTree::Ident(ident)) = self.peek(0) else { return Err(self.expected("a name")) };
        let name: Name = Name::new(ident.clone());
        self.position += 1;
        Ok(name)
    }

    pub(super) fn eat_group(&mut self, delimiter: Delimiter) -> Option<Group> {
        let Some(TokenTree::Group(group)) = self.peek(0) else { return None };
        let group: Group = (group.delimiter() == delimiter).then(|| group.clone())?;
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

    /// The tokens before the next `symbol`, or all the rest.
    pub(super) fn take_until(&mut self, symbol: &str) -> TokenStream {
        let start: usize = self.position;
        while !self.is_empty() && !self.sees(symbol) {
            self.position += 1;
        }
        self.since(start).iter().cloned().collect()
    }

    pub(super) fn skip_clause(&mut self) {
        self.take_until(";");
        self.eat(";");
    }

    /// The tokens since `start` as a person would write them, cut to a length that suits a table.
    pub(super) fn text_since(&self, start: usize) -> String {
        let mut text: String = String::new();
        write_tokens(self.since(start).iter().cloned(), &mut text);
        if text.chars().count() <= LONGEST_TEXT {
            return text;
        }
        text.chars().take(LONGEST_TEXT - 3).collect::<String>().trim_end().to_owned() + "..."
    }
}

fn write_tokens(tokens: impl Iterator<Item = TokenTree>, text: &mut String) {
    for token in tokens {
        if text.chars().count() > LONGEST_TEXT {
            return;
        }
        let follows_operand: bool =
            text.ends_with(|last: char| last.is_alphanumeric() || "_)]}".contains(last));
        match token {
            TokenTree::Group(group) => {
                let (open, close): (&str, &str) = match group.delimiter() {
                    Delimiter::Parenthesis => ("(", ")"),
                    Delimiter::Bracket => ("[", "]"),
                    Delimiter::Brace => (" { ", " }"),
                    Delimiter::None => ("", ""),
                };
                text.push_str(open);
                write_tokens(group.stream().into_iter(), text);
                text.push_str(close);
            }
            TokenTree::Punct(punct) => write_symbol(punct.as_char(), follows_operand, text),
            word => text.push_str(&format!("{}{word}", if follows_operand { " " } else { "" })),
        }
    }
}

fn write_symbol(symbol: char, follows_operand: bool, text: &mut String) {
    match symbol {
        '+' | '-' | '<' | '>' | '=' | '!' | '&' | '|' if follows_operand => text.extend([' ', symbol, ' ']),
        // The second character of an operator.
        '=' | '&' | '|' if text.ends_with(' ') => text.insert(text.len() - 1, symbol),
        ',' | ';' => text.extend([symbol, ' ']),
        _ => text.push(symbol),
    }
}

pub(super) fn too_deep(span: Span) -> syn::Error {
    let message: String =
        format!("this is nested more than {} deep; name a part of it with `let`", limits::NESTING);
    syn::Error::new(span, message)
}

/// Refuses brackets so deep that a recursive parser, ours or `syn`'s, could overflow its stack.
pub(super) fn check_nesting(tokens: &TokenStream) -> syn::Result<()> {
    let mut open = vec![tokens.clone().into_iter()];
    while let Some(innermost) = open.last_mut() {
        match innermost.next() {
            Some(TokenTree::Group(group)) if open.len() > limits::NESTING => {
                return Err(too_deep(group.span_open()));
            }
            Some(TokenTree::Group(group)) => open.push(group.stream().into_iter()),
            Some(_) => {}
            None => drop(open.pop()),
        }
    }
    Ok(())
}
