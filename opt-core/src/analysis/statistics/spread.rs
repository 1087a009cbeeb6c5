//! Errors, covariances and intervals, from an estimate's independent moves.
//!
//! The moves are a square root of the covariance. A variance made from them is a sum of squares, which cannot
//! cancel as one made from the covariance of strongly correlated variables does.

use core::fmt;

use super::interval::checked_reach;
use super::{Interval, Prediction};
use crate::analysis::Error;
use crate::api::{Cell, MatrixNxN, N, Number, Problem, Vars, plain_data};
use crate::linalg::{DenseMatrix, Dim, Vector};
use crate::model::{Point, Shape};
use crate::scalar::Real;

/// How an estimate of the variables of `P` scatters.
pub struct Spread<P: Problem> {
    /// Each column times `scale` is a move of one standard deviation, independent of the others.
    moves: MatrixNxN<P>,
    pub scale: Number<P>,
    /// Of the estimate of the noise, if that is not known.
    pub degrees_of_freedom: Option<usize>,
}

plain_data!(Spread { moves, scale, degrees_of_freedom } with Debug);

impl<P: Problem> Spread<P> {
    pub fn new(
        independent_move: impl Fn(usize) -> Point<P::Shape>,
        scale: Number<P>,
        degrees_of_freedom: Option<usize>,
    ) -> Self {
        Self { moves: Self::matrix(independent_move), scale, degrees_of_freedom }
    }

    fn matrix(column: impl Fn(usize) -> Point<P::Shape>) -> MatrixNxN<P> {
        let mut matrix: MatrixNxN<P> = DenseMatrix::filled(Real::ZERO);
        for k in 0..N::<P>::len() {
            column(k).copy_to(matrix.entries_mut().get_mut(k * N::<P>::len()..).unwrap_or(&mut []));
        }
        matrix
    }

    fn moves(&self) -> impl Iterator<Item = Point<P::Shape>> {
        let column = |k: usize| self.moves.entries().get(k * N::<P>::len()..).unwrap_or(&[]);
        (0..N::<P>::len()).map(move |k| Vector::from_slice(column(k)) * self.scale)
    }

    pub fn errors(&self) -> Point<P::Shape> {
        let add =
            |errors: Point<P::Shape>, step: Point<P::Shape>| Vector::from_fn(|j| errors[j].hypot(step[j]));
        self.moves().fold(Vector::zeros(), add)
    }

    /// The covariance of each variable with the one that `pick` reads.
    pub fn covariances(&self, pick: impl Fn(&Point<P::Shape>) -> Number<P>) -> Point<P::Shape> {
        self.moves().fold(Vector::zeros(), |sum, step| sum + step * pick(&step))
    }

    /// The same for correlations. Those of a variable with no error are 0.
    pub fn correlations(&self, pick: impl Fn(&Point<P::Shape>) -> Number<P>) -> Point<P::Shape> {
        let (errors, one) = (self.errors(), Number::<P>::ONE);
        let share =
            |part: Number<P>, error: Number<P>| if error == Real::ZERO { error } else { part / error };
        let with_picked = self.covariances(|step| share(pick(step), pick(&errors)));
        Vector::from_fn(|j| share(with_picked[j], errors[j]).clamp(-one, one))
    }

    pub fn covariance(&self) -> MatrixNxN<P> {
        Self::matrix(|j| self.covariances(|step| step[j]))
    }

    pub fn correlation(&self) -> MatrixNxN<P> {
        Self::matrix(|j| self.correlations(|step| step[j]))
    }

    pub fn intervals(&self, vars: &Vars<P>, level: Number<P>) -> Result<Interval<Vars<P>>, Error> {
        let (x, margins) =
            (P::Shape::from_vars(vars), self.errors() * checked_reach(level, self.degrees_of_freedom)?);
        Ok(Interval { lower: P::Shape::to_vars(&(x - margins)), upper: P::Shape::to_vars(&(x + margins)) })
    }

