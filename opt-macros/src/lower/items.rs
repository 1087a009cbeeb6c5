//! What a loop runs over, and the names that it gives to each item.

use proc_macro2::Span;
use quote::quote;

use super::Lowerer;
use super::captures::Demand;
use super::names::Local;
use super::value::{Open, Value, describe};
use crate::errors::{Checked, Extent};
use crate::graph::{Function, Node, Op};
use crate::syntax::{Items, Pattern};

/// [`Items`] with their expressions evaluated.
pub(super) struct Walk {
    /// The first index, and the one past the last.
    pub(super) ends: [Node; 2],
    kind: Kind,
}

enum Kind {
    Range,
    Of(Value),
    Reversed(Box<Walk>),
    Every(Box<Walk>, Node),
    Numbered(Box<Walk>),
    Zipped(Box<[Walk; 2]>),
}

impl Walk {
    pub(super) fn is_range(&self) -> bool {
        matches!(self.kind, Kind::Range)
    }
}

impl<'a> Lowerer<'a> {
    pub(super) fn walk(&mut self, items: &'a Items, at: Extent) -> Checked<Walk> {
        let (count, kind) = match items {
            Items::Range { from, to, is_inclusive } => {
                let (from, to) = (self.integer(from)?, self.integer(to)?);
                let to = if *is_inclusive { self.graph.add(to, Node::ONE) } else { to };
                return Ok(Walk { ends: [from, to], kind: Kind::Range });
            }
            Items::Of(array) => {
                let array = self.value(array)?;
                (self.item_count(&array, at)?, Kind::Of(array))
            }
            Items::Reversed(inner) | Items::Numbered(inner) => {
                let inner = Box::new(self.walk(inner, at)?);
                let is_reversed = matches!(items, Items::Reversed(_));
                (self.count(&inner), if is_reversed { Kind::Reversed(inner) } else { Kind::Numbered(inner) })
            }
            Items::Every(inner, step) => {
                let (inner, size) = (self.walk(inner, at)?, self.size(step)?);
                if size == 0 {
                    return self.fail(step.extent, "a step is at least 1");
                }
                let (count, [step, spare]) =
                    (self.count(&inner), [size, size - 1].map(|n| self.graph.constant(n as f64)));
                let padded = self.graph.add(count, spare);
                (
                    self.graph.binary(Op::Call(Function::Quotient), padded, step),
                    Kind::Every(Box::new(inner), step),
                )
            }
            Items::Zipped(pair) => {
                let pair = [self.walk(&pair[0], at)?, self.walk(&pair[1], at)?];
                let [needed, found] = pair.each_ref().map(|walk| self.count(walk));
                if let (Some(a), Some(b)) = (self.graph.value(needed), self.graph.value(found))
                    && a != b
                {
                    return self.fail(at, format!("`zip` takes equal lengths in a model, not {a} and {b}"));
                }
                let (found, needed) =
                    if self.graph.value(found).is_some() { (needed, found) } else { (found, needed) };
                if found != needed {
                    let name = self.data_name(found).trim_end_matches(".len()").to_owned();
                    self.captures.demand(&self.context, Demand::Length { found, needed, name });
                }
                (needed, Kind::Zipped(Box::new(pair)))
            }
        };
        Ok(Walk { ends: [Node::ZERO, count], kind })
    }

    pub(super) fn count(&mut self, walk: &Walk) -> Node {
        self.graph.sub(walk.ends[1], walk.ends[0])
    }

    /// The length of the first axis.
    pub(super) fn item_count(&mut self, array: &Value, at: Extent) -> Checked<Node> {
        let declared = array.place().and_then(|place| *place.declared.as_ref()?.first()?);
        match (array.place(), declared.or(array.natural_sizes().first().copied())) {
            (_, Some(length)) => Ok(self.graph.constant(length as f64)),
            (Some(place), _) => {
                let (text, call) =
                    if place.is_matrix { (".nrows()", quote!(.nrows())) } else { (".len()", quote!(.len())) };
                let mut length = self.member(array, text, call, at)?;
                length.is_whole = true;
                Ok(self.read_scalar(&length))
            }
            _ if array.is_shapeless() => self.unknown_size(at),
            _ => {
                self.fail(at, "a loop runs over an array or a range, such as `0..N`, `1..=N` or `0..a.len()`")
            }
        }
    }

    /// The item at an index between the ends.
    pub(super) fn item(&mut self, walk: &Walk, index: Node, at: Extent) -> Checked<Value> {
        match &walk.kind {
            Kind::Range => Ok(Value::Scalar(index)),
            Kind::Of(array) => self.element(array.clone(), index, false, [at; 2]),
            Kind::Reversed(inner) => {
                let last = self.graph.sub(inner.ends[1], Node::ONE);
                let index = self.graph.sub(last, index);
                self.item(inner, index, at)
            }
            Kind::Every(inner, step) => {
                let position = self.graph.mul(*step, index);
                self.nth(inner, position, at)
            }
            Kind::Numbered(inner) => {
                Ok(Open::Tuple(vec![Value::Scalar(index), self.nth(inner, index, at)?]).into())
            }
            Kind::Zipped(pair) => {
                Ok(Open::Tuple(vec![self.nth(&pair[0], index, at)?, self.nth(&pair[1], index, at)?]).into())
            }
        }
    }

    fn nth(&mut self, walk: &Walk, position: Node, at: Extent) -> Checked<Value> {
        let index = self.graph.add(walk.ends[0], position);
        self.item(walk, index, at)
    }

    /// Adds a local for each of the pattern's names.
    pub(super) fn bind(&mut self, pattern: &'a Pattern, value: Value) -> Checked<()> {
        let (parts, is_tuple, at) = match pattern {
            Pattern::Name { name, is_mutable } => {
                self.locals.push(Local { is_mutable: *is_mutable, ..Local::new(&name.text, value) });
                return Ok(());
            }
            Pattern::Parts { parts, is_tuple, extent } => (parts, *is_tuple, *extent),
        };
        let values = self.take_apart(&value, parts.len(), is_tuple, at)?;
        parts.iter().zip(values).try_for_each(|(part, value)| self.bind(part, value))
    }

    pub(super) fn take_apart(
        &mut self,
        value: &Value,
        count: usize,
        is_tuple: bool,
        at: Extent,
    ) -> Checked<Vec<Value>> {
        let is_unsized = value.place().is_some_and(|place| place.declared.is_none());
        let sizes = value.natural_sizes();
        let parts: Vec<Value> = match value.tuple() {
            Some(parts) => parts.to_vec(),
            None if is_tuple && is_unsized => {
                let member = |index: u32| syn::Member::Unnamed(syn::Index { index, span: Span::call_site() });
                return (0..count as u32).map(|index| self.field(value, &member(index), at)).collect();
            }
            None if matches!(value, Value::Scalar(_)) => {
                return self.fail(at, "a scalar cannot be taken apart");
            }
            None => {
                let is_open = value.certain_sizes().is_none() && sizes.len() < 2;
                let array =
                    if is_open { self.vector_of(value, count, at)? } else { self.sized_array(value, at)? };
                (0..array.sizes[0]).map(|index| array.at(index)).collect()
            }
        };
        if parts.len() == count {
            return Ok(parts);
        }
        let found = if sizes.is_empty() { format!("a tuple of {}", parts.len()) } else { describe(&sizes) };
        self.fail(
            at,
            format!(
                "this names {count} parts, but the value is {found}; write `_` for one that is not needed"
            ),
        )
    }
}
