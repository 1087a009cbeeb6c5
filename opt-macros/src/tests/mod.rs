//! Tests of the stages before the code is written. Those of the code itself are in the workspace's `tests/`.

mod flow_interpreter;
mod forms;
mod fuzz;
mod interpreter;
mod random_models;
mod refusals;
mod sizes;
mod world;

use crate::derive::Programs;
use crate::lower::{self, Model};
use crate::syntax;

fn model(text: &str) -> Result<Model, Vec<String>> {
    let (problem, mut errors) = syntax::parse(text.parse().unwrap());
    let lowered = lower::lower(&problem, &mut errors);
    lowered.model.map_err(|_| errors.into_vec().iter().flatten().map(|error| error.to_string()).collect())
}

pub(crate) fn programs(text: &str) -> Result<Programs, Vec<String>> {
    model(text).map(|mut model| Programs::new(&mut model).unwrap())
}
