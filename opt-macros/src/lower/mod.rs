//! The syntax tree to a checked model: resolves names, writes out loops, helpers and vectors, and
//! finds the structure that a solver can use.

mod access;
mod arithmetic;
mod blocks;
mod builtins;
mod calls;
mod captures;
mod curve;
mod expression;
mod extents;
mod fields;
mod implicit;
mod indices;
mod integers;
mod items;
mod library;
mod loops;
mod losses;
mod matrices;
mod method;
mod misspelt;
mod model;
mod names;
mod recurrence;
mod rows;
mod rust_code;
mod sensitivity;
mod shapes;
mod squares;
mod statements;
mod surroundings;
mod tables;
mod value;
mod yielding;

use std::cell::RefCell;

use proc_macro2::Span;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::errors::{Checked, Errors, Extent, Reported};
use crate::graph::{Graph, Node};
use crate::limits;
use crate::syntax::{Helper, Name, Problem};
pub(crate) use captures::{Access, Captures, Column, Demand, External, Fit, Frame, Query, Step, TableSource};
use extents::Extents;
pub(crate) use fields::Item;
use indices::Division;
pub(crate) use library::{PlainFunction, plain_function};
pub(crate) use losses::Loss;
pub(crate) use misspelt::{Lookalike, RustNames};
pub(crate) use model::*;
use names::{Binding, Local};

/// All but the model itself comes back even after mistakes.
pub(crate) struct Lowered {
    /// The struct of the named form.
    pub(crate) item: Option<Item>,
    pub(crate) rust_names: RustNames,
    pub(crate) model: Checked<Model>,
}

pub(crate) fn lower(problem: &Problem, errors: &mut Errors) -> Lowered {
    let is_well_formed = errors.check().is_ok();
    let (lowered, has_yielded) = lower_with(problem, errors, None);
    if let Some(mistake) = errors.first().filter(|_| is_well_formed && has_yielded) {
        let mut others = Errors::default();
        let (with_rust_functions, _) = lower_with(problem, &mut others, Some(&mistake));
        if with_rust_functions.model.is_ok() {
            *errors = others;
            return with_rust_functions;
        }
    }
    lowered
}

/// Also says whether some call could be a builtin's or Rust's. See [`Lowerer::builtin_mistake`].
fn lower_with(problem: &Problem, errors: &mut Errors, builtin_mistake: Option<&str>) -> (Lowered, bool) {
    let mut memory = Memory::default();
    loop {
        let mut lowerer = Lowerer::new(problem, errors, memory, builtin_mistake);
        let item = lowerer.declare_constants_and_fields();
        if problem.gaps.anything.is_none() {
            lowerer.lower_clauses();
        }
        if lowerer.errors.check().is_err() || lowerer.guesses_hold() {
            let (method, has_yielded) = (lowerer.method_choice(), lowerer.has_yielded);
            lowerer.check_rust_syntax();
            return (
                Lowered { item, rust_names: lowerer.rust_names(), model: lowerer.finish(method) },
                has_yielded,
            );
        }
        memory = lowerer.memory();
    }
}

/// What one pass over a model leaves for the next.
#[derive(Default)]
struct Memory {
    captures: Captures,
    known_scalars: FxHashSet<Access>,
}

struct Lowerer<'a> {
    problem: &'a Problem,
    errors: &'a mut Errors,
    graph: Graph,
    captures: Captures,
    globals: FxHashMap<&'a str, Binding>,
    /// The model, or the library whose function is being written out.
    home: &'a Problem,
    /// Innermost last.
    locals: Vec<Local<'a>>,
    /// The first local of the innermost block that has a value.
    first_assignable: usize,
    /// The helpers being written out.
    calls: Vec<&'a Helper>,
    /// The helpers in which a mistake has been found.
    failed_helpers: Vec<(&'a Helper, Reported)>,
    /// Whether some call may be a Rust function's or a builtin's.
    has_yielded: bool,
    /// What was wrong when such calls were read as the builtins'. With this, they are Rust's.
    builtin_mistake: Option<&'a str>,
    /// For each builtin's name that has been called on data, whether the source file has its own of that name.
    own_names: RefCell<FxHashMap<String, bool>>,
    needs_literals: bool,
    is_on_data_alone: bool,
    /// Whether a mistake only means that another way will be tried.
    is_trying: bool,
    division: Division,
    /// The parameters of the `extern fn` whose code is being passed through.
    rust_locals: Vec<String>,
    /// The names that are left to Rust, each once, and whether it is called.
    foreign: Vec<(Name, bool)>,
    /// Every word in the Rust code that is passed through.
    rust_words: FxHashSet<String>,
    /// The run-time loops and conditions around the expression being lowered.
    context: Vec<Frame>,
    /// Rust values that the model uses as scalars.
    known_scalars: FxHashSet<Access>,
    /// Rust values that were read in a way that suits both a scalar and an array.
    guessed: FxHashSet<Access>,
    depth: usize,
    operations: usize,
    /// Set once a limit is passed, after which nothing more is lowered.
    exhausted: Option<Reported>,
    /// The robust losses, by the nodes of their values.
    losses: FxHashMap<Node, losses::Loss>,
    variables: Variables,
    objective: Node,
    rows: Rows,
    /// See [`Model::extents`].
    extents: Option<Extents>,
}

