//! The contours and the infeasible region of a model of two variables.

use core::ops::Range;
use std::vec::Vec;

use plotters::prelude::*;

use super::canvas::{Chart, INK, ZOOM, stroke};
use super::outline::{Field, nodes, simplify};
use super::{Drawn, Position};
use crate::linalg::{Dim, Vector};
use crate::model::{Bounds, Model, Point, RowVector, Shape};
use crate::scalar::Real;

const LEVELS: usize = 14;
const WATER: RGBColor = RGBColor(70, 130, 180);
const GREY: RGBColor = RGBColor(236, 236, 238);

/// Closed curves around a region.
type Region = Vec<Vec<Position>>;

pub struct Landscape {
    /// Where the objective is better than each level.
    depths: Vec<Region>,
    /// Where each limit of a row is violated.
    beyond_rows: Region,
    /// Where a bound is violated, or the objective is not finite.
    undefined: Region,
    /// Where each row is above its upper limit, if it is an equality.
    equalities: Region,
}

impl Landscape {
    pub fn survey<S: Shape>(model: &impl Model<S>, bounds: &Bounds<S>, window: &[Range<f64>; 2]) -> Self {
        let samples: Vec<(f64, RowVector<S>)> = nodes(window)
            .map(|(x, y)| {
                let mut point: Point<S> = Vector::from_slice(&[Real::of(x), Real::of(y)]);
                bounds.project(&mut point);
                let mut rows: RowVector<S> = Vector::zeros();
                (-model.values(&point, &mut rows).to_f64(), rows)
            })
            .collect();
        let above_zero = |values: Vec<f64>| Field { window, values }.curves_around(0.0);
        let merit: Field<'_> = Field { window, values: samples.iter().map(|sample| sample.0).collect() };
        let outside =
            |j: usize, value: f64| (bounds.lower[j].to_f64() - value).max(value - bounds.upper[j].to_f64());
        let is_inside = |(x, y): Position| outside(0, x).max(outside(1, y)) <= 0.0;
        let visible =
            nodes(window).zip(&merit.values).filter(|&(node, _)| is_inside(node)).map(|(_, &value)| value);
        let mut landscape: Self = Self {
            depths: levels(visible).into_iter().map(|level| merit.curves_around(level)).collect(),
            beyond_rows: Vec::new(),
            undefined: above_zero(
                merit.values.iter().map(|value| if value.is_finite() { -1.0 } else { 1.0 }).collect(),
            ),
            equalities: Vec::new(),
        };
        for row in 0..S::Rows::len() {
            let beyond = |limit: S::Scalar, sign: f64| {
                above_zero(samples.iter().map(|sample| sign * (sample.1[row] - limit).to_f64()).collect())
            };
            if bounds.is_equality(row) {
                landscape.equalities.extend(beyond(bounds.row_upper[row], 1.0));
            } else {
                landscape.beyond_rows.extend(beyond(bounds.row_upper[row], 1.0));
                landscape.beyond_rows.extend(beyond(bounds.row_lower[row], -1.0));
            }
        }
        landscape.undefined.extend(above_zero(nodes(window).map(|(x, _)| outside(0, x)).collect()));
        landscape.undefined.extend(above_zero(nodes(window).map(|(_, y)| outside(1, y)).collect()));
        landscape
    }

    pub fn draw(&self, chart: &Chart<'_, '_>) -> Drawn {
        let window: [Position; 2] =
            [(chart.x_range().start, chart.y_range().start), (chart.x_range().end, chart.y_range().end)];
        chart.plotting_area().draw(&Rectangle::new(window, WHITE.filled()))?;
        for region in &self.depths {
            fill(chart, region, WATER.mix(0.045))?;
            outline(chart, region, WATER.mix(0.45).stroke_width(3 * ZOOM / 4))?;
        }
        fill(chart, &self.beyond_rows, GREY.mix(0.75))?;
        outline(chart, &self.beyond_rows, INK.mix(0.7).stroke_width(ZOOM))?;
        outline(chart, &self.equalities, INK.stroke_width(3 * ZOOM / 2))?;
        // Outlined first and filled after, so that only the rim of the union shows.
        outline(chart, &self.undefined, INK.mix(0.7).stroke_width(2 * ZOOM))?;
        fill(chart, &self.undefined, GREY.mix(1.0))
    }
}

/// Levels that enclose areas growing as squares, which spaces the contours of a bowl evenly
/// however steep its sides are.
fn levels(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut sorted: Vec<f64> = values.filter(|value| value.is_finite()).collect();
    sorted.sort_by(|a, b| b.total_cmp(a));
    let rank = |level: usize| sorted.len() * level * level / (LEVELS * LEVELS + LEVELS);
    let mut levels: Vec<f64> = (1..=LEVELS).filter_map(|level| sorted.get(rank(level)).copied()).collect();
    levels.dedup();
    levels
}

/// Plotters has no polygon with holes, so the curves are joined by bridges of no width.
fn fill(chart: &Chart<'_, '_>, region: &Region, colour: RGBAColor) -> Drawn {
    let window: [Range<f64>; 2] = [chart.x_range(), chart.y_range()];
    let Some(&hub) = region.first().and_then(|curve| curve.first()) else { return Ok(()) };
    let joined = region.iter().flat_map(|curve| simplify(curve, &window).into_iter().chain([hub]));
    chart.plotting_area().draw(&Polygon::new(joined.collect::<Vec<Position>>(), colour))
}

fn outline(chart: &Chart<'_, '_>, region: &Region, style: ShapeStyle) -> Drawn {
    region.iter().try_for_each(|curve| stroke(chart, curve, style))
}
