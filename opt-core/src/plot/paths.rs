//! The iterates of a model of two variables, over its landscape.

use core::ops::Range;
use std::string::String;
use std::vec::Vec;

use bytemuck::Zeroable;
use plotters::prelude::*;

use super::canvas::{Axis, INK, ZOOM, render};
use super::landscape::Landscape;
use super::{Error, Plot, Position, Run, extent};
use crate::analysis;
use crate::api::{N, Number, Problem, name};
use crate::linalg::Dim;
use crate::model::{Bounds, InputError, Shape};
use crate::scalar::Scalar;

pub fn draw<P: Problem>(plot: &Plot<'_, Number<P>>, problem: &P) -> Result<String, Error> {
    if N::<P>::len() != 2 {
        return Err(Error::NotTwoVariables(N::<P>::len()));
    }
    let lines: Vec<Vec<Position>> = plot.runs.iter().map(positions).collect::<Result<_, Error>>()?;
    let window: [Range<f64>; 2] =
        plot.window.clone().or_else(|| window_around(&lines)).ok_or(Error::NothingToDraw)?;
    if !window.iter().all(is_drawable) {
        return Err(Error::EmptyWindow);
    }
    let invalid = |error: InputError| Error::Problem(analysis::Error::new::<P::Shape>(error.into()));
    let model: P::Model<'_> = problem.bind().map_err(invalid)?;
    let mut bounds: Bounds<P::Shape> = Bounds::zeroed();
    bounds.load(&model).map_err(invalid)?;

    let landscape: Landscape = Landscape::survey(&model, &bounds, &window);
    let axes: [Axis<'_>; 2] = [0, 1].map(|j| Axis {
        name: name(P::Shape::variable_names(), j),
        range: window[j].clone(),
        is_logarithmic: false,
    });
    render(plot, &axes, &lines, &|chart| {
        landscape.draw(chart)?;
        let starts = lines.iter().filter_map(|line| line.first());
        starts.filter(|(x, y)| window[0].contains(x) && window[1].contains(y)).try_for_each(|&start| {
            chart.plotting_area().draw(&Circle::new(start, 6 * ZOOM, INK.stroke_width(ZOOM)))
        })
    })
}

fn positions<T: Scalar>(run: &Run<'_, T>) -> Result<Vec<Position>, Error> {
    let position = |point: &[T]| match *point {
        [x, y] => Ok((x.to_f64(), y.to_f64())),
        _ => Err(Error::NotTwoVariables(point.len())),
    };
    run.records.iter().map(|record| position(&record.point)).collect()
}

/// Whether the ends are finite, and far enough apart for ticks to fit between them.
fn is_drawable(range: &Range<f64>) -> bool {
    let width: f64 = range.end - range.start;
    width.is_normal() && width > 1e-12 * range.start.abs()
}

fn window_around(lines: &[Vec<Position>]) -> Option<[Range<f64>; 2]> {
    let with_margin = |Range { start, end }: Range<f64>| {
        let width: f64 = if is_drawable(&(start..end)) { end - start } else { 4.0 * start.abs().max(1.0) };
        start - 0.2 * width..end + 0.2 * width
    };
    let points = lines.iter().flatten();
    Some(
        [extent(points.clone().map(|point| point.0))?, extent(points.map(|point| point.1))?].map(with_margin),
    )
}
