//! Tests of the stages before the code is written. Those of the code itself are in the workspace's `tests/`.

mod interpreter;
mod random_models;
mod refusals;
mod sizes;

use crate::derive::Programs;
use crate::errors::Errors;
use crate::{lower, syntax};

fn programs(text: &str) -> Result<Programs, Vec<String>> {
    let mut errors = Errors::default();
    let problem = syntax::parse(text.parse().unwrap(), &mut errors);
    match lower::lower(&problem, &mut errors).1 {
        Ok(mut model) => Ok(Programs::new(&mut model).unwrap()),
        Err(_) => Err(errors.into_vec().iter().flatten().map(|error| error.to_string()).collect()),
    }
}
