//! Says what to write in place of tokens that do not fit, most of which are right in another language.

use proc_macro2::{Delimiter, TokenTree};

use super::Name;
use super::clause::{Clause, KEYWORDS};
use super::cursor::Cursor;
use super::text::text;
use crate::errors::Extent;
use crate::graph::Function;
use crate::spelling;

/// The first tokens of a habit, and the advice.
type Habit = (&'static [&'static str], &'static str);

const CLAUSES: &str = "`const`, `var`, `let`, `fn`, `extern fn`, `use`, `min`, `max`, `subject to`, \
     `bounds`, `start`, `integer` or `binary`";
const LOOP_COMES_LAST: &str = "a loop follows what it repeats, as in `x[i] >= 0 for i in 0..N`";
const CHOICE: &str = "a choice is written `if condition { a } else { b }`";
const SLICE: &str = "a part of a vector is written `x[a..b]`, which stops before `b`";
pub(super) const POWER: &str = "write a power with `^`, as in `x^2`";
pub(super) const COMMENT: &str = "a comment starts with `//`";

const CLAUSE_ALIASES: &[(&[&str], Clause)] = &[
    (&["st", "subject_to", "subjectto", "constraint", "constraints"], Clause::SubjectTo),
    (&["variable", "variables", "vars"], Clause::Var),
    (&["initial", "init", "guess"], Clause::Start),
    (&["def", "function"], Clause::Fn),
];

const AS_CLAUSE: &[Habit] = &[
    (&["for"], LOOP_COMES_LAST),
    (&["%"], COMMENT),
    (&["@"], "a clause starts with a plain word, as in `var x; min x^2; subject to x >= 1;`"),
    (&["param", "parameter"], "a parameter is a Rust value from the scope, or a field of the model's struct"),
    (&["objective"], "an objective starts with `min` or `max`"),
    (&["method", "solver"], "the method is an attribute, as in `#[method(sqp)]`"),
];

const AS_OPERAND: &[Habit] = &[
    (&["for"], LOOP_COMES_LAST),
    (&["|"], "an absolute value is written `abs(x)`"),
    (&[":", ".."], SLICE),
    (&["."], "a number starts with a digit, as in `0.5`"),
    (&["#"], COMMENT),
];

const AFTER_OPERAND: &[Habit] = &[
    (&["@"], "write `a * b` for a product with a matrix, and `dot(a, x)` for two vectors"),
    (&["if", "?"], CHOICE),
    (&["for"], "a loop here needs a function around it, as in `sum(x[i]^2 for i in 0..N)`"),
    (&["and", "&&"], "relations are separated by `,`, and the parts of an `if` by `&&`"),
    (&["or", "||"], "every relation must hold; only the parts of an `if` can be joined, by `||`"),
    (&["!="], "a solver cannot keep two values apart; write `(a - b)^2 >= gap^2`"),
    (&["in"], "a range of values is written `lower <= x <= upper`"),
    (&["#"], COMMENT),
];

const IN_CONDITION: &[Habit] = &[(&["and"], "write `&&`"), (&["or"], "write `||`"), (&["="], "write `==`")];

const IN_BRACKETS: &[Habit] =
    &[(&[";"], "elements are separated by `,`, and a matrix is a list of rows: `[[1, 2], [3, 4]]`")];

const IN_INDEX: &[Habit] =
    &[(&[","], "each index has its own brackets, as in `m[i][j]`"), (&[":", ".."], SLICE)];

const AFTER_DOT: &[Habit] = &[
    (&["^"], "remove the `.`: `^` applies to each element"),
    (&["*", "/"], "there is no `.*` or `./`; write `a.component_mul(b)` or `a.component_div(b)`"),
];

const IN_RANGE: &[Habit] = &[(
    &[":", "=", "range"],
    "a loop is written `for i in 0..N`, which stops before `N`; indices start at 0",
)];

const AS_STATEMENT: &[Habit] = &[
    (&["while", "loop"], "a loop needs a bound; write `for k in 0..n`, with an `if` inside to skip the rest"),
    (&["break", "continue", "return"], "a block runs to its end; put what is to be skipped in an `if`"),
];

impl Cursor {
    fn habit(&self, habits: &[Habit]) -> Option<syn::Error> {
        let is_next = |first: &&str| self.sees(first) || self.sees_word(first);
        let (_, advice) = habits.iter().find(|(firsts, _)| firsts.iter().any(is_next))?;
        Some(syn::Error::new(self.span(), advice))
    }

    /// The number of tokens in another way to say `subject to`, if one comes next.
    pub(super) fn other_subject_to(&self) -> Option<usize> {
        let is = |ahead: usize, text: &str| self.peek(ahead).is_some_and(|token| token.to_string() == text);
        if self.sees_word("s") && is(1, ".") && is(2, "t") {
            // `s.t` alone can be a field.
            return if is(3, ".") { Some(4) } else { self.word(3).map(|_| 3) };
        }
        (self.sees_word("such") && is(1, "that")).then_some(2)
    }

    /// Reads what stands where a keyword should, if it is clear which one was meant.
    pub(super) fn mistaken_keyword(&mut self) -> syn::Result<Clause> {
        let start = self.position;
        if let Some(error) = self.habit(AS_CLAUSE) {
            return Err(error);
        }
        let Some(clause) = self.clause_meant() else {
            if !self.sees_relation_ahead() {
                return Err(self.expected(&format!("a clause: {CLAUSES}")));
            }
            return Err(syn::Error::new(
                self.span(),
                "`;` has ended the clause; separate its entries with `,`, \
                 or begin this one with `subject to`, `bounds`, `start` or `let`",
            ));
        };
        self.position += self.other_subject_to().unwrap_or(1);
        if clause == Clause::SubjectTo {
            self.eat_word("to");
        }
        let message = format!("there is no such clause; write `{}`", clause.name());
        self.errors.report(self.extent_since(start), message);
        self.eat(":");
        Ok(clause)
    }

