//! What a direction does at a point, to first order.

use super::site::{Site, Standing};
use super::{Analysis, Constraint};
use crate::api::{Number, Problem, VectorN, as_written};
use crate::linalg::Vector;
use crate::model::Point;
use crate::scalar::Real;

/// What short steps along a direction do.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Direction<T = f64> {
    /// The derivative along it of the objective as written.
    pub slope: T,
    /// Whether the objective improves: falls under `min`, or rises under `max`.
    pub improves: bool,
    /// Whether the constraints go on holding.
    pub feasibility: Feasibility,
}

/// Whether short steps along a direction are feasible.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Feasibility {
    /// They are.
    Feasible,
    /// They violate this constraint.
    Blocked(Constraint),
    /// The direction is tangent to this nonlinear constraint, so slopes cannot tell.
    Tangent(Constraint),
    /// The direction has an element that is NaN or infinite.
    NotFinite,
}

impl<P: Problem> Analysis<P> {
    /// Whether `direction`, an `SVector` with an element for each variable, is feasible and improves
    /// the objective at this point.
    #[must_use]
    pub fn direction(&self, direction: &VectorN<P>) -> Direction<Number<P>> {
        let direction: Point<P::Shape> = Vector::from_dense(direction);
        let gradient: &Point<P::Shape> = &self.site.point.gradient;
        Direction {
            slope: as_written::<P::Shape>(gradient.dot(&direction)),
            improves: self.site.relative_rate(gradient, &direction) < -self.site.tolerance,
            feasibility: if direction.is_finite() {
                self.feasibility(&direction)
            } else {
                Feasibility::NotFinite
            },
        }
    }

    fn feasibility(&self, direction: &Point<P::Shape>) -> Feasibility {
        let site: &Site<P::Shape> = &self.site;
        let mut feasibility: Feasibility = Feasibility::Feasible;
        for k in site.standings.indices().filter(|&k| site.standings[k] != Standing::Inactive) {
            let departure: Number<P> = site.departure(k, direction);
            let is_tangent = departure.abs() <= site.tolerance;
            let leaves: bool =
                !is_tangent && (site.standings[k] == Standing::Equality || departure > Real::ZERO);
            if leaves || site.standings[k] == Standing::Violated {
                return Feasibility::Blocked(Constraint::at::<P::Shape>(k));
            }
            if is_tangent && !Site::<P::Shape>::is_linear(k) && feasibility == Feasibility::Feasible {
                feasibility = Feasibility::Tangent(Constraint::at::<P::Shape>(k));
            }
        }
        feasibility
    }
}
