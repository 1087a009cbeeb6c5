//! Inputs that no solve can start from.

use crate::table::TableError;

/// What is wrong with the parameters, bounds, start or options.
///
/// Variables and rows are counted from 0 in the model's order. The text of a
/// [`Failure`](crate::Failure) gives their names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum InputError {
    /// A parameter is NaN, or has an element that is.
    #[non_exhaustive]
    NotANumber {
        /// The parameter as the model writes it.
        name: &'static str,
        /// The element's position, if the parameter is an array.
        index: Option<usize>,
    },
    /// Data is shorter than the model reads, or differs in size from the vector that it meets.
    #[non_exhaustive]
    WrongLength {
        /// The parameter as the model writes it.
        name: &'static str,
        /// The length that the model needs.
        needed: usize,
        /// The length that the data has.
        found: usize,
    },
    /// A matrix whose size the macro cannot see was taken for square, and is not.
    #[non_exhaustive]
    NotSquare {
        /// The parameter as the model writes it.
        name: &'static str,
        /// The rows that the data has.
        rows: usize,
    },
    /// A sum over data has no terms.
    #[non_exhaustive]
    EmptyData {
        /// The data, or the range, as the model writes it.
        name: &'static str,
    },
    /// No number lies between a variable's bounds.
    #[non_exhaustive]
    CrossedBounds {
        /// The variable's position.
        variable: usize,
    },
    /// No number lies in a constraint's range.
    #[non_exhaustive]
    CrossedRange {
        /// The row's position.
        row: usize,
    },
    /// A start is NaN, or is infinite with no bound to bring it back.
    #[non_exhaustive]
    StartNotFinite {
        /// The variable's position.
        variable: usize,
    },
    /// An option has a senseless value.
    #[non_exhaustive]
    Option {
        /// The option's name.
        name: &'static str,
        /// What its value must be.
        must_be: &'static str,
    },
    /// A method chosen at run time cannot take this model.
    #[non_exhaustive]
    Unsupported {
        /// The method's name.
        method: &'static str,
        /// What it asks of a model.
        needs: &'static str,
    },
    /// An index from data lies outside the model's array that it selects from.
    #[non_exhaustive]
    IndexOutOfRange {
        /// The data that gives the index, as the model writes it.
        name: &'static str,
        /// The index.
        index: isize,
        /// The length of the array.
        length: usize,
    },
    /// Data has more items than the model has room for, as after `at most`.
    #[non_exhaustive]
    TooMany {
        /// The data, or the range, as the model writes it.
        name: &'static str,
        /// The most that fit.
        capacity: usize,
        /// Their number.
        found: usize,
    },
    /// A matrix whose size the macro cannot see was taken for a vector.
    #[non_exhaustive]
    NotAVector {
        /// The parameter as the model writes it.
        name: &'static str,
    },
    /// The table of an `interp` cannot be interpolated.
    Table(TableError),
    /// A `#[convex]` model has a weight of the wrong sign, or a matrix that is not semidefinite.
    #[non_exhaustive]
    NotConvex {
        /// `"objective"` or `"constraints"`.
        part: &'static str,
    },
}

impl InputError {
    /// Checks a condition on the option `name`.
    #[inline]
    pub(crate) fn unless(holds: bool, name: &'static str, must_be: &'static str) -> Result<(), Self> {
        if holds { Ok(()) } else { Err(Self::Option { name, must_be }) }
    }
}
