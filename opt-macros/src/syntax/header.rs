//! Parses the attributes, and the struct of the named form.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

use super::cursor::Cursor;
use super::{MethodAttribute, Name, Problem};

pub(crate) fn is_integer_type(name: &str) -> bool {
    name.strip_prefix(['i', 'u']).is_some_and(|width| ["8", "16", "32", "64", "128", "size"].contains(&width))
}

pub(crate) fn is_number_type(name: &str) -> bool {
    name == "f64" || name == "f32" || is_integer_type(name)
}

impl Cursor {
    /// Reads any attributes and a struct after them, and says whether there was either.
    pub(super) fn header(&mut self, problem: &mut Problem) -> syn::Result<bool> {
        let first: usize = self.position;
        let mut for_struct: TokenStream = TokenStream::new();
        while self.eat("#") {
            let start: usize = self.position - 1;
            let group: Group = self.eat_group(Delimiter::Bracket).ok_or_else(|| self.expected("`[`"))?;
            if !self.inside(&group, |inner| inner.attribute(problem))? {
                for_struct.extend(self.since(start).iter().cloned());
            }
        }
        if self.sees_struct() {
            for_struct.extend(self.struct_tokens());
            let item: syn::ItemStruct = syn::parse2(for_struct)?;
            if problem.item.is_some() {
                return Err(syn::Error::new(item.ident.span(), "a model has one struct"));
            }
            problem.fields =
                item.fields.iter().filter_map(|field| field.ident.clone().map(Name::new)).collect();
            problem.item = Some(item);
        } else if let Some(stray) = for_struct.into_iter().find(|token| !is_hash_or_doc(token)) {
            let message: &str = "expected `#[method(…)]`, `#[scalar(…)]` or `#[sensitivity]`";
            return Err(syn::Error::new(stray.span(), message));
        }
        Ok(self.position > first)
    }

    /// Reads an attribute's contents, and says whether it is one of the model's own.
    fn attribute(&mut self, problem: &mut Problem) -> syn::Result<bool> {
        if let Some(forwarded) = self.eat_group(Delimiter::None) {
            return self.inside(&forwarded, |inner| inner.attribute(problem));
        }
        let span = self.span();
        let is_repeated: bool = if self.eat_word("method") {
            problem.method.replace(self.parenthesised(Self::method)?).is_some()
        } else if self.eat_word("scalar") {
            problem.scalar.replace(self.parenthesised(Self::forwarded_name)?).is_some()
        } else if self.eat_word("sensitivity") {
            problem.sensitivity.replace(span).is_some()
        } else {
            self.take_until(";");
            return Ok(false);
        };
        if is_repeated { Err(syn::Error::new(span, "this attribute is given twice")) } else { Ok(true) }
    }

    fn parenthesised<T>(&mut self, read: fn(&mut Self) -> syn::Result<T>) -> syn::Result<T> {
        let group: Group = self.eat_group(Delimiter::Parenthesis).ok_or_else(|| self.expected("`(`"))?;
        self.inside(&group, read)
    }

    /// A name, which `macro_rules!` may have wrapped as a type or a path.
    fn forwarded_name(&mut self) -> syn::Result<Name> {
        match self.eat_group(Delimiter::None) {
            Some(group) => self.inside(&group, Self::forwarded_name),
            None => self.name(),
        }
    }

    fn method(&mut self) -> syn::Result<MethodAttribute> {
        let name: Name = self.forwarded_name()?;
        self.eat(",");
        let options: Vec<(Name, TokenStream)> = self.list(|option| {
            let name: Name = option.name()?;
            option.expect("=")?;
            let value: TokenStream = option.take_until(",");
            if value.is_empty() { Err(option.expected("a value")) } else { Ok((name, value)) }
        })?;
        Ok(MethodAttribute { name, options })
    }

    /// The keyword can follow a visibility of up to two tokens.
    fn sees_struct(&self) -> bool {
        (0..3).any(|ahead| matches!(self.peek(ahead), Some(TokenTree::Ident(word)) if word == "struct"))
    }

    fn struct_tokens(&mut self) -> TokenStream {
        let start: usize = self.position;
        while !self.is_empty() && !self.eat(";") && self.eat_group(Delimiter::Brace).is_none() {
            self.position += 1;
        }
        self.since(start).iter().cloned().collect()
    }
}

/// A doc comment on a clause is only a comment.
fn is_hash_or_doc(token: &TokenTree) -> bool {
    let TokenTree::Group(group) = token else { return true };
    matches!(group.stream().into_iter().next(), Some(TokenTree::Ident(word)) if word == "doc")
}
