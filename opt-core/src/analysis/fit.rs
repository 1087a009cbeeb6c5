//! The statistics of a least-squares fit.

use core::fmt::{self, Display};

use bytemuck::Zeroable;

use super::error::Likeness;
use super::statistics::{Freedom, Spread, statistics};
use super::{Cause, Error, Stored};
use crate::api::{Cell, Number, Problem, Slot, Vars, plain_data};
use crate::linalg::{Dim, Triangle, Vector};
use crate::model::{Model, Point, Shape, Square};
use crate::parts::linearised_squares::{LinearisedSquares, places_are_alike};
use crate::scalar::Real;

/// How well the data determine the variables of the least-squares problem `P`. It prints as a table.
///
/// The estimates are those of the model linearised at the solution, with independent errors whose
/// variances go inversely with the weights. Equalities, and the bounds and inequalities that the
/// solution presses on, are taken to hold exactly: a variable on such a bound has no error.
#[non_exhaustive]
pub struct Fit<P: Problem> {
    /// The fitted variables.
    pub vars: Vars<P>,
    /// The standard error of each variable.
    pub standard_errors: Vars<P>,
    /// The square root of the weighted sum of squares.
    pub residual_norm: Number<P>,
    /// The residuals of positive weight, less the free variables.
    pub degrees_of_freedom: usize,
    /// The variance of a residual of weight 1: the sum of squares over the degrees of freedom.
    pub variance: Number<P>,
    spread: Spread<P>,
}

plain_data!(Fit { vars, standard_errors, residual_norm, degrees_of_freedom, variance, spread } with Debug);
statistics!(Fit);

#[derive(Zeroable)]
#[zeroable(bound = "")]
struct Workspace<S: Shape> {
    freedom: Freedom<S>,
    squares: LinearisedSquares<S>,
    /// The Jacobian on the free directions: its columns, and then its triangle.
    columns: Square<S>,
    reduced: Triangle<S::Scalar, S::Variables>,
    /// The moves that each change the residuals by 1: the columns of `Z R⁻¹`.
    moves: Square<S>,
}

impl<P: Problem> Fit<P> {
    pub(super) fn new(
        problem: &(impl Problem<Shape = P::Shape> + ?Sized),
        vars: &Vars<P>,
    ) -> Result<Self, Error> {
        let model = &problem.bind().map_err(|error| Error::new::<P::Shape>(error.into()))?;
        let mut workspace: Stored<P, Workspace<P::Shape>> = Zeroable::zeroed();
        let (workspace, x) = (workspace.get_or_create(), P::Shape::from_vars(vars));
        let degrees_of_freedom = workspace.study(model, &x).map_err(|cause| {
            let likeness = match cause {
                Cause::Undetermined(_) if workspace.idle_in_exact_fit(&x).is_some() => Some(Likeness::Values),
                Cause::Undetermined(_) if places_are_alike(model, &x) => Some(Likeness::Places),
                _ => None,
            };
            Error::new::<P::Shape>(cause).with_likeness(likeness)
        })?;
        let sum = workspace.squares.sum;
        let variance = sum / Real::of_count(degrees_of_freedom);
        let spread = Spread::new(|k| workspace.moves[k], variance.sqrt(), Some(degrees_of_freedom));
        let standard_errors = P::Shape::to_vars(&spread.errors());
        Ok(Self {
            vars: *vars,
            standard_errors,
            residual_norm: sum.sqrt(),
            degrees_of_freedom,
            variance,
            spread,
        })
    }

    /// The statistics for a variance that is known and not estimated. It is 1 if each residual is
    /// divided by the standard deviation of its measurement.
    #[must_use]
    pub fn with_variance(mut self, variance: Number<P>) -> Self {
        self.spread.degrees_of_freedom = None;
        (self.variance, self.spread.scale) = (variance, variance.sqrt());
        self.standard_errors = P::Shape::to_vars(&self.spread.errors());
        self
    }
}

impl<S: Shape> Workspace<S> {
    /// Finds the moves, and gives the degrees of freedom.
    fn study(&mut self, model: &impl Model<S>, x: &Point<S>) -> Result<usize, Cause> {
        if !S::is_sum_of_squares() || self.squares.evaluate(model, x).is_err() {
            return Err(Cause::NotASumOfSquares);
        }
        self.freedom.survey(model, x)?;
        let degrees_of_freedom = self.squares.count.saturating_sub(self.freedom.free().len());
        if degrees_of_freedom == 0 {
            return Err(Cause::NoDegreesOfFreedom);
        }
        self.reduce();
        if let Some(i) = self.idle_in_exact_fit(x) {
            return Err(Cause::Undetermined(self.freedom.variable(i)));
        }
        for i in self.freedom.free() {
            self.moves[i] = self.unit_move(i).ok_or(Cause::Undetermined(self.freedom.variable(i)))?;
        }
        Ok(degrees_of_freedom)
    }

    fn reduce(&mut self) {
        for i in 0..S::Variables::len() {
            self.columns[i] = self.squares.triangle.times(&self.freedom.direction(i));
        }
        for row in 0..S::Variables::len() {
            for i in 0..S::Variables::len() {
                self.reduced.set_entry(i, self.columns[i][row]);
            }
            self.reduced.end_row(Real::ZERO);
        }
        self.reduced.finish();
    }

    /// If the residuals are only rounding errors, a direction whose effect on them is no greater. Its standard
    /// error would be one rounding error over another.
    fn idle_in_exact_fit(&self, x: &Point<S>) -> Option<usize> {
        let rounding = self.squares.noise * x.magnitudes().dot(&self.squares.column_norms);
        let is_exact = self.squares.sum.sqrt() <= rounding;
        self.freedom.free().find(|&i| is_exact && self.columns[i].norm() <= rounding)
    }

    /// Nothing, if the change that the move makes in the residuals is no more than its rounding error.
    fn unit_move(&self, i: usize) -> Option<Point<S>> {
        let along = self.reduced.solve(Vector::from_fn(|k| if k == i { Real::ONE } else { Real::ZERO }));
        let mut shift: Point<S> = Vector::zeros();
        self.freedom.free().for_each(|k| shift.add_scaled(along[k], &self.freedom.direction(k)));
        let rounding = self.squares.noise * shift.magnitudes().dot(&self.squares.column_norms);
        (self.reduced.pivot(i) > Real::ZERO && rounding < Real::ONE).then_some(shift)
    }
}

impl<P: Problem> Display for Fit<P> {
    /// A precision, as in `{:.3}`, sets the decimals.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.spread.write_table(out, [&self.vars, &self.standard_errors], |out, name_width, width| {
            let norm = Cell { value: self.residual_norm, decimals: out.precision().unwrap_or(6), width };
            writeln!(out, "{:name_width$}{norm}", "residual norm")?;
            writeln!(out, "{:name_width$}{:>width$}\n", "degrees of freedom", self.degrees_of_freedom)
        })
    }
}
