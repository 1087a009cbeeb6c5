//! Methods that keep no matrix.

mod conjugate_directions;
mod conjugate_gradient;
mod steepest_descent;

pub use conjugate_directions::{ConjugateStep, conjugate_directions};
pub use conjugate_gradient::{Conjugacy, ConjugateGradient};
pub use steepest_descent::SteepestDescent;
