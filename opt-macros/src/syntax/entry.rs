//! Parses one entry of a clause: a definition, a declaration, a relation or a start.

use proc_macro2::{Delimiter, TokenTree};

use super::cursor::Cursor;
use super::{Declaration, Definition, Expr, Let, Name, Relation, Statement};

const STRICT: &str = "a solution can lie on the boundary, so an inequality cannot be strict";

/// A symbol comes before its prefixes. Those with a message are read as meant, and reported.
const RELATIONS: [(&str, Relation, Option<&str>); 8] = [
    ("==", Relation::Equal, None),
    ("<=", Relation::AtMost, None),
    (">=", Relation::AtLeast, None),
    ("=<", Relation::AtMost, Some("the `=` comes second")),
    ("=>", Relation::AtLeast, Some("the `=` comes second")),
    ("=", Relation::Equal, Some("a single `=` is for `let` and `start`")),
    ("<", Relation::AtMost, Some(STRICT)),
    (">", Relation::AtLeast, Some(STRICT)),
];

impl Cursor {
    pub(super) fn definition(&mut self) -> syn::Result<Definition> {
        let name = self.name()?;
        // The habit of `const N: usize` does no harm.
        if self.eat(":") {
            self.name()?;
        }
        self.expect("=")?;
        Ok(Definition { name, value: self.arithmetic()? })
    }

    pub(super) fn declaration(&mut self) -> syn::Result<Declaration> {
        let name = self.name()?;
        let mut sizes: Vec<Expr> = Vec::new();
        while let Some(group) = self.eat_group(Delimiter::Bracket) {
            sizes.push(self.inside(&group, |inner| {
                let size = inner.arithmetic()?;
                inner.after_size(&name).map_or(Ok(size), Err)
            })?);
        }
        Ok(Declaration { name, sizes })
    }

    /// A `let` of the model itself.
    pub(super) fn named_value(&mut self) -> syn::Result<Let> {
        if self.eat_word("mut") {
            let message = "only a `let` inside a block can change; write `let a = { let mut a = …; …; a };`";
            self.errors.report(self.previous_span(), message);
        }
        self.binding()
    }

    pub(super) fn objective(&mut self) -> syn::Result<Expr> {
        if self.sees_label() {
            let label = self.label()?;
            self.errors.report(label.span(), format!("an objective has no name; remove `{}:`", label.text));
        }
        self.arithmetic()
    }

    fn sees_label(&self) -> bool {
        let is_colon = |ahead: usize| matches!(self.peek(ahead), Some(TokenTree::Punct(punct)) if punct.as_char() == ':');
        is_colon(1) && !is_colon(2)
    }

    fn label(&mut self) -> syn::Result<Name> {
        let label = self.name()?;
        self.expect(":")?;
        Ok(label)
    }

    pub(super) fn constraint(&mut self) -> syn::Result<Statement> {
        let label = self.sees_label().then(|| self.label()).transpose()?;
        Ok(Statement { label, ..self.relation()? })
    }

    /// Reads an entry that `macro_rules!` passed whole, as a `$c:expr`, if one comes next.
    fn forwarded(&mut self, read: fn(&mut Self) -> syn::Result<Statement>) -> Option<syn::Result<Statement>> {
        let group = self.eat_group(Delimiter::None)?;
        if !(self.is_empty() || self.sees(",") || self.sees(";") || self.sees_word("for")) {
            self.position -= 1;
            return None;
        }
        let entry = self.nested(|cursor| cursor.inside(&group, read));
        Some(entry.and_then(|entry| Ok(Statement { loops: self.loops()?, ..entry })))
    }

    pub(super) fn relation(&mut self) -> syn::Result<Statement> {
        if let Some(entry) = self.forwarded(Self::relation) {
            return entry;
        }
        let start = self.position;
        let mut sides = vec![self.arithmetic()?];
        let relation = self.comparison().ok_or_else(|| self.missing_relation(start))?;
        sides.push(self.arithmetic()?);
        let second = self.position;
        if let Some(again) = self.comparison() {
            if again != relation || relation == Relation::Equal {
                return Err(self.extent_since(second).error(
                    "a range is written `lower <= value <= upper`; two relations need a `,` between them",
                ));
            }
            sides.push(self.arithmetic()?);
        }
        self.statement(start, sides, relation)
    }

    fn comparison(&mut self) -> Option<Relation> {
        let start = self.position;
        let (_, relation, mistake) = RELATIONS.into_iter().find(|(symbol, ..)| self.eat(symbol))?;
        if let Some(cause) = mistake {
            let symbol = RELATIONS.iter().find(|right| right.1 == relation)?.0;
            self.errors.report(self.extent_since(start), format!("write `{symbol}`: {cause}"));
        }
        Some(relation)
    }

    pub(super) fn start(&mut self) -> syn::Result<Statement> {
        if let Some(entry) = self.forwarded(Self::start) {
            return entry;
        }
        let start = self.position;
        let variable = self.arithmetic()?;
        let sign = self.position;
        if self.eat("==") || self.eat(":=") || self.eat(":") {
            self.errors.report(self.extent_since(sign), "write `=`, as in `start x = 1`");
        } else {
            self.expect("=")?;
        }
        let value = self.arithmetic()?;
        self.statement(start, vec![variable, value], Relation::Equal)
    }

    pub(super) fn integer(&mut self) -> syn::Result<Statement> {
        let start = self.position;
        let variable = self.arithmetic()?;
        if self.sees_relation_ahead() {
            return Err(syn::Error::new(
                self.span(),
                "a bound has its own clause: `integer n; bounds n >= 0;`",
            ));
        }
        self.statement(start, vec![variable], Relation::AtMost)
    }

    fn statement(&mut self, start: usize, sides: Vec<Expr>, relation: Relation) -> syn::Result<Statement> {
        let (text, extent) = (self.text_since(start), self.extent_since(start));
        Ok(Statement { label: None, sides, relation, loops: self.loops()?, text, extent })
    }
}
