use opt_core::observe::{Record, Recorded};

/// A method with some options changed: `with!(Bfgs { line_search: LineSearch::Exact })`.
macro_rules! with {
    ($method:ident { $($option:ident: $value:expr),* }) => {{
        let mut method = opt_core::method::$method::default();
        $(method.$option = $value;)*
        method
    }};
}
pub(crate) use with;

/// Solves by the declared method or a given one. Returns the outcome and the iterations, of which
/// the first is the start.
macro_rules! trace {
    ($problem:expr) => {
        $crate::support::trace!(@run $problem, opt_core::Solver::new())
    };
    (@run $problem:expr, $solver:expr) => {{
        let mut history = opt_core::observe::History::new();
        let outcome = $solver.solve_observed(&$problem, opt_core::Start::Model, &mut history);
        (outcome, history.records().to_vec())
    }};
    ($problem:expr, $method:expr) => {
        $crate::support::trace!(@run $problem, opt_core::Solver::with_method($method))
    };
}
pub(crate) use trace;

/// The numbers of a detail; a matrix goes by rows.
#[track_caller]
pub fn numbers(record: &Record, name: &str) -> Vec<f64> {
    match record.detail(name) {
        Some(Recorded::Number(number)) => vec![*number],
        Some(Recorded::Vector(vector)) => vector.clone(),
        Some(Recorded::Matrix(rows)) => rows.concat(),
        other => panic!("{name} is {other:?}"),
    }
}

#[track_caller]
pub fn word(record: &Record, name: &str) -> &'static str {
    match record.detail(name) {
        Some(Recorded::Word(word)) => word,
        other => panic!("{name} is {other:?}"),
    }
}

pub fn lengths(records: &[Record]) -> Vec<f64> {
    records[1..].iter().map(|record| record.step_length).collect()
}
