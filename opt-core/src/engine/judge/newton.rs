//! Newton's step from a point, on the constraints that hold it.

use super::{Hearing, Holds};
use crate::linalg::{Dim, Vector};
use crate::model::{Form, JointVector, Model, Point, Shape, join};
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
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Curvature {
    Positive,
    /// Zero, to rounding, along some.
    Flat,
    Negative,
}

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
    /// Newton's step with fresh factors, with no constraint held that pulls, and none crossed.
    #[inline]
    pub(super) fn newton_step(&mut self, mut holds: Holds<S>) -> Option<NewtonStep<S>> {
        for revision in 0..REVISIONS {
            let curvature = self.factorise_for_step(&holds)?;
            let mut newton = self.solve(holds);
            newton.curvature = curvature;
            if S::has_rows() {
                // A variable that the objective does not feel only passes on the forces of others, with their errors.
                newton.unmet = newton.unmet.only_where(&self.felt());
            }
            let Some(revised) = self.revise(&newton) else { return Some(newton) };
            match revised.indices().find(|&k| revised[k] != holds[k]) {
                Some(k) if revision >= BOLD_REVISIONS => holds[k] = revised[k],
                _ => holds = revised,
            }
            for i in (0..S::Rows::len()).filter(|&i| !holds[S::Variables::len() + i].is_held()) {
                self.point.multipliers[i] = Real::ZERO;
            }
        }
        None
    }

    #[inline]
    fn factorise_for_step(&mut self, holds: &Holds<S>) -> Option<Curvature> {
        if S::objective_form() == Form::Constant {
            return self.factorise_shortest(holds).then_some(Curvature::Positive);
        }
        self.update_hessian();
        // Where there is no curvature, this makes the step exceed the tolerance just if the slope exceeds
        // its rounding.
        let stand_in =
            self.slope_errors(S::Scalar::NOISE / self.limits.tolerance, &self.point.x).over(&self.sizes);
        self.make_positive(holds, &stand_in).map(|(curvature, _)| curvature)
    }

    /// Factorises the Hessian if it is positive beyond rounding. Otherwise adds `stand_in` to its diagonal,
    /// and as little else as will do. Returns what it found, and what it added.
    #[inline(never)]
    pub(super) fn make_positive(
        &mut self,
        holds: &Holds<S>,
        stand_in: &Point<S>,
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
        let mut least = Self::free(holds, stand_in).plus(S::Scalar::TINY.sqrt(), &metric);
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

    /// Newton's step with the factors as they are, which it takes to be unshifted.
    #[inline]
    pub(super) fn solve(&self, holds: Holds<S>) -> NewtonStep<S> {
        let (point, slopes) = (&*self.point, self.slopes());
        let (mut right, mut gaps, mut end) = (slopes, self.row_gaps(&holds), point.x);
        let mut gain = point.multipliers.magnitudes().dot(&gaps.magnitudes());
        let mut onto_bounds = Vector::zeros();
        if S::has_bounds() {
            end = Vector::from_fn(|j| holds[j].limit(self.bounds.range(j)).unwrap_or(point.x[j]));
            onto_bounds = end - point.x;
            if onto_bounds.max_abs() > Real::ZERO && self.length(&onto_bounds) > Real::EPSILON {
                right = right + point.hessian.times(&onto_bounds);
                gaps = gaps - point.jacobian.times(&onto_bounds);
            }
        }
        let (mut step, row_changes) = self.factors.solve(point, &holds, &right, &gaps);
        end = end + step;
        if S::has_bounds() {
            step = step + onto_bounds;
        }
        gain += slopes.magnitudes().dot(&step.magnitudes());

        let mut changes = point.hessian.times(&step);
        let mut terms = changes.magnitudes();
        point.jacobian.for_each(|i, j, slope| {
            changes[j] += slope * row_changes[i];
            terms[j] += (slope * row_changes[i]).abs();
        });
        let left = slopes + changes;
        NewtonStep {
            unmet: Self::free(&holds, &left).beyond(&(terms * self.share)),
            multipliers: join::<S>(&-left, &(point.multipliers + row_changes)),
            changes: join::<S>(&changes, &row_changes),
            curvature: Curvature::Positive,
            holds,
            step,
            end,
            gain,
        }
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
            // Multipliers carry a trace of every slope's rounding to every other.
            let trace = S::Scalar::EPSILON * noise.times_each(&self.spans).max_abs();
            allowed = allowed + Vector::filled(trace).over(&self.sizes);
        }
        allowed.is_finite() && newton.unmet.is_within(&allowed)
    }
}