impl<'a> Lowerer<'a> {
    fn new(
        problem: &'a Problem,
        errors: &'a mut Errors,
        Memory { captures, known_scalars }: Memory,
        builtin_mistake: Option<&'a str>,
    ) -> Self {
        Self {
            problem,
            errors,
            graph: Graph::new(false),
            captures,
            globals: problem
                .gaps
                .names
                .iter()
                .map(|(name, reported)| (name.text.as_str(), Binding::Failed(*reported)))
                .collect(),
            home: problem,
            locals: Vec::new(),
            first_assignable: 0,
            has_yielded: false,
            builtin_mistake,
            own_names: RefCell::default(),
            needs_literals: false,
            is_on_data_alone: false,
            is_trying: false,
            division: Division::Real,
            rust_locals: Vec::new(),
            calls: Vec::new(),
            failed_helpers: Vec::new(),
            foreign: Vec::new(),
            rust_words: FxHashSet::default(),
            context: Vec::new(),
            known_scalars,
            guessed: FxHashSet::default(),
            depth: 0,
            operations: 0,
            exhausted: None,
            losses: FxHashMap::default(),
            variables: Variables::default(),
            objective: Node::ZERO,
            rows: Rows::default(),
            extents: problem.convex.map(|_| Extents::default()),
        }
    }

    /// A Rust value of unknown shape may prove a scalar only after its first use.
    fn guesses_hold(&self) -> bool {
        self.guessed.is_disjoint(&self.known_scalars)
    }

    fn memory(self) -> Memory {
        Memory { captures: self.captures.restarted(), known_scalars: self.known_scalars }
    }

    /// Runs `work`, and leaves no error and nothing to be read if it gives up.
    fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let (mark, failed, exhausted) = (self.captures.mark(), self.failed_helpers.len(), self.exhausted);
        let (mut errors, was_trying) =
            (std::mem::take(self.errors), std::mem::replace(&mut self.is_trying, true));
        let (foreign, result) = (self.foreign.len(), work(self));
        std::mem::swap(self.errors, &mut errors);
        (self.exhausted, self.is_trying) = (exhausted, was_trying);
        self.failed_helpers.truncate(failed);
        if result.is_none() || errors.check().is_err() {
            self.captures.rewind(&mark);
            for (name, _) in self.foreign.drain(foreign.min(self.foreign.len())..) {
                self.rust_words.remove(&name.text);
            }
            return None;
        }
        errors.warnings().iter().for_each(|&(at, message)| self.errors.warn(at.into(), message));
        result
    }

    /// Each clause records its own errors, so that the next is still checked.
    fn lower_clauses(&mut self) {
        let problem = self.problem;
        if self.declare_variables().is_err() {
            return;
        }
        self.define_helpers_and_lets();
        self.begin_clause(0);
        if let Some(objective) = &problem.objective
            && let Ok(written) = self.scalar(&objective.value)
        {
            self.objective = if objective.maximises { self.graph.neg(written) } else { written };
        }
        for constraint in &problem.constraints {
            self.begin_clause(1 + self.rows.functions.len());
            self.constraint(constraint).ok();
        }
        self.begin_clause(1 + self.rows.functions.len());
        if problem.objective.is_some() && self.errors.check().is_ok() {
            self.report_unused_variables();
        }
        for (setting, statement) in &problem.settings {
            self.setting(*setting, statement).ok();
        }
        self.check_whole_bounds().ok();
    }

    fn begin_clause(&mut self, first_function: usize) {
        self.extents.iter_mut().for_each(|extents| extents.begin_clause(first_function));
    }

    fn finish(mut self, method: Checked<MethodChoice>) -> Checked<Model> {
        let precision = self.precision();
        self.errors.check()?;
        let sensitivity = self.problem.sensitivity.map(|at| self.sensitivity(at)).transpose()?;
        let squares = self.squares();
        let model: Model = Model {
            kink: self.graph.first_kink(self.rows.functions.iter().copied().chain([self.objective])),
            squares,
            graph: self.graph,
            precision: precision?,
            method: method?,
            captures: self.captures,
            variables: self.variables,
            objective: self.objective,
            maximises: self.problem.objective.as_ref().is_some_and(|objective| objective.maximises),
            rows: self.rows,
            sensitivity,
            losses: self.losses,
            extents: self.extents,
        };
        method::check_fit(self.problem, &model, self.errors)?;
        Ok(model)
    }

    fn precision(&mut self) -> Checked<Precision> {
        let Some(Name { ident, text, .. }) = &self.problem.scalar else { return Ok(Precision::Double) };
        match text.as_str() {
            "f64" => Ok(Precision::Double),
            "f32" => Ok(Precision::Single),
            _ => self.fail(ident.span(), "the scalar type is `f64` or `f32`"),
        }
    }

    fn fail<T>(&mut self, at: impl Into<Extent>, message: impl std::fmt::Display) -> Checked<T> {
        Err(self.errors.report(at, message))
    }

    fn check_axes(&mut self, axes: usize, at: impl Into<Extent>) -> Checked<()> {
        if axes <= limits::AXES {
            return Ok(());
        }
        self.fail(at, format!("an array can have up to {} axes", limits::AXES))
    }

    /// Counts work before it is done.
    fn spend(&mut self, operations: usize, at: Extent) -> Checked<()> {
        self.operations = self.operations.saturating_add(operations);
        if self.operations > limits::OPERATIONS && self.exhausted.is_none() {
            let message = format!(
                "with its loops and helpers written out, the model has more than {} operations",
                limits::OPERATIONS
            );
            self.exhausted = Some(self.errors.report(at, message));
        }
        self.exhausted.map_or(Ok(()), Err)
    }
}

/// Where an error about the whole model points.
pub(crate) fn whole_model(problem: &Problem) -> Extent {
    problem.objective.as_ref().map_or(Span::call_site().into(), |objective| objective.value.extent)
}
