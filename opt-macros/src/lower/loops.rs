//! Writes out the loops whose range is known, and makes `Sum` and `Scan` nodes of the others.

use std::ops::Range;

use super::Lowerer;
use super::builtins::Reduction;
use super::captures::{Demand, Frame, RunTimeRange};
use super::items::Walk;
use super::names::Local;
use super::value::{Array, Value};
use crate::errors::{Checked, Extent};
use crate::graph::{Comparison, Degree, Function, Loop, Node, Op, Scan};
use crate::limits;
use crate::syntax::{Expr, ForLoop, Items};

/// A longer sum stays a loop if it indexes only Rust data, since writing it out is slow.
pub(super) const LONGEST_WRITTEN_SUM: f64 = 2048.0;
/// The parts of a condition that are searched for tests on indices.
const MOST_CONJUNCTS: usize = 32;

/// Work in the scope of a loop's names. The node says whether this item is in use.
pub(super) type Visit<'v, L> = &'v mut dyn FnMut(&mut L, Node) -> Checked<()>;
/// Gives the term at the present indices.
type Term<'t, L> = &'t mut dyn FnMut(&mut L) -> Checked<Value>;
/// Changes a term before it is folded.
type Map<'m, L> = &'m dyn Fn(&mut L, Value) -> Checked<Value>;