    fn clause_meant(&self) -> Option<Clause> {
        if self.other_subject_to().is_some() {
            return Some(Clause::SubjectTo);
        }
        // In `star >= 0` the word is a name.
        let is_name = matches!(self.peek(1), Some(TokenTree::Punct(next)) if !":-".contains(next.as_char()));
        let word = self.word(0).filter(|_| !is_name)?;
        spelling::translated(&word, CLAUSE_ALIASES).or_else(|| {
            let meant = spelling::nearest(&word, KEYWORDS.map(|keyword| keyword.0))?;
            KEYWORDS.iter().find(|keyword| keyword.0 == meant).map(|keyword| keyword.1)
        })
    }

    pub(super) fn sees_operand(&self) -> bool {
        match self.peek(0) {
            Some(TokenTree::Group(group)) => group.delimiter() != Delimiter::Brace,
            Some(TokenTree::Ident(_)) => self.habit(AFTER_OPERAND).is_none(),
            other => matches!(other, Some(TokenTree::Literal(_))),
        }
    }

    pub(super) fn missing_operand(&self) -> syn::Error {
        self.habit(AS_OPERAND).unwrap_or_else(|| self.expected("a number, a name or an opening bracket"))
    }

    /// The error for what follows a complete expression, where `expected` should.
    pub(super) fn after_expression(&self, expected: &str) -> syn::Error {
        if let Some(error) = self.habit(AFTER_OPERAND) {
            return error;
        }
        let (Some(previous), Some(next)) = (self.previous(), self.peek(0)) else {
            return self.expected(expected);
        };
        let advice = match (previous, next) {
            (TokenTree::Ident(word), TokenTree::Group(set)) if word == "sum" && !self.sees_operand() => {
                return syn::Error::new(set.span(), "a sum is written `sum(x[i] for i in 0..N)`");
            }
            _ if !self.sees_operand() => return self.expected(expected),
            (TokenTree::Ident(word), _) if word == "not" => "write `!(…)` for `not`".to_owned(),
            (TokenTree::Ident(word), _) if Function::named().any(|(_, entry)| word == entry.name) => {
                format!("a function needs its brackets: write `{word}({})`", text(std::slice::from_ref(next)))
            }
            (TokenTree::Literal(_), TokenTree::Literal(_)) => {
                format!("write `{previous}, {next}` for two numbers, or `{previous} * {next}` for a product")
            }
            _ => {
                let [left, right] = [previous, next].map(|token| text(std::slice::from_ref(token)));
                format!("a product needs its `*`: write `{left} * {right}`")
            }
        };
        Extent { first: previous.span(), last: next.span() }.error(advice)
    }

    pub(super) fn before_closing_bracket(&self) -> syn::Error {
        self.habit(IN_BRACKETS).unwrap_or_else(|| self.after_expression("an operator or a closing bracket"))
    }

    /// The error for an entry that began at `start` and has only one side.
    pub(super) fn missing_relation(&self, start: usize) -> syn::Error {
        if self.is_empty() || self.sees(",") || self.sees(";") || self.sees_word("for") {
            return self.extent_since(start).error("compare this with something, by `==`, `<=` or `>=`");
        }
        if self.sees(":") {
            let message =
                "only a constraint has a name, and it is one word: `limit: x[i] <= 1 for i in 0..N`";
            return self.extent_since(start).error(message);
        }
        self.after_expression("`==`, `<=` or `>=`")
    }

    pub(super) fn after_condition(&self) -> syn::Error {
        self.habit(IN_CONDITION).unwrap_or_else(|| syn::Error::new(self.span(), CHOICE))
    }

    pub(super) fn unbounded_loop(&self) -> Option<syn::Error> {
        self.habit(AS_STATEMENT)
    }

    pub(super) fn after_index(&self) -> Option<syn::Error> {
        self.habit(IN_INDEX)
    }

    pub(super) fn after_dot(&self) -> Option<syn::Error> {
        self.habit(AFTER_DOT)
    }

    pub(super) fn in_range(&self) -> Option<syn::Error> {
        self.habit(IN_RANGE)
    }

    pub(super) fn after_size(&self, variable: &Name) -> Option<syn::Error> {
        let name: &str = &variable.text;
        let advice = if self.sees(",") {
            format!("each size has its own brackets, as in `var {name}[2][3]`")
        } else {
            format!("give only the length, as in `var {name}[3]`; indices start at 0")
        };
        (!self.is_empty()).then(|| syn::Error::new(self.span(), advice))
    }

    pub(super) fn after_declaration(&self) -> syn::Error {
        let advice = match self.peek(0) {
            Some(TokenTree::Ident(_))
                if ["integer", "binary", "Int", "Bin"].iter().any(|kind| self.sees_word(kind)) =>
            {
                "whole numbers have their own clauses: `var n, on; integer n; binary on;`"
            }
            Some(TokenTree::Ident(_)) if !self.sees_word("in") => {
                return syn::Error::new(self.previous_span(), "add `,` after this, before the next variable");
            }
            Some(TokenTree::Group(_)) => "a size has square brackets, as in `var x[3]`",
            _ if self.sees("=") || self.sees(":=") => {
                "a first value has its own clause: `var x; start x = 1;`"
            }
            _ if self.sees(":") => {
                "a variable has no type; write `var x` for a scalar and `var x[3]` for a vector"
            }
            _ => "a bound has its own clause: `var x; bounds x >= 0;`",
        };
        syn::Error::new(self.span(), advice)
    }
}
