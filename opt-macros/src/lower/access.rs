//! The suffixes of an expression: indices, fields and methods.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote};

use super::Lowerer;
use super::builtins::builtin;
use super::captures::{Place, Step};
use super::names::Binding;
use super::value::{Array, Form, Open, Value, describe};
use crate::errors::{Checked, Extent};
use crate::graph::Standing;
use crate::syntax::{Arguments, Expr, ExprKind, Name, Suffix, plain, scopes};

/// The names that nalgebra has for builtins.
const ALIASES: [(&str, &str); 2] = [("determinant", "det"), ("try_inverse", "inverse")];
/// The methods that are no functions. The last two change nothing, and let `m.lu().solve(&v).unwrap()` be.
const METHODS: [&str; 7] = ["row", "column", "value", "transform_point", "transform_vector", "lu", "unwrap"];
const PYTHON_MODULES: [&str; 4] = ["np", "numpy", "jnp", "math"];

impl<'a> Lowerer<'a> {
    /// The value at a place: a number as soon as its type shows that it is one.
    pub(super) fn placed(&mut self, place: Place) -> Value {
        if place.declared.as_ref().is_some_and(Vec::is_empty) {
            Value::Scalar(self.read_scalar(&place))
        } else {
            Open::Place(place).into()
        }
    }

    pub(super) fn suffixed(&mut self, base: &'a Expr, suffixes: &'a [(Suffix, Span)]) -> Checked<Value> {
        let (mut value, suffixes): (Value, &'a [(Suffix, Span)]) = match (&base.kind, suffixes) {
            (ExprKind::Name(module), [(Suffix::Method(function, arguments), _), ..])
                if PYTHON_MODULES.contains(&module.text.as_str())
                    && self.rust_arguments(arguments).is_err()
                    && self.is_undeclared(module) =>
            {
                let message = format!("functions need no module: remove `{}.`", module.text);
                return self.fail(base.extent.to(function.span().into()), message);
            }
            (ExprKind::Name(this), [(Suffix::Field(syn::Member::Named(field)), _), rest @ ..])
                if this.text == "self" =>
            {
                match self.global(&plain(field)) {
                    Some(Binding::Field(place)) => (self.placed(place.clone()), rest),
                    _ => (self.value(base)?, suffixes),
                }
            }
            _ => (self.value(base)?, suffixes),
        };
        for (suffix, end) in suffixes {
            let at: Extent = base.extent.to((*end).into());
            value = match suffix {
                Suffix::Index(index) => self.index(value, index, false, at)?,
                Suffix::Cell(indices) => {
                    let row: Value = self.index(value, &indices[0], true, at)?;
                    self.index(row, &indices[1], true, at)?
                }
                Suffix::Slice(ends, is_inclusive) => self.slice(&value, ends, *is_inclusive, at)?,
                Suffix::Field(member) => self.field(&value, member, at)?,
                Suffix::Method(name, arguments) => self.method(value, name, arguments, at)?,
                Suffix::Cast => Value::Scalar(self.scalar_of(&value, at)?),
            };
        }
        Ok(value)
    }

