//! Parses the clauses of a model.

use proc_macro2::{Delimiter, Group, TokenTree};

use super::cursor::Cursor;
use super::{Declaration, Definition, Expr, Helper, Name, Objective, Problem, Relation, Setting, Statement};
use crate::errors::Extent;

const CLAUSES: &str =
    "a clause: `const`, `var`, `let`, `fn`, `min`, `max`, `subject to`, `bounds` or `start`";

impl Cursor {
    /// Reads the attributes, the struct or the clause that comes next.
    pub(super) fn item(&mut self, problem: &mut Problem) -> syn::Result<()> {
        if self.eat(";") || self.header(problem)? {
            return Ok(());
        }
        self.clause(problem)?;
        if self.is_empty() || self.eat(";") { Ok(()) } else { Err(self.expected("an operator, `,` or `;`")) }
    }

    fn clause(&mut self, problem: &mut Problem) -> syn::Result<()> {
        let keyword: Name = self.name().map_err(|_| self.expected(CLAUSES))?;
        match keyword.text.as_str() {
            "const" => problem.constants.extend(self.list(Self::definition)?),
            "var" => problem.variables.extend(self.list(Self::declaration)?),
            "let" => problem.lets.extend(self.list(Self::definition)?),
            "fn" => problem.helpers.push(self.helper()?),
            "min" | "minimize" | "minimise" | "max" | "maximize" | "maximise" => {
                if problem.objective.is_some() {
                    return Err(syn::Error::new(keyword.span(), "the model already has an objective"));
                }
                let maximises: bool = keyword.text.starts_with("max");
                problem.objective = Some(Objective { maximises, value: self.arithmetic()? });
            }
            "subject" => {
                self.expect_word("to")?;
                problem.constraints.extend(self.list(Self::constraint)?);
            }
            "bounds" => problem.settings.extend(self.list(|next| Ok((Setting::Bound, next.relation()?)))?),
            "start" => problem.settings.extend(self.list(|next| Ok((Setting::Start, next.start()?)))?),
            _ => return Err(syn::Error::new(keyword.span(), format!("expected {CLAUSES}"))),
        }
        Ok(())
    }

    fn definition(&mut self) -> syn::Result<Definition> {
        let name: Name = self.name()?;
        // The habit of `const N: usize` does no harm.
        if self.eat(":") {
            self.name()?;
        }
        self.expect("=")?;
        Ok(Definition { name, value: self.arithmetic()? })
    }

    fn declaration(&mut self) -> syn::Result<Declaration> {
        let name: Name = self.name()?;
        let mut sizes: Vec<Expr> = Vec::new();
        while let Some(group) = self.eat_group(Delimiter::Bracket) {
            sizes.push(self.inside(&group, Self::arithmetic)?);
        }
        Ok(Declaration { name, sizes })
    }

    fn helper(&mut self) -> syn::Result<Helper> {
        let name: Name = self.name()?;
        let group: Group = self.eat_group(Delimiter::Parenthesis).ok_or_else(|| self.expected("`(`"))?;
        let parameters: Vec<Name> = self.inside(&group, |inner| inner.list(Self::name))?;
        self.expect("=")?;
        Ok(Helper { name, parameters, body: self.arithmetic()? })
    }

    fn constraint(&mut self) -> syn::Result<Statement> {
        let is_colon = |ahead: usize| matches!(self.peek(ahead), Some(TokenTree::Punct(punct)) if punct.as_char() == ':');
        if !is_colon(1) || is_colon(2) {
            return self.relation();
        }
        let label: Name = self.name()?;
        self.expect(":")?;
        Ok(Statement { label: Some(label), ..self.relation()? })
    }

    fn relation(&mut self) -> syn::Result<Statement> {
        let start: usize = self.position;
        let mut sides: Vec<Expr> = vec![self.arithmetic()?];
        let relation: Relation = self.comparison().ok_or_else(|| self.expected("`==`, `<=` or `>=`"))?;
        sides.push(self.arithmetic()?);
        let second: usize = self.position;
        if let Some(again) = self.comparison() {
            if again != relation || relation == Relation::Equal {
                return Err(self.extent_since(second).error("a range is written `lower <= value <= upper`"));
            }
            sides.push(self.arithmetic()?);
        }
        self.statement(start, sides, relation)
    }

    fn comparison(&mut self) -> Option<Relation> {
        [("==", Relation::Equal), ("<=", Relation::AtMost), (">=", Relation::AtLeast)]
            .into_iter()
            .find_map(|(symbol, relation)| self.eat(symbol).then_some(relation))
    }

    fn start(&mut self) -> syn::Result<Statement> {
        let start: usize = self.position;
        let variable: Expr = self.arithmetic()?;
        self.expect("=")?;
        let value: Expr = self.arithmetic()?;
        self.statement(start, vec![variable, value], Relation::Equal)
    }

    fn statement(&mut self, start: usize, sides: Vec<Expr>, relation: Relation) -> syn::Result<Statement> {
        let (text, extent): (String, Extent) = (self.text_since(start), self.extent_since(start));
        Ok(Statement { label: None, sides, relation, loops: self.loops()?, text, extent })
    }
}
