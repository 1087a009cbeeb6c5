//! The parts of the report.

mod builds;
#[cfg(feature = "daqp")]
mod control;
#[cfg(feature = "casadi")]
mod derivatives;
#[cfg(feature = "casadi")]
mod integers;
#[cfg(feature = "clarabel")]
mod kinks;
mod scaling;
mod solves;
mod threads;

use anyhow::Result;

use crate::table::Table;

/// One kind of measurement.
pub struct Section {
    pub flag: &'static str,
    /// Whether it runs when no section is named.
    pub by_default: bool,
    /// Measures the problems whose names contain the filter.
    pub run: fn(filter: &str) -> Result<Vec<Table>>,
}

/// The sections in this build.
pub const SECTIONS: &[Section] = &[
    Section { flag: "--solves", by_default: true, run: solves::run },
    #[cfg(feature = "casadi")]
    Section { flag: "--derivatives", by_default: true, run: derivatives::run },
    #[cfg(feature = "daqp")]
    Section { flag: "--control", by_default: true, run: control::run },
    #[cfg(feature = "casadi")]
    Section { flag: "--integers", by_default: true, run: integers::run },
    #[cfg(feature = "clarabel")]
    Section { flag: "--kinks", by_default: true, run: kinks::run },
    Section { flag: "--scaling", by_default: true, run: scaling::run },
    Section { flag: "--threads", by_default: true, run: threads::run },
    Section { flag: "--builds", by_default: false, run: builds::run },
];
