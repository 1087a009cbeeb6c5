//! Parses the statements of a block.

use proc_macro2::{Delimiter, Group, TokenStream, TokenTree};

use super::cursor::Cursor;
use super::header::check_nesting;
use super::{ExprKind, Instruction, Let, Operator};

const ASSIGNMENTS: [(&str, Option<Operator>); 5] = [
    ("+=", Some(Operator::Add)),
    ("-=", Some(Operator::Subtract)),
    ("*=", Some(Operator::Multiply)),
    ("/=", Some(Operator::Divide)),
    ("=", None),
];

impl Cursor {
    pub(super) fn block_contents(&mut self) -> syn::Result<ExprKind> {
        let instructions = self.instructions()?;
        if self.is_empty() && !instructions.is_empty() {
            return Err(syn::Error::new(self.span(), "a block ends with its value; add that after this"));
        }
        let value = self.expression()?;
        if self.sees(";") {
            return Err(syn::Error::new(self.span(), "remove this `;`: a block ends with its value"));
        }
        Ok(if instructions.is_empty() { value.kind } else { ExprKind::Block(instructions, Box::new(value)) })
    }

    /// What follows a `let`.
    pub(super) fn binding(&mut self) -> syn::Result<Let> {
        let pattern = self.pattern()?;
        let ty = self.eat(":").then(|| self.type_until("=")).transpose()?;
        self.expect("=")?;
        Ok(Let { pattern, ty, value: self.arithmetic()? })
    }

    /// A Rust type, up to a `symbol` outside its angle brackets.
    pub(super) fn type_until(&mut self, symbol: &str) -> syn::Result<syn::Type> {
        let (start, mut open) = (self.position, 0_usize);
        while !(self.is_empty() || self.sees(";") || open == 0 && self.sees(symbol)) {
            open = (open + usize::from(self.sees("<"))).saturating_sub(usize::from(self.sees(">")));
            self.position += 1;
        }
        let tokens: TokenStream = self.since(start).iter().cloned().collect();
        check_nesting(&tokens)?;
        syn::parse2(tokens).map_err(|_| self.extent_since(start).error("expected a type, such as `[f64; 3]`"))
    }

    fn instructions(&mut self) -> syn::Result<Vec<Instruction>> {
        let mut instructions = Vec::new();
        loop {
            instructions.push(if self.eat_word("let") {
                let binding = self.binding()?;
                self.expect(";")?;
                Instruction::Let(Box::new(binding))
            } else if self.eat_word("for") {
                Instruction::For(Box::new(self.loop_head()?), self.body()?)
            } else if self.sees_choice_of_statements() {
                self.choice()?
            } else if self.sees_assignment() {
                self.assignment()?
            } else {
                return self.unbounded_loop().map_or(Ok(instructions), Err);
            });
            while self.eat(";") {}
        }
    }

    /// Statements in braces, with no value.
    fn body(&mut self) -> syn::Result<Vec<Instruction>> {
        let group = self.eat_group(Delimiter::Brace).ok_or_else(|| self.expected("`{`"))?;
        let read = |inner: &mut Self| {
            let instructions = inner.instructions()?;
            if inner.is_empty() {
                Ok(instructions)
            } else {
                Err(inner.expected("`let`, `for`, `if` or an assignment"))
            }
        };
        self.nested(|cursor| cursor.inside(&group, read))
    }

    fn choice(&mut self) -> syn::Result<Instruction> {
        self.position += 1;
        let (condition, then) = (self.expression()?, self.body()?);
        let otherwise = match self.eat_word("else") {
            true if self.sees_word("if") => vec![self.nested(Self::choice)?],
            true => self.body()?,
            false => Vec::new(),
        };
        Ok(Instruction::If(condition, [then, otherwise]))
    }

    fn assignment(&mut self) -> syn::Result<Instruction> {
        let target = self.power()?;
        let found = ASSIGNMENTS.into_iter().find(|(symbol, _)| self.eat(symbol));
        let (_, operator) = found.ok_or_else(|| self.expected("`=`"))?;
        let value = self.arithmetic()?;
        if !self.is_empty() && !self.sees(";") {
            return Err(self.after_expression("an operator or `;`"));
        }
        Ok(Instruction::Assign { target, operator, value })
    }

    fn sees_assignment(&mut self) -> bool {
        if matches!(self.peek(0), None | Some(TokenTree::Punct(_))) {
            return false;
        }
        let start = self.position;
        self.position += 1;
        while self.eat_group(Delimiter::Bracket).is_some() {}
        let is_there = !self.sees("==") && ASSIGNMENTS.iter().any(|(symbol, _)| self.sees(symbol));
        self.position = start;
        is_there
    }

    /// Whether an `if` comes next whose first branch has no value.
    fn sees_choice_of_statements(&mut self) -> bool {
        if !self.sees_word("if") {
            return false;
        }
        let start = self.position;
        self.skip_until(|next| next.peek(0).is_some_and(|token| braces(token).is_some()));
        let mut branch = self.peek(0).and_then(braces).cloned();
        self.position = start;
        // The last statement decides, and if that is an `if`, its own last branch does.
        while let Some(group) = branch.take() {
            let (mut inner, mut is_statement) = (Self::new(group.stream()), true);
            let mut is_loop = false;
            while let Some(token) = inner.peek(0).cloned() {
                is_loop |= inner.sees_word("for");
                if inner.sees_assignment() || inner.sees_word("let") {
                    inner.take_until(";");
                    (is_statement, branch) = (true, None);
                } else if let Some(group) = braces(&token) {
                    is_statement = std::mem::take(&mut is_loop);
                    branch = (!is_statement).then(|| group.clone());
                } else if !inner.sees(";") {
                    (is_statement, branch) = (false, None);
                }
                inner.position += 1;
            }
            if is_statement {
                return true;
            }
        }
        false
    }
}

fn braces(token: &TokenTree) -> Option<&Group> {
    match token {
        TokenTree::Group(group) if group.delimiter() == Delimiter::Brace => Some(group),
        _ => None,
    }
}
