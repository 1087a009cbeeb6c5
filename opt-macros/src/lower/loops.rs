//! Writes out the loops whose range is known, and makes `Sum` nodes of the others.

use std::ops::Range;

use super::Lowerer;
use super::captures::{Frame, RunTimeRange};
use super::value::Value;
use crate::errors::{Checked, Errors, Extent};
use crate::graph::{Loop, Node, Op};
use crate::limits;
use crate::syntax::{Expr, ForLoop};

/// A longer sum stays a loop if it indexes only Rust data, since writing it out is slow.
const LONGEST_WRITTEN_SUM: f64 = 2048.0;
/// The parts of a condition that are searched for tests on indices.
const MOST_CONJUNCTS: usize = 32;

impl<'a> Lowerer<'a> {
    /// Calls `visit` with the indices in scope, at each combination of them that passes the filters.
    pub(super) fn for_each(
        &mut self,
        loops: &'a [ForLoop],
        visit: &mut dyn FnMut(&mut Self) -> Checked<()>,
    ) -> Checked<()> {
        let Some((over, inner)) = loops.split_first() else { return visit(self) };
        let ends: [Node; 2] = self.ends(over)?;
        let Some(range) = self.known_range(ends, over)? else {
            let unseen: &'a Expr = if self.graph.value(ends[0]).is_none() { &over.from } else { &over.to };
            return Err(self.unseen_size(unseen));
        };
        for index in range {
            let index: Node = self.graph.constant(index as f64);
            self.with_index(over, index, |lowerer| match (lowerer.filter(over)?, &over.filter) {
                (Node::ONE, _) => lowerer.for_each(inner, visit),
                (Node::ZERO, _) | (_, None) => Ok(()),
                (_, Some(filter)) => {
                    lowerer.fail(filter.extent, "outside `sum`, this can test only indices and constants")
                }
            })?;
        }
        Ok(())
    }

    /// `total` plus the sum of `body` over the loops.
    pub(super) fn sum(&mut self, body: &'a Expr, loops: &'a [ForLoop], mut total: Value) -> Checked<Value> {
        let Some(over) = loops.first() else {
            let term: Value = self.settled(body)?;
            return self.combine(Op::Add, total, term, body.extent);
        };
        let ends: [Node; 2] = self.ends(over)?;
        if let Some(whole) = self.long_sum_as_loop(body, loops, ends) {
            return self.combine(Op::Add, total, whole, body.extent);
        }
        let Some(range) = self.known_range(ends, over)? else {
            let whole: Value = self.run_time_sum(body, loops, ends)?;
            return self.combine(Op::Add, total, whole, body.extent);
        };
        for index in range {
            let index: Node = self.graph.constant(index as f64);
            total = self.with_index(over, index, |lowerer| lowerer.filtered_sum(body, loops, total))?;
        }
        Ok(total)
    }

    /// `total` plus what the first of the loops contributes at its present index.
    fn filtered_sum(&mut self, body: &'a Expr, loops: &'a [ForLoop], total: Value) -> Checked<Value> {
        match self.filter(&loops[0])? {
            Node::ZERO => Ok(total),
            Node::ONE => self.sum(body, &loops[1..], total),
            passes => {
                let part: Value = self
                    .assuming(passes, |lowerer| lowerer.sum(body, &loops[1..], Value::Scalar(Node::ZERO)))?;
                self.elementwise(&[total, part], body.extent, |lowerer, pair| {
                    let kept: Node = lowerer.graph.select(passes, pair[1], Node::ZERO);
                    Ok(lowerer.graph.add(pair[0], kept))
                })
            }
        }
    }

