//! Parses expressions by precedence.

use proc_macro2::{Delimiter, Group, Span, TokenTree};
use syn::Member;

use super::cursor::{Cursor, too_deep};
use super::habits::POWER;
use super::{Arguments, Expr, ExprKind, Operator, Suffix};
use crate::limits;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Or,
    And,
    Comparison,
    Sum,
    Product,
    Sign,
}

/// Each operator with its precedence and that of its operands. A symbol comes before its prefixes.
const OPERATORS: [(&str, Operator, Precedence, Precedence); 13] = [
    ("+", Operator::Add, Precedence::Sum, Precedence::Product),
    ("-", Operator::Subtract, Precedence::Sum, Precedence::Product),
    ("*", Operator::Multiply, Precedence::Product, Precedence::Sign),
    ("/", Operator::Divide, Precedence::Product, Precedence::Sign),
    ("%", Operator::Remainder, Precedence::Product, Precedence::Sign),
    ("==", Operator::Equal, Precedence::Comparison, Precedence::Sum),
    ("!=", Operator::Unequal, Precedence::Comparison, Precedence::Sum),
    ("<=", Operator::AtMost, Precedence::Comparison, Precedence::Sum),
    (">=", Operator::AtLeast, Precedence::Comparison, Precedence::Sum),
    ("<", Operator::Less, Precedence::Comparison, Precedence::Sum),
    (">", Operator::Greater, Precedence::Comparison, Precedence::Sum),
    ("&&", Operator::And, Precedence::And, Precedence::Comparison),
    ("||", Operator::Or, Precedence::Or, Precedence::And),
];

impl Cursor {
    /// An expression that stops at a comparison.
    pub(super) fn arithmetic(&mut self) -> syn::Result<Expr> {
        self.binary(Precedence::Sum)
    }

    pub(super) fn expression(&mut self) -> syn::Result<Expr> {
        self.binary(Precedence::Or)
    }

    fn finish(&self, start: usize, kind: ExprKind) -> Expr {
        Expr { kind, extent: self.extent_since(start) }
    }

    fn operator(&self) -> Option<(&'static str, Operator, Precedence, Precedence)> {
        let Some(TokenTree::Punct(punct)) = self.peek(0) else { return None };
        let first = punct.as_char();
        OPERATORS
            .iter()
            .find(|(symbol, ..)| char::from(symbol.as_bytes()[0]) == first && self.sees(symbol))
            .copied()
    }

    fn binary(&mut self, loosest: Precedence) -> syn::Result<Expr> {
        let start = self.position;
        let mut left = self.signed()?;
        while let Some((_, _, level, _)) = self.operator().filter(|&(_, _, level, _)| level >= loosest) {
            let mut rest: Vec<(Operator, Expr)> = Vec::new();
            while let Some((symbol, operator, _, tighter)) = self.operator().filter(|next| next.2 == level) {
                self.position += symbol.len();
                rest.push((operator, self.binary(tighter)?));
            }
            left = self.finish(start, ExprKind::Chain(Box::new(left), rest));
        }
        Ok(left)
    }

    fn signed(&mut self) -> syn::Result<Expr> {
        self.nested(|cursor| {
            let start = cursor.position;
            let sign: fn(Box<Expr>) -> ExprKind = match cursor.peek(0) {
                Some(TokenTree::Punct(_)) if cursor.sees("-") => ExprKind::Negative,
                Some(TokenTree::Punct(_)) if cursor.sees("!") => ExprKind::Not,
                Some(TokenTree::Punct(_))
                    if cursor.sees("*") && matches!(cursor.peek(1), Some(TokenTree::Literal(_))) =>
                {
                    return Err(syn::Error::new(cursor.span(), POWER));
                }
                // A reference or a dereference changes nothing about a number.
                Some(TokenTree::Punct(punct)) if "+&*".contains(punct.as_char()) => {
                    cursor.position += 1;
                    return cursor.signed();
                }
                _ => return cursor.power(),
            };
            cursor.position += 1;
            let operand = cursor.signed()?;
            Ok(cursor.finish(start, sign(Box::new(operand))))
        })
    }

