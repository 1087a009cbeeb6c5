//! An error against the iteration.

use std::string::String;
use std::vec::Vec;

use super::canvas::{Axis, Scale, render};
use super::{Error, Measure, Plot, Position, extent};
use crate::observe::Record;
use crate::scalar::Scalar;

/// Beyond this many iterations their axis is logarithmic, so that short runs stay visible.
const LONGEST_LINEAR: usize = 100;

pub fn draw<T: Scalar>(plot: &Plot<'_, T>, measure: Measure) -> Result<String, Error> {
    let records = plot.runs.iter().flat_map(|run| run.records);
    let powers =
        extent(records.clone().map(|record| measure.of(record).log10())).ok_or(Error::NothingToDraw)?;
    let powers = (powers.start - 0.3).floor()..(powers.end + 0.3).ceil();
    let last = records.map(|record| record.number).fold(1, usize::max);
    let is_logarithmic = last > LONGEST_LINEAR;
    let across = |number: usize| if is_logarithmic { (number as f64 + 1.0).log10() } else { number as f64 };
    // An error of exactly zero is drawn on the floor.
    let position = |record: &Record<T>| {
        (across(record.number), measure.of(record).log10().clamp(powers.start, powers.end))
    };
    let lines: Vec<Vec<Position>> =
        plot.runs.iter().map(|run| run.records.iter().map(position).collect()).collect();
    let axes = [
        Axis {
            name: if is_logarithmic { "iteration + 1" } else { "iteration" },
            range: 0.0..1.03 * across(last.max(5)),
            scale: if is_logarithmic { Scale::Logarithmic } else { Scale::Whole },
        },
        Axis { name: measure.name(), range: powers.clone(), scale: Scale::Logarithmic },
    ];
    render(plot, &axes, &lines, &|_| Ok(()))
}

impl Measure {
    fn of<T: Scalar>(self, record: &Record<T>) -> f64 {
        match self {
            Self::KktError => record.violation.max(record.stationarity).to_f64(),
            Self::Violation => record.violation.to_f64(),
            Self::ObjectiveError(optimum) => (record.objective.to_f64() - optimum).abs(),
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::KktError => "KKT error",
            Self::Violation => "violation",
            Self::ObjectiveError(_) => "objective error",
        }
    }
}
