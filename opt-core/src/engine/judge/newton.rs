//! Newton's step from a point, on the constraints that hold it.

use bytemuck::Zeroable;

use super::holds::has_limits;
use super::{Hearing, Holds};
use crate::linalg::{Dim, Vector};
use crate::model::{Form, JointVector, Model, Point, RowVector, Shape, join, rows_of};
use crate::scalar::Real;

/// How often the holds may be revised, and the step found again.
const REVISIONS: usize = 12;
/// Changing many holds at once is quick but can go round in circles, so later revisions change one.
const BOLD_REVISIONS: usize = 3;
/// The halvings of the exponent that find the least shift to within a factor of 2.
const BISECTIONS: usize = 6;
/// This many times a variable's own curvatures make its diagonal dominant.
const DOMINANT: f64 = 2.0;

/// The curvature on the moves that keep the held constraints.
#[derive(Clone, Copy, PartialEq, Eq, Zeroable)]
#[repr(u8)]
pub enum Curvature {
    Positive = 0,
    /// Zero, to rounding, along some.
    Flat,
    Negative,
}

/// It is filled in place: unoptimised, each move of it would take its size of the stack again.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct NewtonStep<S: Shape> {
    pub holds: Holds<S>,
    pub step: Point<S>,
    /// Where it ends: exactly on the bounds that hold it.
    pub end: Point<S>,
    /// Those at the end of the step, and how much they have changed.
    pub multipliers: JointVector<S>,
    pub changes: JointVector<S>,
    /// What the step gains to first order, term by term.
    pub gain: S::Scalar,
    /// The slopes of the free variables that the step leaves, unless they are a small share.
    pub unmet: Point<S>,
    pub curvature: Curvature,
}

