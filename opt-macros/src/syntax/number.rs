//! Parses literals, every one of which is a real number.

use proc_macro2::{Ident, Literal, TokenTree};
use syn::Lit;

use super::cursor::Cursor;
use super::text::text;
use super::{Expr, ExprKind, Name, Operator};

impl Cursor {
    /// The literal has just been read.
    pub(super) fn number(&mut self, literal: &Literal) -> syn::Result<ExprKind> {
        let (value, factor): (f64, Option<Name>) = split_number(literal)?;
        if self.sees(".") && self.word(1).is_some_and(|word| is_exponent(&word)) {
            let message = format!("Rust needs a digit after this point: write `{literal}.0`");
            return Err(syn::Error::new(self.span(), message));
        }
        let Some(factor) = factor else { return Ok(ExprKind::Number(value)) };
        let advice = |rest: &str| format!("a product needs its `*`: write `{value} * {}{rest}`", factor.text);
        // A call or an index would attach to the whole product.
        if let Some(group @ TokenTree::Group(_)) = self.peek(0) {
            return Err(syn::Error::new(literal.span(), advice(&text(std::slice::from_ref(group)))));
        }
        self.errors.report(literal.span(), advice(""));
        let [value, factor] = [ExprKind::Number(value), ExprKind::Name(factor)]
            .map(|kind| Expr { kind, extent: literal.span().into() });
        Ok(ExprKind::Chain(Box::new(value), vec![(Operator::Multiply, factor)]))
    }
}

/// Whether the word is what Rust makes of the `e` in `1.e3` or `1.e-3`.
fn is_exponent(word: &str) -> bool {
    word.strip_prefix(['e', 'E']).is_some_and(|digits| digits.bytes().all(|digit| digit.is_ascii_digit()))
}

/// The value, and the `x` of `2x`.
fn split_number(literal: &Literal) -> syn::Result<(f64, Option<Name>)> {
    let error = |message: &str| syn::Error::new(literal.span(), message);
    // Nearly every literal is plain digits, and `syn` is slow when it is not optimised.
    let (value, factor): (f64, Option<Name>) = match literal.to_string().parse() {
        Ok(value) => (value, None),
        Err(_) => {
            let parsed: Lit = Lit::new(literal.clone());
            let (digits, suffix): (&str, &str) = match &parsed {
                Lit::Int(whole) => (whole.base10_digits(), whole.suffix()),
                Lit::Float(real) => (real.base10_digits(), real.suffix()),
                _ => return Err(error("expected a number; a model is written without quotes")),
            };
            let is_factor = !suffix.is_empty() && !super::is_number_type(suffix);
            let factor: Option<Name> = is_factor.then(|| Name::new(Ident::new(suffix, literal.span())));
            (digits.parse().map_err(|_| error("expected a number"))?, factor)
        }
    };
    if value.is_finite() { Ok((value, factor)) } else { Err(error("this number is too large for `f64`")) }
}
