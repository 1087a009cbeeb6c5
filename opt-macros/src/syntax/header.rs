//! Parses the attributes, and the struct of the named form.

use proc_macro2::{Delimiter, Group, Span, TokenStream, TokenTree};

use super::cursor::{Cursor, too_deep};
use super::habits::COMMENT;
use super::{MethodAttribute, Name, Problem};
use crate::errors::listed;
use crate::{limits, spelling};

const ATTRIBUTES: [&str; 6] = ["convex", "method", "scalar", "sensitivity", "show_derivatives", "variant"];

pub(crate) fn is_integer_type(name: &str) -> bool {
    name.strip_prefix(['i', 'u']).is_some_and(|width| ["8", "16", "32", "64", "128", "size"].contains(&width))
}

pub(crate) fn is_number_type(name: &str) -> bool {
    name == "f64" || name == "f32" || is_integer_type(name)
}

impl Cursor {
    /// Reads any attributes and a struct after them, and says whether there was either.
    pub(super) fn header(&mut self, problem: &mut Problem) -> bool {
        let first = self.position;
        let mut for_struct: Vec<TokenTree> = Vec::new();
        while self.eat("#") {
            let start = self.position - 1;
            let Some(group) = self.eat_group(Delimiter::Bracket) else {
                problem.gaps.anything = Some(self.errors.report(self.previous_span(), COMMENT));
                self.take_until(";");
                break;
            };
            match self.inside(&group, |inner| inner.attribute(problem)) {
                Ok(true) => {}
                Ok(false) => for_struct.extend_from_slice(self.since(start)),
                Err(error) => drop(self.errors.push(error)),
            }
        }
        if self.sees_struct() {
            self.item(for_struct, problem);
        } else if let Some(stray) =
            for_struct.iter().find(|token| matches!(token, TokenTree::Group(_)) && !is_doc(token))
        {
            let known = listed(ATTRIBUTES);
            self.errors.report(
                stray.span(),
                format!("this needs a struct to apply to; a model's own attributes are {known}"),
            );
        }
        self.position > first
    }

    fn item(&mut self, attributes: Vec<TokenTree>, problem: &mut Problem) {
        let start = self.position;
        self.skip_until(|next| next.sees_word("struct"));
        self.position += 1;
        let name = self.name().ok().filter(|name| !name.is_rust_keyword());
        while !self.is_empty() && !self.eat(";") && self.eat_group(Delimiter::Brace).is_none() {
            self.position += 1;
        }
        let tokens: TokenStream = attributes.into_iter().chain(self.since(start).iter().cloned()).collect();
        match check_nesting(&tokens).and_then(|()| syn::parse2::<syn::ItemStruct>(tokens)) {
            Ok(item) if problem.item.is_some() => {
                self.errors
                    .report(item.ident.span(), "a model has one struct; give this one its own `problem!`");
            }
            Ok(item) => {
                problem.fields =
                    item.fields.iter().filter_map(|field| field.ident.clone().map(Name::new)).collect();
                problem.item = Some(item);
            }
            Err(error) => {
                problem.gaps.anything = Some(self.errors.push(error));
                problem.gaps.item = name.map(|name| name.ident);
            }
        }
    }

    /// Reads an attribute's contents, and says whether it is one of the model's own.
    pub(super) fn attribute(&mut self, problem: &mut Problem) -> syn::Result<bool> {
        if let Some(forwarded) = self.eat_group(Delimiter::None) {
            return self.inside(&forwarded, |inner| inner.attribute(problem));
        }
        let (span, word): (Span, String) = (self.span(), self.word(0).unwrap_or_default());
        self.position += 1;
        let is_repeated = match word.as_str() {
            "method" => problem.method.replace(self.parenthesised("#[method(sqp)]", Self::method)?).is_some(),
            "scalar" => {
                problem.scalar.replace(self.parenthesised("#[scalar(f32)]", Self::forwarded_name)?).is_some()
            }
            "variant" => {
                problem.variants.push(self.parenthesised("#[variant(Long, N = 40)]", Self::variant)?);
                false
            }
            "convex" => problem.convex.replace(span).is_some(),
            "sensitivity" => problem.sensitivity.replace(span).is_some(),
            "show_derivatives" => problem.show_derivatives.replace(span).is_some(),
            _ => {
                self.skip_until(|_| false);
                let misspelt = |meant: &str| {
                    syn::Error::new(span, format!("there is no attribute `{word}`; did you mean `{meant}`?"))
                };
                return spelling::nearest(&word, ATTRIBUTES).map(misspelt).map_or(Ok(false), Err);
            }
        };
        if is_repeated { Err(syn::Error::new(span, "this attribute is given twice")) } else { Ok(true) }
    }

