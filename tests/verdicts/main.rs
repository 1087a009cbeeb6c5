//! Every verdict is true, whatever the units, offsets and weights.

#![expect(clippy::result_large_err, reason = "the planted test checks whole failures")]

mod cases;
mod failures;
mod minima;
mod planted;
