//! Finds the variables of a model without `var`: the names that its bounds, starts and integers speak of.

use rustc_hash::FxHashSet;

use super::builtins::builtin;
use super::{Lowerer, whole_model};
use crate::errors::Checked;
use crate::syntax::{Expr, ExprKind, ForLoop, Instruction, Name, Pattern, Setting, Statement, Suffix};

impl<'a> Lowerer<'a> {
    pub(super) fn declare_implicit_variables(&mut self) -> Checked<()> {
        let settings: &'a [(Setting, Statement)] = &self.problem.settings;
        let candidates: Vec<Vec<&'a Name>> =
            settings.iter().map(|(setting, statement)| self.subjects(*setting, statement)).collect();
        let certain: FxHashSet<&str> =
            candidates.iter().filter(|names| names.len() == 1).map(|only| only[0].text.as_str()).collect();
        let is_certain = |name: &&Name| certain.contains(name.text.as_str());
        for (names, (_, statement)) in candidates.iter().zip(settings) {
            match names.iter().copied().find(is_certain) {
                Some(name) if self.globals.contains_key(name.text.as_str()) => {}
                Some(name) => {
                    let sizes = self.implicit_sizes(name);
                    self.declare_variable(name, sizes);
                }
                None if names.is_empty() => {}
                None => {
                    let message = format!(
                        "is `{}` or `{}` the variable? Declare the variables with `var`",
                        names[0].text, names[1].text
                    );
                    return self.fail(statement.extent, message);
                }
            }
        }
        if candidates.iter().all(Vec::is_empty) { self.propose_variables() } else { Ok(()) }
    }