    pub(super) fn power(&mut self) -> syn::Result<Expr> {
        let start = self.position;
        let mut base = self.primary()?;
        let suffixes = self.suffixes()?;
        if !suffixes.is_empty() {
            base = self.finish(start, ExprKind::Suffixed(Box::new(base), suffixes));
        }
        if self.eat("**") {
            self.errors.report(self.extent_since(self.position - 2), POWER);
        } else if !self.eat("^") {
            return Ok(base);
        }
        let exponent = self.signed()?;
        Ok(self.finish(start, ExprKind::Power(Box::new(base), Box::new(exponent))))
    }

    pub(super) fn suffixes(&mut self) -> syn::Result<Vec<(Suffix, Span)>> {
        let mut suffixes = Vec::new();
        while let Some(suffix) = self.suffix(&mut suffixes)? {
            // Each one nests the generated code a level deeper.
            if suffixes.len() >= limits::NESTING {
                return Err(too_deep(self.previous_span()));
            }
            suffixes.push((suffix, self.previous_span()));
        }
        Ok(suffixes)
    }

    fn suffix(&mut self, earlier: &mut Vec<(Suffix, Span)>) -> syn::Result<Option<Suffix>> {
        if let Some(group) = self.eat_group(Delimiter::Bracket) {
            return self.inside(&group, Self::index).map(Some);
        }
        if self.eat_word("as") {
            return if self.eat_word("f64") || self.eat_word("f32") {
                Ok(Some(Suffix::Cast))
            } else {
                Err(self.expected("`f64` or `f32`: every number in a model is real"))
            };
        }
        if self.sees("..") || !self.eat(".") {
            return Ok(None);
        }
        if let Some(TokenTree::Literal(literal)) = self.peek(0) {
            // `pair.0.1` arrives with the one token `0.1`.
            let span = literal.span();
            for digits in literal.to_string().split('.') {
                let index: u32 = digits.parse().map_err(|_| self.expected("a field"))?;
                earlier.push((Suffix::Field(Member::Unnamed(syn::Index { index, span })), span));
            }
            self.position += 1;
            return Ok(earlier.pop().map(|(suffix, _)| suffix));
        }
        let name = self.name().map_err(|error| self.after_dot().unwrap_or(error))?;
        Ok(Some(match self.eat_group(Delimiter::Parenthesis) {
            Some(group) => Suffix::Method(name, self.arguments(&group)?),
            None => Suffix::Field(Member::Named(name.ident)),
        }))
    }

    fn index(&mut self) -> syn::Result<Suffix> {
        if self.peek(1).is_none()
            && let Some(group) =
                self.eat_group(Delimiter::Parenthesis).or_else(|| self.eat_group(Delimiter::Bracket))
        {
            return self.inside(&group, |pair| {
                let row = pair.arithmetic()?;
                Ok(if pair.eat(",") {
                    Suffix::Cell(Box::new([row, pair.arithmetic()?]))
                } else {
                    Suffix::Index(row)
                })
            });
        }
        let from = (!self.sees("..")).then(|| self.arithmetic()).transpose()?;
        let is_inclusive = self.eat("..=");
        let is_slice = is_inclusive || self.eat("..");
        let to = (is_slice && !self.is_empty()).then(|| self.arithmetic()).transpose()?;
        let suffix = match from {
            Some(index) if !is_slice => Suffix::Index(index),
            from => Suffix::Slice(Box::new([from, to]), is_inclusive),
        };
        self.after_index().map_or(Ok(suffix), Err)
    }

