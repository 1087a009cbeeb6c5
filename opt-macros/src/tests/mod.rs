//! Tests of the stages before the code is written. Those of the code itself are in the workspace's `tests/`.

mod interpreter;
mod random_models;
mod refusals;
mod sizes;

use crate::derive::Programs;

use crate::{lower, syntax};

fn programs(text: &str) -> Result<Programs, Vec<String>> {
    let (problem, mut errors) = syntax::parse(text.parse().unwrap());
    match lower::lower(&problem, &mut errors).model {
        Ok(mut model) => Ok(Programs::new(&mut model).unwrap()),
        Err(_) => Err(errors.into_vec().iter().flatten().map(|error| error.to_string()).collect()),
    }
}
