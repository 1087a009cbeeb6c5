//! What the plots share: the page, the axes, the legend and the look of a run.

use core::ops::Range;
use std::format;
use std::string::{String, ToString};
use std::vec::Vec;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::outline::{clip, simplify};
use super::{Drawn, Error, Plot, Position};

/// Plotters rounds to whole pixels, which makes curves jagged. So the picture is drawn this many
/// times too large, and then shown at its proper size.
pub const ZOOM: u32 = 4;
const CHART_WIDTH: u32 = 620;
pub const HEIGHT: u32 = 440;
/// A longer run is drawn without a dot on each iterate.
pub const MOST_DOTS: usize = 60;

pub const INK: RGBColor = RGBColor(45, 52, 64);
/// Mostly Okabe and Ito's colours, which stay distinct for the colour-blind.
const COLOURS: [RGBColor; 8] = [
    RGBColor(213, 94, 0),
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
    RGBColor(170, 68, 153),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(51, 34, 136),
    RGBColor(120, 120, 120),
];

pub type Page<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

pub struct Axis<'a> {
    pub name: &'a str,
    pub range: Range<f64>,
    pub scale: Scale,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Scale {
    Linear,
    /// Only whole numbers are labelled.
    Whole,
    /// A position is the logarithm of the value.
    Logarithmic,
}

impl Axis<'_> {
    fn label(&self, position: f64) -> String {
        // Ticks come with rounding errors, also at zero.
        let decimals = (2.0 - (self.range.end - self.range.start).log10()).ceil().clamp(0.0, 17.0) as usize;
        let value = format!("{position:.decimals$}").parse().unwrap_or(position) + 0.0;
        match value {
            _ if self.scale != Scale::Linear && value.fract() != 0.0 => String::new(),
            0.0..=3.0 if self.scale == Scale::Logarithmic => 10_f64.powf(value).to_string(),
            _ if self.scale == Scale::Logarithmic => format!("1e{value}"),
            _ if value == 0.0 || (1e-3..1e5).contains(&value.abs()) => value.to_string(),
            _ => format!("{value:e}"),
        }
    }
}

/// How the legend shows something.
#[derive(Clone, Copy)]
pub enum Mark {
    DottedLine(RGBColor),
    Line(RGBColor),
    Dot(RGBColor),
    Patch(RGBAColor),
}