    fn primary(&mut self) -> syn::Result<Expr> {
        let start = self.position;
        let kind = match self.peek(0).cloned() {
            Some(TokenTree::Literal(literal)) => {
                self.position += 1;
                self.number(&literal)?
            }
            Some(TokenTree::Group(group)) => {
                self.position += 1;
                let read = match group.delimiter() {
                    Delimiter::Bracket => Self::vector,
                    Delimiter::Brace => Self::block_contents,
                    _ => Self::grouped,
                };
                self.inside(&group, read)?
            }
            Some(TokenTree::Ident(word)) => {
                return match word.to_string().as_str() {
                    "if" => self.conditional(),
                    "for" | "in" | "else" | "let" | "fn" | "const" | "as" | "_" => {
                        Err(self.missing_operand())
                    }
                    _ => self.named(),
                };
            }
            _ if self.sees("::") => return self.named(),
            _ => return Err(self.missing_operand()),
        };
        Ok(self.finish(start, kind))
    }

    fn grouped(&mut self) -> syn::Result<ExprKind> {
        let first = self.expression()?;
        if !self.eat(",") {
            return Ok(first.kind);
        }
        Ok(ExprKind::Tuple([first].into_iter().chain(self.list(Self::expression)?).collect()))
    }

    /// A name or a path, and the call of one.
    fn named(&mut self) -> syn::Result<Expr> {
        let start = self.position;
        self.eat("::");
        let name = self.name()?;
        while self.eat("::") {
            self.name()?;
        }
        let callee: Expr = match self.since(start) {
            [_] => self.finish(start, ExprKind::Name(name)),
            path => self.finish(start, ExprKind::Path(path.iter().cloned().collect())),
        };
        let Some(group) = self.eat_group(Delimiter::Parenthesis) else { return Ok(callee) };
        let arguments = self.arguments(&group)?;
        Ok(self.finish(start, ExprKind::Call(Box::new(callee), arguments)))
    }

    fn arguments(&mut self, group: &Group) -> syn::Result<Arguments> {
        let values = self.inside(group, |inner| inner.list(Self::argument))?;
        Ok(Arguments { values, tokens: group.stream() })
    }

    fn argument(&mut self) -> syn::Result<Expr> {
        let start = self.position;
        if self.eat("|")
            && let Ok(parameters) = self.list(Self::name)
            && self.eat("|")
            && let Ok(body) = self.arithmetic()
        {
            return Ok(self.finish(start, ExprKind::Closure(parameters, Box::new(body))));
        }
        self.position = start;
        self.element()
    }

    /// An expression, which loops after it make a comprehension.
    fn element(&mut self) -> syn::Result<Expr> {
        let start = self.position;
        let body = self.expression()?;
        let loops = self.loops()?;
        Ok(if loops.is_empty() {
            body
        } else {
            self.finish(start, ExprKind::Comprehension(Box::new(body), loops))
        })
    }

    fn vector(&mut self) -> syn::Result<ExprKind> {
        let mut elements = self.list(Self::element)?;
        let Some(last) = elements.pop() else { return Err(self.expected("an element")) };
        if elements.is_empty() && matches!(last.kind, ExprKind::Comprehension(..)) {
            return Ok(last.kind);
        }
        if elements.is_empty() && self.eat(";") {
            return Ok(ExprKind::Repeat(Box::new(last), Box::new(self.arithmetic()?)));
        }
        elements.push(last);
        Ok(ExprKind::Vector(elements))
    }

    fn conditional(&mut self) -> syn::Result<Expr> {
        let start = self.position;
        self.position += 1;
        let condition = self.expression()?;
        let then = self.block()?;
        if !self.eat_word("else") {
            return Err(self
                .extent_since(start)
                .error("this needs a value for the other case: add `else { 0 }`"));
        }
        let otherwise = if self.sees_word("if") { self.nested(Self::conditional)? } else { self.block()? };
        Ok(self.finish(start, ExprKind::If(Box::new([condition, then, otherwise]))))
    }

    fn block(&mut self) -> syn::Result<Expr> {
        let group = self.eat_group(Delimiter::Brace).ok_or_else(|| self.after_condition())?;
        let kind = self.inside(&group, Self::block_contents)?;
        Ok(self.finish(self.position - 1, kind))
    }
}
