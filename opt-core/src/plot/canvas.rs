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
const HEIGHT: u32 = 440;
/// A longer run is drawn without a dot on each iterate.
const MOST_DOTS: usize = 60;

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

type Page<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Chart<'a, 'b> = ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;

pub struct Axis<'a> {
    pub name: &'a str,
    pub range: Range<f64>,
    /// Whether a position is the logarithm of the value.
    pub is_logarithmic: bool,
}

impl Axis<'_> {
    fn label(&self, position: f64) -> String {
        // Ticks come with rounding errors, also at zero.
        let decimals: usize =
            (2.0 - (self.range.end - self.range.start).log10()).ceil().clamp(0.0, 17.0) as usize;
        let value: f64 = format!("{position:.decimals$}").parse().unwrap_or(position) + 0.0;
        match value {
            _ if self.is_logarithmic && value.fract() != 0.0 => String::new(),
            0.0..=3.0 if self.is_logarithmic => 10_f64.powf(value).to_string(),
            _ if self.is_logarithmic => format!("1e{value}"),
            _ if value == 0.0 || (1e-3..1e5).contains(&value.abs()) => value.to_string(),
            _ => format!("{value:e}"),
        }
    }
}

/// Draws `backdrop`, then a line for each run, and returns the SVG.
pub fn render<T>(
    plot: &Plot<'_, T>,
    axes: &[Axis<'_>; 2],
    lines: &[Vec<Position>],
    backdrop: &dyn Fn(&mut Chart<'_, '_>) -> Drawn,
) -> Result<String, Error> {
    let labels: Vec<&str> = plot.runs.iter().map(|run| run.label).collect();
    let longest: usize = labels.iter().map(|label| label.chars().count()).max().unwrap_or(0);
    let width: u32 = CHART_WIDTH + 45 + 8 * longest.min(60) as u32;
    let mut svg: String = String::new();
    let page: Page<'_> = SVGBackend::with_string(&mut svg, (width * ZOOM, HEIGHT * ZOOM)).into_drawing_area();
    fill_page(&page, plot.title, axes, lines, backdrop)
        .and_then(|()| draw_legend(&page, &labels))
        .and_then(|()| page.present())
        .map_err(|error| Error::Drawing(error.to_string()))?;
    drop(page);
    let size = |zoom: u32| format!(r#"width="{}" height="{}""#, width * zoom, HEIGHT * zoom);
    Ok(svg.replacen(&size(ZOOM), &format!(r#"{} stroke-linejoin="round""#, size(1)), 1))
}

fn font(size: u32) -> TextStyle<'static> {
    ("sans-serif", size * ZOOM).into_font().color(&INK)
}

fn fill_page(
    page: &Page<'_>,
    title: &str,
    [x, y]: &[Axis<'_>; 2],
    lines: &[Vec<Position>],
    backdrop: &dyn Fn(&mut Chart<'_, '_>) -> Drawn,
) -> Drawn {
    page.fill(&WHITE)?;
    let (left, _): (Page<'_>, Page<'_>) = page.split_horizontally(CHART_WIDTH * ZOOM);
    left.draw_text(title, &font(19), (72 * ZOOM as i32, 12 * ZOOM as i32))?;
    let mut chart: Chart<'_, '_> = ChartBuilder::on(&left)
        .margin(10 * ZOOM)
        .margin_top(40 * ZOOM)
        .x_label_area_size(42 * ZOOM)
        .y_label_area_size(62 * ZOOM)
        .build_cartesian_2d(x.range.clone(), y.range.clone())?;
    chart
        .configure_mesh()
        .x_labels(9)
        .y_labels(9)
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
    let (across, up): (&Range<f64>, &Range<f64>) = (&x.range, &y.range);
    let frame: [Position; 5] = [
        (across.start, up.start),
        (across.end, up.start),
        (across.end, up.end),
        (across.start, up.end),
        (across.start, up.start),
    ];
    chart.plotting_area().draw(&PathElement::new(frame, INK.stroke_width(ZOOM)))?;
    // The first run is drawn last, on top.
    lines.iter().enumerate().rev().try_for_each(|(run, line)| draw_run(&mut chart, line, run))
}

fn colour(run: usize) -> RGBColor {
    let RGBColor(red, green, blue) = COLOURS[run % COLOURS.len()];
    // Later rounds through the palette are paler, and then darker.
    let shade = |part: u8| match run / COLOURS.len() % 3 {
        0 => part,
        1 => part / 2 + 128,
        _ => part / 2,
    };
    RGBColor(shade(red), shade(green), shade(blue))
}

fn draw_run(chart: &mut Chart<'_, '_>, line: &[Position], run: usize) -> Drawn {
    stroke(chart, line, colour(run).stroke_width(7 * ZOOM / 4))?;
    let dotted: &[Position] = if line.len() <= MOST_DOTS { line } else { &line[line.len() - 1..] };
    for &(x, y) in dotted {
        if (chart.x_range().start..=chart.x_range().end).contains(&x)
            && (chart.y_range().start..=chart.y_range().end).contains(&y)
        {
            chart.plotting_area().draw(&Circle::new((x, y), 11 * ZOOM / 4, colour(run).filled()))?;
        }
    }
    Ok(())
}

/// Draws the parts of `line` that are on the chart.
pub fn stroke(chart: &Chart<'_, '_>, line: &[Position], style: ShapeStyle) -> Drawn {
    let window: [Range<f64>; 2] = [chart.x_range(), chart.y_range()];
    clip(line, &window)
        .iter()
        .try_for_each(|piece| chart.plotting_area().draw(&PathElement::new(simplify(piece, &window), style)))
}

fn draw_legend(page: &Page<'_>, labels: &[&str]) -> Drawn {
    let zoom: i32 = ZOOM as i32;
    let spacing: i32 = (360 * zoom / labels.len().max(1) as i32).min(22 * zoom);
    let left: i32 = (CHART_WIDTH as i32 + 4) * zoom;
    for (run, label) in labels.iter().enumerate() {
        let y: i32 = 50 * zoom + spacing * run as i32;
        page.draw(&PathElement::new([(left, y), (left + 22 * zoom, y)], colour(run).stroke_width(2 * ZOOM)))?;
        page.draw(&Circle::new((left + 11 * zoom, y), 3 * ZOOM, colour(run).filled()))?;
        page.draw_text(label, &font(16).pos(Pos::new(HPos::Left, VPos::Center)), (left + 29 * zoom, y))?;
    }
    Ok(())
}
