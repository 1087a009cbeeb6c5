//! Whole numbers, and the elements and parts that they select.

use std::collections::BTreeMap;

use super::Lowerer;
use super::captures::{Demand, Fit, Frame, Step};
use super::value::{Array, Value, element_count};
use crate::errors::{Checked, Extent};
use crate::graph::{Function, Node, Op, Source};
use crate::syntax::Expr;

/// The operations in an index that is computed at run time.
const LONGEST_INDEX: u32 = 64;
/// The passes of a loop for which an index is checked at compile time.
const MOST_CHECKED_PASSES: f64 = 20_000.0;

const REAL_DIVISION: &str = "this comes out whole with real division, so no part of it is rounded down; \
    write `k - k % 2` for what `k / 2 * 2` is in Rust, or `k * 2 / 2` to keep this meaning";

/// What `/` does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Division {
    Real,
    /// The same, once it has given a literal that is not whole.
    Fractional,
    Whole,
}

impl<'a> Lowerer<'a> {
    /// A number that should be whole. If real division leaves a fraction, it divides as integers do.
    pub(super) fn counted(&mut self, expr: &'a Expr) -> Checked<Node> {
        let outer = std::mem::replace(&mut self.division, Division::Real);
        let result = self.scalar(expr).map(|real| {
            if self.graph.varies(real)
                || self.graph.value(real).map_or_else(|| self.is_integer_arithmetic(real, |_| true), is_whole)
            {
                if self.division == Division::Fractional
                    && self.divided_wholly(expr).is_some_and(|whole| whole != real)
                {
                    self.errors.warn(expr.extent, REAL_DIVISION);
                }
                return real;
            }
            self.divided_wholly(expr).unwrap_or(real)
        });
        self.division = outer;
        result
    }

    fn divided_wholly(&mut self, expr: &'a Expr) -> Option<Node> {
        self.division = Division::Whole;
        self.attempt(|lowerer| lowerer.scalar(expr).ok())
    }

    pub(super) fn divide(&mut self, left: Value, divisor: Node, at: Extent) -> Checked<Value> {
        let could_be_whole =
            |node: Node| !self.graph.varies(node) && self.graph.value(node).is_none_or(is_whole);
        if self.division == Division::Whole && could_be_whole(divisor) && left.natural_sizes().is_empty() {
            let dividend = self.scalar_of(&left, at)?;
            if !self.graph.varies(dividend) && self.graph.value(dividend).is_none_or(is_whole) {
                return self.operate(Op::Call(Function::Quotient), dividend, divisor, at).map(Value::Scalar);
            }
        }
        let quotient = self.combine(Op::Div, left, Value::Scalar(divisor), at)?;
        if let (Division::Real, Value::Scalar(node)) = (self.division, &quotient)
            && self.graph.value(*node).is_some_and(|value| !is_whole(value))
        {
            self.division = Division::Fractional;
        }
        Ok(quotient)
    }

    /// An index or the end of a range.
    pub(super) fn integer(&mut self, expr: &'a Expr) -> Checked<Node> {
        let node = self.counted(expr)?;
        match self.graph.value(node) {
            Some(value) if is_whole(value) => Ok(node),
            Some(value) => self.fail(expr.extent, format!("expected a whole number, but this is {value}")),
            None if self.graph.varies(node) => self.fail(expr.extent, "an index cannot depend on a variable"),
            None if self.is_integer_arithmetic(node, |_| true) => Ok(node),
            None => self.fail(
                expr.extent,
                "an index that is known only at run time can use loop indices and Rust integers, \
                 with `+`, `-`, `*`, `/`, `%`, `min` and `max`",
            ),
        }
    }

    /// Whether generated code can compute the node in integers, given the Rust values that are such.
    pub(super) fn is_integer_arithmetic(&self, node: Node, is_integer: impl Fn(Node) -> bool) -> bool {
        use Function::{Max, Min, Quotient, Remainder};
        self.graph.facts(node).cost <= LONGEST_INDEX
            && self.graph.below(node).into_iter().all(|part| match self.graph.op(part) {
                Op::Const(bits) => is_whole(f64::from_bits(bits)),
                Op::Leaf(Source::Parameter, _) | Op::Read { .. } => is_integer(part),
                Op::Counter(_)
                | Op::Neg
                | Op::Add
                | Op::Sub
                | Op::Mul
                | Op::Powi(2)
                | Op::Compare(_)
                | Op::Select => true,
                Op::Call(function) => matches!(function, Remainder | Quotient | Min | Max),
                _ => false,
            })
    }

