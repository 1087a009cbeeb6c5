//! Every verdict is true, whatever the units, offsets and weights.

mod cases;
mod failures;
mod minima;
mod planted;
