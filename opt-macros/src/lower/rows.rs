//! Vectors with an element for each row of some data, as `m * w - y` is, which only a reduction can take.

use quote::{ToTokens, format_ident};

use super::Lowerer;
use super::captures::{Demand, Fit, Place, Query, RunTimeRange, Step};
use super::loops::Run;
use super::value::{Deferred, Form, Open, Value};
use crate::errors::{Checked, Extent};
use crate::graph::{Node, Op};
use crate::limits::COLUMNS_IN_FORMULAS;

impl Lowerer<'_> {
    /// The rows that these vectors share, if their number comes from the data.
    pub(super) fn rows_of(&mut self, vectors: &[Value], at: Extent) -> Option<Run> {
        if vectors.iter().any(|vector| vector.open().is_none() || vector.certain_sizes().is_some()) {
            return None;
        }
        vectors.iter().find(|vector| vector.has_run_time_length())?;
        let (mut pending, mut leaves) = (Vec::from_iter(vectors.iter().rev()), Vec::new());
        while let Some(value) = pending.pop() {
            self.spend(1, at).ok()?;
            match value.open() {
                Some(Open::Binary { left, right, .. }) => pending.extend([right, left]),
                Some(Open::Deferred(each)) if matches!(each.form, Form::Each(_)) => {
                    pending.extend(each.operands.iter().rev())
                }
                Some(Open::Place(place)) => leaves.push((value, place, None)),
                Some(Open::Applied(place, vector)) => leaves.push((value, place, Some(vector.sizes[0]))),
                Some(_) => return None,
                None => {}
            }
        }
        // The result of a call cannot be kept, and what is read in a loop has no sensitivities.
        let is_fit = |place: &Place| {
            place.declared.is_some()
                || !(self.captures.has_call(&place.access)
                    || place.ends_with_axis()
                    || self.problem.sensitivity.is_some())
        };
        let &(_, place, columns) = leaves.iter().find(|leaf| leaf.0.has_run_time_length())?;
        if !leaves.iter().all(|leaf| is_fit(leaf.1)) {
            return None;
        }
        let is_wide = leaves.iter().filter_map(|leaf| leaf.2).sum::<usize>() > COLUMNS_IN_FORMULAS;
        let name = self.captures.name(&place.access.steps);
        let (_, to) = self.kept_with_length(place, columns);
        let range = RunTimeRange { from: Node::ZERO, to, name, may_be_empty: false };
        for &(_, place, columns) in &leaves {
            if columns.is_none() && self.known_scalars.contains(&place.access) {
                continue;
            }
            let (place, found) = self.kept_with_length(place, columns);
            let name = self.captures.name(&place.access.steps);
            if found != to {
                self.captures.demand(&self.context, Demand::Length { found, needed: to, name });
            }
        }
        Some(Run { range, is_wide, at })
    }

    fn kept_with_length(&mut self, place: &Place, columns: Option<usize>) -> (Place, Node) {
        self.guessed.extend(columns.map(|_| place.access.clone()));
        let place = self.kept(place);
        let length = place.asked(columns.map_or(Query::Length, Query::Rows));
        (place, self.captures.leaf(&mut self.graph, &length, &self.context))
    }

    /// An inline model copies a value of fixed size, so it must hold this one and not name it in a closure.
    fn kept(&mut self, place: &Place) -> Place {
        if self.problem.item.is_some() || !place.access.indices.is_empty() {
            return place.clone();
        }
        let (name, held) = (self.captures.name(&place.access.steps), &self.captures.held);
        let number = held.iter().position(|(_, access)| *access == place.access).unwrap_or(held.len());
        let holder = format_ident!("__held{number}");
        let fragment = self.captures.scoped_fragment(&name, &holder.to_string(), || holder.to_token_stream());
        if number == self.captures.held.len() {
            self.captures.held.push((fragment, place.access.clone()));
        }
        Place { access: Place::rooted(fragment).access, ..place.clone() }
    }

    pub(super) fn element_at(&mut self, vector: &Value, row: Node, at: Extent) -> Checked<Node> {
        self.spend(1, at)?;
        match vector.open() {
            Some(Open::Binary { op: Op::Mul, left, right, .. })
                if left.has_run_time_length() && right.has_run_time_length() =>
            {
                self.fail(at, "two vectors cannot be multiplied; write `dot(a, b)` or `a.component_mul(b)`")
            }
            Some(Open::Binary { op, left, right, .. }) => {
                let (a, b) = (self.element_at(left, row, at)?, self.element_at(right, row, at)?);
                self.operate(*op, a, b, at)
            }
            Some(Open::Deferred(Deferred { form: Form::Each(function), operands, .. })) => {
                let nodes: Checked<Vec<Node>> =
                    operands.iter().map(|operand| self.element_at(operand, row, at)).collect();
                self.on_numbers(*function, &nodes?, at)
            }
            Some(Open::Place(place)) if place.declared.as_ref().is_some_and(|sizes| sizes.len() != 1) => {
                self.unknown_size(at)
            }
            Some(Open::Place(place)) if !self.known_scalars.contains(&place.access) => {
                let mut element = self.kept(place);
                element.push_index(Step::Axis(Fit::AnyLength), row);
                Ok(self.read_scalar(&element))
            }
            Some(Open::Applied(place, columns)) => {
                let (matrix, count) = (self.kept(place), columns.sizes[0]);
                self.spend(count, at)?;
                let entry = |column: usize| {
                    let mut entry = matrix.clone();
                    entry.push_index(Step::Axis(Fit::Within), row);
                    entry.push_index(Step::Axis(Fit::Diagonal(count)), self.graph.constant(column as f64));
                    self.read_scalar(&entry)
                };
                let entries: Vec<Node> = (0..count).map(entry).collect();
                let product = self.inner_product(&entries, columns.nodes());
                let shift = self.translation(&matrix, count, row);
                Ok(self.graph.add(product, shift))
            }
            _ => self.scalar_of(vector, at),
        }
    }
}
