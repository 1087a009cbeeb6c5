//! Lays out the parameters that `#[sensitivity]` differentiates by.

use proc_macro2::{Ident, Span};

use super::captures::{Access, Query, Step};
use super::names::Binding;
use super::value::element_count;
use super::{Field, Lowerer, Sensitivity};
use crate::errors::Checked;
use crate::graph::{Node, Source};
use crate::limits;

/// A Rust value, or a field of one, that is a scalar or an array.
struct Parameter {
    /// As the model writes it, such as `config.mass`.
    name: String,
    sizes: Vec<usize>,
    /// False if some use of it could not be traced to an element, which would make its derivatives wrong.
    is_traceable: bool,
}

impl Lowerer<'_> {
    pub(super) fn sensitivity(&mut self, at: Span) -> Checked<Sensitivity> {
        let mut parameters = self.declared_parameters();
        let mut uses = Vec::new();
        for (slot, access) in self.captures.parameters.iter().enumerate() {
            // A length, a flag or a translation is no element, and does not hide those that are.
            if let Some(Step::Query(Query::Flag | Query::Length | Query::Rows(_) | Query::Translation(_))) =
                access.steps.last()
            {
                uses.push(None);
                continue;
            }
            let is_whole = self.captures.whole.contains(&self.graph.leaf(Source::Parameter, slot));
            let indices = self.element_of(access).filter(|_| !is_whole);
            uses.push(Some((
                note_use(&mut parameters, self.captures.name(&access.steps), indices.as_deref()),
                indices.unwrap_or_default(),
            )));
        }
        let tables = self.captures.tables.iter().flat_map(|table| table.source.accesses());
        for access in self.captures.reads.iter().chain(tables) {
            note_use(&mut parameters, self.captures.name(&access.steps), None);
        }

        let (mut fields, mut count): (Vec<Field>, usize) = (Vec::new(), 0);
        let mut offsets: Vec<Option<usize>> = Vec::new();
        for parameter in &parameters {
            let name = field_name(&parameter.name, at).filter(|name| {
                parameter.is_traceable && fields.iter().all(|field| field.name.as_ref() != Some(name))
            });
            offsets.push(name.is_some().then_some(count));
            if name.is_some() {
                fields.push(Field { name, sizes: parameter.sizes.clone(), offset: count });
                count = count.saturating_add(element_count(&parameter.sizes));
            }
        }
        if count == 0 || count > limits::VARIABLES {
            let limit = limits::VARIABLES;
            return self.fail(
                at,
                format!("this needs between 1 and {limit} numbers in scalar or fixed-size parameters"),
            );
        }
        let scalar = |(parameter, indices): &(usize, Vec<usize>)| {
            let flat = indices
                .iter()
                .zip(&parameters[*parameter].sizes)
                .fold(0, |flat, (index, size)| flat * size + index);
            offsets[*parameter].map(|offset| offset + flat)
        };
        Ok(Sensitivity {
            fields,
            scalars: uses.iter().map(|used| used.as_ref().and_then(scalar)).collect(),
            count,
        })
    }

    /// Whether `#[sensitivity]` would differentiate by this data, if its indices were known.
    pub(super) fn has_sensitivities(&self, access: &Access) -> bool {
        let declared = match self.globals.get(self.captures.name(&access.steps).as_str()) {
            Some(Binding::Field(place)) => place.declared.as_deref(),
            _ => None,
        };
        self.problem.sensitivity.is_some() && declared.is_none_or(|sizes| !sizes.contains(&None))
    }

    /// The fields of real numbers whose type shows their size, in order.
    fn declared_parameters(&self) -> Vec<Parameter> {
        let declared = |name: &str| match self.globals.get(name) {
            Some(Binding::Field(place)) if !place.is_whole => {
                place.declared.as_ref()?.iter().copied().collect()
            }
            _ => None,
        };
        let fields = self.problem.fields.iter();
        fields
            .filter_map(|field| {
                Some(Parameter {
                    name: field.text.clone(),
                    sizes: declared(&field.text)?,
                    is_traceable: true,
                })
            })
            .collect()
    }

    fn element_of(&self, access: &Access) -> Option<Vec<usize>> {
        let names =
            access.steps.iter().take_while(|step| matches!(step, Step::Text(_) | Step::Unless(_))).count();
        let known = |&index: &Node| self.graph.value(index).map(|index| index as usize);
        (names + access.indices.len() == access.steps.len())
            .then(|| access.indices.iter().map(known).collect())?
    }
}

/// Grows the named parameter to hold the element, and returns its position.
fn note_use(parameters: &mut Vec<Parameter>, name: String, indices: Option<&[usize]>) -> usize {
    // `goal.x` and `goal[0]` can be one number.
    let overlaps = |inner: &str, outer: &str| {
        inner.strip_prefix(outer).is_some_and(|rest| rest.starts_with('.') && rest != ".len()")
    };
    let mut is_traceable = true;
    for other in
        parameters.iter_mut().filter(|other| overlaps(&name, &other.name) || overlaps(&other.name, &name))
    {
        (other.is_traceable, is_traceable) = (false, false);
    }
    let position = parameters.iter().position(|known| known.name == name).unwrap_or_else(|| {
        parameters.push(Parameter { name, sizes: vec![0; indices.map_or(0, <[usize]>::len)], is_traceable });
        parameters.len() - 1
    });
    let parameter: &mut Parameter = &mut parameters[position];
    match indices {
        Some(indices) if indices.len() == parameter.sizes.len() => {
            parameter
                .sizes
                .iter_mut()
                .zip(indices)
                .for_each(|(size, index)| *size = index.saturating_add(1).max(*size));
        }
        _ => parameter.is_traceable = false,
    }
    position
}

/// `config.mass` becomes `config_mass`. A call or a path has no name.
fn field_name(written: &str, at: Span) -> Option<Ident> {
    let text = written.trim_start_matches("self.").replace('.', "_");
    let mut name: Ident = syn::parse_str(&text).or_else(|_| syn::parse_str(&format!("r#{text}"))).ok()?;
    name.set_span(at);
    Some(name)
}
