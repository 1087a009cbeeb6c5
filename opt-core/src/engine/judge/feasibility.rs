//! Whether the rows hold at a solution.

use super::Hearing;
use super::newton::NewtonStep;
use crate::engine::scatter;
use crate::linalg::Vector;
use crate::model::{Model, Point, RowVector, Shape};
use crate::scalar::Real;

/// A variable of more than this many units has run off. Out there, rounding hides that two rows
/// contradict each other.
const FAR: f64 = 1e6;
/// The moves by which a row's real slope is measured.
const MEASUREMENTS: usize = 4;
/// Newton's steps at least halve a violation, even at a multiple root, unless it is rounding.
const CONTRACTION: f64 = 0.5;

impl<S: Shape, M: Model<S>> Hearing<'_, S, M> {
    #[inline]
    pub(super) fn violations(&self, rows: &RowVector<S>) -> RowVector<S> {
        Vector::from_fn(|i| self.bounds.row_violation(i, rows[i]))
    }

    /// Whether a short step could mend the violations at all.
    #[inline]
    pub(super) fn rows_are_within_reach(&self) -> bool {
        self.violations(&self.point.rows).is_within(&(self.point.jacobian.reach(&self.sizes) * self.rough))
    }

    /// A row must hold in the model's units, and in its own: a row of tiny terms is not met by being
    /// tiny. One that has a multiplier must be on its limit. `before` are the rows where `newton` began.
    #[inline]
    pub(super) fn rows_hold(&self, newton: &NewtonStep<S>, before: &RowVector<S>, is_stalled: bool) -> bool {
        if !S::has_rows() {
            return true;
        }
        let (violations, tolerance) = (self.violations(&self.point.rows), self.limits.feasibility_tolerance);
        let moves = newton.step.magnitudes().min_each(&self.close.plus(self.limits.tolerance, &self.sizes));
        let mut unresolved = self.blur.plus(self.share, &moves);
        // What a step did not reduce is the rounding of terms that the slopes do not show.
        if is_stalled && !self.has_neared_rows(before) {
            unresolved = unresolved.plus(tolerance, &self.spans);
        }
        let slacks = self.row_gaps(&newton.holds).only_where(&self.point.multipliers);
        // What the step would leave in exact arithmetic is where rows contradict each other.
        let remainders = || self.violations(&(*before + self.point.jacobian.times(&newton.step)));
        violations.is_within(&self.point.jacobian.reach(&unresolved))
            && (slacks.max_abs() <= self.limits.near()
                || slacks.beyond(&self.row_noise()).max_abs() <= self.limits.near())
            && (violations.max_abs() <= tolerance
                || (is_stalled && self.rounding_explains(&violations, &remainders())))
    }

    pub(super) fn has_neared_rows(&self, before: &RowVector<S>) -> bool {
        let reach = self.point.jacobian.reach(&self.sizes);
        let distance = |rows| self.violations(rows).over(&reach).max_abs();
        distance(&self.point.rows) < S::Scalar::of(CONTRACTION) * distance(before)
    }

    /// Whether each row that misses its tolerance has terms too large to meet it.
    #[cold]
    #[inline(never)]
    pub(super) fn rounding_explains(&self, violations: &RowVector<S>, remainders: &RowVector<S>) -> bool {
        let misses = violations.beyond(&Vector::filled(self.limits.feasibility_tolerance));
        let nearby = self.point.x.magnitudes().min_each(&(self.units.variables * S::Scalar::of(FAR)));
        let cap = self.measured_changes() * (S::Scalar::NOISE / S::Scalar::TOLERANCE).sqrt();
        misses.is_within(&self.row_noise().min_each(&cap))
            && remainders
                .only_where(&misses)
                .is_within(&(self.point.jacobian.reach(&nearby) * S::Scalar::NOISE))
    }

    /// How much each row really changes over moves far above rounding. Beside a removable 0/0 the
    /// computed slopes are huge, and would excuse anything.
    fn measured_changes(&self) -> RowVector<S> {
        let (point, mut largest, mut share) = (&*self.point, RowVector::<S>::zeros(), S::Scalar::TOLERANCE);
        for attempt in 0..MEASUREMENTS {
            let way = Point::<S>::from_fn(|j| scatter::<S::Scalar>(j, attempt / 2) * point.x[j]);
            largest =
                largest.max_each(&(self.values_at(point.x.plus(share, &way)).1 - point.rows).magnitudes());
            share = -share;
        }
        largest
    }
}