    pub(super) fn field(&mut self, value: &Value, member: &syn::Member, at: Extent) -> Checked<Value> {
        if let (syn::Member::Unnamed(syn::Index { index, .. }), None) = (member, value.place()) {
            let position = self.graph.constant(f64::from(*index));
            let Some(parts) = value.tuple() else {
                return self.element(value.clone(), position, false, [at; 2]);
            };
            return self.check_range(position, Some(parts.len()), at).map(|_| parts[*index as usize].clone());
        }
        let text = format!(".{}", member.to_token_stream()).replace("r#", "");
        let place = self.member(value, &text, quote!(.#member), at)?;
        Ok(self.placed(place))
    }

    pub(super) fn member(
        &mut self,
        value: &Value,
        text: &str,
        tokens: TokenStream,
        at: Extent,
    ) -> Checked<Place> {
        match value.place() {
            Some(place) if !place.ends_with_axis() => {
                let mut member: Place =
                    Place { declared: None, is_matrix: false, is_whole: false, ..place.clone() };
                member.access.steps.push(Step::Text(self.captures.scoped_fragment(
                    text,
                    &scopes(&tokens),
                    || tokens,
                )));
                Ok(member)
            }
            _ if text == ".T" => self.fail(at, "write `transpose(m)`"),
            _ => self.fail(
                at,
                format!("there is no `{text}` on the model's numbers and vectors; an element is `v[0]`"),
            ),
        }
    }

    fn method(
        &mut self,
        receiver: Value,
        name: &Name,
        arguments: &'a Arguments,
        at: Extent,
    ) -> Checked<Value> {
        if let Some(length) = known_length(&receiver, &name.text) {
            return Ok(Value::Scalar(self.graph.constant(length as f64)));
        }
        let known =
            ALIASES.iter().find(|alias| alias.0 == name.text).map_or(name.text.as_str(), |alias| alias.1);
        let function = builtin(known);
        if function.is_some_and(|(_, standing)| standing == Standing::Builtin)
            || is_model_method(&name.text) && !self.is_rust_method(&receiver, known, arguments)
        {
            let values = [vec![receiver], self.values(&arguments.values)?].concat();
            return match function {
                Some((function, _)) => self.apply_builtin(function, &name.text, &values, at),
                None => self.own_method(name, &values, &arguments.values, at),
            };
        }
        if receiver.place().is_none() {
            return Err(self.unknown_function(name));
        }
        let ident = &name.ident;
        let code = self
            .rust_arguments(arguments)
            .map_err(|cause| self.refuse(cause, &format!("the Rust method `{ident}`")))?;
        let mut place = self.member(&receiver, &format!(".{ident}({code})"), quote!(.#ident(#code)), at)?;
        if ["len", "nrows", "ncols"].contains(&name.text.as_str()) {
            place = Place { declared: Some(Vec::new()), is_whole: true, ..place };
        }
        Ok(self.placed(place))
    }

    /// A Rust value keeps its own methods, unless its type is one whose size the macro can follow.
    fn is_rust_method(&mut self, receiver: &Value, name: &str, arguments: &Arguments) -> bool {
        let Some(place) = receiver.place().filter(|place| !place.ends_with_axis()) else { return false };
        if self.rust_arguments(arguments).is_err() {
            return false;
        }
        let is_followed = receiver.certain_sizes().is_some() || place.declared.is_some() && name == "row";
        self.has_yielded |= is_followed;
        !is_followed || self.builtin_mistake.is_some()
    }

    /// `values` are the receiver and the arguments.
    fn own_method(
        &mut self,
        name: &Name,
        values: &[Value],
        arguments: &'a [Expr],
        at: Extent,
    ) -> Checked<Value> {
        let receiver = &values[0];
        match (name.text.as_str(), receiver.place(), arguments) {
            ("lu" | "unwrap", _, []) => Ok(receiver.clone()),
            ("value", Some(place), _) => self.spline(place, &values[1..], at),
            ("row" | "column", ..) if receiver.certain_sizes().is_some_and(|sizes| sizes.len() != 2) || matches!(receiver, Value::Scalar(_)) => {
                self.fail(at, format!("expected a matrix, but this is {}", describe(&receiver.natural_sizes())))
            }
            ("row", _, [index]) => self.index(receiver.clone(), index, true, at),
            ("column", Some(_), [index]) if receiver.is_shapeless() => {
                let column = self.integer(index)?;
                self.defer(Form::Column(column), vec![receiver.clone()], Vec::new(), at)
            }
            ("column", _, [index]) => {
                let columns = self.matrix_function(super::builtins::MatrixFunction::Transpose, &values[..1], at)?;
                self.index(columns, index, true, at)
            }
            ("transform_point", Some(_), [_]) => self.multiply(receiver.clone(), values[1].clone(), at),
            ("transform_vector", Some(place), [_]) => {
                let vector = self.any_vector(&values[1], at)?;
                let turn = self.scalar_or_square(place, vector.len(), at)?;
                self.matrix_times(&turn, &Array::new(vec![vector.len()], vector), at).map(Value::from)
            }
            (text, ..) => self.fail(at, format!("`{text}` is used as in `m.row(0)`, `m.column(0)`, `spline.value(x)` or `pose.transform_point(p)`")),
        }
    }
}

pub(super) fn is_model_method(name: &str) -> bool {
    METHODS.contains(&name) || ALIASES.iter().any(|alias| alias.0 == name) || builtin(name).is_some()
}

fn known_length(value: &Value, method: &str) -> Option<usize> {
    let sizes = value.certain_sizes()?;
    match method {
        "len" if value.place().is_some_and(|place| place.is_matrix) => Some(sizes.iter().product()),
        "len" | "nrows" => sizes.first().copied(),
        "ncols" => sizes.get(1).copied(),
        _ => None,
    }
}
