//! Whether the rows hold at a solution.

use super::Hearing;
use super::newton::Newton;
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
        let reach = self.point.jacobian.reach(&self.sizes) * self.rough_tolerance();
        reach.indices().all(|i| self.bounds.row_violation(i, self.point.rows[i]) <= reach[i])
    }

    /// A row must hold in the model's units, and in its own: a row of tiny terms is not met by being
    /// tiny. One that has a multiplier must be on its limit. `before` are the rows where `newton` began.
    #[inline]
    pub(super) fn rows_hold(&self, newton: &Newton<S>, before: &RowVector<S>, is_stalled: bool) -> bool {
        if !S::has_rows() {
            return true;
        }
        let violations = self.violations(&self.point.rows);
        let near = self.close_moves();
        let mut unresolved = Point::<S>::from_fn(|j| {
            newton.step[j].abs().min(near[j].max(self.limits.tolerance * self.sizes[j]))
        }) * self.small_share()
            + self.sizes * S::Scalar::NOISE;
        // What a step did not reduce is the rounding of terms that the slopes do not show.
        if is_stalled && !self.has_neared_rows(before) {
            unresolved = unresolved + self.spans() * self.limits.feasibility_tolerance;
        }
        let allowed = self.point.jacobian.reach(&unresolved);
        let (slacks, rounding) =
            (self.row_gaps(&newton.holds), self.point.jacobian.reach(&self.point.x) * S::Scalar::NOISE);
        let is_reached = |i: usize| {
            self.point.multipliers[i] == Real::ZERO || slacks[i].abs() <= self.limits.near().max(rounding[i])
        };
        violations.indices().all(|i| violations[i] <= allowed[i] && is_reached(i))
            && (violations.max_abs() <= self.limits.feasibility_tolerance
                || (is_stalled && self.rounding_explains(&violations, &self.remainders(newton, before))))
    }

    pub(super) fn has_neared_rows(&self, before: &RowVector<S>) -> bool {
        let reach = self.point.jacobian.reach(&self.sizes);
        let distance = |rows| {
            let violations = self.violations(rows);
            RowVector::<S>::from_fn(|i| violations[i] / reach[i]).max_abs()
        };
        distance(&self.point.rows) < S::Scalar::of(CONTRACTION) * distance(before)
    }

    /// The violations that the step would leave in exact arithmetic: those of rows that contradict others.
    fn remainders(&self, newton: &Newton<S>, before: &RowVector<S>) -> RowVector<S> {
        self.violations(&(*before + self.point.jacobian.times(&newton.step)))
    }

    /// Whether each row that misses its tolerance has terms too large to meet it.
    #[cold]
    #[inline(never)]
    pub(super) fn rounding_explains(&self, violations: &RowVector<S>, remainders: &RowVector<S>) -> bool {
        let point = &*self.point;
        let rounding = point.jacobian.reach(&point.x) * S::Scalar::NOISE;
        let nearby =
            Point::<S>::from_fn(|j| point.x[j].abs().min(S::Scalar::of(FAR) * self.units.variables[j]));
        let rounding_nearby = point.jacobian.reach(&nearby) * S::Scalar::NOISE;
        let cap = self.measured_changes() * (S::Scalar::NOISE / S::Scalar::TOLERANCE).sqrt();
        violations.indices().all(|i| {
            violations[i] <= self.limits.feasibility_tolerance
                || (violations[i] <= rounding[i].min(cap[i]) && remainders[i] <= rounding_nearby[i])
        })
    }

    /// How much each row really changes over moves far above rounding. Beside a removable 0/0 the
    /// computed slopes are huge, and would excuse anything.
    fn measured_changes(&self) -> RowVector<S> {
        let (point, mut largest) = (&*self.point, RowVector::<S>::zeros());
        for attempt in 0..MEASUREMENTS {
            let share = if attempt % 2 == 0 { S::Scalar::TOLERANCE } else { -S::Scalar::TOLERANCE };
            let mut x =
                Vector::from_fn(|j| point.x[j] + share * scatter::<S::Scalar>(j, attempt / 2) * point.x[j]);
            self.bounds.project(&mut x);
            let mut rows = point.rows;
            self.model.values(&x, &mut rows);
            largest = Vector::from_fn(|i| largest[i].max((rows[i] - point.rows[i]).abs()));
        }
        largest
    }
}
