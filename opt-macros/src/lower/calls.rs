//! Calls of the built-in functions, of helpers and of Rust functions.

use std::rc::Rc;

use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::Lowerer;
use super::builtins::{Builtin, builtin};
use super::captures::{External, Place};
use super::names::{Binding, Local};
use super::value::{Array, Value};
use crate::errors::{Checked, Extent};
use crate::graph::{Degree, Op, Standing};
use crate::limits;
use crate::syntax::{Arguments, Body, Expr, ExprKind, Helper, Name, Problem, scopes};

/// So often meant as mathematics that a Rust function of this name needs its path.
const RESERVED: [&str; 2] = ["log", "pow"];

/// The calls of one helper inside the functions that are passed to it.
const MOST_REENTRIES: usize = 8;

/// A function that can be passed to a helper.
#[derive(Clone)]
pub(super) enum Callee<'a> {
    /// With the model or the library that it is in.
    Helper(&'a Helper, &'a Problem),
    Builtin(Builtin),
    Closure(Rc<Closure<'a>>),
}

pub(super) struct Closure<'a> {
    parameters: &'a [Name],
    body: &'a Expr,
    locals: Vec<Local<'a>>,
    home: &'a Problem,
}

impl<'a> Lowerer<'a> {
    pub(super) fn callee(&self, name: &str) -> Option<Callee<'a>> {
        let own = |home: &'a Problem, name: &str| {
            home.helpers
                .iter()
                .find(|helper| helper.name.text == name)
                .map(|helper| Callee::Helper(helper, home))
        };
        let import = self.home.imports.iter().find(|import| import.alias.text == name);
        let passed =
            self.locals.iter().rev().find(|local| local.name == name).and_then(|local| local.callee.clone());
        passed
            .or_else(|| own(self.home, name))
            .or_else(|| import.and_then(|import| own(&import.library, &import.name.text)))
            .or_else(|| builtin(name).map(|(builtin, _)| Callee::Builtin(builtin)))
    }

    pub(super) fn call(&mut self, callee: &'a Expr, arguments: &'a Arguments, at: Extent) -> Checked<Value> {
        let name = match &callee.kind {
            ExprKind::Name(name) => name,
            ExprKind::Path(path) => return self.call_path(path, arguments, callee.extent),
            _ => return self.fail(callee.extent, "expected a function"),
        };
        match (self.callee(&name.text), arguments.values.as_slice()) {
            (None, _) => self.call_unknown(name, arguments, at),
            (Some(Callee::Helper(helper, home)), exprs) => self.call_helper(helper, home, exprs, at),
            (Some(Callee::Closure(closure)), exprs) => {
                let given = self.arguments(&name.text, closure.parameters, exprs, at)?;
                self.in_body(closure.home, [closure.locals.clone(), given].concat(), closure.body)
            }
            (
                Some(Callee::Builtin(Builtin::Reduce(reduction))),
                [list @ Expr { kind: ExprKind::Comprehension(body, loops), .. }],
            ) => self.reduce_loops(reduction, list, body, loops),
            (Some(Callee::Builtin(function)), exprs) => {
                if builtin(&name.text).is_some_and(|(_, standing)| standing == Standing::Yielding)
                    && let Some(result) = self.call_yielding(function, name, arguments, at)
                {
                    return result;
                }
                let values = self.values(exprs)?;
                self.apply_builtin(function, &name.text, &values, at)
            }
        }
    }

    /// A function that the model lacks is Rust's, if its arguments can be.
    fn call_unknown(&mut self, name: &Name, arguments: &Arguments, at: Extent) -> Checked<Value> {
        let text = &name.text;
        match (self.local(text), self.global(text)) {
            (None, None) => {}
            (None, Some(Binding::Failed(reported))) => return Err(*reported),
            _ => {
                let advice =
                    format!("write `{text}[i]` for an element, from 0, or `{text} * (…)` for a product");
                return self.fail(at, format!("`{text}` is not a function; {advice}"));
            }
        }
        match self.rust_arguments(arguments) {
            Ok(code) if !RESERVED.contains(&text.as_str()) => {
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
        let last = path.clone().into_iter().last().map(|last| last.to_string()).unwrap_or_default();
        match self.rust_arguments(arguments) {
            Ok(code) => Ok(self.rust_call(path, &code)),
            Err(_) if builtin(&last).is_some() => self
                .fail(at, format!("write `{last}` without a path, so that the macro can differentiate it")),
            Err(cause) => Err(self.refuse(cause, &format!("the Rust function `{last}`"))),
        }
    }

    pub(super) fn rust_call(&mut self, function: &TokenStream, arguments: &TokenStream) -> Value {
        let text = format!("{}({arguments})", function.to_string().replace(' ', ""));
        let place = self.computed(&text, quote!(#function(#arguments)));
        self.placed(place)
    }

    /// The result of some Rust code, which errors call `text`.
    pub(super) fn computed(&mut self, text: &str, code: TokenStream) -> Place {
        Place::rooted(self.captures.scoped_fragment(text, &scopes(&code), || code))
    }

    /// The arguments as locals. One that names a function can be called, and is a value too if it has one.
    fn arguments(
        &mut self,
        name: &str,
        parameters: &'a [Name],
        exprs: &'a [Expr],
        at: Extent,
    ) -> Checked<Vec<Local<'a>>> {
        self.check_arity(name, parameters.len(), exprs.len(), at)?;
        let argument = |(parameter, expr): (&'a Name, &'a Expr)| {
            let (value, callee) = match &expr.kind {
                ExprKind::Closure(parameters, body) => {
                    self.spend(self.locals.len(), at)?;
                    let closure = Closure { parameters, body, locals: self.locals.clone(), home: self.home };
                    (self.unread(parameter), Some(Callee::Closure(Rc::new(closure))))
                }
                ExprKind::Name(name) => match self.callee(&name.text) {
                    callee @ Some(_) if !self.is_declared(name) => (self.unread(name), callee),
                    callee => (self.value(expr)?, callee),
                },
                _ => (self.value(expr)?, None),
            };
            Ok(Local { callee, ..Local::new(&parameter.text, value) })
        };
        let locals: Vec<Checked<Local<'a>>> = parameters.iter().zip(exprs).map(argument).collect();
        locals.into_iter().collect()
    }

    /// The Rust value of this name, which need not exist unless it is read.
    fn unread(&mut self, name: &Name) -> Value {
        self.rust_words.insert(name.text.clone());
        let fragment =
            self.captures.scoped_fragment(&name.text, name.scope(), || name.ident.to_token_stream());
        self.placed(Place::rooted(fragment))
    }

    fn call_helper(
        &mut self,
        helper: &'a Helper,
        home: &'a Problem,
        exprs: &'a [Expr],
        at: Extent,
    ) -> Checked<Value> {
        let name = &helper.name.text;
        let locals = self.arguments(name, &helper.parameters, exprs, at)?;
        if let Some(&(_, reported)) =
            self.failed_helpers.iter().find(|(failed, _)| std::ptr::eq(*failed, helper))
        {
            return Err(reported);
        }
        // A function that is passed in may well use this helper too, as nested integrators do.
        let takes_functions = locals.iter().any(|local| local.callee.is_some());
        let open = self.calls.iter().filter(|open| std::ptr::eq(**open, helper)).count();
        if open > if takes_functions { MOST_REENTRIES } else { 0 } {
            return self
                .fail(at, format!("`{name}` calls itself, and a helper cannot; write a `for` in a block"));
        }
        self.calls.push(helper);
        let result = match &helper.body {
            Body::Model(body) => self.in_body(home, locals, body),
            Body::Rust { length, code } => self.at_home(home, Vec::new(), |lowerer| {
                lowerer.call_external(helper, length.as_ref(), code.as_ref(), &locals, at)
            }),
        };
        self.calls.pop();
        self.failed_helpers.extend(result.as_ref().err().map(|&reported| (helper, reported)));
        result
    }

    fn in_body(&mut self, home: &'a Problem, locals: Vec<Local<'a>>, body: &'a Expr) -> Checked<Value> {
        self.at_home(home, locals, |lowerer| lowerer.value(body))
    }

    /// Runs `work` with the names of another place in scope, and none of these.
    pub(super) fn at_home<T>(
        &mut self,
        home: &'a Problem,
        locals: Vec<Local<'a>>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = (std::mem::replace(&mut self.home, home), std::mem::replace(&mut self.locals, locals));
        let result = work(self);
        (self.home, self.locals) = outer;
        result
    }

    fn call_external(
        &mut self,
        helper: &'a Helper,
        length: Option<&'a Expr>,
        code: Option<&TokenStream>,
        arguments: &[Local<'a>],
        at: Extent,
    ) -> Checked<Value> {
        let length = length.map(|length| self.size(length)).transpose()?;
        let (mut nodes, mut parameters) = (Vec::new(), Vec::new());
        for (parameter, Local { value, .. }) in helper.parameters.iter().zip(arguments) {
            self.check_not_keyword(parameter)?;
            nodes.extend(self.spread(value, &value.natural_sizes(), at)?);
            parameters.push((parameter.ident.clone(), value.natural_sizes()));
        }
        if ![nodes.len(), length.unwrap_or(1)].iter().all(|count| (1..=limits::EXTERNAL).contains(count)) {
            return self.fail(
                at,
                format!("an `extern fn` takes from 1 to {} numbers, and returns as many", limits::EXTERNAL),
            );
        }
        let name = helper.name.ident.clone();
        let is_same = |known: &External| {
            known.parameters == parameters
                && known.name == name
                && format!("{:?}", known.name.span()) == format!("{:?}", name.span())
        };
        let id = self.captures.externals.iter().position(is_same).unwrap_or(self.captures.externals.len());
        if id == self.captures.externals.len() {
            let code = self.external_code(helper, code)?;
            self.captures.externals.push(External { name, parameters, length, code });
        }
        let list = self.graph.list(&nodes);
        let call = self.graph.unary(Op::External(id as u32), list);
        let degree = if self.graph.varies(list) { Degree::General } else { Degree::Constant };
        let outputs =
            (0..length.unwrap_or(1) as u32).map(|slot| self.graph.unary(Op::Output { slot, degree }, call));
        Ok(Array::new(length.into_iter().collect(), outputs.collect()).into())
    }

    pub(super) fn check_arity(&mut self, name: &str, needed: usize, given: usize, at: Extent) -> Checked<()> {
        let plural = if needed == 1 { "" } else { "s" };
        if needed == given {
            Ok(())
        } else {
            self.fail(at, format!("`{name}` takes {needed} argument{plural}, not {given}"))
        }
    }
}
