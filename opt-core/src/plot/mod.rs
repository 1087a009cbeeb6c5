//! Pictures of solves, as SVG. Needs the `plot` feature.

mod canvas;
mod convergence;
mod landscape;
mod outline;
mod paths;

use core::fmt::{self, Display};
use core::ops::Range;
use std::string::String;
use std::vec::Vec;

use plotters::drawing::DrawingAreaErrorKind;

use crate::api::Problem;
use crate::observe::{History, Record};
use crate::scalar::Scalar;

/// A point in the units of a chart's axes.
type Position = (f64, f64);

/// Some recorded solves, to be drawn together.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Plot<'a, T = f64> {
    title: &'a str,
    runs: Vec<Run<'a, T>>,
    window: Option<[Range<f64>; 2]>,
}

#[derive(Clone, Copy, Debug)]
struct Run<'a, T> {
    label: &'a str,
    records: &'a [Record<T>],
}

/// What a convergence curve shows.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Measure {
    /// The larger of the violation and the stationarity.
    KktError,
    /// The largest violation of a constraint.
    Violation,
    /// The distance of the objective from this optimal value.
    ObjectiveError(f64),
}

impl<'a, T: Scalar> Plot<'a, T> {
    /// A plot with no solves yet. The title may be empty.
    pub fn new(title: &'a str) -> Self {
        Self { title, runs: Vec::new(), window: None }
    }

    /// Adds a solve, and its label in the legend.
    pub fn with(mut self, label: &'a str, history: &'a History<T>) -> Self {
        self.runs.push(Run { label, records: history.records() });
        self
    }

    /// Sets the ranges of the two variables in [`paths`](Self::paths). By default they hold every iterate.
    pub fn window(mut self, first: Range<f64>, second: Range<f64>) -> Self {
        self.window = Some([first, second]);
        self
    }

    /// The text of an SVG file that shows `measure` against the iteration, on a logarithmic scale.
    ///
    /// # Errors
    /// If no solve has a positive, finite value to show.
    pub fn convergence(&self, measure: Measure) -> Result<String, Error> {
        convergence::draw(self, measure)
    }

    /// The text of an SVG file that shows the iterates over the contours of the objective, with the
    /// infeasible region in grey.
    ///
    /// # Errors
    /// If the problem or a solve does not have two variables, the parameters are invalid, or there is
    /// no window to draw.
    pub fn paths<P: Problem<Shape: crate::model::Shape<Scalar = T>>>(
        &self,
        problem: &P,
    ) -> Result<String, Error> {
        paths::draw::<P>(self, problem)
    }
}

/// Why a plot cannot be drawn.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The solves hold no value that can be shown.
    NothingToDraw,
    /// A range of the window is empty or not finite.
    EmptyWindow,
    /// The problem, or a solve, has this many variables and not two.
    NotTwoVariables(usize),
    /// The problem's parameters or bounds are invalid.
    Problem(crate::analysis::Error),
    /// The drawing library failed, with this message.
    Drawing(String),
}

impl core::error::Error for Error {}

impl Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NothingToDraw => out.write_str("there is nothing to draw; add the history of a solve"),
            Self::EmptyWindow => out.write_str("each range of the window must be finite and increasing"),
            Self::NotTwoVariables(count) => write!(out, "paths are drawn for two variables, not {count}"),
            Self::Problem(error) => error.fmt(out),
            Self::Drawing(message) => write!(out, "the plot could not be drawn: {message}"),
        }
    }
}

/// What plotters returns. It stays out of the public interface.
type Drawn<V = ()> = Result<V, DrawingAreaErrorKind<std::io::Error>>;

/// The least range that holds the finite `values`, if there are any.
fn extent(values: impl Iterator<Item = f64>) -> Option<Range<f64>> {
    values.filter(|value| value.is_finite()).fold(None, |range, value| {
        Some(range.map_or(value..value, |Range { start, end }| value.min(start)..value.max(end)))
    })
}