    /// Takes central differences along each move. Their length balances the quantity's bending, which is taken
    /// to be slight over one standard deviation, against the rounding of the variables and of the quantity.
    pub fn predict(&self, vars: &Vars<P>, quantity: impl Fn(&Vars<P>) -> Number<P>) -> Prediction<Number<P>> {
        let (x, value, errors) = (P::Shape::from_vars(vars), quantity(vars), self.errors());
        let at = |point: Point<P::Shape>| quantity(&P::Shape::to_vars(&point));
        let error_with = |rounding: Number<P>| {
            let length = Number::<P>::EPSILON.max(rounding).cbrt().min(Real::ONE);
            let changes = self.moves().map(|step| at(x + step * length) - at(x - step * length));
            changes.fold(Number::<P>::ZERO, Real::hypot) / (length + length)
        };
        // The quantity can be a small difference of large terms, which a nudge to each variable shows.
        let nudge = Number::<P>::EPSILON.sqrt();
        let nudged = |j: usize| at(Vector::from_fn(|k| if k == j { x[k] + nudge * x[k] } else { x[k] }));
        let free = x.indices().filter(|&j| errors[j] > Real::ZERO);
        let terms = free.fold(value.abs(), |terms, j| terms + (nudged(j) - value).abs() / nudge);
        let standard_error = error_with(terms * Real::EPSILON / error_with(Real::ZERO));
        Prediction { value, standard_error, degrees_of_freedom: self.degrees_of_freedom }
    }

    /// The table of the variables. `heading` writes the lines above it, given the widths of the columns.
    pub fn write_table(
        &self,
        out: &mut fmt::Formatter<'_>,
        [vars, errors]: [&Vars<P>; 2],
        heading: impl FnOnce(&mut fmt::Formatter<'_>, usize, usize) -> fmt::Result,
    ) -> fmt::Result {
        let names = P::Shape::variable_names();
        let name_width = names.lines().map(|name| name.chars().count()).fold(18, usize::max);
        let decimals = out.precision().unwrap_or(6);
        let width = decimals + 12;
        let cell = |value: Number<P>| Cell { value, decimals, width };
        heading(out, name_width, width)?;
        write!(out, "{:name_width$}{:>width$}{:>width$}", "variable", "value", "standard error")?;
        let (values, errors) = (P::Shape::from_vars(vars), P::Shape::from_vars(errors));
        // With no scatter at all, a zero says nothing of the constraints.
        let is_scattered = self.scale > Real::ZERO;
        for (j, name) in values.indices().zip(names.lines()) {
            write!(out, "\n{name:name_width$}{}", cell(values[j]))?;
            if errors[j] == Real::ZERO && is_scattered {
                write!(out, "{:>width$}", "held")?;
            } else {
                write!(out, "{}", cell(errors[j]))?;
            }
        }
        Ok(())
    }
}

/// The methods of a type with the fields `vars` and `spread`.
macro_rules! statistics {
    ($type:ident) => {
        impl<P: Problem> $type<P> {
            /// The covariance of all the variables in declaration order, as an `SMatrix`.
            #[must_use]
            pub fn covariance(&self) -> $crate::api::MatrixNxN<P> {
                self.spread.covariance()
            }

            /// The covariance of each variable with the one that `pick` reads: that of `a` and `k` is
            /// `covariance_with(|vars| vars.a).k`.
            #[must_use]
            pub fn covariance_with(&self, pick: impl Fn(&Vars<P>) -> Number<P>) -> Vars<P> {
                P::Shape::to_vars(&self.spread.covariances(|x| pick(&P::Shape::to_vars(x))))
            }

            /// The correlations of all the variables, as an `SMatrix`. Those of one with no error are 0.
            #[must_use]
            pub fn correlation(&self) -> $crate::api::MatrixNxN<P> {
                self.spread.correlation()
            }

            /// The correlation of each variable with the one that `pick` reads.
            #[must_use]
            pub fn correlation_with(&self, pick: impl Fn(&Vars<P>) -> Number<P>) -> Vars<P> {
                P::Shape::to_vars(&self.spread.correlations(|x| pick(&P::Shape::to_vars(x))))
            }

            /// For each variable, the interval that holds its true value with probability `level`, such as 0.95.
            ///
            /// # Errors
            /// If `level` is not between 0 and 1.
            pub fn confidence_intervals(
                &self,
                level: Number<P>,
            ) -> Result<$crate::analysis::Interval<Vars<P>>, $crate::analysis::Error> {
                self.spread.intervals(&self.vars, level)
            }

            /// The value and the standard error of a smooth function of the variables, such as the fitted
            /// curve at a point: `predict(|vars| vars.a * (-vars.k * 2.5).exp())`.
            #[must_use]
            pub fn predict(
                &self,
                quantity: impl Fn(&Vars<P>) -> Number<P>,
            ) -> $crate::analysis::Prediction<Number<P>> {
                self.spread.predict(&self.vars, quantity)
            }
        }
    };
}
pub(crate) use statistics;
