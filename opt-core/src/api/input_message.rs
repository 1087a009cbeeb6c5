//! Bad input, explained in the model's words.

use core::fmt;

use super::name;
use crate::model::InputError;

pub(crate) fn describe_input(
    out: &mut fmt::Formatter<'_>,
    error: &InputError,
    variables: &'static str,
    rows: &'static str,
) -> fmt::Result {
    out.write_str("invalid input: ")?;
    match *error {
        InputError::NotANumber { name, index: None } => write!(out, "`{name}` is NaN"),
        InputError::NotANumber { name, index: Some(index) } => {
            write!(out, "element {index} of `{name}` is NaN")
        }
        InputError::WrongLength { name, needed, found } => {
            write!(out, "`{name}` has length {found}, but the model needs {needed}")
        }
        InputError::NotSquare { name, rows } => write!(
            out,
            "the macro cannot see the size of `{name}` and took it for square; show its rows with a list, \
             as in `{name} * x - b <= [0; {rows}]`, or make it a field"
        ),
        InputError::EmptyData { name } => write!(out, "`{name}` is empty, so the sum over it has no terms"),
        InputError::IndexOutOfRange { name, index, length } => {
            write!(out, "`{name}` gives the index {index}, but what it selects from has length {length}")
        }
        InputError::TooMany { name, capacity, found } => {
            write!(out, "`{name}` has {found} items, but the model takes at most {capacity}")
        }
        InputError::NotAVector { name } => write!(
            out,
            "the macro cannot see that `{name}` is a matrix and took it for a vector; give its size in the \
             model, as in `let sized: [[f64; 3]; 3] = {name};`, or make it a field"
        ),
        InputError::Table(error) => write!(out, "{error}"),
        InputError::NotConvex { part } => write!(
            out,
            "with these data the {part} cannot be proved convex, as `#[convex]` asks; look for a weight or a bound \
             of the wrong sign, or a matrix that is not semidefinite"
        ),
        InputError::CrossedBounds { variable } => {
            write!(out, "the bounds of `{}` cross, or are NaN", name(variables, variable))
        }
        InputError::CrossedRange { row } => {
            write!(out, "the limits of `{}` cross, or are NaN", name(rows, row))
        }
        InputError::StartNotFinite { variable } => {
            write!(out, "the start of `{}` is NaN or infinite", name(variables, variable))
        }
        InputError::Option { name, must_be } => write!(out, "the option `{name}` must be {must_be}"),
        InputError::Unsupported { method, needs } => {
            write!(out, "`{method}` needs a model with {needs}; `auto` takes any")
        }
    }
}
