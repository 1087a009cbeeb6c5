//! A copy of every iteration.

use core::ops::ControlFlow;
use std::vec::Vec;

use super::{Detail, Iteration, Observer};

/// Keeps every iteration of the last solve that it watched.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct History<T = f64> {
    records: Vec<Record<T>>,
}

/// An [`Iteration`] that owns its data.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Record<T = f64> {
    /// The steps taken so far; 0 at the start.
    pub number: usize,
    /// All the variables, in declaration order.
    pub point: Vec<T>,
    /// The estimate of each row's multiplier.
    pub multipliers: Vec<T>,
    /// The objective as written.
    pub objective: T,
    /// The largest violation of a constraint.
    pub violation: T,
    /// The largest slope of the Lagrangian that no bound accounts for.
    pub stationarity: T,
    /// The multiple of the search direction that led here.
    pub step_length: T,
    /// What is particular to the method.
    pub details: Vec<(&'static str, Recorded<T>)>,
}

/// A [`Detail`] that owns its data.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Recorded<T = f64> {
    /// A number, such as a penalty parameter.
    Number(T),
    /// A count, such as the iterations of a subproblem.
    Count(usize),
    /// A word, such as the kind of step.
    Word(&'static str),
    /// A vector, such as the search direction.
    Vector(Vec<T>),
    /// Positions, such as those of the basic variables.
    Indices(Vec<usize>),
    /// A matrix, by rows.
    Matrix(Vec<Vec<T>>),
}

impl<T> History<T> {
    /// An empty history.
    #[must_use]
    pub const fn new() -> Self {
        Self { records: Vec::new() }
    }

    /// The start, and then the state after each step.
    #[must_use]
    pub fn records(&self) -> &[Record<T>] {
        &self.records
    }
}

impl<T> Record<T> {
    /// The detail called `name`, if the method reported one at this iteration.
    #[must_use]
    pub fn detail(&self, name: &str) -> Option<&Recorded<T>> {
        self.details.iter().find_map(|(known, detail)| (*known == name).then_some(detail))
    }
}

impl<T: Copy> From<Detail<'_, T>> for Recorded<T> {
    fn from(detail: Detail<'_, T>) -> Self {
        match detail {
            Detail::Number(value) => Self::Number(value),
            Detail::Count(count) => Self::Count(count),
            Detail::Word(word) => Self::Word(word),
            Detail::Vector(values) => Self::Vector(values.to_vec()),
            Detail::Indices(positions) => Self::Indices(positions.to_vec()),
            Detail::Matrix(matrix) => Self::Matrix(matrix.rows().map(<[T]>::to_vec).collect()),
        }
    }
}

impl<T: Copy> Observer<T> for History<T> {
    fn observe(&mut self, iteration: &Iteration<'_, T>) -> ControlFlow<()> {
        self.records.truncate(iteration.number);
        self.records.push(Record {
            number: iteration.number,
            point: iteration.point.to_vec(),
            multipliers: iteration.multipliers.to_vec(),
            objective: iteration.objective,
            violation: iteration.violation,
            stationarity: iteration.stationarity,
            step_length: iteration.step_length,
            details: iteration.details.iter().map(|&(name, detail)| (name, detail.into())).collect(),
        });
        ControlFlow::Continue(())
    }
}

/// Lends the history to a tuple of observers.
impl<T: Copy> Observer<T> for &mut History<T> {
    fn observe(&mut self, iteration: &Iteration<'_, T>) -> ControlFlow<()> {
        History::observe(self, iteration)
    }
}
