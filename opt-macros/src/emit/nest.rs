//! Finds the inner loops in a table of indices, such as the rows of a product with a matrix.
//!
//! The passes keep their order, and so the results their bits. But an inner loop reads no table, has a
//! fixed length and needs no checks, so the compiler unrolls it and keeps its sums in registers.

use std::ops::Range;

use proc_macro2::TokenStream;
use quote::quote;

use super::numbers::{Columns, whole};

/// The body is written once for each run, so there are few, as in `a * s + b * u + e * w`.
const MOST_RUNS: usize = 3;
/// A shorter inner loop, on average, costs as much to enter as it saves.
const SHORTEST_RUN: usize = 4;
/// A body that reads more tables than this is long, and its indices are the least of its work.
const MOST_COLUMNS: usize = 6;

/// Each `period` passes fall into the same `runs`, along which every column takes fixed strides.
pub(super) struct Nest<'c> {
    columns: &'c [Vec<u32>],
    period: usize,
    runs: Vec<Range<usize>>,
}

impl<'c> Nest<'c> {
    /// The nest with the longest runs.
    pub(super) fn find(columns: &'c [Vec<u32>]) -> Option<Self> {
        let passes = columns.first().filter(|_| columns.len() <= MOST_COLUMNS)?.len();
        let (mut best, mut to_beat) = (None, SHORTEST_RUN);
        for period in (1..=passes / 2).rev().filter(|&period| passes.is_multiple_of(period)) {
            if period < to_beat {
                break;
            }
            if let Some(runs) = runs(columns, period).filter(|runs| period / runs.len() >= to_beat) {
                to_beat = period / runs.len();
                best = Some(Self { columns, period, runs });
            }
        }
        best
    }

    /// Runs `body` for each pass, with `__k` and `__indices` as a plain loop would have them.
    pub(super) fn repeat(&self, body: &TokenStream) -> TokenStream {
        let mut outer = Columns::new(self.columns[0].len() / self.period);
        let mut code = TokenStream::new();
        for run in &self.runs {
            let (mut firsts, mut indices) = (Vec::new(), Vec::new());
            for (position, column) in self.columns.iter().enumerate() {
                let stride = if run.len() > 1 { stride(column, run.start) } else { 0 };
                // A falling column is counted up from its end, so that its range is as plain to see.
                let (least, steps) =
                    if stride < 0 { (run.end - 1, reversed(run)) } else { (run.start, quote!(__i)) };
                let values: Vec<u32> = column.iter().copied().skip(least).step_by(self.period).collect();
                let (first, most) = (outer.index(&values), whole(values.iter().copied().max().unwrap_or(0)));
                firsts.push(quote!(__g::at_most(#first, #most)));
                let (position, stride) = (whole(position), whole(stride.unsigned_abs()));
                indices.push(quote!(__firsts[#position] + #stride * #steps));
            }
            let [period, start, len] = [self.period, run.start, run.len()].map(whole);
            code.extend(quote!({
                let __firsts = [#(#firsts),*];
                for __i in 0..#len {
                    let (__k, __indices) = (#period * __k + #start + __i, [#(#indices),*]);
                    #body
                }
            }));
        }
        outer.repeat_plainly(&code)
    }
}

fn reversed(run: &Range<usize>) -> TokenStream {
    let last = whole(run.len() - 1);
    quote!((#last - __i))
}

fn stride(column: &[u32], pass: usize) -> i64 {
    i64::from(column[pass + 1]) - i64::from(column[pass])
}

fn runs(columns: &[Vec<u32>], period: usize) -> Option<Vec<Range<usize>>> {
    let (mut runs, mut start) = (Vec::new(), 0);
    for pass in 0..period {
        let goes_on = |column: &Vec<u32>| {
            (pass..column.len()).step_by(period).all(|same| stride(column, same) == stride(column, start))
        };
        if pass + 1 == period || !columns.iter().all(goes_on) {
            if runs.len() == MOST_RUNS {
                return None;
            }
            runs.push(start..pass + 1);
            start = pass + 1;
        }
    }
    Some(runs)
}