    pub(super) fn index(
        &mut self,
        value: Value,
        index: &'a Expr,
        is_cell: bool,
        at: Extent,
    ) -> Checked<Value> {
        let position = self.with_literals(value.place().is_none(), |lowerer| lowerer.integer(index))?;
        self.element(value, position, is_cell, [at, index.extent])
    }

    /// An element or a row. The extents are those of the whole and of the index.
    pub(super) fn element(
        &mut self,
        value: Value,
        position: Node,
        is_cell: bool,
        [at, index]: [Extent; 2],
    ) -> Checked<Value> {
        if let Some(place) = value.place() {
            let mut place = place.clone();
            let length = place.declared.as_mut().and_then(|sizes| sizes.remove(0));
            self.check_range(position, length, index)?;
            let is_axis = is_cell || place.is_matrix || place.ends_with_axis();
            place.push_index(if is_axis { Step::Axis(Fit::Within) } else { Step::Index }, position);
            return Ok(self.placed(place));
        }
        if let Value::Scalar(_) = value {
            return self.fail(
                at,
                "a scalar cannot be indexed; a vector is declared with its size, as in `var x[3]`",
            );
        }
        let array = self.sized_array(&value, at)?;
        if let Some(position) = self.check_range(position, Some(array.sizes[0]), index)? {
            return Ok(array.at(position));
        }
        self.demand_index(position, array.sizes[0], index)?;
        self.spend(array.nodes().len(), at)?;
        let stride = element_count(&array.sizes[1..]);
        let pick = |offset: usize| {
            let list = self
                .graph
                .list(&array.nodes()[offset..].iter().step_by(stride).copied().collect::<Vec<Node>>());
            self.graph.binary(Op::Pick, position, list)
        };
        Ok(Array::new(array.sizes[1..].to_vec(), (0..stride).map(pick).collect()).into())
    }

    /// Has binding check an index that selects from the model's own array.
    pub(super) fn demand_index(&mut self, index: Node, length: usize, at: Extent) -> Checked<()> {
        if length == 0 || self.is_on_data_alone || self.is_trying && self.leaves_range(index, length) {
            return self.fail(at, "this index selects nothing");
        }
        let name = self.data_name(index);
        self.captures.demand(&self.context, Demand::Index { index, length, name });
        Ok(())
    }

    /// Whether an index is out of range in a pass that the macro can foresee. Written out, the loop says which.
    fn leaves_range(&self, index: Node, length: usize) -> bool {
        let mut passes = vec![[0.0; crate::limits::RUN_TIME_LOOPS]];
        for frame in &self.context {
            match *frame {
                Frame::When(condition) => passes
                    .retain(|counters| self.foreseen(condition, counters).is_some_and(|holds| holds != 0.0)),
                Frame::InUse(..) => return false,
                Frame::Loop(over) => {
                    let range = &self.captures.ranges[over.range as usize];
                    let (Some(from), Some(to)) = (self.graph.value(range.from), self.graph.value(range.to))
                    else {
                        return false;
                    };
                    if passes.len() as f64 * (to - from) > MOST_CHECKED_PASSES {
                        return false;
                    }
                    let with = |mut counters: [f64; 4], counter: i64| {
                        counters[usize::from(over.depth)] = counter as f64;
                        counters
                    };
                    passes = passes
                        .iter()
                        .flat_map(|&outer| (from as i64..to as i64).map(move |counter| with(outer, counter)))
                        .collect();
                }
            }
        }
        passes
            .iter()
            .filter_map(|counters| self.foreseen(index, counters))
            .any(|index| index < 0.0 || index >= length as f64)
    }

    fn foreseen(&self, node: Node, counters: &[f64]) -> Option<f64> {
        let (op, mut values) = (self.graph.op(node), [0.0; 3]);
        for (value, &operand) in values.iter_mut().zip(self.graph.operands(node)) {
            *value = self.foreseen(operand, counters)?;
        }
        if let Op::Counter(depth) = op { Some(counters[usize::from(depth)]) } else { op.evaluate(values) }
    }

