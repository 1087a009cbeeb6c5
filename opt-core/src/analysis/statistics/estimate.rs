//! The statistics of a maximum likelihood, or of a robust fit.

use core::fmt::{self, Display};

use bytemuck::Zeroable;

use super::information::Information;
use super::jackknife::Jackknife;
use super::{Spread, statistics};
use crate::analysis::{Cause, Stored};
use crate::api::{Definition, Number, Problem, Slot, Vars, plain_data};
use crate::model::{Model, Shape};
use crate::scalar::Real;

/// How well the data determine the variables of `P`, a likelihood or a robust fit. It prints as a table.
///
/// Equalities, and the bounds and inequalities that the solution presses on, are taken to hold exactly: a
/// variable on such a bound has no error.
#[non_exhaustive]
pub struct Estimate<P: Problem> {
    /// The estimated variables.
    pub vars: Vars<P>,
    /// The standard error of each variable.
    pub standard_errors: Vars<P>,
    spread: Spread<P>,
}

plain_data!(Estimate { vars, standard_errors, spread } with Debug);
statistics!(Estimate);

impl<P: Problem> Estimate<P> {
    pub(in crate::analysis) fn of_likelihood(
        model: &impl Model<P::Shape>,
        vars: &Vars<P>,
    ) -> Result<Self, Cause> {
        let mut information: Stored<P, Information<P::Shape>> = Zeroable::zeroed();
        let information = information.get_or_create();
        information.invert(model, &P::Shape::from_vars(vars))?;
        Ok(Self::new(vars, Spread::new(|k| information.moves[k], Real::ONE, None)))
    }

    pub(in crate::analysis) fn of_parts(
        whole: &impl Model<P::Shape>,
        vars: &Vars<P>,
        parts: impl IntoIterator<Item: Problem<Shape = P::Shape>>,
    ) -> Result<Self, Cause> {
        let mut jackknife: Stored<P, Jackknife<P::Shape>> = Zeroable::zeroed();
        let (jackknife, x) = (jackknife.get_or_create(), P::Shape::from_vars(vars));
        jackknife.information.invert(whole, &x)?;
        for part in parts {
            jackknife.leave_out(&part.bind()?, &x)?;
        }
        let degrees_of_freedom = jackknife.finish(whole, &x)?;
        // Data with no noise have no errors, although nothing is held.
        let scale = if jackknife.is_scattered() { Real::ONE } else { Real::ZERO };
        Ok(Self::new(vars, Spread::new(|k| jackknife.independent_move(k), scale, Some(degrees_of_freedom))))
    }

    fn new(vars: &Vars<P>, spread: Spread<P>) -> Self {
        Self { vars: *vars, standard_errors: P::Shape::to_vars(&spread.errors()), spread }
    }
}

impl<P: Problem> Display for Estimate<P> {
    /// A precision, as in `{:.3}`, sets the decimals.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.spread.write_table(out, [&self.vars, &self.standard_errors], |_, _, _| Ok(()))
    }
}