    /// The names that could be what the statement bounds or starts.
    fn subjects(&self, setting: Setting, statement: &'a Statement) -> Vec<&'a Name> {
        let sides = match (setting, statement.sides.as_slice()) {
            (Setting::Start | Setting::Integer | Setting::Binary, sides) => &sides[..1],
            (Setting::Bound, [_, middle, _]) => std::slice::from_ref(middle),
            (Setting::Bound, sides) => sides,
        };
        let is_index = |name: &Name| statement.loops.iter().any(|over| names(&over.pattern, name));
        sides
            .iter()
            .filter_map(indexed_name)
            .filter(|name| self.is_undeclared(name) && !is_index(name))
            .collect()
    }

    pub(super) fn is_undeclared(&self, name: &Name) -> bool {
        name.text != "PI"
            && !self.globals.contains_key(name.text.as_str())
            && self.problem.lets.iter().all(|definition| !names(&definition.pattern, name))
    }

    /// The first Rust name that stands for a number, as in `n + 1` but not in `t.len()`.
    pub(super) fn first_undeclared(&self, expr: &'a Expr) -> Option<&'a Name> {
        let mut mentions: Mentions<'a> = Mentions::default();
        mentions.add(expr);
        let is_free = |name: &&Name| self.is_undeclared(name) && self.local(&name.text).is_none();
        mentions.names.into_iter().filter(|&(_, rank)| rank == 0).map(|(name, _)| name).find(is_free)
    }

    /// A variable is a scalar unless a list gives it a size, as in `start x = [1, 5]`.
    fn implicit_sizes(&mut self, name: &Name) -> Checked<Vec<usize>> {
        let is_it = |side: &Expr| indexed_name(side).is_some_and(|other| other.text == name.text);
        let mut indexed: Option<&Expr> = None;
        for (_, statement) in &self.problem.settings {
            let Some(side) = statement.sides.iter().find(|side| is_it(side)) else { continue };
            let is_list = |other: &&Expr| {
                matches!(other.kind, ExprKind::Vector(_) | ExprKind::Repeat(..) | ExprKind::Comprehension(..))
            };
            if !matches!(side.kind, ExprKind::Name(_)) {
                indexed = Some(side);
            } else if let Some(list) = statement.sides.iter().find(is_list) {
                return Ok(self.value(list)?.natural_sizes());
            }
        }
        match indexed {
            Some(side) => {
                self.fail(side.extent, format!("declare the size of `{0}`, as in `var {0}[3];`", name.text))
            }
            None => Ok(Vec::new()),
        }
    }

    fn propose_variables(&mut self) -> Checked<()> {
        let problem = self.problem;
        let mut mentions: Mentions<'_> = Mentions::default();
        problem.lets.iter().for_each(|definition| mentions.add(&definition.value));
        problem.objective.iter().for_each(|objective| mentions.add(&objective.value));
        for constraint in &problem.constraints {
            mentions.add_indices(&constraint.loops);
            constraint.sides.iter().for_each(|side| mentions.add(side));
        }
        let mut proposed: Vec<String> = Vec::new();
        for (name, rank) in mentions.names {
            if self.is_undeclared(name) && !mentions.seen.contains(&name.text.as_str()) {
                mentions.seen.push(&name.text);
                proposed.push(name.text.clone() + &"[N]".repeat(rank));
            }
        }
        if proposed.is_empty() {
            // The objective may have been left out for a mistake.
            self.errors.check()?;
        }
        let list = if proposed.is_empty() { "x".to_owned() } else { proposed.join(", ") };
        self.fail(
            whole_model(problem),
            format!("the model has no variables; declare them, as in `var {list};`"),
        )
    }
}

fn names(pattern: &Pattern, name: &Name) -> bool {
    pattern.names().iter().any(|own| own.text == name.text)
}

/// The `x` of `x` or of `x[i][j]`.
fn indexed_name(expr: &Expr) -> Option<&Name> {
    match &expr.kind {
        ExprKind::Name(name) => Some(name),
        ExprKind::Suffixed(base, suffixes)
            if suffixes.iter().all(|(suffix, _)| matches!(suffix, Suffix::Index(_))) =>
        {
            indexed_name(base)
        }
        _ => None,
    }
}

fn is_of_rust_data(suffix: &Suffix) -> bool {
    match suffix {
        Suffix::Method(name, _) => builtin(&name.text).is_none(),
        other => matches!(other, Suffix::Field(_)),
    }
}

/// The names in some expressions that could be meant as variables.
#[derive(Default)]
struct Mentions<'a> {
    /// Each with the number of its indices.
    names: Vec<(&'a Name, usize)>,
    /// Those not to propose.
    seen: Vec<&'a str>,
}

impl<'a> Mentions<'a> {
    fn add_indices(&mut self, loops: &'a [ForLoop]) {
        self.seen.extend(loops.iter().flat_map(|over| over.pattern.names()).map(|name| name.text.as_str()));
    }

    fn add(&mut self, expr: &'a Expr) {
        match (&expr.kind, indexed_name(expr)) {
            (ExprKind::Suffixed(_, indices), Some(name)) => self.names.push((name, indices.len())),
            (_, Some(name)) => self.names.push((name, 0)),
            (ExprKind::Negative(inner) | ExprKind::Not(inner) | ExprKind::Repeat(inner, _), _) => {
                self.add(inner)
            }
            (ExprKind::Suffixed(inner, suffixes), _) if !is_of_rust_data(&suffixes[0].0) => self.add(inner),
            (ExprKind::Chain(first, rest), _) => {
                self.add(first);
                rest.iter().for_each(|(_, operand)| self.add(operand));
            }
            (ExprKind::Power(base, exponent), _) => {
                [base, exponent].into_iter().for_each(|part| self.add(part))
            }
            (ExprKind::Call(_, arguments), _) => arguments.values.iter().for_each(|part| self.add(part)),
            (ExprKind::Vector(parts), _) => parts.iter().for_each(|part| self.add(part)),
            (ExprKind::If(parts), _) => parts.iter().for_each(|part| self.add(part)),
            (ExprKind::Block(instructions, value), _) => {
                for instruction in instructions {
                    if let Instruction::Let(definition) = instruction {
                        self.seen.extend(definition.pattern.names().iter().map(|name| name.text.as_str()));
                        self.add(&definition.value);
                    }
                }
                self.add(value);
            }
            (ExprKind::Comprehension(body, loops), _) => {
                self.add_indices(loops);
                self.add(body);
            }
            _ => {}
        }
    }
}
