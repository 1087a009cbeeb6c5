//! Pictures of solves, fits and solutions, as SVG. Needs the `plot` feature.

mod array;
mod canvas;
mod convergence;
mod fit;
mod landscape;
mod outline;
mod paths;

use core::fmt::{self, Display};
use core::ops::Range;
use std::string::String;
use std::vec::Vec;

use bytemuck::Zeroable;
use plotters::drawing::DrawingAreaErrorKind;

use crate::analysis::{self, Prediction};
use crate::api::{Problem, Vars};
use crate::generated::Flat;
use crate::model::{Bounds, InputError, Shape};
use crate::observe::{History, Record};
use crate::scalar::Scalar;

/// A point in the units of a chart's axes.
type Position = (f64, f64);

/// What a picture is to show: a title, and any recorded solves that are to be drawn together.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Plot<'a, T = f64> {
    title: &'a str,
    runs: Vec<LabelledHistory<'a, T>>,
    window: Option<[Range<f64>; 2]>,
    labels: Option<[&'a str; 2]>,
}

#[derive(Clone, Copy, Debug)]
struct LabelledHistory<'a, T> {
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
        Self { title, runs: Vec::new(), window: None, labels: None }
    }

    /// Adds a solve, and its label in the legend.
    pub fn with(mut self, label: &'a str, history: &'a History<T>) -> Self {
        self.runs.push(LabelledHistory { label, records: history.records() });
        self
    }

    /// Sets the ranges of the axes of [`paths`](Self::paths), [`fit`](Self::fit) and [`array`](Self::array). By
    /// default they hold every point.
    pub fn window(mut self, first: Range<f64>, second: Range<f64>) -> Self {
        self.window = Some([first, second]);
        self
    }

    /// Names the axes of [`fit`](Self::fit) and [`array`](Self::array).
    pub fn labels(mut self, across: &'a str, up: &'a str) -> Self {
        self.labels = Some([across, up]);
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
    pub fn paths<P: Problem<Shape: Shape<Scalar = T>>>(&self, problem: &P) -> Result<String, Error> {
        paths::draw::<P>(self, problem)
    }

    /// The text of an SVG file that shows the data, the fitted curve with its 95% confidence band, and the
    /// residuals. `curve` gives the fit at a place: `|t| fit.predict(|vars| vars.a * (-vars.k * t).exp())`.
    ///
    /// # Errors
    /// If the data are empty, differ in length or are not finite, or the window is empty.
    pub fn fit(&self, xs: &[T], ys: &[T], curve: impl Fn(T) -> Prediction<T>) -> Result<String, Error> {
        fit::draw(self, xs, ys, &curve)
    }

    /// The text of an SVG file that shows an array of variables over its index, with what their bounds rule
    /// out in grey. `pick` reads it: `|vars| vars.push`, or `|vars| vars.state.map(|state| state[0])`.
    ///
    /// # Errors
    /// If the parameters are invalid, no value is finite, or the window is empty.
    pub fn array<P: Problem<Shape: Shape<Scalar = T>>, A: Flat<T>>(
        &self,
        problem: &P,
        vars: &Vars<P>,
        pick: impl Fn(&Vars<P>) -> A,
    ) -> Result<String, Error> {
        let (_, bounds) = bind(problem)?;
        let numbers = |vars: &Vars<P>| {
            let mut numbers = std::vec![T::ZERO; A::LEN];
            pick(vars).write(&mut numbers, 0);
            Vec::from_iter(numbers.into_iter().map(T::to_f64))
        };
        let [lower, upper] = [&bounds.lower, &bounds.upper].map(|bound| numbers(&P::Shape::to_vars(bound)));
        array::draw(self, &numbers(vars), &lower, &upper)
    }

    /// The window that was set, or else `usual`.
    fn window_or(&self, usual: impl FnOnce() -> Option<[Range<f64>; 2]>) -> Result<[Range<f64>; 2], Error> {
        let window = self.window.clone().or_else(usual).ok_or(Error::NothingToDraw)?;
        if window.iter().all(is_drawable) { Ok(window) } else { Err(Error::EmptyWindow) }
    }
}

/// Why a plot cannot be drawn.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The solves, or the data, hold no value that can be shown.
    NothingToDraw,
    /// A range of the window is empty or not finite.
    EmptyWindow,
    /// The problem, or a solve, has this many variables and not two.
    NotTwoVariables(usize),
    /// The problem's parameters or bounds are invalid.
    Problem(analysis::Error),
    /// The drawing library failed, with this message.
    Drawing(String),
    /// The data have this many places, and another number of values.
    UnequalData(usize, usize),
    /// The data point at this position is NaN or infinite.
    DataNotFinite(usize),
}

impl core::error::Error for Error {}

impl Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NothingToDraw => {
                out.write_str("there is nothing to draw; add the history of a solve, or some data")
            }
            Self::EmptyWindow => out.write_str("each range of the window must be finite and increasing"),
            Self::NotTwoVariables(count) => write!(out, "paths are drawn for two variables, not {count}"),
            Self::Problem(error) => error.fmt(out),
            Self::UnequalData(xs, ys) => write!(out, "the data have {xs} places but {ys} values"),
            Self::DataNotFinite(index) => write!(out, "point {index} of the data is NaN or infinite"),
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

/// Whether the ends are finite, and far enough apart for ticks to fit between them.
fn is_drawable(range: &Range<f64>) -> bool {
    let width = range.end - range.start;
    width.is_normal() && width > 1e-12 * range.start.abs()
}

/// Adds `share` of its width to each end of a range, and widens one that is a single point.
fn with_margin(Range { start, end }: Range<f64>, share: f64) -> Range<f64> {
    let width = if is_drawable(&(start..end)) { end - start } else { 4.0 * start.abs().max(1.0) };
    start - share * width..end + share * width
}

fn bind<P: Problem>(problem: &P) -> Result<(P::Model<'_>, Bounds<P::Shape>), Error> {
    let invalid = |error: InputError| Error::Problem(analysis::Error::new::<P::Shape>(error.into()));
    let (model, mut bounds) = (problem.bind().map_err(invalid)?, Bounds::zeroed());
    bounds.load(&model).map_err(invalid)?;
    Ok((model, bounds))
}