/// Folds the changed terms with an operation.
type Fold<'f, L> = &'f mut dyn FnMut(&mut L, Op, Map<'_, L>) -> Checked<Value>;

/// A loop that stays one in the generated code.
pub(super) struct Run {
    pub(super) range: RunTimeRange,
    /// Whether its terms have so many variables that formulas for all their derivatives would be long.
    pub(super) is_wide: bool,
    pub(super) at: Extent,
}

impl ForLoop {
    /// What an error calls its items.
    fn name(&self) -> String {
        let data = self.text.strip_prefix("0..").and_then(|end| end.strip_suffix(".len()"));
        data.unwrap_or(&self.text).to_owned()
    }

    pub(super) fn run(&self, [from, to]: [Node; 2], may_be_empty: bool) -> Run {
        Run {
            range: RunTimeRange { from, to, name: self.name(), may_be_empty },
            is_wide: false,
            at: self.extent,
        }
    }
}

impl<'a> Lowerer<'a> {
    /// Calls `visit` at each combination of the items that the filters may pass.
    pub(super) fn for_each(
        &mut self,
        loops: &'a [ForLoop],
        in_use: Node,
        visit: Visit<'_, Self>,
    ) -> Checked<()> {
        let Some((over, inner)) = loops.split_first() else { return visit(self, in_use) };
        let walk = self.walk(&over.items, over.extent)?;
        let is_known = self.write_out(over, &walk, &mut |lowerer, passes| {
            let in_use = lowerer.graph.select(in_use, passes, Node::ZERO);
            lowerer.for_each(inner, in_use, visit)
        })?;
        if is_known { Ok(()) } else { self.unseen_count(over, &walk) }
    }

    fn unseen_count(&mut self, over: &'a ForLoop, walk: &Walk) -> Checked<()> {
        if let Items::Range { from, to, .. } = &over.items {
            let unseen = if self.graph.value(walk.ends[0]).is_none() { from } else { to };
            if self.first_undeclared(unseen).is_some() {
                return Err(self.unseen_size(unseen, "; or give rows a capacity, by adding `at most 20`"));
            }
        }
        let message = "the number of these is known only at run time; give rows a capacity, by adding \
            `at most 20`, or reduce them, as with `sum`";
        self.fail(over.extent, message)
    }

    /// Visits each item, if the macro can count them or they have a capacity, and says whether it did.
    pub(super) fn write_out(
        &mut self,
        over: &'a ForLoop,
        walk: &Walk,
        visit: Visit<'_, Self>,
    ) -> Checked<bool> {
        let capacity = over.capacity.as_ref().map(|capacity| self.size(capacity)).transpose()?;
        if let Some(range) = self.known_range(walk.ends, over)? {
            let count = range.end.saturating_sub(range.start);
            if let Some(capacity) = capacity.filter(|&capacity| count > 0 && count as usize > capacity) {
                return self.fail(
                    over.extent,
                    format!("there are {count} of these, but at most {capacity} are allowed"),
                );
            }
            for index in range {
                let index = self.graph.constant(index as f64);
                self.with_item(over, walk, index, |lowerer| lowerer.if_passes(over, Node::ONE, visit))?;
            }
            return Ok(true);
        }
        let Some(capacity) = capacity else { return Ok(false) };
        self.spend(capacity, over.extent)?;
        let count = self.count(walk);
        self.captures.demand(&self.context, Demand::Capacity { count, capacity, name: over.name() });
        for position in 0..capacity {
            let offset = self.graph.constant(position as f64);
            let (in_use, index) =
                (self.graph.compare(Comparison::Less, offset, count), self.graph.add(walk.ends[0], offset));
            self.inside(Frame::InUse(position as u32, count), |lowerer| {
                lowerer.with_item(over, walk, index, |lowerer| lowerer.if_passes(over, in_use, visit))
            })?;
        }
        Ok(true)
    }

    fn if_passes(&mut self, over: &'a ForLoop, in_use: Node, visit: Visit<'_, Self>) -> Checked<()> {
        let passes = over.filter.as_ref().map_or(Ok(Node::ONE), |filter| self.filter(filter))?;
        if passes == Node::ZERO {
            return Ok(());
        }
        let in_use = if passes == Node::ONE { in_use } else { self.graph.select(in_use, passes, Node::ZERO) };
        self.assuming(passes, |lowerer| visit(lowerer, in_use))
    }

    /// A reduction of `body for …`.
    pub(super) fn reduce_loops(
        &mut self,
        reduction: Reduction,
        list: &'a Expr,
        body: &'a Expr,
        loops: &'a [ForLoop],
    ) -> Checked<Value> {
        if reduction != Reduction::Fold(Op::Add)
            && let Some(list) = self.attempt(|lowerer| lowerer.value(list).ok())
        {
            return self.reduce(reduction, &[list], body.extent);
        }
        self.reduce_by_folds(reduction, body.extent, &mut |lowerer, op, map| {
            let neutral = Value::Scalar(lowerer.neutral(op));
            let term = &mut |lowerer: &mut Self| lowerer.settled(body).and_then(|term| map(lowerer, term));
            lowerer.fold_loops(op, loops, neutral, term, body.extent)
        })
    }

    /// A reduction of the elements that a function of the counter gives.
    pub(super) fn reduce_at_run_time(
        &mut self,
        reduction: Reduction,
        run: &Run,
        element: &mut dyn FnMut(&mut Self, Node) -> Checked<Value>,
        at: Extent,
    ) -> Checked<Value> {
        self.reduce_by_folds(reduction, at, &mut |lowerer, op, map| {
            lowerer.fold_at_run_time(op, run, |lowerer, counter| {
                element(lowerer, counter).and_then(|term| map(lowerer, term))
            })
        })
    }

    fn reduce_by_folds(&mut self, reduction: Reduction, at: Extent, fold: Fold<'_, Self>) -> Checked<Value> {
        let unchanged = &|_: &mut Self, term| Ok(term);
        let call = |lowerer: &mut Self, function, value| lowerer.apply_function(function, &[value], at);
        match reduction {
            Reduction::Fold(op) => fold(self, op, unchanged),
            Reduction::Norm | Reduction::NormSquared => {
                let total = fold(self, Op::Add, &|lowerer, term| {
                    let nodes = lowerer.spread(&term, &term.natural_sizes(), at)?;
                    Ok(Value::Scalar(lowerer.inner_product(&nodes, &nodes)))
                })?;
                if reduction == Reduction::Norm { call(self, Function::Sqrt, total) } else { Ok(total) }
            }
            Reduction::LogSumExp => {
                let largest = fold(self, Op::Call(Function::Max), unchanged)?;
                let largest = self.scalar_of(&largest, at)?;
                let shift = Value::Scalar(self.graph.call(Function::Frozen, largest));
                let total = fold(self, Op::Add, &|lowerer, term| {
                    let lowered = lowerer.combine(Op::Sub, term, shift.clone(), at)?;
                    call(lowerer, Function::Exp, lowered)
                })?;
                let rest = call(self, Function::Ln, total)?;
                self.combine(Op::Add, shift, rest, at)
            }
        }
    }

    /// What a fold with this operation starts from.
    fn neutral(&mut self, op: Op) -> Node {
        self.graph.constant(match op {
            Op::Add => 0.0,
            Op::Mul => 1.0,
            Op::Call(Function::Min) => f64::INFINITY,
            _ => f64::NEG_INFINITY,
        })
    }

    /// `total`, with the terms of the loops folded into it.
    fn fold_loops(
        &mut self,
        op: Op,
        loops: &'a [ForLoop],
        mut total: Value,
        term: Term<'_, Self>,
        at: Extent,
    ) -> Checked<Value> {
        let Some((over, inner)) = loops.split_first() else {
            let term = term(self)?;
            return self.combine(op, total, term, at);
        };
        let walk = self.walk(&over.items, over.extent)?;
        let neutral = self.neutral(op);
        let mut add = |lowerer: &mut Self, total: &mut Value, passes: Node| {
            let so_far = std::mem::replace(total, Value::Scalar(neutral));
            *total = if passes == Node::ONE {
                lowerer.fold_loops(op, inner, so_far, term, at)?
            } else {
                let part = lowerer.fold_loops(op, inner, Value::Scalar(neutral), term, at)?;
                lowerer.elementwise(&[so_far, part], at, |lowerer, pair| {
                    let kept = lowerer.graph.select(passes, pair[1], neutral);
                    Ok(lowerer.graph.binary(op, pair[0], kept))
                })?
            };
            Ok(())
        };
        let mut as_loop = |lowerer: &mut Self, total: Value| {
            let whole = lowerer.fold_at_run_time(op, &over.run(walk.ends, false), |lowerer, counter| {
                let mut part = Value::Scalar(neutral);
                lowerer.with_item(over, &walk, counter, |lowerer| {
                    lowerer.if_passes(over, Node::ONE, &mut |lowerer, passes| add(lowerer, &mut part, passes))
                })?;
                Ok(part)
            })?;
            lowerer.combine(op, total, whole, at)
        };
        let length = self.known_count(&walk);
        if length.is_none() && over.capacity.is_none() {
            return as_loop(self, total);
        }
        if length.is_some_and(|length| length > LONGEST_WRITTEN_SUM && length <= limits::OPERATIONS as f64)
            && let Some(whole) =
                self.attempt(|lowerer| lowerer.on_data_alone(|lowerer| as_loop(lowerer, total.clone())).ok())
        {
            return Ok(whole);
        }
        self.write_out(over, &walk, &mut |lowerer, passes| add(lowerer, &mut total, passes))?;
        Ok(total)
    }

    /// Makes `work` fail if it is better written out: if its counter selects from the model's arrays, or
    /// reaches a function that may be Rust's.
    fn on_data_alone<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.is_on_data_alone, true);
        let result = work(self);
        self.is_on_data_alone = outer;
        result
    }

    fn fold_at_run_time(
        &mut self,
        op: Op,
        run: &Run,
        term: impl FnOnce(&mut Self, Node) -> Checked<Value>,
    ) -> Checked<Value> {
        let over = self.open_loop(run)?;
        let terms = self.in_loop(over, |lowerer, counter| {
            let term = term(lowerer, counter)?;
            let sizes = term.natural_sizes();
            Ok(Array::new(sizes.clone(), lowerer.spread(&term, &sizes, run.at)?))
        })?;
        let neutral = self.neutral(op);
        let fold = |&term: &Node| {
            let graph = &mut self.graph;
            let mut degree = graph.facts(term).degree;
            let scan = match op {
                Op::Add if !run.is_wide => return graph.unary(Op::Sum(over), term),
                Op::Add => Scan { over, first: vec![], next: vec![], terms: vec![term] },
                _ => {
                    degree = if graph.varies(term) { Degree::General } else { degree };
                    let state = graph.nullary(Op::State { depth: over.depth, slot: 0, degree });
                    Scan {
                        over,
                        first: vec![neutral],
                        next: vec![graph.binary(op, state, term)],
                        terms: vec![],
                    }
                }
            };
            let scan = graph.scan(&scan);
            graph.unary(Op::Output { slot: 0, degree }, scan)
        };
        Ok(Array::new(terms.sizes.clone(), terms.nodes().iter().map(fold).collect()).into())
    }

    pub(super) fn open_loop(&mut self, run: &Run) -> Checked<Loop> {
        let depth = self.context.iter().filter(|frame| matches!(frame, Frame::Loop(_))).count();
        if depth == limits::RUN_TIME_LOOPS {
            return self.fail(run.at, format!("loops over run-time ranges can be nested {depth} deep"));
        }
        let outer = self.graph.facts(run.range.from).loops | self.graph.facts(run.range.to).loops;
        Ok(Loop { range: self.captures.range(run.range.clone()), depth: depth as u8, outer })
    }

    /// `work` gets the counter.
    pub(super) fn in_loop<T>(&mut self, over: Loop, work: impl FnOnce(&mut Self, Node) -> T) -> T {
        let counter = self.graph.nullary(Op::Counter(over.depth));
        self.inside(Frame::Loop(over), |lowerer| {
            lowerer.captures.check_in(&lowerer.context);
            work(lowerer, counter)
        })
    }

    pub(super) fn known_count(&self, walk: &Walk) -> Option<f64> {
        Some(self.graph.value(walk.ends[1])? - self.graph.value(walk.ends[0])?)
    }

    fn known_range(&mut self, [from, to]: [Node; 2], over: &ForLoop) -> Checked<Option<Range<i64>>> {
        let (Some(from), Some(to)) = (self.graph.value(from), self.graph.value(to)) else { return Ok(None) };
        self.spend((to - from) as usize, over.extent)?;
        Ok(Some(from as i64..to as i64))
    }

    fn filter(&mut self, filter: &'a Expr) -> Checked<Node> {
        let passes = self.condition(filter)?;
        if self.graph.varies(passes) {
            return self.fail(
                filter.extent,
                "a loop's `if` cannot test a variable; write `if … { term } else { 0 }`",
            );
        }
        Ok(passes)
    }

    pub(super) fn with_item<T>(
        &mut self,
        over: &'a ForLoop,
        walk: &Walk,
        index: Node,
        work: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        self.scoped(|lowerer| {
            let item = lowerer.item(walk, index, over.extent)?;
            // Rows and errors tell items apart by their numbers. No name of the user's has a space.
            lowerer
                .locals
                .extend((!walk.is_range()).then(|| Local::new("item number", Value::Scalar(index))));
            lowerer.bind(&over.pattern, item)?;
            lowerer.nested(over.extent, work)
        })
    }

    /// The known indices in scope, such as ` (i = 3)`, or nothing.
    pub(super) fn at_indices(&self) -> String {
        let index = |local: &Local<'_>| match local.value {
            Value::Scalar(node) if !local.is_mutable => {
                Some(format!("{} = {}", local.name, self.graph.value(node)?))
            }
            _ => None,
        };
        let indices: Vec<String> = self.locals.iter().filter_map(index).collect();
        if indices.is_empty() { String::new() } else { format!(" ({})", indices.join(", ")) }
    }

    /// Runs `work` where `condition` holds, so that data is checked only at the indices that pass it.
    pub(super) fn assuming<T>(&mut self, condition: Node, work: impl FnOnce(&mut Self) -> T) -> T {
        match self.part_on_indices(condition) {
            Node::ONE => work(self),
            part => self.inside(Frame::When(part), work),
        }
    }

    /// What `condition` says of whole numbers alone: of `i > 0 && y[i] > 1`, that `i > 0`.
    fn part_on_indices(&mut self, condition: Node) -> Node {
        let (mut part, mut pending) = (Node::ONE, vec![condition]);
        for _ in 0..MOST_CONJUNCTS {
            let Some(next) = pending.pop() else { break };
            if self.graph.value(next).is_some() {
                continue;
            }
            if self.is_integer_arithmetic(next, |leaf| self.captures.whole.contains(&leaf)) {
                part = if part == Node::ONE { next } else { self.graph.select(part, next, Node::ZERO) };
            } else if let (Op::Select, [left, right, Node::ZERO]) = self.graph.parts(next) {
                pending.extend([right, left]);
            }
        }
        part
    }

    fn inside<T>(&mut self, frame: Frame, work: impl FnOnce(&mut Self) -> T) -> T {
        self.context.push(frame);
        let result = work(self);
        self.context.pop();
        result
    }
}