impl<S: Shape, M: Model<S>> Hearing<'_, S, M> {
    /// Finds the step with fresh factors, revising its holds until none pulls and no limit is crossed.
    #[inline]
    pub(super) fn settle(&mut self, newton: &mut NewtonStep<S>) -> bool {
        for revision in 0..REVISIONS {
            let Some(curvature) = self.factorise_for_step(&newton.holds) else { return false };
            newton.curvature = curvature;
            self.solve(newton);
            if S::has_rows() && revision < BOLD_REVISIONS && self.has_stale_multipliers(newton) {
                self.point.multipliers = rows_of::<S>(&newton.multipliers);
                continue;
            }
            if S::has_rows() && newton.unmet.max_abs() > Real::ZERO {
                // A variable that the objective does not feel only passes on the forces of others, with their errors.
                newton.unmet = newton.unmet.only_where(&self.felt());
            }
            let Some(revised) = self.revise(newton) else { return true };
            match revised.indices().find(|&k| revised[k] != newton.holds[k]) {
                Some(k) if revision >= BOLD_REVISIONS => newton.holds[k] = revised[k],
                _ => newton.holds = revised,
            }
            for i in (0..S::Rows::len()).filter(|&i| !newton.holds[S::Variables::len() + i].is_held()) {
                self.point.multipliers[i] = Real::ZERO;
            }
        }
        false
    }

    /// Whether the multipliers dwarf those of the step, and a slope of the objective. They then make up curvature, and
    /// pass for terms of the slopes, which swells the shift and excuses what that leaves.
    #[inline]
    fn has_stale_multipliers(&self, newton: &NewtonStep<S>) -> bool {
        let point = &*self.point;
        let mut room = point.gradient.magnitudes();
        point.jacobian.for_each(|i, j, slope| {
            let fresh = newton.multipliers[S::Variables::len() + i];
            room[j] += slope.abs() * (fresh.abs() - self.share * point.multipliers[i].abs());
        });
        room.indices().any(|j| room[j] < Real::ZERO && point.gradient[j] != Real::ZERO)
    }

    #[inline]
    fn factorise_for_step(&mut self, holds: &Holds<S>) -> Option<Curvature> {
        if S::objective_form() == Form::Constant {
            return self.factorise_shortest(holds).then_some(Curvature::Positive);
        }
        self.update_hessian();
        // Where there is no curvature, this makes the step exceed the tolerance just if the slope exceeds
        // its rounding.
        self.make_positive(holds, S::Scalar::NOISE / self.limits.tolerance).map(|(curvature, _)| curvature)
    }

    /// Factorises the Hessian if it is positive beyond rounding. Otherwise adds to its diagonal a
    /// `stand_in` share of the slopes' terms, and as little else as will do. Returns what it found, and what it added.
    #[inline(never)]
    pub(super) fn make_positive(
        &mut self,
        holds: &Holds<S>,
        stand_in: S::Scalar,
    ) -> Option<(Curvature, Point<S>)> {
        // Each variable is measured against its own curvatures, so that no heavy term hides a light one.
        let reach = Self::free(holds, &self.point.hessian.reach(&Self::free(holds, &self.sizes)));
        let (mut own, metric) =
            (reach.over(&self.sizes), Vector::filled(Real::ONE).over(&self.sizes).over(&self.sizes));
        let mut doubt = own;
        if S::has_rows() {
            // The moves that keep the rows have errors too, and so borrow some curvature from every variable.
            doubt = own.plus(S::Scalar::NOISE * reach.times_each(&self.sizes).max_abs(), &metric);
        }
        let mut shift = doubt * -S::Scalar::NOISE;
        if self.factorise(holds, &shift) {
            return Some((Curvature::Positive, shift));
        }
        let mut least = metric * S::Scalar::TINY.sqrt();
        if stand_in > Real::ZERO {
            least = least + Self::free(holds, &self.slope_errors(stand_in, &self.point.x).over(&self.sizes));
        }
        if S::has_rows() {
            self.stiffen_unfelt(holds, &mut least, &own);
        }
        for _ in 0..if S::has_rows() { 2 } else { 1 } {
            let (mut too_little, mut enough) = (S::Scalar::NOISE, S::Scalar::of(DOMINANT));
            for round in 0..BISECTIONS + 2 {
                let share = match round {
                    0 => too_little,
                    1..=BISECTIONS => (too_little * enough).sqrt(),
                    _ => enough,
                };
                shift = least.plus(share, &own);
                match (shift.is_finite() && self.factorise(holds, &shift), round) {
                    (true, 0) => return Some((Curvature::Flat, shift)),
                    (true, BISECTIONS..) => return Some((Curvature::Negative, shift)),
                    (true, _) => enough = share,
                    (false, _) => too_little = share,
                }
            }
            // A sparse factor cannot choose its pivots, and may need a shift where there is no curvature.
            own = metric * shift.over(&metric).max_abs();
        }
        None
    }

    /// Gives each variable that the objective does not feel the shift of the softest that it does. With next to
    /// none, rounding would send it anywhere; with more, it would take their slopes upon itself.
    #[inline]
    fn stiffen_unfelt(&self, holds: &Holds<S>, shift: &mut Point<S>, own: &Point<S>) {
        let scales = self.units.travel.max_each(&self.sizes.min_each(&Vector::filled(Real::ONE)));
        let (felt, squares) = (self.felt(), scales.times_each(&scales));
        let effects = Self::free(holds, &shift.plus(Real::NOISE, own).times_each(&squares).only_where(&felt));
        let softest =
            effects.indices().map(|j| effects[j]).filter(|&effect| effect > Real::ZERO).reduce(Real::min);
        for j in shift.indices().filter(|&j| felt[j] == Real::ZERO) {
            shift[j] = shift[j].max(softest.unwrap_or(Real::ONE) / squares[j]);
        }
    }

    /// Zero for a variable that has neither slope nor curvature.
    #[inline]
    fn felt(&self) -> Point<S> {
        self.point.hessian.reach(&self.sizes) + self.point.gradient.magnitudes()
    }

    /// Finds the step on its holds with the factors as they are, which it takes to be unshifted.
    #[inline]
    pub(super) fn solve(&self, newton: &mut NewtonStep<S>) {
        let (mut right, mut gaps) = (self.slopes(), self.row_gaps(&newton.holds));
        newton.gain = self.point.multipliers.magnitudes().dot(&gaps.magnitudes());
        (newton.unmet, newton.end) = (right, self.point.x);
        if S::has_bounds() {
            self.move_onto_bounds(newton, &mut right, &mut gaps);
        }
        let (free_step, row_changes) = &self.factors.solve(self.point, &newton.holds, &right, &gaps);
        newton.end.add_scaled(Real::ONE, free_step);
        newton.step = if S::has_bounds() { newton.step.plus(Real::ONE, free_step) } else { *free_step };
        self.balance(newton, row_changes);
    }

    /// Begins the step with the held variables' part, which changes the slopes and gaps for the rest.
    #[inline]
    fn move_onto_bounds(&self, newton: &mut NewtonStep<S>, slopes: &mut Point<S>, gaps: &mut RowVector<S>) {
        let point = &*self.point;
        newton.end = Vector::from_fn(|j| newton.holds[j].limit(self.bounds.range(j)).unwrap_or(point.x[j]));
        newton.step = newton.end.plus(-S::Scalar::ONE, &point.x);
        if newton.step.max_abs() > Real::ZERO && self.length(&newton.step) > Real::EPSILON {
            slopes.add_scaled(Real::ONE, &point.hessian.times(&newton.step));
            gaps.add_scaled(-S::Scalar::ONE, &point.jacobian.times(&newton.step));
        }
    }

    /// Works out what the step gains, and what it leaves of the slopes, which `unmet` holds at first.
    #[inline]
    fn balance(&self, newton: &mut NewtonStep<S>, row_changes: &RowVector<S>) {
        let (point, left) = (&*self.point, &mut newton.unmet);
        newton.gain += left.magnitudes().dot(&newton.step.magnitudes());
        let mut changes = point.hessian.times(&newton.step);
        let mut terms = changes.magnitudes();
        point.jacobian.for_each(|i, j, slope| {
            changes[j] += slope * row_changes[i];
            terms[j] += (slope * row_changes[i]).abs();
        });
        left.add_scaled(Real::ONE, &changes);
        if has_limits::<S>() {
            newton.multipliers = join::<S>(&-*left, &point.multipliers.plus(Real::ONE, row_changes));
            newton.changes = join::<S>(&changes, row_changes);
        }
        *left = Self::free(&newton.holds, left).beyond(&(terms * self.share));
    }

    /// Whether the step cancels each slope, or that is down to rounding. A step can also be short because
    /// a shift, or the error of a factorisation, has taken the slope upon itself.
    #[inline]
    pub(super) fn meets_slopes(&self, newton: &NewtonStep<S>) -> bool {
        if newton.unmet.max_abs() == Real::ZERO {
            return true;
        }
        let noise = self.slope_noise();
        let mut allowed = noise.plus(self.limits.tolerance, &self.point.hessian.reach(&self.spans));
        if S::has_rows() {
            // Multipliers carry a trace of every slope's rounding to every other. That excuses no slope of the objective.
            let trace = S::Scalar::EPSILON * noise.times_each(&self.spans).max_abs();
            for j in allowed.indices() {
                if self.point.gradient[j].abs() <= allowed[j] {
                    allowed[j] += trace / self.sizes[j];
                }
            }
        }
        allowed.is_finite() && newton.unmet.is_within(&allowed)
    }
}
