//! Tokens to a syntax tree.
//!
//! Rust reads `^` as a loose xor, so expressions have a parser of their own. `syn` reads the struct.

mod clause;
mod cursor;
mod expression;
mod header;
mod tree;

use proc_macro2::TokenStream;

use crate::errors::Errors;
use cursor::Cursor;
pub(crate) use header::{is_integer_type, is_number_type};
pub(crate) use tree::*;

/// Reads what it can. A clause with a mistake is reported and left out.
pub(crate) fn parse(tokens: TokenStream, errors: &mut Errors) -> Problem {
    let mut problem: Problem = Problem::default();
    if let Err(error) = cursor::check_nesting(&tokens) {
        errors.push(error);
        return problem;
    }
    let mut cursor: Cursor = Cursor::new(tokens);
    while !cursor.is_empty() {
        if let Err(error) = cursor.item(&mut problem) {
            errors.push(error);
            cursor.skip_clause();
        }
    }
    problem
}
