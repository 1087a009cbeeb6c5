//! Divides a model into clauses and those into entries, and goes on after a mistake in one.

use proc_macro2::TokenTree;

use super::cursor::Cursor;
use super::{Expr, Name, Objective, Problem, Setting, Statement};
use crate::errors::Reported;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Clause {
    Const,
    Var,
    Let,
    Fn,
    Extern,
    Use,
    Min,
    Max,
    SubjectTo,
    Bounds,
    Start,
    Integer,
    Binary,
}

/// The first word of each clause, with its usual spelling first.
pub(super) const KEYWORDS: [(&str, Clause); 17] = [
    ("const", Clause::Const),
    ("var", Clause::Var),
    ("let", Clause::Let),
    ("fn", Clause::Fn),
    ("extern", Clause::Extern),
    ("use", Clause::Use),
    ("min", Clause::Min),
    ("max", Clause::Max),
    ("subject", Clause::SubjectTo),
    ("bounds", Clause::Bounds),
    ("start", Clause::Start),
    ("integer", Clause::Integer),
    ("binary", Clause::Binary),
    ("minimize", Clause::Min),
    ("minimise", Clause::Min),
    ("maximize", Clause::Max),
    ("maximise", Clause::Max),
];

impl Clause {
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::SubjectTo => "subject to",
            _ => KEYWORDS.iter().find(|keyword| keyword.1 == self).map_or("", |keyword| keyword.0),
        }
    }

    fn is_list(self) -> bool {
        !matches!(self, Self::Fn | Self::Extern | Self::Use | Self::Min | Self::Max)
    }
}

impl Cursor {
    /// Reads at least one token.
    pub(super) fn clause(&mut self, problem: &mut Problem) {
        let at = self.span();
        let clause = match self.keyword() {
            Ok(clause) => clause,
            Err(error) => {
                problem.gaps.anything = Some(self.errors.push(error));
                self.position += 1;
                return self.skip_entry(false);
            }
        };
        let Problem { constants, variables, lets, helpers, imports, constraints, settings, gaps, .. } =
            problem;
        let mut lose = |tokens: &[TokenTree], reported: Reported| {
            if matches!(
                clause,
                Clause::Var | Clause::Bounds | Clause::Start | Clause::Integer | Clause::Binary
            ) {
                gaps.variables = Some(reported);
            }
            if clause == Clause::Use {
                gaps.anything = Some(reported);
            }
            gaps.names.extend(declared_in(clause, tokens).map(|name| (name, reported)));
        };
        match clause {
            Clause::Const => constants.extend(self.entries(clause, Self::definition, &mut lose)),
            Clause::Var => variables.extend(self.entries(clause, Self::declaration, &mut lose)),
            Clause::Let => lets.extend(self.entries(clause, Self::named_value, &mut lose)),
            Clause::Extern => helpers.extend(self.entries(clause, Self::external, &mut lose)),
            Clause::Use => imports.extend(self.entries(clause, Self::import, &mut lose)),
            Clause::Fn => helpers.extend(self.entries(clause, Self::helper, &mut lose)),
            Clause::SubjectTo => constraints.extend(self.entries(clause, Self::constraint, &mut lose)),
            Clause::Bounds => {
                let bounds: Vec<Statement> = self.entries(clause, Self::relation, &mut lose);
                settings.extend(bounds.into_iter().map(|bound| (Setting::Bound, bound)));
            }
            Clause::Start => {
                let starts: Vec<Statement> = self.entries(clause, Self::start, &mut lose);
                settings.extend(starts.into_iter().map(|start| (Setting::Start, start)));
            }
            Clause::Integer | Clause::Binary => {
                let setting = if clause == Clause::Integer { Setting::Integer } else { Setting::Binary };
                settings.extend(
                    self.entries(clause, Self::integer, &mut lose).into_iter().map(|entry| (setting, entry)),
                );
            }
            Clause::Min | Clause::Max => {
                let value: Option<Expr> = self.entries(clause, Self::objective, &mut lose).pop();
                if problem.objective.is_some() {
                    self.errors.report(at, "a model has one objective; add the two, each with a weight");
                } else {
                    let maximises = clause == Clause::Max;
                    problem.objective = value.map(|value| Objective { maximises, value });
                }
            }
        }
    }

    fn keyword(&mut self) -> syn::Result<Clause> {
        let Some(clause) = self.sees_keyword() else { return self.mistaken_keyword() };
        self.position += 1;
        if clause == Clause::SubjectTo && !self.eat_word("to") {
            self.errors.report(self.previous_span(), "write `subject to`");
        }
        if self.eat(":") {
            self.errors.report(self.previous_span(), format!("remove this `:` after `{}`", clause.name()));
        }
        Ok(clause)
    }

