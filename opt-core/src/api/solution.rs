//! The result of a solve, and its table.

use core::fmt::{self, Display};

use super::{Multipliers, Number, Problem, Vars, VectorM, VectorN, plain_data};
use crate::engine::{Iterate, Lack, Residuals, Undetermined};
use crate::integer::Branching;
use crate::linalg::Vector;
use crate::model::{RowVector, Shape, sense};
use crate::scalar::Real;

/// A point of the problem `P` with its multipliers. It prints as a table.
///
/// Multipliers follow `L = f + λ·(lhs − rhs)`, with `f` as written: raising a constraint's
/// right-hand side, or a bound, by `δ` moves the optimum by `−λδ`.
#[non_exhaustive]
pub struct Solution<P: Problem> {
    /// The variables, by their names.
    pub vars: Vars<P>,
    /// The objective as written, also under `max`.
    pub objective: Number<P>,
    /// The multipliers of the named constraints.
    pub multipliers: Multipliers<P>,
    /// The multiplier of each variable's active bound, or zero.
    pub bound_multipliers: Vars<P>,
    /// The largest violation of a constraint.
    pub violation: Number<P>,
    /// The largest slope of the Lagrangian.
    pub stationarity: Number<P>,
    /// The steps that the method took.
    pub iterations: usize,
    pub(crate) undetermined: Undetermined,
    pub(crate) branching: Option<Branching<Number<P>>>,
}

plain_data!(Solution { vars, objective, multipliers, bound_multipliers, violation, stationarity, iterations } with Debug);

impl<P: Problem> Solution<P> {
    #[inline]
    pub(super) fn new(
        point: &Iterate<P::Shape>,
        residuals: Residuals<Number<P>>,
        iterations: usize,
        undetermined: Undetermined,
        branching: Option<Branching<Number<P>>>,
    ) -> Self {
        let Residuals { violation, stationarity } = residuals;
        Self {
            vars: P::Shape::to_vars(&point.x),
            objective: as_written::<P::Shape>(point.objective),
            multipliers: P::Shape::to_multipliers(&Vector::from_fn(|i| {
                as_written::<P::Shape>(point.multipliers[i])
            })),
            bound_multipliers: P::Shape::to_vars(&Vector::from_fn(|j| {
                as_written::<P::Shape>(point.bound_multipliers[j])
            })),
            violation,
            stationarity,
            iterations,
            undetermined,
            branching,
        }
    }

    /// All the variables in declaration order, as an `SVector`.
    #[must_use]
    pub fn point(&self) -> VectorN<P> {
        P::Shape::from_vars(&self.vars).to_dense()
    }

    /// The multipliers of all the rows in order, named or not, as an `SVector`.
    #[must_use]
    pub fn row_multipliers(&self) -> VectorM<P> {
        P::Shape::from_multipliers(&self.multipliers).to_dense()
    }

    /// For a model with integer variables: the nodes, the gap, and whether this point is proved best. It is not
    /// stored, and plays no part in `==`.
    #[must_use]
    pub fn branching(&self) -> Option<Branching<Number<P>>> {
        self.branching
    }

    /// The names of the variables of a nonlinear fit that `auto` could not determine from the data. Other values
    /// of them fit about as well. This is not stored, and plays no part in `==`.
    pub fn undetermined(&self) -> impl Iterator<Item = &'static str> + use<P> {
        let variables = self.undetermined.variables;
        let names = P::Shape::variable_names().lines().zip(0..u64::BITS);
        names.filter_map(move |(name, j)| (variables >> j & 1 == 1).then_some(name))
    }

    /// Says which those are and why, after `opening`, if there are any.
    pub(super) fn describe_undetermined(&self, out: &mut fmt::Formatter<'_>, opening: &str) -> fmt::Result {
        if self.undetermined.variables == 0 {
            return Ok(());
        }
        write!(out, "{opening}the data do not determine")?;
        for (position, name) in self.undetermined().enumerate() {
            write!(out, "{} `{name}`", if position == 0 { "" } else { "," })?;
        }
        out.write_str(match self.undetermined.lack {
            Lack::Effect => ": other values fit about as well",
            Lack::Points => ": there are too few points, fewer than variables",
            Lack::Places => ": the points are all alike to the model, as if measured at one place",
            Lack::Values => {
                ": the fit is exact for other values too, as when the measured values are all alike"
            }
        })
    }
}

/// Undoes the negation under `max`. Adding zero turns -0 into 0.
#[inline]
pub(crate) fn as_written<S: Shape>(value: S::Scalar) -> S::Scalar {
    value * sense::<S>() + Real::ZERO
}

impl<P: Problem> Display for Solution<P> {
    /// A precision, as in `{:.3}`, sets the decimals.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (variables, rows) = (P::Shape::variable_names(), P::Shape::row_names());
        let name_width: usize =
            variables.lines().chain(rows.lines()).map(|name| name.chars().count()).fold(12, usize::max);
        let decimals = out.precision().unwrap_or(6);
        let width = decimals + 12;
        let cell = |value: Number<P>| Cell { value, decimals, width };

        writeln!(out, "{:name_width$}{}", "objective", cell(self.objective))?;
        writeln!(out, "{:name_width$}{:>width$}", "iterations", self.iterations)?;
        writeln!(out, "{:name_width$}{:>width$.1e}", "violation", self.violation)?;
        writeln!(out, "{:name_width$}{:>width$.1e}", "stationarity", self.stationarity)?;
        if let Some(Branching { nodes, gap, is_proved, has_whole_point, .. }) =
            self.branching.filter(|_| !P::Shape::INTEGERS.is_empty())
        {
            let standing = match (has_whole_point, is_proved) {
                (false, _) => "none found",
                (true, false) => "best found",
                (true, true) => "proved best",
            };
            writeln!(out, "{:name_width$}{nodes:>width$}", "nodes")?;
            writeln!(out, "{:name_width$}{gap:>width$.1e}", "gap")?;
            writeln!(out, "{:name_width$}{standing:>width$}", "whole point")?;
        }

        write!(out, "\n{:name_width$}{:>width$}", "variable", "value")?;
        if P::Shape::has_bounds() {
            write!(out, "{:>width$}", "multiplier")?;
        }
        let x = P::Shape::from_vars(&self.vars);
        let bound_multipliers = P::Shape::from_vars(&self.bound_multipliers);
        for (j, name) in x.indices().zip(variables.lines()) {
            write!(out, "\n{name:name_width$}{}", cell(x[j]))?;
            if bound_multipliers[j] != Real::ZERO {
                write!(out, "{}", cell(bound_multipliers[j]))?;
            }
        }

        let multipliers: RowVector<P::Shape> = P::Shape::from_multipliers(&self.multipliers);
        if !multipliers.indices().is_empty() {
            write!(out, "\n\n{:name_width$}{:>width$}", "constraint", "multiplier")?;
        }
        for (i, name) in multipliers.indices().zip(rows.lines()) {
            write!(out, "\n{name:name_width$}{}", cell(multipliers[i]))?;
        }
        self.describe_undetermined(out, "\n\n")
    }
}

/// A number in a column, with an exponent only where fixed decimals would hide it.
pub(crate) struct Cell<T> {
    pub value: T,
    pub decimals: usize,
    pub width: usize,
}

impl<T: Real> Display for Cell<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { value, decimals, width } = *self;
        if value == T::ZERO || (T::of(1e-3)..T::of(1e8)).contains(&value.abs()) {
            write!(out, "{value:>width$.decimals$}")
        } else {
            write!(out, "{value:>width$.decimals$e}")
        }
    }
}
