//! The statistics of a least-squares fit.

use core::fmt::{self, Display};

use bytemuck::Zeroable;

use super::first_order::Study;
use super::{Cause, Stored, standard_tolerance};
use crate::api::{Cell, MatrixNxN, N, Number, Problem, Slot, Vars, plain_data};
use crate::linalg::{DenseMatrix, Dim, Triangle, Vector};
use crate::model::{Model, Point, Shape, Square};
use crate::parts::linearised_squares::LinearisedSquares;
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
    /// The covariance for a variance of 1.
    unit_covariance: MatrixNxN<P>,
}

plain_data!(Fit { vars, standard_errors, residual_norm, degrees_of_freedom, variance, unit_covariance } with Debug);

#[derive(Zeroable)]
#[zeroable(bound = "")]
struct Workspace<S: Shape> {
    study: Study<S>,
    squares: LinearisedSquares<S>,
    /// The Jacobian on the tangents: its columns, and then its triangle.
    columns: Square<S>,
    reduced: Triangle<S::Scalar, S::Variables>,
    covariance: Square<S>,
}

impl<P: Problem> Fit<P> {
    pub(super) fn new(model: &impl Model<P::Shape>, vars: &Vars<P>) -> Result<Self, Cause> {
        if !P::Shape::is_sum_of_squares() {
            return Err(Cause::NotASumOfSquares);
        }
        let mut workspace: Stored<P, Workspace<P::Shape>> = Zeroable::zeroed();
        let workspace: &mut Workspace<P::Shape> = workspace.get_or_create();
        let x: Point<P::Shape> = P::Shape::from_vars(vars);
        workspace.study.begin(model, &x, standard_tolerance())?;
        workspace.squares.evaluate(model, &x).map_err(|_| Cause::NotASumOfSquares)?;
        if !workspace.study.is_roughly_solved() {
            return Err(Cause::NotASolution);
        }
        workspace.study.hold(&workspace.study.binding());
        let degrees_of_freedom: usize =
            workspace.squares.count.saturating_sub(workspace.study.frame.tangents().len());
        if degrees_of_freedom == 0 {
            return Err(Cause::NoDegreesOfFreedom);
        }
        workspace.reduce();
        workspace.invert()?;

        let mut unit_covariance: MatrixNxN<P> = DenseMatrix::filled(Real::ZERO);
        let entries = workspace.covariance.as_slice().iter().flat_map(|row| row.as_slice());
        unit_covariance.entries_mut().iter_mut().zip(entries).for_each(|(slot, &entry)| *slot = entry);
        let sum: Number<P> = workspace.squares.sum;
        let variance: Number<P> = sum / Real::of_count(degrees_of_freedom);
        let fit: Self = Self {
            vars: *vars,
            standard_errors: *vars,
            residual_norm: sum.sqrt(),
            degrees_of_freedom,
            variance,
            unit_covariance,
        };
        Ok(fit.with_variance(variance))
    }

    /// The statistics for a variance that is known and not estimated. It is 1 if each residual is
    /// divided by the standard deviation of its measurement.
    #[must_use]
    pub fn with_variance(mut self, variance: Number<P>) -> Self {
        self.variance = variance;
        self.standard_errors = P::Shape::to_vars(&Vector::from_fn(|j| self.covariances(j)[j].sqrt()));
        self
    }

    /// The covariance of all the variables in declaration order, as an `SMatrix`.
    #[must_use]
    pub fn covariance(&self) -> MatrixNxN<P> {
        let mut covariance: MatrixNxN<P> = self.unit_covariance;
        covariance.entries_mut().iter_mut().for_each(|entry| *entry *= self.variance);
        covariance
    }

    /// The covariance of each variable with the one that `pick` reads: that of `a` and `k` is
    /// `fit.covariance_with(|vars| vars.a).k`.
    #[must_use]
    pub fn covariance_with(&self, pick: impl Fn(&Vars<P>) -> Number<P>) -> Vars<P> {
        P::Shape::to_vars(&Vector::from_fn(|j| pick(&P::Shape::to_vars(&self.covariances(j)))))
    }

    fn covariances(&self, j: usize) -> Point<P::Shape> {
        let column: &[Number<P>] = self.unit_covariance.entries().get(j * N::<P>::len()..).unwrap_or(&[]);
        Vector::from_slice(column) * self.variance
    }
}

impl<S: Shape> Workspace<S> {
    /// Axis `i` of the frame in the model's units, or zero if the constraints do not allow it.
    fn tangent(&self, i: usize) -> Point<S> {
        let Study { frame, site, .. } = &self.study;
        if i < frame.rank { Vector::zeros() } else { frame.axes[i].times_each(&site.sizes) }
    }

    fn reduce(&mut self) {
        for i in 0..S::Variables::len() {
            self.columns[i] = self.squares.triangle.times(&self.tangent(i));
        }
        for row in 0..S::Variables::len() {
            for i in 0..S::Variables::len() {
                self.reduced.set_entry(i, self.columns[i][row]);
            }
            self.reduced.end_row(Real::ZERO);
        }
        self.reduced.finish();
    }

    /// Sums `Z R⁻¹ R⁻ᵀ Zᵀ` by columns of `Z R⁻¹`: the moves that each change the residuals by 1.
    fn invert(&mut self) -> Result<(), Cause> {
        for i in self.study.frame.rank..S::Variables::len() {
            let along: Point<S> =
                self.reduced.solve(Vector::from_fn(|k| if k == i { Real::ONE } else { Real::ZERO }));
            let shift: Point<S> =
                self.study.frame.axes.transposed_times(&along).times_each(&self.study.site.sizes);
            let rounding: S::Scalar = self.squares.noise * shift.magnitudes().dot(&self.squares.column_norms);
            if !(self.reduced.pivot(i) > Real::ZERO && rounding < Real::ONE) {
                return Err(Cause::Undetermined(self.study.frame.axes[i].largest()));
            }
            self.covariance.add_outer(Real::ONE, &shift, &shift);
        }
        Ok(())
    }
}

impl<P: Problem> Display for Fit<P> {
    /// A precision, as in `{:.3}`, sets the decimals.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names: &str = P::Shape::variable_names();
        let name_width: usize = names.lines().map(|name| name.chars().count()).fold(18, usize::max);
        let decimals: usize = out.precision().unwrap_or(6);
        let width: usize = decimals + 12;
        let cell = |value: Number<P>| Cell { value, decimals, width };
        writeln!(out, "{:name_width$}{}", "residual norm", cell(self.residual_norm))?;
        writeln!(out, "{:name_width$}{:>width$}", "degrees of freedom", self.degrees_of_freedom)?;
        write!(out, "\n{:name_width$}{:>width$}{:>width$}", "variable", "value", "standard error")?;
        let [values, errors]: [Point<P::Shape>; 2] =
            [&self.vars, &self.standard_errors].map(P::Shape::from_vars);
        for (j, name) in values.indices().zip(names.lines()) {
            write!(out, "\n{name:name_width$}{}", cell(values[j]))?;
            if errors[j] == Real::ZERO && self.variance > Real::ZERO {
                write!(out, "{:>width$}", "held")?;
            } else {
                write!(out, "{}", cell(errors[j]))?;
            }
        }
        Ok(())
    }
}
