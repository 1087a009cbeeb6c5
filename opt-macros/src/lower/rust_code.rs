//! The names and calls that the model leaves to Rust.

use proc_macro2::{Delimiter, Group, Ident, Literal, Span, TokenStream, TokenTree};
use quote::{ToTokens, quote};

use super::Lowerer;
use super::captures::{Fragment, Place};
use super::names::Binding;
use super::value::Value;
use crate::errors::{Checked, Errors, Reported};
use crate::syntax::{Arguments, ExprKind, Helper, Name, plain};

/// Why some tokens of a model would not mean the same as Rust code.
pub(super) enum NotRust {
    /// A name whose value exists only in the model, and whether it depends on the variables.
    Name(Ident, bool),
    Power(Span),
    Loop(Span),
    Failed(Reported),
}

/// `written` is the part of `code` that is the user's.
pub(super) fn check_expression(code: TokenStream, written: &TokenStream, errors: &mut Errors) -> Checked<()> {
    syn::parse2::<syn::Expr>(code).map(drop).map_err(|error| {
        errors.push(syn::Error::new_spanned(written, format!("this is not a Rust expression: {error}")))
    })
}

/// Whether it is an `$a:expr` with an operator. `rustc` ignores the invisible brackets of one that a
/// macro has rebuilt.
fn needs_brackets(group: &Group) -> bool {
    use syn::Expr::{Binary, Cast, Closure, Range, Reference, Unary};
    group.delimiter() == Delimiter::None
        && matches!(
            syn::parse2(group.stream()),
            Ok(Binary(_) | Cast(_) | Closure(_) | Range(_) | Reference(_) | Unary(_))
        )
}

