//! Parses the head of a loop: what it names, and what it runs over.

use proc_macro2::{Delimiter, TokenTree};

use super::cursor::{Cursor, too_deep};
use super::{Expr, ExprKind, ForLoop, Items, Name, Pattern, Suffix};
use crate::limits;

/// The methods of a Rust iterator that change nothing here.
const NEUTRAL: [&str; 4] = ["iter", "into_iter", "copied", "cloned"];
const ADAPTERS: [&str; 4] = ["rev", "step_by", "enumerate", "zip"];

impl Cursor {
    /// Any number of `for i in a..b if condition`.
    pub(super) fn loops(&mut self) -> syn::Result<Vec<ForLoop>> {
        let mut loops = Vec::new();
        while self.eat_word("for") {
            if self.depth + loops.len() > limits::NESTING {
                return Err(too_deep(self.span()));
            }
            let head = self.loop_head()?;
            let filter = self.eat_word("if").then(|| self.expression()).transpose()?;
            loops.push(ForLoop { filter, ..head });
        }
        Ok(loops)
    }

    /// What follows a `for`, up to any `if`.
    pub(super) fn loop_head(&mut self) -> syn::Result<ForLoop> {
        let pattern = self.pattern()?;
        if !self.eat_word("in") {
            return Err(self.in_range().unwrap_or_else(|| self.expected("`in`")));
        }
        let start = self.position;
        let items = self.items()?;
        let (text, extent) = (self.text_since(start), self.extent_since(start));
        let has_capacity = self.sees_word("at") && self.word(1).is_some_and(|word| word == "most");
        self.position += 2 * usize::from(has_capacity);
        let capacity = has_capacity.then(|| self.arithmetic()).transpose()?;
        Ok(ForLoop { pattern, items, capacity, filter: None, text, extent })
    }

    pub(super) fn pattern(&mut self) -> syn::Result<Pattern> {
        self.eat("&");
        let Some(group) =
            self.eat_group(Delimiter::Bracket).or_else(|| self.eat_group(Delimiter::Parenthesis))
        else {
            let is_mutable = self.eat_word("mut");
            return Ok(Pattern::Name { name: self.name()?, is_mutable });
        };
        let parts = self.nested(|cursor| cursor.inside(&group, |inner| inner.list(Self::pattern)))?;
        Ok(Pattern::Parts {
            parts,
            is_tuple: group.delimiter() == Delimiter::Parenthesis,
            extent: group.span().into(),
        })
    }

    fn items(&mut self) -> syn::Result<Items> {
        if let Some(TokenTree::Group(group)) = self.peek(0).cloned()
            && matches!(group.delimiter(), Delimiter::Parenthesis | Delimiter::None)
            && Self::new(group.stream()).has_ahead("..")
        {
            self.position += 1;
            let range = self.nested(|cursor| cursor.inside(&group, Self::items))?;
            return self.suffixes()?.into_iter().try_fold(range, adapted);
        }
        let habit = self.in_range().filter(|_| matches!(self.peek(1), Some(TokenTree::Group(_))));
        let from = self.arithmetic()?;
        let is_inclusive = self.eat("..=");
        if is_inclusive || self.eat("..") {
            return Ok(Items::Range { from, to: self.arithmetic()?, is_inclusive });
        }
        habit.or(self.in_range()).map_or_else(|| elements_of(from), Err)
    }
}

/// Takes the methods of an iterator off the end of an expression.
fn elements_of(Expr { kind, extent }: Expr) -> syn::Result<Items> {
    let ExprKind::Suffixed(base, mut suffixes) = kind else { return Ok(Items::Of(Expr { kind, extent })) };
    let is_of_iterator = |name: &Name| NEUTRAL.iter().chain(&ADAPTERS).any(|known| name.text == *known);
    let first = suffixes
        .iter()
        .position(|(suffix, _)| matches!(suffix, Suffix::Method(name, _) if is_of_iterator(name)));
    let adapters = suffixes.split_off(first.unwrap_or(suffixes.len()));
    let array =
        if suffixes.is_empty() { *base } else { Expr { kind: ExprKind::Suffixed(base, suffixes), extent } };
    adapters.into_iter().try_fold(Items::Of(array), adapted)
}

fn adapted(items: Items, (suffix, at): (Suffix, proc_macro2::Span)) -> syn::Result<Items> {
    let unknown =
        || syn::Error::new(at, "a loop can use `.rev()`, `.step_by(n)`, `.enumerate()` and `.zip(b)`");
    let Suffix::Method(name, mut arguments) = suffix else { return Err(unknown()) };
    Ok(match (name.text.as_str(), arguments.values.pop()) {
        _ if !arguments.values.is_empty() => return Err(unknown()),
        (name, None) if NEUTRAL.contains(&name) => items,
        ("rev", None) => Items::Reversed(Box::new(items)),
        ("enumerate", None) => Items::Numbered(Box::new(items)),
        ("step_by", Some(step)) => Items::Every(Box::new(items), step),
        ("zip", Some(other)) => Items::Zipped(Box::new([items, elements_of(other)?])),
        _ => return Err(unknown()),
    })
}