    fn run_time_sum(
        &mut self,
        body: &'a Expr,
        loops: &'a [ForLoop],
        [from, to]: [Node; 2],
    ) -> Checked<Value> {
        let over: &'a ForLoop = &loops[0];
        let depth: usize = self.context.iter().filter(|frame| matches!(frame, Frame::Loop(_))).count();
        if depth == limits::RUN_TIME_LOOPS {
            return self
                .fail(range_extent(over), format!("sums over run-time ranges can be nested {depth} deep"));
        }
        let data: Option<&str> = over.text.strip_prefix("0..").and_then(|end| end.strip_suffix(".len()"));
        let name: String = data.unwrap_or(&over.text).to_owned();
        let summed: Loop = Loop {
            range: self.captures.range(RunTimeRange { from, to, name }),
            depth: depth as u8,
            outer: self.graph.facts(from).loops | self.graph.facts(to).loops,
        };
        let counter: Node = self.graph.nullary(Op::Counter(summed.depth));
        let term: Value = self.inside(Frame::Loop(summed), |lowerer| {
            lowerer.captures.check_in(&lowerer.context);
            lowerer.with_index(over, counter, |lowerer| {
                lowerer.filtered_sum(body, loops, Value::Scalar(Node::ZERO))
            })
        })?;
        self.elementwise(&[term], body.extent, |lowerer, term| {
            Ok(lowerer.graph.unary(Op::Sum(summed), term[0]))
        })
    }

    /// Tries a long sum as a run-time one, and leaves no error if it cannot be.
    fn long_sum_as_loop(&mut self, body: &'a Expr, loops: &'a [ForLoop], ends: [Node; 2]) -> Option<Value> {
        let length: f64 = self.graph.value(ends[1])? - self.graph.value(ends[0])?;
        if length <= LONGEST_WRITTEN_SUM || length > limits::OPERATIONS as f64 {
            return None;
        }
        let (checks, failed, exhausted) =
            (self.captures.checks.len(), self.failed_helpers.len(), self.exhausted);
        let earlier: Errors = std::mem::take(self.errors);
        let whole: Checked<Value> = self.run_time_sum(body, loops, ends);
        (*self.errors, self.exhausted) = (earlier, exhausted);
        if whole.is_err() {
            self.captures.checks.truncate(checks);
            self.failed_helpers.truncate(failed);
        }
        whole.ok()
    }

    /// The first index, and the one past the last.
    fn ends(&mut self, over: &'a ForLoop) -> Checked<[Node; 2]> {
        let (from, to): (Node, Node) = (self.integer(&over.from)?, self.integer(&over.to)?);
        Ok([from, if over.is_inclusive { self.graph.add(to, Node::ONE) } else { to }])
    }

    fn known_range(&mut self, [from, to]: [Node; 2], over: &ForLoop) -> Checked<Option<Range<i64>>> {
        let (Some(from), Some(to)) = (self.graph.value(from), self.graph.value(to)) else { return Ok(None) };
        self.spend((to - from) as usize, range_extent(over))?;
        Ok(Some(from as i64..to as i64))
    }

    fn filter(&mut self, over: &'a ForLoop) -> Checked<Node> {
        let Some(filter) = &over.filter else { return Ok(Node::ONE) };
        let passes: Node = self.condition(filter)?;
        if self.graph.varies(passes) {
            return self.fail(
                filter.extent,
                "a loop's `if` cannot test a variable; write `if … { term } else { 0 }`",
            );
        }
        Ok(passes)
    }

    fn with_index<T>(
        &mut self,
        over: &'a ForLoop,
        index: Node,
        work: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        self.locals.push((&over.index.text, Value::Scalar(index)));
        let result: Checked<T> = self.nested(range_extent(over), work);
        self.locals.pop();
        result
    }

    /// The known indices in scope, such as ` (i = 3)`, or nothing.
    pub(super) fn at_indices(&self) -> String {
        let index = |(index, value): &(&str, Value)| match value {
            Value::Scalar(node) => Some(format!("{index} = {}", self.graph.value(*node)?)),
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

    /// What `condition` says of the run-time indices alone: of `i > 0 && y[i] > 1`, that `i > 0`.
    fn part_on_indices(&mut self, condition: Node) -> Node {
        let (mut part, mut pending): (Node, Vec<Node>) = (Node::ONE, vec![condition]);
        for _ in 0..MOST_CONJUNCTS {
            let Some(next) = pending.pop() else { break };
            if self.graph.facts(next).loops == 0 {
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
        let result: T = work(self);
        self.context.pop();
        result
    }
}

fn range_extent(over: &ForLoop) -> Extent {
    over.from.extent.to(over.to.extent)
}
