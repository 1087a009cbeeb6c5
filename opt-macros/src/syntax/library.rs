//! Parses helpers, and the block of a `functions!`.

use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use quote::quote;

use super::clause::Clause;
use super::cursor::Cursor;
use super::header::check_nesting;
use super::{Body, Helper, Name, Problem};
use crate::errors::Errors;

/// Reads what it can.
pub(crate) fn parse_library(tokens: TokenStream) -> (Problem, Errors) {
    let mut cursor = Cursor::new(tokens);
    (cursor.library(), cursor.errors)
}

impl Cursor {
    pub(super) fn library(&mut self) -> Problem {
        let mut library = Problem { is_library: true, ..Problem::default() };
        self.is_library = true;
        while !self.is_empty() {
            if !self.eat(";") {
                self.library_item(&mut library);
            }
        }
        library.has_greek = self.has_greek;
        library
    }

    fn library_item(&mut self, library: &mut Problem) {
        let mut attributes = TokenStream::new();
        while self.sees("#") {
            let start = self.position;
            self.position += 1;
            let Some(group) = self.eat_group(Delimiter::Bracket) else { break };
            if !Self::new(group.stream()).sees_word("scalar") {
                attributes.extend(self.since(start).iter().cloned());
            } else if let Err(error) = self.inside(&group, |inner| inner.attribute(library)) {
                self.errors.push(error);
            }
        }
        let start = self.position;
        if self.eat_word("pub") {
            self.eat_group(Delimiter::Parenthesis);
        } else {
            self.eat_group(Delimiter::None);
        }
        let visibility: TokenStream = self.since(start).iter().cloned().collect();
        // In an import, `pub(crate)` has become `pub($crate)`, and neither is used.
        let item = quote!(#attributes #visibility fn f() {});
        if self.depth == 0 && check_nesting(&item).and_then(|()| syn::parse2::<syn::ItemFn>(item)).is_err() {
            self.errors.report(
                self.previous_span(),
                "expected attributes and a visibility, as before a Rust function",
            );
            return;
        }
        if !matches!(
            self.sees_keyword(),
            Some(Clause::Const | Clause::Let | Clause::Fn | Clause::Extern | Clause::Use)
        ) {
            library.gaps.anything =
                Some(self.errors.push(self.expected("`fn`, `extern fn`, `const`, `let` or `use`")));
            self.take_until(";");
            return;
        }
        let earlier = library.helpers.len();
        self.clause(library);
        if let Some(helper) = library.helpers.get_mut(earlier) {
            (helper.attributes, helper.visibility) = (attributes, visibility);
        }
    }

    pub(super) fn helper(&mut self) -> syn::Result<Helper> {
        let (name, parameters, types) = self.signature()?;
        if !self.eat("=") {
            return Err(self.untyped(&name, self.span()));
        }
        Ok(Helper { types, ..Helper::new(name, parameters, Body::Model(self.arithmetic()?)) })
    }

    /// What follows an `extern`: `fn f(a, b) -> [2] = code`, of which the last two parts are optional.
    pub(super) fn external(&mut self) -> syn::Result<Helper> {
        if !self.eat_word("fn") {
            return Err(self.expected("`fn`"));
        }
        let (name, parameters, _) = self.signature()?;
        let length = self.eat("->").then(|| match self.eat_group(Delimiter::Bracket) {
            Some(group) => self.inside(&group, Self::arithmetic),
            None => Err(self.expected("the length of the result, as in `-> [3]`; a scalar needs no `->`")),
        });
        let (length, code) = (length.transpose()?, self.eat("=").then(|| self.take_until(";")));
        code.iter().try_for_each(check_nesting)?;
        Ok(Helper::new(name, parameters, Body::Rust { length, code }))
    }

    fn signature(&mut self) -> syn::Result<(Name, Vec<Name>, Option<Vec<syn::Type>>)> {
        let name = self.name()?;
        let group = self.eat_group(Delimiter::Parenthesis).ok_or_else(|| self.expected("`(`"))?;
        let refusal = (!self.is_library).then(|| self.untyped(&name, name.span()).to_string());
        let parameter = |next: &mut Self| match (next.name()?, next.eat(":"), &refusal) {
            (_, true, Some(advice)) => Err(syn::Error::new(next.previous_span(), advice)),
            (parameter, has_type, _) => Ok((parameter, has_type.then(|| next.type_until(",")).transpose()?)),
        };
        let (parameters, types): (Vec<_>, Vec<_>) =
            self.inside(&group, |inner| inner.list(parameter))?.into_iter().unzip();
        if let Some(untyped) =
            types.iter().position(Option::is_none).filter(|_| types.iter().any(Option::is_some))
        {
            let message = "give every parameter a type, so that Rust can call this too, or give none a type";
            return Err(syn::Error::new(parameters[untyped].span(), message));
        }
        Ok((name, parameters, types.into_iter().collect()))
    }

    fn untyped(&self, name: &Name, at: Span) -> syn::Error {
        let has_result = matches!(self.peek(0), Some(TokenTree::Punct(_)));
        let message = if self.is_library && has_result {
            "the macro finds the type of the result, and the body follows an `=`"
        } else {
            "a helper has no types, and an `=` before its body"
        };
        syn::Error::new(at, format!("{message}: write `fn {}(a, b) = a * b;`", name.text))
    }
}

impl Helper {
    fn new(name: Name, parameters: Vec<Name>, body: Body) -> Self {
        Self {
            name,
            parameters,
            body,
            attributes: TokenStream::new(),
            visibility: TokenStream::new(),
            types: None,
        }
    }
}
