//! Tokens to a syntax tree.
//!
//! Rust reads `^` as a loose xor, so expressions have a parser of their own. `syn` reads the struct.
//!
//! Where the meaning of a mistake is plain, as in `x**2`, it is reported and read as meant. Any other
//! is returned, and `clause` leaves out the entry that it is in.

mod block;
mod clause;
mod cursor;
mod entry;
mod expression;
mod habits;
mod header;
mod hygiene;
mod imports;
mod library;
mod loops;
mod number;
mod text;
mod tree;
mod variants;

use proc_macro2::TokenStream;

use crate::errors::Errors;
use cursor::Cursor;
pub(crate) use header::{is_integer_type, is_number_type};
pub(crate) use hygiene::scopes;
pub(crate) use imports::fetch_import;
pub(crate) use library::parse_library;
pub(crate) use tree::*;

/// Reads what it can.
pub(crate) fn parse(tokens: TokenStream) -> (Problem, Errors) {
    let mut problem: Problem = Problem::default();
    let mut cursor = Cursor::new(tokens);
    while !cursor.is_empty() {
        if !cursor.eat(";") && !cursor.header(&mut problem) {
            cursor.clause(&mut problem);
        }
    }
    if let (None, None, Some(variant)) = (&problem.item, problem.gaps.anything, problem.variants.first()) {
        cursor
            .errors
            .report(variant.name.span(), "a variant is another struct, so the model needs one of its own");
    }
    problem.has_greek = cursor.has_greek;
    (problem, cursor.errors)
}