impl Lowerer<'_> {
    pub(super) fn rust_value(&mut self, name: &Name) -> Checked<Place> {
        if name.text == "self" && !self.home.is_library {
            let tokens = self.receiver(&name.ident);
            return Ok(Place::rooted(self.captures.fragment(&name.text, || tokens)));
        }
        self.note_foreign(name, false)?;
        Ok(Place::rooted(
            self.captures.scoped_fragment(&name.text, name.scope(), || name.ident.to_token_stream()),
        ))
    }

    /// In the named form, `self` is that of the generated methods.
    fn receiver(&self, written: &Ident) -> TokenStream {
        if self.problem.item.is_some() { quote!(self) } else { written.to_token_stream() }
    }

    pub(super) fn note_foreign(&mut self, name: &Name, is_called: bool) -> Checked<()> {
        if self.home.is_library {
            let text = &name.text;
            let message = format!(
                "this block does not define `{text}`, and its functions are used where Rust's names differ; \
                 pass it as an argument, define it here, or write its path, as in `crate::{text}`"
            );
            return self.fail(name.span(), message);
        }
        if !self.rust_words.contains(&name.text) {
            self.check_not_keyword(name)?;
            self.rust_words.insert(name.text.clone());
            self.foreign.push((name.clone(), is_called));
        }
        Ok(())
    }

    pub(super) fn rust_arguments(&mut self, arguments: &Arguments) -> Result<TokenStream, NotRust> {
        let code = self.rust_code(arguments.tokens.clone())?;
        match arguments.values.iter().find(|value| matches!(value.kind, ExprKind::Comprehension(..))) {
            Some(repeated) => Err(NotRust::Loop(repeated.extent.last)),
            None => Ok(code),
        }
    }

    /// Rust code that the model passes through, with its fields, constants and indices filled in.
    pub(super) fn rust_code(&mut self, tokens: TokenStream) -> Result<TokenStream, NotRust> {
        let mut code = TokenStream::new();
        let (mut is_member, mut power): (bool, Option<Span>) = (false, None);
        for token in tokens {
            code.extend(match &token {
                TokenTree::Group(group) if needs_brackets(group) => {
                    Group::new(Delimiter::Parenthesis, self.rust_code(group.stream())?).to_token_stream()
                }
                TokenTree::Group(group) => {
                    let mut filled = Group::new(group.delimiter(), self.rust_code(group.stream())?);
                    filled.set_span(group.span());
                    filled.to_token_stream()
                }
                TokenTree::Ident(ident) if !is_member => self.rust_name(ident)?,
                _ => token.to_token_stream(),
            });
            let symbol = if let TokenTree::Punct(punct) = &token { punct.as_char() } else { ' ' };
            is_member = ".:".contains(symbol);
            power = power.or((symbol == '^').then(|| token.span()));
        }
        power.map_or(Ok(code), |at| Err(NotRust::Power(at)))
    }

    fn rust_name(&mut self, ident: &Ident) -> Result<TokenStream, NotRust> {
        let text = plain(ident);
        if self.rust_locals.contains(&text) {
            return Ok(ident.to_token_stream());
        }
        let value: Option<&Value> = match (self.local(&text), self.global(&text)) {
            (None, None) if text == "self" => return Ok(self.receiver(ident)),
            (None, None) => {
                self.rust_words.insert(text);
                return Ok(ident.to_token_stream());
            }
            (None, Some(Binding::Field(_))) => return Ok(quote!(self.#ident)),
            (None, Some(Binding::Failed(reported))) => return Err(NotRust::Failed(*reported)),
            (None, Some(Binding::Constant(value))) => {
                return Ok(Literal::usize_unsuffixed(*value).to_token_stream());
            }
            (None, Some(Binding::Pending)) => None,
            (Some(value), _) | (None, Some(Binding::Let(value) | Binding::Variable { value, .. })) => {
                Some(value)
            }
        };
        let number: Option<f64> =
            if let Some(Value::Scalar(node)) = value { self.graph.value(*node) } else { None };
        // rust-analyzer cannot parse a literal that holds its own sign.
        let sign = number.filter(|&number| number < 0.0).map(|_| quote!(-));
        let signed = |magnitude: Literal| Ok(quote!(#sign #magnitude));
        match number.map(f64::abs) {
            Some(whole) if whole.fract() == 0.0 => signed(Literal::i64_unsuffixed(whole as i64)),
            Some(real) if real.is_finite() => signed(Literal::f64_unsuffixed(real)),
            _ => Err(NotRust::Name(ident.clone(), value.is_some_and(|value| value.varies(&self.graph)))),
        }
    }

    /// The code of an `extern fn`: what was written, or else a call of the Rust function of its name.
    pub(super) fn external_code(
        &mut self,
        helper: &Helper,
        written: Option<&TokenStream>,
    ) -> Checked<TokenStream> {
        let Some(written) = written else {
            self.note_foreign(&helper.name, true)?;
            let (name, parameters) =
                (&helper.name.ident, helper.parameters.iter().map(|parameter| &parameter.ident));
            return Ok(quote!(#name(#(#parameters),*)));
        };
        self.rust_locals = helper.parameters.iter().map(|parameter| parameter.text.clone()).collect();
        let code = self.rust_code(written.clone());
        self.rust_locals.clear();
        let code = code.map_err(|cause| self.refuse(cause, "the code of an `extern fn`"))?;
        check_expression(code.clone(), written, self.errors).map(|()| code)
    }

    /// Malformed Rust in the generated code would make `rustc` give up on all of it.
    pub(super) fn check_rust_syntax(&mut self) {
        for Fragment { tokens, text } in &self.captures.fragments {
            let receiver = text.starts_with('.').then(|| quote!(value));
            check_expression(quote!(#receiver #tokens), tokens, self.errors).ok();
        }
    }

    /// `code` says what the Rust code is, such as "the Rust function `f`".
    pub(super) fn refuse(&mut self, cause: NotRust, code: &str) -> Reported {
        let (at, message) = match cause {
            NotRust::Failed(reported) => return reported,
            NotRust::Name(name, true) => (
                name.span(),
                format!(
                    "{code} cannot take `{name}`, as the macro cannot differentiate Rust code; \
                     write it as a helper of the model, or make it generic over `Dual` and declare it with `extern fn`"
                ),
            ),
            NotRust::Name(name, false) => (
                name.span(),
                format!(
                    "{code} cannot take `{name}`, which has a value only inside the model; compute this before the model, or declare it with `extern fn`"
                ),
            ),
            NotRust::Power(at) => (
                at,
                format!("for {code}, `^` is Rust's exclusive or; write `1e-6`, `a.powi(2)` or `a.powf(p)`"),
            ),
            NotRust::Loop(at) => (at, format!("{code} cannot take a loop; compute this before the model")),
        };
        self.errors.report(at, message)
    }
}
