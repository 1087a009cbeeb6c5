//! Models with `abs`, `min`, `max`, `norm`, `if` and `interp`, and proofs of convexity.

mod analysis;
mod cases;
mod cones;
mod convexity;
mod epigraphs;
mod knots;
mod over_data;
