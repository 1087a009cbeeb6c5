//! The iterates of a model of two variables, over its landscape.

use core::ops::Range;
use std::string::String;
use std::vec::Vec;

use plotters::prelude::*;

use super::canvas::{Axis, INK, Scale, ZOOM, render};
use super::landscape::Landscape;
use super::{Error, LabelledHistory, Plot, Position, bind, extent, with_margin};
use crate::api::{N, Number, Problem, name};
use crate::linalg::Dim;
use crate::model::Shape;
use crate::scalar::Scalar;

pub fn draw<P: Problem>(plot: &Plot<'_, Number<P>>, problem: &P) -> Result<String, Error> {
    if N::<P>::len() != 2 {
        return Err(Error::NotTwoVariables(N::<P>::len()));
    }
    let lines: Vec<Vec<Position>> = plot.runs.iter().map(positions).collect::<Result<_, Error>>()?;
    let window = plot.window_or(|| window_around(&lines))?;
    let (model, bounds) = bind(problem)?;
    let landscape = Landscape::survey(&model, &bounds, &window);
    let axes = [0, 1].map(|j| Axis {
        name: name(P::Shape::variable_names(), j),
        range: window[j].clone(),
        scale: Scale::Linear,
    });
    render(plot, &axes, &lines, &|chart| {
        landscape.draw(chart)?;
        let starts = lines.iter().filter_map(|line| line.first());
        starts.filter(|(x, y)| window[0].contains(x) && window[1].contains(y)).try_for_each(|&start| {
            chart.plotting_area().draw(&Circle::new(start, 6 * ZOOM, INK.stroke_width(ZOOM)))
        })
    })
}

fn positions<T: Scalar>(run: &LabelledHistory<'_, T>) -> Result<Vec<Position>, Error> {
    let position = |point: &[T]| match *point {
        [x, y] => Ok((x.to_f64(), y.to_f64())),
        _ => Err(Error::NotTwoVariables(point.len())),
    };
    run.records.iter().map(|record| position(&record.point)).collect()
}

fn window_around(lines: &[Vec<Position>]) -> Option<[Range<f64>; 2]> {
    let points = lines.iter().flatten();
    let ranges = [extent(points.clone().map(|point| point.0))?, extent(points.map(|point| point.1))?];
    Some(ranges.map(|range| with_margin(range, 0.2)))
}