    pub(super) fn sees_keyword(&self) -> Option<Clause> {
        let word = self.word(0)?;
        KEYWORDS.iter().find(|keyword| keyword.0 == word).map(|keyword| keyword.1)
    }

    /// Whether a clause begins here for certain. A value can be called `start`, and `min` is a function.
    fn sees_clause(&self) -> bool {
        let begins_entry = |word: String| !["for", "if", "in", "as", "at"].contains(&word.as_str());
        let has_entry =
            matches!(self.peek(1), Some(TokenTree::Literal(_))) || self.word(1).is_some_and(begins_entry);
        self.sees_keyword().is_some() && has_entry || self.other_subject_to().is_some()
    }

    /// The entries of a clause, and its `;`. `lose` gets the tokens of each that has a mistake.
    fn entries<T>(
        &mut self,
        clause: Clause,
        read: fn(&mut Self) -> syn::Result<T>,
        lose: &mut impl FnMut(&[TokenTree], Reported),
    ) -> Vec<T> {
        let mut entries: Vec<T> = Vec::new();
        while !(clause.is_list() && self.is_at_end_of_clause()) {
            self.skip_doc_comments();
            let start = self.position;
            match read(self).and_then(|entry| self.end_of_entry(clause).map(|()| entry)) {
                Ok(entry) => entries.push(entry),
                Err(error) => {
                    let reported = self.errors.push(error);
                    self.skip_entry(clause.is_list());
                    lose(self.since(start), reported);
                }
            }
            if !self.eat(",") {
                break;
            }
            if self.sees_clause() || !clause.is_list() && !self.is_at_end_of_clause() {
                self.errors.report(self.previous_span(), "a clause ends with `;`, not `,`");
                break;
            }
        }
        entries
    }

    fn is_at_end_of_clause(&self) -> bool {
        self.is_empty() || self.sees(";")
    }

    fn end_of_entry(&mut self, clause: Clause) -> syn::Result<()> {
        if self.is_at_end_of_clause() || self.sees(",") {
            return Ok(());
        }
        // In `2 max(x, y)` it is the `*` that is missing.
        let follows_declaration = matches!(clause, Clause::Const | Clause::Var);
        let is_next_clause = |next: Clause| match next {
            Clause::Min | Clause::Max => follows_declaration,
            // As in `var n integer`.
            Clause::Integer | Clause::Binary => false,
            _ => true,
        };
        if self.sees_clause() || self.sees_keyword().is_some_and(is_next_clause) {
            let next = self.sees_keyword().unwrap_or(Clause::SubjectTo).name();
            self.errors.report(self.previous_span(), format!("add `;` after this, before `{next}`"));
            return Ok(());
        }
        if clause == Clause::Var {
            return Err(self.after_declaration());
        }
        if clause.is_list() && self.sees_operand() && self.sees_relation_ahead() {
            let message = "add `,` after this if another entry follows, or `*` if a factor does";
            return Err(syn::Error::new(self.previous_span(), message));
        }
        Err(self.after_expression(if clause.is_list() {
            "an operator, `,` or `;`"
        } else {
            "an operator or `;`"
        }))
    }

    /// Whether a `=`, `<` or `>` comes before the loops or the end of this entry.
    pub(super) fn sees_relation_ahead(&mut self) -> bool {
        let start = self.position;
        let is_relation = |cursor: &Self| cursor.sees("=") || cursor.sees("<") || cursor.sees(">");
        self.skip_until(|next| is_relation(next) || next.sees_word("for") || next.sees_boundary(true));
        let is_found = is_relation(self);
        self.position = start;
        is_found
    }

    fn sees_boundary(&self, is_list: bool) -> bool {
        self.sees(";") || is_list && self.sees(",") || self.sees_clause()
    }

    fn skip_entry(&mut self, is_list: bool) {
        self.skip_until(|next| next.sees_boundary(is_list));
    }
}

/// The names that an entry with a mistake may have been meant to declare.
fn declared_in(clause: Clause, tokens: &[TokenTree]) -> impl Iterator<Item = Name> {
    let declares = matches!(clause, Clause::Const | Clause::Var | Clause::Let | Clause::Fn | Clause::Extern);
    let is_before_value =
        move |token: &&TokenTree| clause == Clause::Var || declares && matches!(token, TokenTree::Ident(_));
    tokens.iter().take_while(is_before_value).filter_map(|token| match token {
        TokenTree::Ident(ident) => Some(Name::new(ident.clone())),
        _ => None,
    })
}
