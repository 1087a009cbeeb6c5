//! Confidence intervals, and quantities computed from an estimate.

use core::fmt::{self, Display};

use super::quantile;
use crate::analysis::Error;
use crate::api::Cell;
use crate::model::InputError;
use crate::scalar::{Real, Scalar};

/// The ends of a confidence interval: of one number, or of each variable by its name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval<V> {
    /// The lower end.
    pub lower: V,
    /// The upper end.
    pub upper: V,
}

/// A function of the estimated variables, such as the fitted curve at a point. It prints as `value ± error`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Prediction<T = f64> {
    /// Its value at the estimate.
    pub value: T,
    /// Its standard error, to first order. The noise of a new measurement is not included.
    pub standard_error: T,
    /// Of the estimate of the noise, if that is not known.
    pub(super) degrees_of_freedom: Option<usize>,
}

impl<T: Scalar> Prediction<T> {
    /// The interval that holds the true value with probability `level`, such as 0.95.
    ///
    /// # Errors
    /// If `level` is not between 0 and 1.
    pub fn confidence_interval(&self, level: T) -> Result<Interval<T>, Error> {
        let margin = checked_reach(level, self.degrees_of_freedom)? * self.standard_error;
        Ok(Interval { lower: self.value - margin, upper: self.value + margin })
    }
}

pub(super) fn checked_reach<T: Real>(level: T, degrees_of_freedom: Option<usize>) -> Result<T, Error> {
    InputError::unless(level > T::ZERO && level < T::ONE, "level", "between 0 and 1, such as 0.95")
        .map_err(|error| Error::without_names(error.into()))?;
    Ok(quantile::reach(level, degrees_of_freedom))
}

impl<T: Scalar> Display for Prediction<T> {
    /// A precision, as in `{:.3}`, sets the decimals.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decimals = out.precision().unwrap_or(6);
        let cell = |value: T| Cell { value, decimals, width: 0 };
        write!(out, "{} ± {}", cell(self.value), cell(self.standard_error))
    }
}
