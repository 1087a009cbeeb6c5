//! The evidence for `Infeasible`.
//!
//! Where no step lowers the violation, the rows press against each other with some forces. If those rows are
//! linear, the forces must be a certificate (Farkas): their combination of the rows is violated everywhere
//! within the bounds. A conflict with a curved row is local, unless the rows are convex and their tangents bear it out.

use super::{Hearing, Hold, Holds, tangents_conflict};
use crate::engine::Conflict;
use crate::linalg::{Dim, Vector};
use crate::model::{Model, Point, RowVector, Shape};
use crate::scalar::Real;

/// The projections that may make the forces cancel to rounding.
const REFINEMENTS: usize = 4;
/// A variable whose bound lets it remove less than this share of the violation need not cancel.
const HARMLESS: f64 = 1e-3;
/// A unit is raised only by this factor or more, so that raising it ends.
const MISJUDGED: f64 = 4.0;

pub enum Diagnosis<T> {
    Conflict(Conflict),
    /// The variable can mend the violation, by a move so far beyond its supposed unit that the method
    /// overlooked it.
    Misjudged {
        variable: usize,
        unit: T,
    },
    Unclear,
}

/// A combination of the rows, each less the limit that its force presses on. No feasible point makes it positive.
struct Combination<S: Shape> {
    value: S::Scalar,
    rounding: S::Scalar,
    /// Zero where the rows cancel to rounding.
    slopes: Point<S>,
}

impl<S: Shape, M: Model<S>> Hearing<'_, S, M> {
    /// Reads the forces from the point's multipliers, and leaves there those of the rows in conflict.
    #[inline(never)]
    pub(super) fn diagnose(&mut self) -> Diagnosis<S::Scalar> {
        let all = self.point.multipliers;
        // The rows that matter most make the shorter story, but a certificate may need the others.
        let main = self.weightier_than(&all, S::Scalar::TOLERANCE.sqrt());
        let is_linear =
            |forces: &RowVector<S>| forces.indices().all(|i| forces[i] == Real::ZERO || S::row_is_linear(i));
        let mut certificate = None;
        if all.indices().any(S::row_is_linear) {
            let candidates = [main, self.weightier_than(&all, Real::NOISE)];
            certificate =
                candidates.into_iter().filter(is_linear).find_map(|forces| self.certificate(forces));
        }
        self.point.multipliers = certificate.unwrap_or(main);
        if certificate.is_none() {
            if let Some(misjudged) = self.misjudged_unit(&main) {
                return misjudged;
            }
            if is_linear(&main) || !self.is_clearly_violated(&main) {
                return Diagnosis::Unclear;
            }
        }
        let is_proved = certificate.is_some()
            || (!S::rows_are_linear()
                && self.model.has_convex_rows()
                && tangents_conflict(
                    (self.model, self.bounds),
                    self.point,
                    (&main, &Vector::zeros()),
                    (&self.sizes, Real::INFINITY),
                ));
        Diagnosis::Conflict(Conflict::among(&self.point.multipliers, !is_proved))
    }

    /// The forces without those that point to no limit, or weigh less than `share` of the heaviest.
    fn weightier_than(&self, forces: &RowVector<S>, share: S::Scalar) -> RowVector<S> {
        let (reach, violations) = (self.point.jacobian.reach(&self.sizes), self.violations(&self.point.rows));
        let weights = RowVector::<S>::from_fn(|i| match self.pressed_limit(i, forces[i]) {
            Some(limit) if limit.is_finite() => forces[i].abs() * reach[i].max(violations[i]),
            _ => Real::ZERO,
        });
        forces.only_where(&weights.beyond(&Vector::filled(share * weights.max_abs())))
    }

    fn pressed_limit(&self, row: usize, force: S::Scalar) -> Option<S::Scalar> {
        Hold::pressed_by(force).limit(self.bounds.range(S::Variables::len() + row))
    }

    fn combine(&self, forces: &RowVector<S>) -> Combination<S> {
        let point = &*self.point;
        let excess = RowVector::<S>::from_fn(|i| {
            self.pressed_limit(i, forces[i]).map_or(Real::ZERO, |limit| point.rows[i] - limit)
        });
        let (mut slopes, mut terms) = (Point::<S>::zeros(), Point::<S>::zeros());
        point.jacobian.for_each(|i, j, slope| {
            slopes[j] += slope * forces[i];
            terms[j] += (slope * forces[i]).abs();
        });
        let magnitude = terms.dot(&point.x.magnitudes()) + forces.magnitudes().dot(&point.rows.magnitudes());
        Combination {
            value: forces.dot(&excess),
            rounding: S::Scalar::NOISE * magnitude,
            slopes: slopes.beyond(&(terms * S::Scalar::NOISE)),
        }
    }

    /// How much each variable can lower a combination before it meets its bound.
    fn reliefs(&self, slopes: &Point<S>) -> Point<S> {
        Vector::from_fn(|j| {
            let bound = Hold::pressed_by(-slopes[j]).limit(self.bounds.range(j));
            bound.map_or(Real::ZERO, |bound| (slopes[j] * (bound - self.point.x[j])).abs())
        })
    }

    /// Forces near these that prove the conflict.
    fn certificate(&mut self, mut forces: RowVector<S>) -> Option<RowVector<S>> {
        for _ in 0..=REFINEMENTS {
            let Combination { value, rounding, slopes } = self.combine(&forces);
            let reliefs = self.reliefs(&slopes);
            if value - reliefs.dot(&Vector::filled(Real::ONE)) > rounding {
                return Some(forces);
            }
            let holds = Holds::<S>::from_fn(|k| match k.checked_sub(S::Variables::len()) {
                Some(row) => Hold::pressed_by(forces[row]),
                None if reliefs[k] <= S::Scalar::of(HARMLESS) * value => Hold::pressed_by(-slopes[k]),
                None => Hold::No,
            });
            if !self.factorise_shortest(&holds) {
                break;
            }
            let changes = self.factors.solve(self.point, &holds, &slopes, &Vector::zeros()).1;
            forces = self.weightier_than(&(forces + changes), Real::NOISE);
        }
        None
    }

    /// Tries the move of one variable that would remove the combination's violation to first order.
    fn misjudged_unit(&self, forces: &RowVector<S>) -> Option<Diagnosis<S::Scalar>> {
        let (point, combination) = (&*self.point, self.combine(forces));
        let reliefs = self.reliefs(&combination.slopes);
        reliefs.indices().filter(|&j| reliefs[j] >= combination.value).find_map(|variable| {
            let distance = -combination.value / combination.slopes[variable];
            if !(distance.abs() > S::Scalar::of(MISJUDGED) * self.sizes[variable] && distance.is_finite()) {
                return None;
            }
            let (mut x, mut rows) = (point.x, point.rows);
            x[variable] += distance;
            self.model.values(&x, &mut rows);
            let mends = forces.dot(&(point.rows - rows)) > S::Scalar::of(0.5) * combination.value
                && (S::rows_are_linear()
                    || self.bounds.violation(&rows) <= self.bounds.violation(&point.rows));
            mends.then_some(Diagnosis::Misjudged { variable, unit: distance.abs() })
        })
    }

    /// A smaller violation may be the fault of an ill-conditioned step.
    fn is_clearly_violated(&self, forces: &RowVector<S>) -> bool {
        let combination = self.combine(forces);
        let reach = self.point.jacobian.reach(&self.spans);
        combination.value
            > combination.rounding + self.limits.feasibility_tolerance * forces.magnitudes().dot(&reach)
    }
}
