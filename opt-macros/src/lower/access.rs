//! Indexing, fields and methods.

use std::rc::Rc;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};

use super::Lowerer;
use super::captures::{Fit, Place, Step};
use super::names::Binding;
use super::value::{Open, Value};
use crate::errors::{Checked, Extent, Reported};
use crate::graph::{Function, Node, Op, Source};
use crate::syntax::{Arguments, Expr, ExprKind, Name, Suffix, plain, scopes};

/// The operations in an index that is computed at run time.
const LONGEST_INDEX: u32 = 64;
const PYTHON_MODULES: [&str; 4] = ["np", "numpy", "jnp", "math"];

impl<'a> Lowerer<'a> {
    /// The value at a place: a number as soon as its type shows that it is one.
    pub(super) fn placed(&mut self, place: Place) -> Value {
        if place.declared.as_ref().is_some_and(Vec::is_empty) {
            Value::Scalar(self.read_scalar(&place))
        } else {
            Value::Open(Rc::new(Open::Place(place)))
        }
    }

    pub(super) fn suffixed(&mut self, base: &'a Expr, suffixes: &'a [(Suffix, Span)]) -> Checked<Value> {
        let (mut value, suffixes): (Value, &'a [(Suffix, Span)]) = match (&base.kind, suffixes) {
            (ExprKind::Name(module), [(Suffix::Method(function, arguments), _), ..])
                if PYTHON_MODULES.contains(&module.text.as_str())
                    && self.rust_arguments(arguments).is_err()
                    && self.is_undeclared(module) =>
            {
                let message: String = format!("functions need no module: remove `{}.`", module.text);
                return self.fail(base.extent.to(function.span().into()), message);
            }
            (ExprKind::Name(this), [(Suffix::Field(syn::Member::Named(field)), _), rest @ ..])
                if this.text == "self" =>
            {
                match self.globals.get(plain(field).as_str()) {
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
                Suffix::Field(member) => {
                    let text: String = format!(".{}", member.to_token_stream()).replace("r#", "");
                    let place: Place = self.member(&value, &text, quote!(.#member), at)?;
                    self.placed(place)
                }
                Suffix::Method(name, arguments) => self.method(value, name, arguments, at)?,
                Suffix::Cast => Value::Scalar(self.scalar_of(&value, at)?),
            };
        }
        Ok(value)
    }

    fn index(&mut self, value: Value, index: &'a Expr, is_cell: bool, at: Extent) -> Checked<Value> {
        let position: Node = self.integer(index)?;
        if let Some(place) = value.place() {
            let mut place: Place = place.clone();
            let length: Option<usize> = place.declared.as_mut().and_then(|sizes| sizes.remove(0));
            self.check_range(position, length, index.extent)?;
            let is_axis: bool =
                is_cell || place.is_matrix || matches!(place.access.steps.last(), Some(Step::Axis(_)));
            place.push_index(if is_axis { Step::Axis(Fit::Within) } else { Step::Index }, position);
            return Ok(self.placed(place));
        }
        if matches!(value, Value::Open(_)) && value.natural_sizes().is_empty() {
            return self.unknown_size(at);
        }
        let Value::Array(array) = self.settle(value, at)? else {
            return self.fail(
                at,
                "a scalar cannot be indexed; a vector is declared with its size, as in `var x[3]`",
            );
        };
        match self.check_range(position, Some(array.sizes[0]), index.extent)? {
            Some(position) => Ok(array.at(position)),
            None => Err(self.unseen_index(index, array.sizes[0])),
        }
    }

    fn unseen_index(&mut self, index: &'a Expr, length: usize) -> Reported {
        let message: String = match self.first_undeclared(index) {
            Some(Name { text, .. }) => {
                self.foreign.retain(|(name, _)| name.text != *text);
                format!(
                    "the macro must know this index, and the model does not declare `{text}`; \
                     add a loop, `for {text} in 0..{length}`, or a clause, `const {text} = 0;`"
                )
            }
            None => format!(
                "this index is known only at run time, so it can select only Rust data; \
                 loop over `0..{length}`, or up to a `const` that is declared inside the model"
            ),
        };
        self.errors.report(index.extent, message)
    }

    /// The index, if it is known at compile time.
    fn check_range(&mut self, index: Node, length: Option<usize>, at: Extent) -> Checked<Option<usize>> {
        match (self.graph.value(index), length) {
            (Some(index), _) if index < 0.0 => {
                let place: String = self.at_indices();
                self.fail(
                    at,
                    format!("the index is {index}{place}, but indices start at 0 and do not wrap around"),
                )
            }
            (Some(index), Some(length)) if index >= length as f64 => {
                let (place, last): (String, f64) = (self.at_indices(), length as f64 - 1.0);
                self.fail(at, format!("the index is {index}{place}, but indices start at 0, so the last of these {length} is {last}"))
            }
            (index, _) => Ok(index.map(|index| index as usize)),
        }
    }

    /// An index or the end of a range.
    pub(super) fn integer(&mut self, expr: &'a Expr) -> Checked<Node> {
        let node: Node = self.scalar(expr)?;
        match self.graph.value(node) {
            Some(value) if value.fract() == 0.0 => Ok(node),
            Some(value) => self.fail(expr.extent, format!("expected a whole number, but this is {value}")),
            None if self.graph.varies(node) => self.fail(expr.extent, "an index cannot depend on a variable"),
            None if self.is_integer_arithmetic(node, |_| true) => Ok(node),
            None => self.fail(
                expr.extent,
                "an index that is known only at run time can use `+`, `-`, `*`, `%`, `min` and `max`",
            ),
        }
    }

    /// Whether generated code can compute the node in integers, given the Rust values that are such.
    pub(super) fn is_integer_arithmetic(&self, node: Node, is_whole: impl Fn(Node) -> bool) -> bool {
        self.graph.facts(node).cost <= LONGEST_INDEX
            && self.graph.below(node).into_iter().all(|part| match self.graph.op(part) {
                Op::Const(bits) => f64::from_bits(bits).fract() == 0.0,
                Op::Leaf(Source::Parameter, _) | Op::Read { .. } => is_whole(part),
                Op::Counter(_)
                | Op::Neg
                | Op::Add
                | Op::Sub
                | Op::Mul
                | Op::Powi(2)
                | Op::Compare(_)
                | Op::Select => true,
                Op::Call(function) => matches!(function, Function::Remainder | Function::Min | Function::Max),
                _ => false,
            })
    }

    fn member(&mut self, value: &Value, text: &str, tokens: TokenStream, at: Extent) -> Checked<Place> {
        match value.place() {
            Some(place) if !matches!(place.access.steps.last(), Some(Step::Axis(_))) => {
                let mut member: Place =
                    Place { declared: None, is_matrix: false, is_whole: false, ..place.clone() };
                member.access.steps.push(Step::Text(self.captures.scoped_fragment(
                    text,
                    &scopes(&tokens),
                    || tokens,
                )));
                Ok(member)
            }
            _ if text == ".T" => {
                self.fail(at, "there is no transpose; write `dot(a, x)`, or `dot(x, a * x)`")
            }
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
        if let Some(builtin) = super::calls::builtin(&name.text) {
            let values: Vec<Value> = [vec![receiver], self.values(&arguments.values)?].concat();
            return self.apply_builtin(builtin, name, &values, at);
        }
        if receiver.place().is_none() {
            return Err(self.unknown_function(name));
        }
        let ident: &Ident = &name.ident;
        let code: TokenStream = self
            .rust_arguments(arguments)
            .map_err(|cause| self.refuse(cause, &format!("the Rust method `{ident}`")))?;
        let mut place: Place =
            self.member(&receiver, &format!(".{ident}({code})"), quote!(.#ident(#code)), at)?;
        if ["len", "nrows", "ncols"].contains(&name.text.as_str()) {
            place = Place { declared: Some(Vec::new()), is_whole: true, ..place };
        }
        Ok(self.placed(place))
    }
}

fn known_length(value: &Value, method: &str) -> Option<usize> {
    let sizes: Vec<usize> = value.certain_sizes()?;
    match method {
        "len" if value.place().is_some_and(|place| place.is_matrix) => Some(sizes.iter().product()),
        "len" | "nrows" => sizes.first().copied(),
        "ncols" => sizes.get(1).copied(),
        _ => None,
    }
}
