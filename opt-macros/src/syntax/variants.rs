//! `#[variant(Name, N = 40, scalar = f32)]`, which makes another struct from the same model.

use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::ToTokens;

use super::cursor::Cursor;
use super::{Problem, Variant};
use crate::errors::Errors;

impl Cursor {
    pub(super) fn variant(&mut self) -> syn::Result<Variant> {
        let mut variant = Variant { name: self.forwarded_name()?, scalar: None, constants: Vec::new() };
        if variant.name.is_rust_keyword() {
            return Err(syn::Error::new(variant.name.span(), "expected the name of a new struct"));
        }
        while self.eat(",") && !self.is_empty() {
            if self.eat_word("scalar") {
                self.expect("=")?;
                variant.scalar = Some(self.forwarded_name()?);
            } else {
                variant.constants.push(self.definition()?);
            }
        }
        Ok(variant)
    }
}

impl Problem {
    /// Turns the model into one of its variants.
    pub(crate) fn vary(&mut self, number: usize, errors: &mut Errors) {
        let Variant { name, scalar, constants } = self.variants.swap_remove(number);
        for changed in constants {
            match self.constants.iter_mut().find(|constant| constant.name.text == changed.name.text) {
                Some(constant) => constant.value = changed.value,
                None => {
                    let message = format!(
                        "the model has no `const {}`; a variant sets those, and `scalar`",
                        changed.name.text
                    );
                    errors.report(changed.name.span(), message);
                }
            }
        }
        let Some(item) = &mut self.item else { return };
        item.ident = name.ident;
        if let Some(new) = scalar {
            let old = self.scalar.as_ref().map_or("f64", |old| &old.text);
            for field in &mut item.fields {
                field.ty = syn::parse2(replaced(field.ty.to_token_stream(), old, &new.ident))
                    .unwrap_or(field.ty.clone());
            }
            self.scalar = Some(new);
        }
    }
}

fn replaced(tokens: TokenStream, old: &str, new: &Ident) -> TokenStream {
    let replace = |token: TokenTree| match token {
        TokenTree::Group(group) => Group::new(group.delimiter(), replaced(group.stream(), old, new)).into(),
        TokenTree::Ident(word) if word == old => new.clone().into(),
        other => other,
    };
    tokens.into_iter().map(replace).collect()
}
