//! Calls of the built-in functions, of the model's helpers and of Rust functions.

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::Lowerer;
use super::captures::Place;
use super::names::Binding;
use super::value::{Array, Value, common_sizes, describe};
use crate::errors::{Checked, Extent};
use crate::graph::{Comparison, Function, Node, Op};
use crate::syntax::{Arguments, Expr, ExprKind, Helper, Name, scopes};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Builtin {
    Elementwise(Function),
    /// Folds its arguments, or the elements of a lone one.
    Fold(Op),
    Huber,
    Dot,
    Norm,
    NormSquared,
}

/// Searched before [`Function::NAMED`].
const BUILTINS: [(&str, Builtin); 9] = [
    ("sum", Builtin::Fold(Op::Add)),
    ("prod", Builtin::Fold(Op::Mul)),
    ("min", Builtin::Fold(Op::Call(Function::Min))),
    ("max", Builtin::Fold(Op::Call(Function::Max))),
    ("powi", Builtin::Elementwise(Function::Pow)),
    ("huber", Builtin::Huber),
    ("dot", Builtin::Dot),
    ("norm", Builtin::Norm),
    ("norm_squared", Builtin::NormSquared),
];

/// So often meant as mathematics that a Rust function of this name needs its path.
const RESERVED: [&str; 2] = ["log", "pow"];

const POWER_BY_ELEMENT: &str = "a power of a matrix is taken element by element; write `m * m` or `inverse(m)` \
    for the matrix's own, or `m.component_mul(m)` or `[m[i]^2 for i in 0..N]` to keep this meaning";
const PRODUCT_BY_ELEMENT: &str = "`prod` multiplies matrices element by element; write `a * b`, in a `for` if \
    there are many, for their matrix product, or `a.component_mul(b)` to keep this meaning";

fn builtins() -> impl Iterator<Item = (&'static str, Builtin)> {
    let elementwise =
        Function::NAMED.into_iter().map(|(name, function)| (name, Builtin::Elementwise(function)));
    BUILTINS.into_iter().chain(elementwise)
}

pub(super) fn builtin(name: &str) -> Option<Builtin> {
    builtins().find(|(known, _)| *known == name).map(|(_, builtin)| builtin)
}

pub(super) fn builtin_names<'n>() -> impl Iterator<Item = &'n str> {
    builtins().map(|(name, _)| name)
}

impl<'a> Lowerer<'a> {
    pub(super) fn call(&mut self, callee: &'a Expr, arguments: &'a Arguments, at: Extent) -> Checked<Value> {
        let name: &Name = match &callee.kind {
            ExprKind::Name(name) => name,
            ExprKind::Path(path) => return self.call_path(path, arguments, callee.extent),
            _ => return self.fail(callee.extent, "expected a function"),
        };
        if let Some(helper) = self.problem.helpers.iter().find(|helper| helper.name.text == name.text) {
            return self.call_helper(helper, &arguments.values, at);
        }
        match (builtin(&name.text), arguments.values.as_slice()) {
            (Some(Builtin::Fold(Op::Add)), [Expr { kind: ExprKind::Comprehension(body, loops), .. }]) => {
                self.sum(body, loops, Value::Scalar(Node::ZERO))
            }
            (Some(builtin), exprs) => {
                let values: Vec<Value> = self.values(exprs)?;
                self.apply_builtin(builtin, name, &values, at)
            }
            (None, _) => self.call_unknown(name, arguments, at),
        }
    }

    /// A function that the model lacks is Rust's, if its arguments can be.
    fn call_unknown(&mut self, name: &Name, arguments: &Arguments, at: Extent) -> Checked<Value> {
        let text: &str = &name.text;
        match (self.local(text), self.globals.get(text)) {
            (None, None) => {}
            (None, Some(Binding::Failed(reported))) => return Err(*reported),
            _ => {
                let advice: String =
                    format!("write `{text}[i]` for an element, from 0, or `{text} * (…)` for a product");
                return self.fail(at, format!("`{text}` is not a function; {advice}"));
            }
        }
        match self.rust_arguments(arguments) {
            Ok(code) if !RESERVED.contains(&text) => {
                self.note_foreign(name, true)?;
                Ok(self.rust_call(&name.ident.to_token_stream(), &code))
            }
            Err(cause) if self.function_meant(text).is_none() => {
                Err(self.refuse(cause, &format!("the Rust function `{text}`")))
            }
            _ => Err(self.unknown_function(name)),
        }
    }

