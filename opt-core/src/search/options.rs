//! The options of a search.

use crate::model::{InputError, Shape, sense};
use crate::scalar::Real;

/// The budget and the region of a search. The solver's own settings apply to each solve.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Search<T = f64> {
    /// How many starts to consider, the model's own and skipped ones included. The default is 256.
    pub starts: usize,
    /// Ends the search at the first solution whose objective is this, or better.
    pub good_enough: Option<T>,
    /// Keeps each variable of each start within this distance of the model's start. Without it, the starts fill
    /// the bounds, and a missing bound is taken to be `4 × max(1, |start|)` from the model's start.
    pub radius: Option<T>,
    /// Another seed gives other starts.
    pub seed: u32,
}

impl<T> Default for Search<T> {
    fn default() -> Self {
        Self { starts: 256, good_enough: None, radius: None, seed: 0 }
    }
}

impl<T: Real> Search<T> {
    pub(super) fn check(&self) -> Result<(), InputError> {
        InputError::unless(self.starts > 0, "starts", "at least 1")?;
        InputError::unless(!self.good_enough.is_some_and(T::is_nan), "good_enough", "a number")?;
        let is_distance = |radius: T| radius > T::ZERO && radius < T::DIVERGED;
        InputError::unless(self.radius.is_none_or(is_distance), "radius", "positive and of moderate size")
    }

    pub(super) fn is_content_with<S: Shape<Scalar = T>>(&self, objective: T) -> bool {
        self.good_enough.is_some_and(|enough| objective * sense::<S>() <= enough * sense::<S>())
    }
}