/// Draws `backdrop`, then a line for each run, and returns the SVG.
pub fn render<T>(
    plot: &Plot<'_, T>,
    axes: &[Axis<'_>; 2],
    lines: &[Vec<Position>],
    backdrop: &dyn Fn(&mut Chart<'_, '_>) -> Drawn,
) -> Result<String, Error> {
    let runs = plot.runs.iter().enumerate();
    let legend: Vec<_> = runs.map(|(index, run)| (run.label, Mark::DottedLine(colour(index)))).collect();
    picture(plot.title, &legend, HEIGHT, &|area| {
        let mut chart = panel(area, axes, backdrop)?;
        // The first run is drawn last, on top.
        lines.iter().enumerate().rev().try_for_each(|(run, line)| draw_run(&mut chart, line, run))
    })
}

/// The SVG of a page with a title and a legend. `fill` draws on what is left.
pub fn picture(
    title: &str,
    legend: &[(&str, Mark)],
    height: u32,
    fill: &dyn Fn(&Page<'_>) -> Drawn,
) -> Result<String, Error> {
    let longest = legend.iter().map(|(label, _)| label.chars().count()).max().unwrap_or(0);
    let width = CHART_WIDTH + 45 + 8 * longest.min(60) as u32;
    let mut svg = String::new();
    let draw = |page: Page<'_>| {
        page.fill(&WHITE)?;
        let (left, _) = page.split_horizontally(CHART_WIDTH * ZOOM);
        left.draw_text(title, &font(19), (72 * ZOOM as i32, 12 * ZOOM as i32))?;
        fill(&left.split_vertically(30 * ZOOM).1)?;
        draw_legend(&page, legend)?;
        page.present()
    };
    draw(SVGBackend::with_string(&mut svg, (width * ZOOM, height * ZOOM)).into_drawing_area())
        .map_err(|error| Error::Drawing(error.to_string()))?;
    let size = |zoom: u32| format!(r#"width="{}" height="{}""#, width * zoom, height * zoom);
    Ok(svg.replacen(&size(ZOOM), &format!(r#"{} stroke-linejoin="round""#, size(1)), 1))
}

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size * ZOOM).into_font().color(&INK)
}

/// Fills `area` with axes, then `backdrop`, then a frame. An axis with no name leaves no room for one.
pub fn panel<'a, 'b>(
    area: &'a Page<'b>,
    [x, y]: &[Axis<'_>; 2],
    backdrop: &dyn Fn(&mut Chart<'_, '_>) -> Drawn,
) -> Drawn<Chart<'a, 'b>> {
    let is_low = area.dim_in_pixel().1 < HEIGHT * ZOOM / 2;
    let mut chart = ChartBuilder::on(area)
        .margin(10 * ZOOM)
        .x_label_area_size(if x.name.is_empty() { 16 * ZOOM } else { 42 * ZOOM })
        .y_label_area_size(62 * ZOOM)
        .build_cartesian_2d(x.range.clone(), y.range.clone())?;
    chart
        .configure_mesh()
        .x_labels(9)
        .y_labels(if is_low { 5 } else { 9 })
        .max_light_lines(0)
        .bold_line_style(INK.mix(0.1).stroke_width(ZOOM))
        .axis_style(INK.stroke_width(ZOOM))
        .set_all_tick_mark_size(4 * ZOOM)
        .label_style(font(15))
        .axis_desc_style(font(16))
        .x_desc(x.name)
        .y_desc(y.name)
        .x_label_formatter(&|&position| x.label(position))
        .y_label_formatter(&|&position| y.label(position))
        .draw()?;
    backdrop(&mut chart)?;
    let (across, up) = (&x.range, &y.range);
    let frame = [
        (across.start, up.start),
        (across.end, up.start),
        (across.end, up.end),
        (across.start, up.end),
        (across.start, up.start),
    ];
    chart.plotting_area().draw(&PathElement::new(frame, INK.stroke_width(ZOOM)))?;
    Ok(chart)
}

pub fn colour(run: usize) -> RGBColor {
    let RGBColor(red, green, blue) = COLOURS[run % COLOURS.len()];
    // Later rounds through the palette are paler, and then darker.
    let shade = |part: u8| match run / COLOURS.len() % 3 {
        0 => part,
        1 => part / 2 + 128,
        _ => part / 2,
    };
    RGBColor(shade(red), shade(green), shade(blue))
}

pub fn draw_run(chart: &mut Chart<'_, '_>, line: &[Position], run: usize) -> Drawn {
    stroke(chart, line, colour(run).stroke_width(7 * ZOOM / 4))?;
    dots(
        chart,
        if line.len() <= MOST_DOTS { line } else { &line[line.len() - 1..] },
        11 * ZOOM / 4,
        colour(run),
    )
}

/// Draws those of `places` that are on the chart.
pub fn dots(chart: &Chart<'_, '_>, places: &[Position], radius: u32, colour: RGBColor) -> Drawn {
    let holds = |range: Range<f64>, value: f64| (range.start..=range.end).contains(&value);
    let mut visible = places.iter().filter(|&&(x, y)| holds(chart.x_range(), x) && holds(chart.y_range(), y));
    visible.try_for_each(|&place| chart.plotting_area().draw(&Circle::new(place, radius, colour.filled())))
}

/// Fills between two heights at each place, as `(x, lower, upper)`. It breaks where one is NaN.
pub fn ribbon(chart: &Chart<'_, '_>, sections: &[(f64, f64, f64)], colour: RGBAColor) -> Drawn {
    let window = [chart.x_range(), chart.y_range()];
    let within = |y: f64| y.clamp(window[1].start, window[1].end);
    for piece in sections.split(|(_, lower, upper)| lower.is_nan() || upper.is_nan()) {
        let below: Vec<_> = piece.iter().map(|&(x, lower, _)| (x, within(lower))).collect();
        let above: Vec<_> = piece.iter().rev().map(|&(x, _, upper)| (x, within(upper))).collect();
        if piece.iter().any(|&(_, lower, upper)| within(lower) < within(upper)) {
            let outline = [simplify(&below, &window), simplify(&above, &window)].concat();
            chart.plotting_area().draw(&Polygon::new(outline, colour.filled()))?;
        }
    }
    Ok(())
}

/// Draws the parts of `line` that are on the chart.
pub fn stroke(chart: &Chart<'_, '_>, line: &[Position], style: ShapeStyle) -> Drawn {
    let window = [chart.x_range(), chart.y_range()];
    clip(line, &window)
        .iter()
        .try_for_each(|piece| chart.plotting_area().draw(&PathElement::new(simplify(piece, &window), style)))
}

fn draw_legend(page: &Page<'_>, legend: &[(&str, Mark)]) -> Drawn {
    let zoom = ZOOM as i32;
    let spacing = (360 * zoom / legend.len().max(1) as i32).min(22 * zoom);
    let (left, right) = ((CHART_WIDTH as i32 + 4) * zoom, (CHART_WIDTH as i32 + 26) * zoom);
    for (position, &(label, mark)) in legend.iter().enumerate() {
        let y = 50 * zoom + spacing * position as i32;
        if let Mark::DottedLine(colour) | Mark::Line(colour) = mark {
            page.draw(&PathElement::new([(left, y), (right, y)], colour.stroke_width(2 * ZOOM)))?;
        }
        if let Mark::DottedLine(colour) | Mark::Dot(colour) = mark {
            page.draw(&Circle::new(((left + right) / 2, y), 3 * ZOOM, colour.filled()))?;
        }
        if let Mark::Patch(colour) = mark {
            page.draw(&Rectangle::new([(left, y - 6 * zoom), (right, y + 6 * zoom)], colour.filled()))?;
        }
        page.draw_text(label, &font(16).pos(Pos::new(HPos::Left, VPos::Center)), (right + 7 * zoom, y))?;
    }
    Ok(())
}
