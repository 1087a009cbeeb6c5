//! Declares the model's names, and looks them up.

use std::f64::consts::PI;

use proc_macro2::Ident;
use rustc_hash::FxHashSet;

use super::calls::Callee;
use super::captures::Place;
use super::value::{Array, Value, element_count, subscripts};
use super::{Field, Lowerer};
use crate::errors::{Checked, Reported};
use crate::graph::{Node, Source};
use crate::limits;
use crate::syntax::{Expr, Name, Problem};

/// A loop index, a parameter, or a `let` of a block.
#[derive(Clone)]
pub(super) struct Local<'a> {
    pub(super) name: &'a str,
    pub(super) value: Value,
    /// The function that was passed for it.
    pub(super) callee: Option<Callee<'a>>,
    pub(super) is_mutable: bool,
}

impl<'a> Local<'a> {
    pub(super) fn new(name: &'a str, value: Value) -> Self {
        Self { name, value, callee: None, is_mutable: false }
    }
}

pub(super) enum Binding {
    Constant(usize),
    Field(Place),
    Variable {
        value: Value,
        is_used: bool,
    },
    Let(Value),
    /// A `let` that comes later.
    Pending,
    Failed(Reported),
}

impl Binding {
    pub(super) fn kind(&self) -> &'static str {
        match self {
            Self::Constant(_) => "a `const`",
            Self::Field(_) => "a field",
            Self::Variable { .. } => "a variable",
            Self::Let(_) | Self::Pending | Self::Failed(_) => "a `let`",
        }
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn declare(&mut self, name: &'a Name, binding: Binding) {
        let binding: Binding = match self.globals.get(name.text.as_str()) {
            None => binding,
            Some(Binding::Failed(_)) => return,
            Some(earlier) => Binding::Failed(self.declared_twice(name, earlier.kind())),
        };
        self.globals.insert(&name.text, binding);
    }

    fn declared_twice(&mut self, name: &Name, earlier: &str) -> Reported {
        let message = format!("`{}` is already {earlier}; rename one of the two", name.text);
        self.errors.report(name.span(), message)
    }

    /// For a name that becomes a Rust field or constant.
    pub(super) fn check_not_keyword(&mut self, name: &Name) -> Checked<()> {
        if !name.is_rust_keyword() {
            return Ok(());
        }
        self.fail(name.span(), format!("`{}` is a Rust keyword; choose another name", name.text))
    }

    pub(super) fn define_constants(&mut self) -> Vec<(Ident, usize)> {
        let mut constants: Vec<(Ident, usize)> = Vec::new();
        for constant in &self.problem.constants {
            let value = self.size(&constant.value);
            if self.check_not_keyword(&constant.name).is_ok()
                && !self.globals.contains_key(constant.name.text.as_str())
            {
                // One with a mistake still gets a value, so that its uses add no errors.
                constants.push((constant.name.ident.clone(), value.unwrap_or(1)));
            }
            self.declare(&constant.name, value.map_or_else(Binding::Failed, Binding::Constant));
        }
        constants
    }

    /// A whole number that is known at compile time.
    pub(super) fn size(&mut self, expr: &'a Expr) -> Checked<usize> {
        let node = self.with_literals(true, |lowerer| lowerer.counted(expr))?;
        match self.graph.value(node) {
            Some(value) if value >= 0.0 && value.fract() == 0.0 => Ok(value as usize),
            Some(value) => self.fail(
                expr.extent,
                format!("a size or a `const` is a whole number, not {value}; name other numbers with `let`"),
            ),
            None if self.graph.varies(node) => self.fail(expr.extent, "a size cannot depend on a variable"),
            None => Err(self.unseen_size(expr, "")),
        }
    }

    /// Reports a size that comes from Rust. Later uses of its name add no error.
    pub(super) fn unseen_size(&mut self, expr: &'a Expr, advice: &str) -> Reported {
        let outer = self.first_undeclared(expr);
        let name = outer.map_or("N", |name| &name.text);
        let reported: Reported = self.errors.report(
            outer.map_or(expr.extent, |name| name.span().into()),
            format!(
                "the macro must know this number, and cannot read Rust values, not even a `const`; \
                 declare it inside the model, as in `const {name} = 20;`{advice}"
            ),
        );
        self.globals.extend(
            outer.filter(|_| !self.is_trying).map(|name| (name.text.as_str(), Binding::Failed(reported))),
        );
        reported
    }

    pub(super) fn declare_variables(&mut self) -> Checked<()> {
        if self.problem.variables.is_empty() {
            return self.problem.gaps.variables.map_or_else(|| self.declare_implicit_variables(), Err);
        }
        for declaration in &self.problem.variables {
            let sizes: Checked<Vec<usize>> = declaration.sizes.iter().map(|size| self.size(size)).collect();
            self.declare_variable(&declaration.name, sizes);
        }
        Ok(())
    }

    pub(super) fn declare_variable(&mut self, name: &'a Name, sizes: Checked<Vec<usize>>) {
        let value = sizes.and_then(|sizes| self.add_variables(name, sizes));
        self.declare(
            name,
            value.map_or_else(Binding::Failed, |value| Binding::Variable { value, is_used: false }),
        );
    }

