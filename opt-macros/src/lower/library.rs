//! A function of a `functions!` block as plain Rust: a model without variables, whose rows are its result.

use quote::ToTokens;

use super::captures::Place;
use super::names::Local;
use super::{Lowerer, Memory, Model, RustNames};
use crate::errors::{Checked, Errors};
use crate::syntax::{Body, Helper, Problem};

pub(crate) struct PlainFunction {
    pub(crate) model: Model,
    pub(crate) rust_names: RustNames,
    pub(crate) types: Vec<syn::Type>,
    /// The sizes of each part of the result.
    pub(crate) parts: Vec<Vec<usize>>,
    pub(crate) is_tuple: bool,
}

/// There is none unless its parameters have types. The library's other definitions are checked all the same.
pub(crate) fn plain_function(
    library: &Problem,
    helper: &Helper,
    errors: &mut Errors,
) -> Checked<Option<PlainFunction>> {
    let mut memory = Memory::default();
    loop {
        let mut lowerer = Lowerer::new(library, errors, memory, None);
        lowerer.define_constants();
        lowerer.define_helpers_and_lets();
        let (Some(types), Body::Model(body)) = (&helper.types, &helper.body) else { return Ok(None) };
        lowerer.check_not_keyword(&helper.name)?;
        let types: Vec<syn::Type> = types.iter().map(|ty| lowerer.concrete(ty)).collect();
        for (name, ty) in helper.parameters.iter().zip(&types) {
            lowerer.check_not_keyword(name)?;
            let fragment = lowerer.captures.fragment(&name.text, || name.ident.to_token_stream());
            let value = lowerer.placed(lowerer.typed(Place::rooted(fragment), ty));
            lowerer.locals.push(Local::new(&name.text, value));
        }
        let (result, mut parts) = (lowerer.value(body)?, Vec::new());
        for part in result.tuple().unwrap_or(std::slice::from_ref(&result)) {
            parts.push(part.natural_sizes());
            let nodes = lowerer.spread(part, &part.natural_sizes(), body.extent)?;
            lowerer.rows.functions.extend(nodes);
        }
        if lowerer.guesses_hold() {
            let (method, rust_names) = (lowerer.method_choice(), lowerer.rust_names());
            lowerer.check_rust_syntax();
            let is_tuple = result.tuple().is_some();
            return Ok(Some(PlainFunction {
                model: lowerer.finish(method)?,
                rust_names,
                types,
                parts,
                is_tuple,
            }));
        }
        memory = lowerer.memory();
    }
}
