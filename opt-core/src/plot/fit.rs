//! Data with their fitted curve and its band, above the residuals.

use core::ops::Range;
use std::collections::BTreeSet;
use std::string::String;
use std::vec::Vec;

use plotters::prelude::*;

use super::canvas::{
    Axis, Chart, HEIGHT, INK, MOST_DOTS, Mark, Scale, ZOOM, colour, dots, panel, picture, ribbon, stroke,
};
use super::{Drawn, Error, Plot, Position, extent, with_margin};
use crate::analysis::Prediction;
use crate::scalar::Scalar;

/// About one for each pixel across.
const SAMPLES: u32 = 500;
const RESIDUALS_HEIGHT: u32 = 160;
const MARGIN: f64 = 0.05;

pub fn draw<T: Scalar>(
    plot: &Plot<'_, T>,
    xs: &[T],
    ys: &[T],
    curve: &dyn Fn(T) -> Prediction<T>,
) -> Result<String, Error> {
    let data = checked_points(xs, ys)?;
    let places = extent(data.iter().map(|point| point.0)).ok_or(Error::NothingToDraw)?;
    let [across, _] = plot.window_or(|| Some([with_margin(places.clone(), MARGIN), 0.0..1.0]))?;
    // The curve goes beyond the data only on request.
    let span = if plot.window.is_none() && !places.is_empty() { places } else { across.clone() };

    let (mut line, mut band) = (Vec::new(), Vec::new());
    for sample in 0..=SAMPLES {
        let x = span.start + (span.end - span.start) * f64::from(sample) / f64::from(SAMPLES);
        let prediction = curve(T::of(x));
        let range = prediction.confidence_interval(T::of(0.95)).map_err(Error::Problem)?;
        line.push((x, prediction.value.to_f64()));
        band.push((x, range.lower.to_f64(), range.upper.to_f64()));
    }
    let [_, up] = plot.window_or(|| Some([across.clone(), heights(&data, &band)?]))?;
    let residuals =
        Vec::from_iter(xs.iter().zip(ys).map(|(&x, &y)| (x.to_f64(), (y - curve(x).value).to_f64())));
    let shown = residuals.iter().filter(|point| (across.start..=across.end).contains(&point.0));
    let largest = extent(shown.map(|point| point.1.abs())).map_or(0.0, |sizes| sizes.end).min(f64::MAX / 4.0);

    let [x_name, y_name] = plot.labels.unwrap_or(["x", "y"]);
    let axis = |name, range: &Range<f64>| Axis { name, range: range.clone(), scale: Scale::Linear };
    let (ink, wash) = (colour(0), colour(0).mix(0.2));
    let legend = [("data", Mark::Dot(colour(1))), ("fit", Mark::Line(ink)), ("95% band", Mark::Patch(wash))];
    picture(plot.title, &legend, HEIGHT + RESIDUALS_HEIGHT / 2, &|area| {
        let (top, bottom) = area.split_vertically(area.dim_in_pixel().1 - RESIDUALS_HEIGHT * ZOOM);
        let chart =
            panel(&top, &[axis("", &across), axis(y_name, &up)], &|chart| ribbon(chart, &band, wash))?;
        scatter(&chart, &data)?;
        stroke(&chart, &line, ink.stroke_width(7 * ZOOM / 4))?;

        let margins = Vec::from_iter(
            band.iter().map(|&(x, lower, upper)| (x, (lower - upper) / 2.0, (upper - lower) / 2.0)),
        );
        let axes = [axis(x_name, &across), axis("residual", &with_margin(-largest..largest, 2.0 * MARGIN))];
        let chart = panel(&bottom, &axes, &|chart| ribbon(chart, &margins, wash))?;
        stroke(&chart, &[(across.start, 0.0), (across.end, 0.0)], INK.stroke_width(ZOOM))?;
        scatter(&chart, &residuals)
    })
}

fn checked_points<T: Scalar>(xs: &[T], ys: &[T]) -> Result<Vec<Position>, Error> {
    if xs.len() != ys.len() {
        return Err(Error::UnequalData(xs.len(), ys.len()));
    }
    let point = |(index, (x, y)): (usize, (&T, &T))| {
        if x.is_finite() && y.is_finite() {
            Ok((x.to_f64(), y.to_f64()))
        } else {
            Err(Error::DataNotFinite(index))
        }
    };
    xs.iter().zip(ys).enumerate().map(point).collect()
}

/// Holds the data, and as much of the band as is near them: a curve can have a pole between its points.
fn heights(data: &[Position], band: &[(f64, f64, f64)]) -> Option<Range<f64>> {
    let values = data.iter().map(|point| point.1);
    let near = with_margin(extent(values.clone())?, 0.25);
    let edges = band.iter().flat_map(|&(_, lower, upper)| [lower, upper]).filter(|edge| near.contains(edge));
    Some(with_margin(extent(values.chain(edges))?, MARGIN))
}

/// Draws one dot for all the points that would hide each other, which bounds the size of the file.
fn scatter(chart: &Chart<'_, '_>, points: &[Position]) -> Drawn {
    let radius = if points.len() <= MOST_DOTS { 3 * ZOOM } else { 3 * ZOOM / 2 };
    let (across, up) = (chart.x_range(), chart.y_range());
    let mut taken = BTreeSet::new();
    let is_seen = |point: &&Position| {
        (across.start..=across.end).contains(&point.0) && (up.start..=up.end).contains(&point.1) && {
            let (x, y) = chart.backend_coord(point);
            taken.insert([x, y].map(|pixel| pixel / (3 * ZOOM as i32 / 2)))
        }
    };
    dots(chart, &Vec::from_iter(points.iter().filter(is_seen).copied()), radius, colour(1))
}
