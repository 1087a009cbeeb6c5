//! Declares the model's names, and looks them up.

use std::f64::consts::PI;

use proc_macro2::{Group, Ident, Literal, TokenStream, TokenTree};
use quote::{ToTokens, quote};

use super::captures::Place;
use super::value::{Array, Value, element_count, subscripts};
use super::{Field, Lowerer};
use crate::errors::{Checked, Reported};
use crate::graph::{Node, Source};
use crate::limits;
use crate::syntax::{Expr, Name};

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

impl<'a> Lowerer<'a> {
    pub(super) fn declare(&mut self, name: &'a Name, binding: Binding) {
        if self.globals.insert(&name.text, binding).is_some() {
            let reported: Reported =
                self.errors.report(name.span(), format!("`{}` is declared twice", name.text));
            self.globals.insert(&name.text, Binding::Failed(reported));
        }
    }

    pub(super) fn define_constants(&mut self) -> Vec<(Ident, usize)> {
        let mut constants: Vec<(Ident, usize)> = Vec::new();
        for constant in &self.problem.constants {
            let value: Checked<usize> = self.size(&constant.value);
            constants.extend(value.map(|value| (constant.name.ident.clone(), value)));
            self.declare(&constant.name, value.map_or_else(Binding::Failed, Binding::Constant));
        }
        constants
    }

    /// A whole number that is known at compile time.
    pub(super) fn size(&mut self, expr: &'a Expr) -> Checked<usize> {
        let node: Node = self.scalar(expr)?;
        match self.graph.value(node) {
            Some(value) if value >= 0.0 && value.fract() == 0.0 => Ok(value as usize),
            Some(value) => self.fail(
                expr.extent,
                format!("a size or a `const` is a whole number, not {value}; name other numbers with `let`"),
            ),
            None => self.fail(
                expr.extent,
                "the macro cannot see this value; declare it inside the model, as in `const N = 20;`",
            ),
        }
    }

    pub(super) fn declare_variables(&mut self) -> Checked<()> {
        if self.problem.variables.is_empty() {
            return self.declare_implicit_variables();
        }
        for declaration in &self.problem.variables {
            let sizes: Checked<Vec<usize>> = declaration.sizes.iter().map(|size| self.size(size)).collect();
            self.declare_variable(&declaration.name, sizes);
        }
        Ok(())
    }

    pub(super) fn declare_variable(&mut self, name: &'a Name, sizes: Checked<Vec<usize>>) {
        let value: Checked<Value> = sizes.and_then(|sizes| self.add_variables(name, sizes));
        self.declare(
            name,
            value.map_or_else(Binding::Failed, |value| Binding::Variable { value, is_used: false }),
        );
    }

    fn add_variables(&mut self, name: &Name, sizes: Vec<usize>) -> Checked<Value> {
        let (offset, count): (usize, usize) = (self.variables.names.len(), element_count(&sizes));
        if count == 0 {
            return self.fail(name.span(), format!("`{}` has no elements", name.text));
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
        for (position, helper) in problem.helpers.iter().enumerate() {
            if problem.helpers[..position].iter().any(|earlier| earlier.name.text == helper.name.text) {
                self.errors.report(helper.name.span(), format!("`{}` is declared twice", helper.name.text));
            }
        }
        for definition in &problem.lets {
            self.declare(&definition.name, Binding::Pending);
        }
        for definition in &problem.lets {
            let binding: Binding = self.value(&definition.value).map_or_else(Binding::Failed, Binding::Let);
            if let Some(pending @ Binding::Pending) = self.globals.get_mut(definition.name.text.as_str()) {
                *pending = binding;
            }
        }
    }

    pub(super) fn report_unused_variables(&mut self) {
        for name in self.variables.fields.iter().filter_map(|field| field.name.as_ref()) {
            if let Some(Binding::Variable { is_used: false, .. }) =
                self.globals.get(name.to_string().as_str())
            {
                let message: String =
                    format!("the variable `{name}` is in neither the objective nor a constraint");
                self.errors.report(name.span(), message);
            }
        }
    }

    fn local(&self, name: &str) -> Option<&Value> {
        self.locals.iter().rev().find(|(local, _)| *local == name).map(|(_, value)| value)
    }

    /// A name that the model does not declare is a Rust value.
    pub(super) fn look_up(&mut self, name: &Name) -> Checked<Value> {
        if let Some(value) = self.local(&name.text) {
            return Ok(value.clone());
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
                return self.fail(name.span(), format!("`{}` is used before its `let`", name.text));
            }
            None if name.text == "PI" => return Ok(Value::Scalar(self.graph.constant(PI))),
            Some(Binding::Field(place)) => place.clone(),
            None => Place::rooted(self.captures.fragment(&name.text, || name.ident.to_token_stream())),
        };
        Ok(self.placed(place))
    }

    /// Rust code that the model passes through, with its fields, constants and indices filled in.
    pub(super) fn rust_code(&mut self, tokens: TokenStream) -> Checked<TokenStream> {
        let mut code: TokenStream = TokenStream::new();
        let mut is_member: bool = false;
        for token in tokens {
            code.extend(match &token {
                TokenTree::Group(group) => {
                    let mut filled: Group = Group::new(group.delimiter(), self.rust_code(group.stream())?);
                    filled.set_span(group.span());
                    filled.to_token_stream()
                }
                TokenTree::Ident(ident) if !is_member => self.rust_name(ident)?,
                _ => token.to_token_stream(),
            });
            is_member = matches!(&token, TokenTree::Punct(punct) if ".:".contains(punct.as_char()));
        }
        Ok(code)
    }

    fn rust_name(&mut self, ident: &Ident) -> Checked<TokenStream> {
        let text: String = ident.to_string();
        let number: Option<f64> = match (self.local(&text), self.globals.get(text.as_str())) {
            (None, None) => return Ok(ident.to_token_stream()),
            (None, Some(Binding::Field(_))) => return Ok(quote!(self.#ident)),
            (None, Some(Binding::Failed(reported))) => return Err(*reported),
            (None, Some(Binding::Constant(value))) => Some(*value as f64),
            (Some(Value::Scalar(node)), _) | (None, Some(Binding::Let(Value::Scalar(node)))) => {
                self.graph.value(*node)
            }
            _ => None,
        };
        match number {
            Some(whole) if whole.fract() == 0.0 => {
                Ok(Literal::i64_unsuffixed(whole as i64).to_token_stream())
            }
            Some(real) if real.is_finite() => Ok(Literal::f64_unsuffixed(real).to_token_stream()),
            _ => self.fail(
                ident.span(),
                format!(
                    "Rust code cannot take `{text}`, as the macro cannot differentiate it; \
                     write the function inside the model, as in `fn f(a) = …;`"
                ),
            ),
        }
    }
}
