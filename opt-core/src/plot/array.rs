//! An array of variables over its index, between its bounds.

use core::ops::Range;
use std::string::String;
use std::vec::Vec;

use plotters::prelude::*;

use super::canvas::{Axis, HEIGHT, INK, Mark, Scale, colour, draw_run, panel, picture, ribbon};
use super::{Error, Plot, extent, with_margin};

/// A bound is left out of view if it is further from the values than this many times their range.
const NEAR: f64 = 4.0;

pub fn draw<T: crate::Scalar>(
    plot: &Plot<'_, T>,
    values: &[f64],
    lower: &[f64],
    upper: &[f64],
) -> Result<String, Error> {
    let [across, up] =
        plot.window_or(|| Some([-0.5..values.len() as f64 - 0.5, heights(values, lower, upper)?]))?;
    let line = Vec::from_iter(values.iter().enumerate().map(|(k, &value)| (k as f64, value)));
    // Each element's bound reaches halfway to its neighbours.
    let steps = |bounds: &[f64], beyond: f64| {
        let step = |(k, &bound): (usize, &f64)| {
            [-0.5, 0.5].map(|side| {
                ((k as f64 + side).clamp(across.start, across.end), bound.min(beyond), bound.max(beyond))
            })
        };
        Vec::from_iter(bounds.iter().enumerate().flat_map(step))
    };

    let [x_name, y_name] = plot.labels.unwrap_or(["index", "value"]);
    let grey = INK.mix(0.12);
    let mut legend = std::vec![("value", Mark::DottedLine(colour(0)))];
    if lower.iter().any(|&bound| bound > up.start) || upper.iter().any(|&bound| bound < up.end) {
        legend.push(("out of bounds", Mark::Patch(grey)));
    }
    let axes = [
        Axis { name: x_name, range: across.clone(), scale: Scale::Whole },
        Axis { name: y_name, range: up, scale: Scale::Linear },
    ];
    picture(plot.title, &legend, HEIGHT, &|area| {
        let mut chart = panel(area, &axes, &|chart| {
            ribbon(chart, &steps(lower, f64::NEG_INFINITY), grey)?;
            ribbon(chart, &steps(upper, f64::INFINITY), grey)
        })?;
        draw_run(&mut chart, &line, 0)
    })
}

fn heights(values: &[f64], lower: &[f64], upper: &[f64]) -> Option<Range<f64>> {
    let near = with_margin(extent(values.iter().copied())?, NEAR);
    let bounds = lower.iter().chain(upper).filter(|bound| near.contains(bound));
    Some(with_margin(extent(values.iter().chain(bounds).copied())?, 0.08))
}
