//! Tables that cannot be interpolated.

use core::fmt;

/// What is wrong with a table. Each `name` is that of the argument, or the data as the model writes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum TableError {
    /// There are no knots.
    #[non_exhaustive]
    Empty {
        /// The knots.
        name: &'static str,
    },
    /// A knot is not above the one before it.
    #[non_exhaustive]
    Unsorted {
        /// The knots.
        name: &'static str,
        /// The knot's position.
        index: usize,
    },
    /// A knot or a value is NaN or infinite.
    #[non_exhaustive]
    NotFinite {
        /// The knots or the values.
        name: &'static str,
        /// Its position. The values of a surface are counted row by row.
        index: usize,
    },
    /// There is not one value for each knot.
    #[non_exhaustive]
    Mismatched {
        /// The values.
        name: &'static str,
        /// The number of knots.
        needed: usize,
        /// The number of values.
        found: usize,
    },
    /// There are more knots than the array that is to hold them has room for.
    #[non_exhaustive]
    TooLong {
        /// The knots.
        name: &'static str,
        /// Their number.
        found: usize,
    },
    /// The distance between two knots, or the slope between two values, is too large for the number type.
    #[non_exhaustive]
    Overflow {
        /// The knots or the values.
        name: &'static str,
    },
}

impl fmt::Display for TableError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Empty { name } => write!(out, "the table `{name}` is empty"),
            Self::Unsorted { name, index } => {
                write!(
                    out,
                    "the knots `{name}` must rise, but element {index} is not above the one before it"
                )
            }
            Self::NotFinite { name, index } => {
                write!(out, "element {index} of the table `{name}` is NaN or infinite")
            }
            Self::Mismatched { name, needed, found } => {
                write!(out, "`{name}` has length {found}, but its table has {needed} knots")
            }
            Self::TooLong { name, found } => {
                write!(out, "`{name}` has {found} knots, which is more than the table's array has room for")
            }
            Self::Overflow { name } => write!(out, "the steps in the table `{name}` overflow; rescale it"),
        }
    }
}

impl core::error::Error for TableError {}
