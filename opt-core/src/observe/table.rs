//! A line of text for each iteration.

use core::ops::ControlFlow;
use std::format;
use std::io::{self, Stdout, Write};
use std::string::String;

use super::{Detail, Iteration, Observer};
use crate::scalar::Scalar;

const LINES_UNDER_A_HEADING: usize = 25;

/// Writes a line for each iteration: its number, objective, violation, stationarity and step length,
/// and then those of the method's details that are a number or a word.
///
/// A failed write ends the table but not the solve; [`finish`](Self::finish) returns the error.
#[derive(Debug)]
pub struct Table<W = Stdout> {
    writer: W,
    error: Option<io::Error>,
}

impl Table {
    /// A table on standard output.
    #[must_use]
    pub fn stdout() -> Self {
        Self::new(io::stdout())
    }
}

impl<W: Write> Table<W> {
    /// A table on any writer.
    pub fn new(writer: W) -> Self {
        Self { writer, error: None }
    }

    /// Flushes the writer and gives it back.
    ///
    /// # Errors
    /// The first that the writer gave.
    pub fn finish(mut self) -> io::Result<W> {
        self.error.map_or_else(|| self.writer.flush(), Err)?;
        Ok(self.writer)
    }

    fn write_line<T: Scalar>(&mut self, iteration: &Iteration<'_, T>) -> io::Result<()> {
        let Iteration { number, objective, violation, stationarity, step_length, details, .. } = *iteration;
        let out: &mut W = &mut self.writer;
        if number % LINES_UNDER_A_HEADING == 0 {
            writeln!(out, "iter       objective  violation  stationarity      step")?;
        }
        write!(
            out,
            "{number:4} {:>15} {:>10} {:>13}",
            aligned(objective, 7),
            aligned(violation, 2),
            aligned(stationarity, 2)
        )?;
        if number > 0 {
            write!(out, " {:>9}", aligned(step_length, 2))?;
        }
        for (name, detail) in details {
            match *detail {
                Detail::Number(value) => write!(out, "  {name}={}", aligned(value, 1))?,
                Detail::Count(count) => write!(out, "  {name}={count}")?,
                Detail::Word(word) => write!(out, "  {name}={word}")?,
                Detail::Vector(_) | Detail::Indices(_) | Detail::Matrix(_) => {}
            }
        }
        writeln!(out)
    }
}

/// Scientific notation with a signed exponent of two digits, so that decimal points line up.
fn aligned<T: Scalar>(value: T, decimals: usize) -> String {
    let plain = format!("{value:.decimals$e}");
    match plain.split_once('e').map(|(digits, exponent)| (digits, exponent.parse::<i32>())) {
        Some((digits, Ok(exponent))) => format!("{digits}e{exponent:+03}"),
        _ => plain,
    }
}

impl<T: Scalar, W: Write> Observer<T> for Table<W> {
    fn observe(&mut self, iteration: &Iteration<'_, T>) -> ControlFlow<()> {
        if self.error.is_none() {
            self.error = self.write_line(iteration).err();
        }
        ControlFlow::Continue(())
    }
}

/// Lends the table to a tuple of observers.
impl<T: Scalar, W: Write> Observer<T> for &mut Table<W> {
    fn observe(&mut self, iteration: &Iteration<'_, T>) -> ControlFlow<()> {
        Table::observe(self, iteration)
    }
}
