//! The methods that move along their constraints, step by step on worked examples.

mod active_sets;
mod directions;
mod faults;
mod projected_lagrangian;
mod reduced_gradient;

use opt_core::observe::{History, Record, Recorded};
use opt_workspace::assert_close;

/// Solves with `method`, and returns the outcome and the history.
macro_rules! watch {
    ($problem:expr, $method:expr) => {{
        let mut history = opt_core::observe::History::new();
        let outcome = $problem.solver_with($method).solve_observed(&$problem, Start::Model, &mut history);
        (outcome, history)
    }};
}
pub(crate) use watch;

/// A method's defaults with some options changed.
macro_rules! with {
    ($method:ident $(, $option:ident = $value:expr)+) => {{
        let mut method = $method::default();
        $(method.$option = $value;)*
        method
    }};
}
pub(crate) use with;

/// A number or a vector that a step reports.
#[track_caller]
fn detail(record: &Record, name: &str) -> Vec<f64> {
    match record.detail(name) {
        Some(Recorded::Number(number)) => vec![*number],
        Some(Recorded::Vector(vector)) => vector.clone(),
        other => panic!("{name} is {other:?}"),
    }
}

#[track_caller]
fn assert_detail(record: &Record, name: &str, expected: &[f64]) {
    assert_close(&detail(record, name), expected, 1e-9);
}

/// The positions that a step reports, in order.
#[track_caller]
fn positions(record: &Record, name: &str) -> Vec<usize> {
    let mut positions = match record.detail(name) {
        Some(Recorded::Indices(indices)) => indices.clone(),
        Some(Recorded::Count(position)) => vec![*position],
        other => panic!("{name} is {other:?}"),
    };
    positions.sort_unstable();
    positions
}

fn is_step(record: &Record, kind: &str) -> bool {
    matches!(record.detail("step"), Some(Recorded::Word(word)) if *word == kind)
}

/// Asserts the first points after the start.
#[track_caller]
fn assert_path(history: &History, path: &[[f64; 2]]) {
    let visited: Vec<f64> =
        history.records()[1..=path.len()].iter().flat_map(|step| step.point.clone()).collect();
    assert_close(&visited, path.as_flattened(), 1e-9);
}