    fn call_path(&mut self, path: &TokenStream, arguments: &Arguments, at: Extent) -> Checked<Value> {
        let last: String = path.clone().into_iter().last().map(|last| last.to_string()).unwrap_or_default();
        match self.rust_arguments(arguments) {
            Ok(code) => Ok(self.rust_call(path, &code)),
            Err(_) if builtin(&last).is_some() => self
                .fail(at, format!("write `{last}` without a path, so that the macro can differentiate it")),
            Err(cause) => Err(self.refuse(cause, &format!("the Rust function `{last}`"))),
        }
    }

    fn rust_call(&mut self, function: &TokenStream, arguments: &TokenStream) -> Value {
        let text: String = format!("{}({arguments})", function.to_string().replace(' ', ""));
        let code: TokenStream = quote!(#function(#arguments));
        let fragment: usize = self.captures.scoped_fragment(&text, &scopes(&code), || code);
        self.placed(Place::rooted(fragment))
    }

    fn call_helper(&mut self, helper: &'a Helper, arguments: &'a [Expr], at: Extent) -> Checked<Value> {
        let name: &'a str = &helper.name.text;
        self.check_arity(name, helper.parameters.len(), arguments.len(), at)?;
        let values: Vec<Value> = self.values(arguments)?;
        if let Some(&(_, reported)) = self.failed_helpers.iter().find(|(failed, _)| *failed == name) {
            return Err(reported);
        }
        if self.calls.contains(&name) {
            return self.fail(
                at,
                format!(
                    "`{name}` calls itself, and a helper cannot; write a loop, or a constraint for each step"
                ),
            );
        }
        let parameters = helper.parameters.iter().map(|parameter| parameter.text.as_str());
        let outer: Vec<(&'a str, Value)> =
            std::mem::replace(&mut self.locals, parameters.zip(values).collect());
        self.calls.push(name);
        let result: Checked<Value> = self.value(&helper.body);
        self.calls.pop();
        self.locals = outer;
        self.failed_helpers.extend(result.as_ref().err().map(|&reported| (name, reported)));
        result
    }

    fn check_arity(&mut self, name: &str, needed: usize, given: usize, at: Extent) -> Checked<()> {
        let plural: &str = if needed == 1 { "" } else { "s" };
        if needed == given {
            Ok(())
        } else {
            self.fail(at, format!("`{name}` takes {needed} argument{plural}, not {given}"))
        }
    }

    pub(super) fn apply_builtin(
        &mut self,
        builtin: Builtin,
        name: &Name,
        values: &[Value],
        at: Extent,
    ) -> Checked<Value> {
        let arity: usize = match builtin {
            Builtin::Elementwise(function) => function.arity(),
            Builtin::Fold(_) => values.len().max(1),
            Builtin::Huber | Builtin::Dot => 2,
            Builtin::Norm | Builtin::NormSquared => 1,
        };
        self.check_arity(&name.text, arity, values.len(), at)?;
        match builtin {
            Builtin::Elementwise(function) => self.apply_function(function, values, at),
            Builtin::Fold(op) => self.fold(op, values, at),
            Builtin::Huber => {
                self.elementwise(values, at, |lowerer, pair| Ok(lowerer.huber(pair[0], pair[1])))
            }
            Builtin::Dot => self.dot(values, at).map(Value::Scalar),
            Builtin::Norm | Builtin::NormSquared => {
                let array: Array = self.sized_array(&values[0], at)?;
                let square: Node = self.inner_product(array.nodes(), array.nodes());
                Ok(Value::Scalar(if builtin == Builtin::Norm {
                    self.graph.call(Function::Sqrt, square)
                } else {
                    square
                }))
            }
        }
    }

    pub(super) fn apply_function(
        &mut self,
        function: Function,
        values: &[Value],
        at: Extent,
    ) -> Checked<Value> {
        if let (Function::Pow, [base, Value::Scalar(exponent)]) = (function, values)
            && self.graph.value(*exponent).is_some_and(|exponent| exponent.fract() == 0.0)
            && base.is_square_matrix()
        {
            self.errors.warn(at, POWER_BY_ELEMENT);
        }
        let operate = |lowerer: &mut Self, a: Node, b: Node| {
            if function == Function::Remainder && (lowerer.graph.varies(a) || lowerer.graph.varies(b)) {
                return lowerer.fail(at, "`%` is for indices and data, not for variables");
            }
            lowerer.operate(Op::Call(function), a, b, at)
        };
        match values {
            [Value::Scalar(a)] => operate(self, *a, Node::ZERO).map(Value::Scalar),
            [Value::Scalar(a), Value::Scalar(b)] => operate(self, *a, *b).map(Value::Scalar),
            _ => self.elementwise(values, at, |lowerer, nodes| {
                operate(lowerer, nodes[0], nodes.get(1).copied().unwrap_or(Node::ZERO))
            }),
        }
    }

    fn sized_array(&mut self, value: &Value, at: Extent) -> Checked<Array> {
        if matches!(value, Value::Open(_)) && value.natural_sizes().is_empty() {
            return self.unknown_size(at);
        }
        match self.settle(value.clone(), at)? {
            Value::Array(array) => Ok(array),
            _ => self.fail(at, "expected a vector, but this is a scalar"),
        }
    }

    fn fold(&mut self, op: Op, arguments: &[Value], at: Extent) -> Checked<Value> {
        let terms: Vec<Value> = match arguments {
            [only] => {
                let array: Array = self.sized_array(only, at)?;
                (0..array.sizes[0]).map(|index| array.at(index)).collect()
            }
            _ => arguments.to_vec(),
        };
        if op == Op::Mul && terms.len() > 1 && terms.iter().all(Value::is_square_matrix) {
            self.errors.warn(at, PRODUCT_BY_ELEMENT);
        }
        match op {
            Op::Add if terms.is_empty() => Ok(Value::Scalar(Node::ZERO)),
            Op::Mul if terms.is_empty() => Ok(Value::Scalar(Node::ONE)),
            _ if terms.is_empty() => self.fail(at, "there is nothing to compare"),
            _ => self.elementwise(&terms, at, |lowerer, nodes| {
                nodes[1..].iter().try_fold(nodes[0], |result, &next| lowerer.operate(op, result, next, at))
            }),
        }
    }

    fn dot(&mut self, pair: &[Value], at: Extent) -> Checked<Node> {
        match common_sizes(pair)[..] {
            [length] => {
                let (left, right) =
                    (self.vector_of(&pair[0], length, at)?, self.vector_of(&pair[1], length, at)?);
                Ok(self.inner_product(left.nodes(), right.nodes()))
            }
            [] if pair.iter().all(|value| matches!(value, Value::Open(_))) => self.unknown_size(at),
            ref sizes => self.fail(at, format!("`dot` takes two vectors, not {}", describe(sizes))),
        }
    }

    /// `r^2 / 2` up to `|r| = delta`, and from there on straight.
    fn huber(&mut self, residual: Node, delta: Node) -> Node {
        let graph = &mut self.graph;
        let size: Node = graph.call(Function::Abs, residual);
        let is_near: Node = graph.compare(Comparison::AtMost, size, delta);
        let square: Node = graph.powi(residual, 2);
        let (near, offset): (Node, Node) = (graph.scale(0.5, square), graph.scale(0.5, delta));
        let excess: Node = graph.sub(size, offset);
        let far: Node = graph.mul(delta, excess);
        graph.select(is_near, near, far)
    }
}
