//! An analysis as text.

use core::fmt::{self, Display};

use super::site::Standing;
use super::{Analysis, Constraint, Verdict};
use crate::api::{Cell, Number, Problem, as_written, name};
use crate::model::Shape;

/// A long list of eigenvalues is cut to this many at each end.
const EIGENVALUES_AT_AN_END: usize = 3;

impl Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Infeasible => "infeasible",
            Self::NotStationary => "not stationary",
            Self::WrongMultiplierSign => "stationary, but a multiplier has the wrong sign",
            Self::StrictMinimum => "strict local minimum",
            Self::StrictMaximum => "strict local maximum",
            Self::Saddle => "saddle point",
            Self::NotOptimal => "stationary, but curvature improves the objective",
            Self::Inconclusive => "stationary; second derivatives are inconclusive",
        })
    }
}

impl<P: Problem> Display for Analysis<P> {
    /// A precision, as in `{:.3}`, sets the decimals.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decimals = out.precision().unwrap_or(6);
        writeln!(out, "verdict          {}", self.verdict)?;
        writeln!(out, "objective        {}", Cell { value: self.objective, decimals, width: 0 })?;
        writeln!(out, "violation        {:.1e}", self.violation)?;
        writeln!(out, "stationarity     {:.1e}", self.stationarity)?;
        writeln!(out, "complementarity  {:.1e}", self.complementarity)?;
        match self.dependent.map(label::<P::Shape>) {
            None => writeln!(out, "regular          yes")?,
            Some(name) => writeln!(out, "regular          no: `{name}` depends on other active constraints")?,
        }
        self.write_eigenvalues(out, decimals)?;
        self.write_constraints(out, decimals)
    }
}

impl<P: Problem> Analysis<P> {
    fn write_eigenvalues(&self, out: &mut fmt::Formatter<'_>, decimals: usize) -> fmt::Result {
        let count = self.eigenvalues().len();
        out.write_str(if count == 0 {
            "eigenvalues      none: no tangent is left"
        } else {
            "eigenvalues    "
        })?;
        for (i, &value) in self.eigenvalues().iter().enumerate() {
            if i < EIGENVALUES_AT_AN_END || i + EIGENVALUES_AT_AN_END >= count {
                write!(out, "  {}", Cell { value, decimals, width: 0 })?;
            } else if i == EIGENVALUES_AT_AN_END {
                write!(out, "  ({} more)", count - 2 * EIGENVALUES_AT_AN_END)?;
            }
        }
        Ok(())
    }

    /// A line for each constraint that is active or violated.
    fn write_constraints(&self, out: &mut fmt::Formatter<'_>, decimals: usize) -> fmt::Result {
        let listed = self.weak.indices().filter(|&k| self.site.standings[k] != Standing::Inactive);
        let names = listed.clone().map(|k| label::<P::Shape>(Constraint::at::<P::Shape>(k)));
        let Some(longest) = names.clone().map(|name| name.chars().count()).max() else { return Ok(()) };
        let (name_width, width) = (longest.max(15), decimals + 10);
        write!(out, "\n\n{:name_width$}  {:8}{:>width$}", "constraint", "state", "multiplier")?;
        for (k, name) in listed.zip(names) {
            let state: &str = match self.site.standings[k] {
                Standing::AtLower => "at lower",
                Standing::AtUpper => "at upper",
                Standing::Equality => "equality",
                Standing::Inactive | Standing::Violated => "violated",
            };
            let value: Number<P> = as_written::<P::Shape>(match Constraint::at::<P::Shape>(k) {
                Constraint::Bound(j) => self.site.point.bound_multipliers[j],
                Constraint::Row(i) => self.site.point.multipliers[i],
            });
            write!(out, "\n{name:name_width$}  {state}")?;
            if self.site.standings[k].is_active() {
                write!(out, "{}", Cell { value, decimals, width })?;
            }
            if self.wrong[k] || self.weak[k] {
                out.write_str(if self.wrong[k] { "  wrong sign" } else { "  weakly active" })?;
            }
        }
        Ok(())
    }
}

fn label<S: Shape>(constraint: Constraint) -> &'static str {
    match constraint {
        Constraint::Bound(j) => name(S::variable_names(), j),
        Constraint::Row(i) => name(S::row_names(), i),
    }
}
