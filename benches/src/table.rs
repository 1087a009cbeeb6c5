//! Markdown tables and the figures in them.

use std::fmt::{self, Display};

/// A table whose first column names the row.
pub struct Table {
    title: &'static str,
    header: Vec<String>,
    rows: Vec<Vec<String>>,
}

impl Table {
    pub fn new(title: &'static str, header: &[&str]) -> Self {
        Self { title, header: header.iter().map(|&name| name.to_owned()).collect(), rows: Vec::new() }
    }

    pub fn push(&mut self, row: Vec<String>) {
        self.rows.push(row);
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }
}

impl Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "### {}\n", self.title)?;
        writeln!(out, "| {} |", self.header.join(" | "))?;
        writeln!(out, "| --- |{}", " ---: |".repeat(self.header.len() - 1))?;
        self.rows.iter().try_for_each(|row| writeln!(out, "| {} |", row.join(" | ")))
    }
}

/// Three digits in the unit that suits them.
pub fn time(seconds: f64) -> String {
    let (size, unit) = [(1.0, "s"), (1e-3, "ms"), (1e-6, "µs")]
        .into_iter()
        .find(|&(size, _)| seconds >= size)
        .unwrap_or((1e-9, "ns"));
    format!("{} {unit}", three_digits(seconds / size))
}

pub fn ratio(value: f64) -> String {
    format!("{}×", three_digits(value))
}

/// A peer's time, and how many times ours it is.
pub fn beside(peer: f64, ours: f64) -> String {
    format!("{} ({})", time(peer), ratio(peer / ours))
}

fn three_digits(value: f64) -> String {
    let decimals = usize::from(value < 100.0) + usize::from(value < 10.0);
    format!("{value:.decimals$}")
}