    fn add_variables(&mut self, name: &Name, sizes: Vec<usize>) -> Checked<Value> {
        self.check_not_keyword(name)?;
        self.check_axes(sizes.len(), name.span())?;
        let (offset, count) = (self.variables.names.len(), element_count(&sizes));
        if count == 0 {
            return self.fail(name.span(), format!("`{}` has no elements; a size is at least 1", name.text));
        }
        if count > limits::VARIABLES - offset {
            return self.fail(name.span(), format!("a model can have up to {} variables", limits::VARIABLES));
        }
        self.variables.names.extend((0..count).map(|flat| name.text.clone() + &subscripts(flat, &sizes)));
        self.variables.ranges.lower.resize(offset + count, self.graph.constant(f64::NEG_INFINITY));
        self.variables.ranges.upper.resize(offset + count, self.graph.constant(f64::INFINITY));
        self.variables.start.resize(offset + count, Node::ZERO);
        self.variables.fields.push(Field { name: Some(name.ident.clone()), sizes: sizes.clone(), offset });
        let leaves: Vec<Node> =
            (offset..offset + count).map(|j| self.graph.leaf(Source::Variable, j)).collect();
        Ok(Array::new(sizes, leaves).into())
    }

    pub(super) fn define_helpers_and_lets(&mut self) {
        let problem = self.problem;
        let imported = problem.imports.iter().map(|import| &import.alias);
        self.check_distinct(imported.chain(problem.helpers.iter().map(|helper| &helper.name)), "a helper");
        for helper in &problem.helpers {
            self.check_distinct(&helper.parameters, "a parameter");
        }
        for name in problem.lets.iter().flat_map(|definition| definition.pattern.names()) {
            self.declare(name, Binding::Pending);
        }
        for definition in &problem.lets {
            let outcome = self.run_let(definition);
            for name in definition.pattern.names() {
                let value = outcome.map(|()| self.local(&name.text).cloned());
                if let (Some(pending @ Binding::Pending), Some(value)) =
                    (self.globals.get_mut(name.text.as_str()), value.transpose())
                {
                    *pending = value.map_or_else(Binding::Failed, Binding::Let);
                }
            }
            self.locals.clear();
        }
    }

    fn check_distinct(&mut self, names: impl IntoIterator<Item = &'a Name>, kind: &str) {
        let mut seen: FxHashSet<&str> = FxHashSet::default();
        for name in names.into_iter().filter(|name| !seen.insert(&name.text)) {
            self.declared_twice(name, kind);
        }
    }

    pub(super) fn local(&self, name: &str) -> Option<&Value> {
        self.locals.iter().rev().find(|local| local.name == name).map(|local| &local.value)
    }

    fn is_in_model(&self) -> bool {
        std::ptr::eq(self.home, self.problem)
    }

    /// An imported function sees none of the model's names.
    pub(super) fn global(&self, name: &str) -> Option<&Binding> {
        self.globals.get(name).filter(|_| self.is_in_model())
    }

    pub(super) fn is_declared(&self, name: &Name) -> bool {
        self.local(&name.text).is_some() || self.global(&name.text).is_some()
    }

    /// A `const` or a `let` of a library, which is evaluated where it is used.
    fn library_value(&mut self, library: &'a Problem, name: &Name) -> Checked<Value> {
        self.at_home(library, Vec::new(), |lowerer| {
            if let Some(constant) = library.constants.iter().find(|constant| constant.name.text == name.text)
            {
                let size = lowerer.size(&constant.value)?;
                return Ok(Value::Scalar(lowerer.graph.constant(size as f64)));
            }
            let defines = |own: &&Name| own.text == name.text;
            match library.lets.iter().find(|definition| definition.pattern.names().iter().any(defines)) {
                Some(definition) => lowerer.run_let(definition).and_then(|()| lowerer.look_up(name)),
                None if name.text == "PI" => Ok(Value::Scalar(lowerer.graph.constant(PI))),
                None => lowerer.rust_value(name).map(|place| lowerer.placed(place)),
            }
        })
    }

    /// A name that the model does not declare is a Rust value.
    pub(super) fn look_up(&mut self, name: &Name) -> Checked<Value> {
        if let Some(value) = self.local(&name.text) {
            return Ok(value.clone());
        }
        if !self.is_in_model() {
            return self.library_value(self.home, name);
        }
        let place: Place = match self.globals.get_mut(name.text.as_str()) {
            Some(Binding::Constant(value)) => return Ok(Value::Scalar(self.graph.constant(*value as f64))),
            Some(Binding::Variable { value, is_used }) => {
                *is_used = true;
                return Ok(value.clone());
            }
            Some(Binding::Let(value)) => return Ok(value.clone()),
            Some(Binding::Failed(reported)) => return Err(*reported),
            Some(Binding::Pending) => {
                return self.fail(
                    name.span(),
                    format!("`{}` is used before it has a value; move its `let` above this one", name.text),
                );
            }
            None if name.text == "PI" => return Ok(Value::Scalar(self.graph.constant(PI))),
            Some(Binding::Field(place)) => place.clone(),
            None => self.rust_value(name)?,
        };
        Ok(self.placed(place))
    }
}