    /// The data that a whole number comes from: what it reads, or else what its loop runs over.
    pub(super) fn data_name(&self, number: Node) -> String {
        let parts = self.graph.below(number);
        let read = parts.iter().find_map(|&part| self.captures.access(self.graph.op(part)));
        let looped = self.context.iter().rev().find_map(|frame| match frame {
            Frame::Loop(over) if parts.iter().any(|&part| self.graph.op(part) == Op::Counter(over.depth)) => {
                Some(over.range)
            }
            _ => None,
        });
        let of_loop =
            || looped.map_or(String::new(), |range| self.captures.ranges[range as usize].name.clone());
        read.map_or_else(of_loop, |access| self.captures.name(&access.steps))
    }

    /// The index, if it is known at compile time.
    pub(super) fn check_range(
        &mut self,
        index: Node,
        length: Option<usize>,
        at: Extent,
    ) -> Checked<Option<usize>> {
        match (self.graph.value(index), length) {
            (Some(index), _) if index < 0.0 => {
                let place = self.at_indices();
                self.fail(
                    at,
                    format!("the index is {index}{place}, but indices start at 0 and do not wrap around"),
                )
            }
            (Some(index), Some(length)) if index >= length as f64 => {
                let (place, last) = (self.at_indices(), length as f64 - 1.0);
                self.fail(at, format!("the index is {index}{place}, but indices start at 0, so the last of these {length} is {last}"))
            }
            (index, _) => Ok(index.map(|index| index as usize)),
        }
    }

    pub(super) fn slice(
        &mut self,
        value: &Value,
        ends: &'a [Option<Expr>; 2],
        is_inclusive: bool,
        at: Extent,
    ) -> Checked<Value> {
        let (from, length) = self.span_of(ends, is_inclusive, |lowerer| lowerer.item_count(value, at), at)?;
        self.spend(length, at)?;
        let element = |offset: usize| {
            let offset = self.graph.constant(offset as f64);
            let position = self.graph.add(from, offset);
            self.element(value.clone(), position, false, [at; 2])
        };
        let elements = (0..length).map(element).collect::<Checked<Vec<Value>>>()?;
        self.stack(&elements, at)
    }

    /// The first index of a slice, and its length.
    pub(super) fn span_of(
        &mut self,
        [from, to]: &'a [Option<Expr>; 2],
        is_inclusive: bool,
        whole: impl FnOnce(&mut Self) -> Checked<Node>,
        at: Extent,
    ) -> Checked<(Node, usize)> {
        let from = from
            .as_ref()
            .map_or(Ok(Node::ZERO), |from| self.with_literals(true, |lowerer| lowerer.integer(from)))?;
        let to = match to {
            Some(to) => self.with_literals(true, |lowerer| lowerer.integer(to))?,
            None => whole(self)?,
        };
        match self.difference(to, from).map(|length| length + f64::from(is_inclusive)) {
            Some(length) if length >= 0.0 => Ok((from, length as usize)),
            Some(_) => self.fail(at, "this slice ends before it starts"),
            None => {
                self.fail(at, "the macro must know the length of a slice, as in `v[1..3]` or `v[k..k + 2]`")
            }
        }
    }

    /// `a - b`, if all that is unknown in it cancels.
    fn difference(&self, a: Node, b: Node) -> Option<f64> {
        let (mut terms, mut constant) = (BTreeMap::from([(a, 1.0)]), 0.0);
        *terms.entry(b).or_default() -= 1.0;
        while let Some((node, factor)) = terms.pop_last() {
            let parts = match self.graph.parts(node) {
                _ if factor == 0.0 => continue,
                (Op::Const(bits), _) => {
                    constant += factor * f64::from_bits(bits);
                    continue;
                }
                (Op::Add, [a, b, _]) => vec![(a, 1.0), (b, 1.0)],
                (Op::Sub, [a, b, _]) => vec![(a, 1.0), (b, -1.0)],
                (Op::Neg, [a, ..]) => vec![(a, -1.0)],
                (Op::Mul, [a, b, _]) => vec![(b, self.graph.value(a)?)],
                _ => return None,
            };
            parts.into_iter().for_each(|(part, share)| *terms.entry(part).or_default() += factor * share);
        }
        Some(constant)
    }

    /// With `is_needed`, no builtin in `work` yields to a Rust function, so that literals stay literals.
    pub(super) fn with_literals<T>(&mut self, is_needed: bool, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.needs_literals;
        self.needs_literals |= is_needed;
        let result = work(self);
        self.needs_literals = outer;
        result
    }
}

fn is_whole(value: f64) -> bool {
    value.fract() == 0.0
}