    fn parenthesised<T>(&mut self, sample: &str, read: fn(&mut Self) -> syn::Result<T>) -> syn::Result<T> {
        let group = self.eat_group(Delimiter::Parenthesis);
        let is_plain =
            |group: &Group| !matches!(group.stream().into_iter().next(), None | Some(TokenTree::Literal(_)));
        match group.filter(is_plain) {
            Some(group) => self.inside(&group, read),
            None => Err(syn::Error::new(
                self.span(),
                format!("this takes a name in brackets and no quotes, as in `{sample}`"),
            )),
        }
    }

    /// A name, which `macro_rules!` may have wrapped as a type or a path.
    pub(super) fn forwarded_name(&mut self) -> syn::Result<Name> {
        match self.eat_group(Delimiter::None) {
            Some(group) => self.inside(&group, Self::forwarded_name),
            None => self.name(),
        }
    }

    fn method(&mut self) -> syn::Result<MethodAttribute> {
        let name = self.forwarded_name()?;
        if self.sees("-") {
            return Err(syn::Error::new(self.span(), "a method's name has underscores, as in `nelder_mead`"));
        }
        self.eat(",");
        let options = self.list(|option| {
            let name = option.name()?;
            option.expect("=")?;
            let value = option.take_until(",");
            check_nesting(&value)?;
            if value.is_empty() { Err(option.expected("a value")) } else { Ok((name, value)) }
        })?;
        Ok(MethodAttribute { name, options })
    }

    pub(super) fn skip_doc_comments(&mut self) {
        while self.sees("#") && self.peek(1).is_some_and(is_doc) {
            self.position += 2;
        }
    }

    /// The keyword can follow a visibility of up to two tokens.
    fn sees_struct(&self) -> bool {
        (0..3).any(|ahead| matches!(self.peek(ahead), Some(TokenTree::Ident(word)) if word == "struct"))
    }
}

/// A doc comment on a clause is only a comment.
fn is_doc(token: &TokenTree) -> bool {
    let TokenTree::Group(group) = token else { return false };
    matches!(group.stream().into_iter().next(), Some(TokenTree::Ident(word)) if word == "doc")
}

/// Refuses Rust code so deep that `syn`, or our own walk over it, could overflow the stack.
pub(super) fn check_nesting(tokens: &TokenStream) -> syn::Result<()> {
    let mut pending: Vec<(TokenStream, usize)> = vec![(tokens.clone(), 0)];
    while let Some((stream, outer)) = pending.pop() {
        // Any token can open a level, as `&` does. A `,` closes those since the last open `<`.
        let (mut depth, mut generics): (usize, Vec<usize>) = (outer, Vec::new());
        let mut is_attribute = false;
        for token in stream {
            let symbol = if let TokenTree::Punct(punct) = &token { punct.as_char() } else { ' ' };
            depth += usize::from(!is_attribute && !"#:".contains(symbol));
            match (&token, symbol) {
                _ if depth > limits::NESTING => return Err(too_deep(token.span())),
                (TokenTree::Group(group), _) => pending.push((group.stream(), depth + 1)),
                (_, '<') => generics.push(depth),
                (_, '>') => drop(generics.pop()),
                (_, ',') => depth = generics.last().copied().unwrap_or(outer),
                _ => {}
            }
            is_attribute = symbol == '#';
        }
    }
    Ok(())
}
