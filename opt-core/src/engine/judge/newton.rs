//! Newton's step from a point, on the constraints that hold it.

use super::{Hearing, Hold, Holds};
use crate::linalg::{Dim, Vector};
use crate::model::{Form, JointVector, Model, Point, RowVector, Shape, is_quadratic_program, join, rows_of};
use crate::scalar::Real;

/// How often the holds may be revised, and the step found again.
const REVISIONS: usize = 12;
/// Changing many holds at once is quick but can go round in circles, so later revisions change one.
const BOLD_REVISIONS: usize = 3;
/// The halvings of the exponent that find the least shift to within a factor of 2.
const BISECTIONS: usize = 6;
/// A multiplier holds its constraint firmly if it is this many times its own uncertainty.
const FIRM: f64 = 4.0;

/// The curvature on the moves that keep the held constraints.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Curvature {
    Positive,
    /// Zero, to rounding, along some.
    Flat,
    Negative,
}

pub struct Newton<S: Shape> {
    pub holds: Holds<S>,
    pub step: Point<S>,
    /// Those at the end of the step, and how much they have changed.
    pub multipliers: JointVector<S>,
    pub changes: JointVector<S>,
    /// What the step gains to first order, term by term.
    pub gain: S::Scalar,
    /// How much of each free variable's slope the step leaves, beyond a small share.
    pub unmet: Point<S>,
    pub curvature: Curvature,
}

impl<S: Shape, M: Model<S>> Hearing<'_, S, M> {
    /// Holds each constraint that is on or beyond a limit, or pressed towards one close by. The multipliers
    /// of the other rows become zero.
    #[inline]
    pub(super) fn guess_holds(&mut self) -> Holds<S> {
        let hold =
            |(lower, upper): (S::Scalar, S::Scalar), value: S::Scalar, force: S::Scalar, near: S::Scalar| {
                let (below, above) = (value - lower, upper - value);
                match Hold::pressed_by(force) {
                    Hold::Lower if below <= near => Hold::Lower,
                    Hold::Upper if above <= near => Hold::Upper,
                    _ if below <= Real::ZERO => Hold::Lower,
                    _ if above <= Real::ZERO => Hold::Upper,
                    _ => Hold::No,
                }
            };
        let near = self.spans() * self.limits.near() + self.sizes * S::Scalar::NOISE;
        let (n, rough, point) = (S::Variables::len(), self.rough_tolerance(), &mut *self.point);
        let mut holds = Holds::<S>::zeros();
        let reach = point.jacobian.reach(&near);
        for i in reach.indices() {
            let (range, multiplier) = (self.bounds.range(n + i), point.multipliers[i]);
            holds[n + i] = hold(range, point.rows[i], multiplier, reach[i]);
            let presses = self.bounds.is_equality(i) || holds[n + i] == Hold::pressed_by(multiplier);
            if !presses || S::objective_form() == Form::Constant {
                point.multipliers[i] = Real::ZERO;
            }
        }
        if S::has_bounds() {
            let slopes = point.lagrangian_gradient(&point.multipliers);
            for j in slopes.indices() {
                // What the rows leave of a slope may be only their multipliers' error.
                let is_real = slopes[j].abs() > rough * point.gradient[j].abs();
                holds[j] = hold(
                    self.bounds.range(j),
                    point.x[j],
                    if is_real { -slopes[j] } else { Real::ZERO },
                    near[j],
                );
            }
        }
        holds
    }

    /// Newton's step with fresh factors, with no constraint held that pulls, and none crossed.
    #[inline]
    pub(super) fn newton_step(&mut self, mut holds: Holds<S>) -> Option<Newton<S>> {
        for revision in 0..REVISIONS {
            let newton = if S::objective_form() == Form::Constant {
                self.factorise_shortest(&holds)
                    .then(|| Newton { unmet: Vector::zeros(), ..self.solve(holds) })?
            } else {
                self.curved_step(holds)?
            };
            let Some(revised) = self.revise(&newton) else { return Some(newton) };
            match revised.indices().find(|&k| revised[k] != holds[k]) {
                Some(k) if revision >= BOLD_REVISIONS => holds[k] = revised[k],
                _ => holds = revised,
            }
            let n = S::Variables::len();
            self.point.multipliers =
                Vector::from_fn(
                    |i| if holds[n + i].is_held() { self.point.multipliers[i] } else { Real::ZERO },
                );
        }
        None
    }

    #[inline]
    fn curved_step(&mut self, holds: Holds<S>) -> Option<Newton<S>> {
        self.update_hessian();
        // Where there is no curvature, this makes the step exceed the tolerance just if the slope exceeds
        // its rounding.
        let noise = self.slope_noise();
        let stand_in = Vector::from_fn(|j| noise[j] / (self.limits.tolerance * self.sizes[j]));
        if !stand_in.is_finite() {
            return None;
        }
        let curvature = self.make_positive(&holds, &stand_in)?.0;
        let mut newton = Newton { curvature, ..self.solve(holds) };
        // A variable that the objective does not feel only passes on the forces of others, with their errors.
        let felt = self.felt();
        newton.unmet = Vector::from_fn(|j| if felt[j] == Real::ZERO { Real::ZERO } else { newton.unmet[j] });
        Some(newton)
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
        let is_free = |j: usize| !(S::has_bounds() && holds[j].is_held());
        let free =
            |vector: Point<S>| Point::<S>::from_fn(|j| if is_free(j) { vector[j] } else { Real::ZERO });
        let reach = free(self.point.hessian.reach(&free(self.sizes)));
        let own = Point::<S>::from_fn(|j| reach[j] / self.sizes[j]);
        // The moves that keep the rows have errors too, and so borrow some curvature from every variable.
        let borrowed = if S::has_rows() {
            S::Scalar::NOISE * reach.times_each(&self.sizes).max_abs()
        } else {
            Real::ZERO
        };
        let doubt =
            Point::<S>::from_fn(|j| -S::Scalar::NOISE * (own[j] + borrowed / self.sizes[j] / self.sizes[j]));
        if self.factorise(holds, &doubt) {
            return Some((Curvature::Positive, doubt));
        }
        let mut least = Point::<S>::from_fn(|j| {
            let wanted = if is_free(j) { stand_in[j] + S::Scalar::NOISE * own[j] } else { Real::ZERO };
            wanted.max(S::Scalar::TINY.sqrt() / self.sizes[j] / self.sizes[j]).max(Real::TINY)
        });
        if S::has_rows() {
            self.stiffen_unfelt(&mut least, is_free);
        }
        let found = self.least_shift(holds, &least, &own);
        if found.is_some() || !S::has_rows() {
            return found;
        }
        // A sparse factor cannot choose its pivots, and may need a shift where there is no curvature.
        let largest = (reach + least.times_each(&self.sizes)).times_each(&self.sizes).max_abs();
        self.least_shift(holds, &least, &Vector::from_fn(|j| largest / self.sizes[j] / self.sizes[j]))
    }

    /// Gives each variable that the objective does not feel the shift of the softest that it does. With next to
    /// none, rounding would send it anywhere; with more, it would take their slopes upon itself.
    fn stiffen_unfelt(&self, shift: &mut Point<S>, is_free: impl Fn(usize) -> bool) {
        let felt = self.felt();
        let scales = Point::<S>::from_fn(|j| self.units.travel[j].max(self.sizes[j].min(Real::ONE)));
        let effects = shift
            .indices()
            .filter(|&j| is_free(j) && felt[j] > Real::ZERO)
            .map(|j| shift[j] * scales[j] * scales[j]);
        let softest = effects.reduce(Real::min).unwrap_or(Real::ONE);
        for j in shift.indices().filter(|&j| felt[j] == Real::ZERO) {
            shift[j] = shift[j].max(softest / scales[j] / scales[j]);
        }
    }

    /// Zero for a variable that has neither slope nor curvature.
    #[inline]
    fn felt(&self) -> Point<S> {
        self.point.hessian.reach(&self.sizes) + self.point.gradient.magnitudes()
    }

    /// Finds the least share of `scale` that, added to `least`, makes the curvature positive.
    #[inline]
    fn least_shift(
        &mut self,
        holds: &Holds<S>,
        least: &Point<S>,
        scale: &Point<S>,
    ) -> Option<(Curvature, Point<S>)> {
        // Twice a variable's own curvatures make its diagonal dominant.
        let (mut too_little, mut enough) = (S::Scalar::NOISE, S::Scalar::of(2.0));
        for round in 0..BISECTIONS + 2 {
            let share = match round {
                0 => too_little,
                1..=BISECTIONS => (too_little * enough).sqrt(),
                _ => enough,
            };
            let shift = *least + *scale * share;
            match (self.factorise(holds, &shift), round) {
                (true, 0) => return Some((Curvature::Flat, shift)),
                (true, BISECTIONS..) => return Some((Curvature::Negative, shift)),
                (true, _) => enough = share,
                (false, _) => too_little = share,
            }
        }
        None
    }

    /// Newton's step with the factors as they are, which it takes to be unshifted.
    #[inline]
    pub(super) fn solve(&self, holds: Holds<S>) -> Newton<S> {
        let point = &*self.point;
        let slopes = point.lagrangian_gradient(&point.multipliers);
        let (mut right, mut gaps) = (slopes, self.row_gaps(&holds));
        let mut gain = point.multipliers.magnitudes().dot(&gaps.magnitudes());
        let is_held = |j: usize| S::has_bounds() && holds[j].is_held();
        let onto_bounds = Point::<S>::from_fn(|j| match holds[j].limit(self.bounds.range(j)) {
            Some(bound) if S::has_bounds() => bound - point.x[j],
            _ => Real::ZERO,
        });
        if S::has_bounds() && self.length(&onto_bounds) > Real::EPSILON {
            right = right + point.hessian.times(&onto_bounds);
            gaps = gaps - point.jacobian.times(&onto_bounds);
        }
        let (free_step, row_changes) = self.factors.solve(point, &holds, &right, &gaps);
        let step = Point::<S>::from_fn(|j| if is_held(j) { onto_bounds[j] } else { free_step[j] });
        gain += slopes.magnitudes().dot(&step.magnitudes());

        let mut bound_changes = point.hessian.times(&step);
        let mut terms = bound_changes.magnitudes();
        point.jacobian.for_each(|i, j, slope| {
            bound_changes[j] += slope * row_changes[i];
            terms[j] += (slope * row_changes[i]).abs();
        });
        let (left, share) = (slopes + bound_changes, self.small_share());
        let bound_multipliers = Vector::from_fn(|j| if is_held(j) { -left[j] } else { Real::ZERO });
        let unmet = Vector::from_fn(|j| {
            if is_held(j) { Real::ZERO } else { (left[j].abs() - share * terms[j]).max(Real::ZERO) }
        });
        let multipliers = join::<S>(&bound_multipliers, &(point.multipliers + row_changes));
        Newton {
            holds,
            step,
            multipliers,
            changes: join::<S>(&bound_changes, &row_changes),
            gain,
            unmet,
            curvature: Curvature::Positive,
        }
    }

    /// The change that would put each held row on its limit, unless it is there to rounding. Rows that
    /// nearly depend on each other would make a long step of that.
    #[inline]
    pub(super) fn row_gaps(&self, holds: &Holds<S>) -> RowVector<S> {
        let errors = self.point.x.magnitudes() * S::Scalar::NOISE + self.sizes * S::Scalar::EPSILON;
        let rounding = self.point.jacobian.reach(&errors);
        Vector::from_fn(|i| {
            let k = S::Variables::len() + i;
            let gap = holds[k].limit(self.bounds.range(k)).map(|limit| limit - self.point.rows[i]);
            gap.filter(|gap| gap.abs() > rounding[i].min(self.limits.feasibility_tolerance))
                .unwrap_or(Real::ZERO)
        })
    }

    /// How hard constraint `k` presses on its limit, if it is a held inequality.
    #[inline]
    pub(super) fn pressure(&self, newton: &Newton<S>, k: usize) -> Option<S::Scalar> {
        let (lower, upper) = self.bounds.range(k);
        let can_be_held = S::has_bounds() || k >= S::Variables::len();
        (can_be_held && newton.holds[k].is_held() && lower != upper)
            .then(|| newton.holds[k].pressure(newton.multipliers[k]))
    }

    /// Holds the limits that the step crosses soon; or else lets go of the constraints
    /// that pull. `None` if there are none of either.
    #[inline]
    pub(super) fn revise(&self, newton: &Newton<S>) -> Option<Holds<S>> {
        if !(S::has_bounds() || S::has_rows()) {
            return None;
        }
        let (point, mut holds) = (&*self.point, newton.holds);
        let (values, rates) =
            (join::<S>(&point.x, &point.rows), join::<S>(&newton.step, &point.jacobian.times(&newton.step)));
        let soon = (self.small_share() / self.length(&newton.step)).min(Real::ONE);
        let sizes = join::<S>(&self.sizes, &point.jacobian.reach(&self.sizes));
        let (mut has_crossed, mut has_released) = (false, false);
        for k in holds.indices() {
            let side = Hold::pressed_by(rates[k]);
            let beyond = side
                .limit(self.bounds.range(k))
                .map(|limit| side.pressure(values[k] + soon * rates[k] - limit));
            if !holds[k].is_held() && beyond.is_some_and(|beyond| beyond > S::Scalar::EPSILON * sizes[k]) {
                (holds[k], has_crossed) = (side, true);
            }
        }
        let mut noise = None;
        for k in holds.indices() {
            let mut is_real = |pull| {
                pull > noise.get_or_insert_with(|| self.multiplier_errors(&newton.holds, self.slope_noise()))
                    [k]
            };
            if !has_crossed
                && self
                    .pressure(newton, k)
                    .is_some_and(|pressure| pressure < Real::ZERO && is_real(-pressure))
            {
                (holds[k], has_released) = (Hold::No, true);
            }
        }
        (has_crossed || has_released).then_some(holds)
    }

    /// What errors in the slopes make of the multipliers. A row's is as sure as any one free variable
    /// shows it, and passes its error on to the bounds'.
    #[inline]
    fn multiplier_errors(&self, holds: &Holds<S>, mut errors: Point<S>) -> JointVector<S> {
        let (jacobian, mut of_rows) = (&self.point.jacobian, RowVector::<S>::filled(Real::INFINITY));
        jacobian.for_each(|i, j, slope| {
            if !holds[j].is_held() {
                of_rows[i] = of_rows[i].min(errors[j] / slope.abs());
            }
        });
        of_rows = Vector::from_fn(|i| {
            if holds[S::Variables::len() + i].is_held() && of_rows[i].is_finite() {
                of_rows[i]
            } else {
                Real::ZERO
            }
        });
        jacobian.for_each(|i, j, slope| errors[j] += slope.abs() * of_rows[i]);
        join::<S>(&errors, &of_rows)
    }

    /// Whether the step cancels each slope, or that is down to rounding. A step can also be short because
    /// a shift, or the error of a factorisation, has taken the slope upon itself.
    #[inline]
    pub(super) fn meets_slopes(&self, newton: &Newton<S>) -> bool {
        newton.unmet.max_abs() == Real::ZERO || {
            let (noise, spans) = (self.slope_noise(), self.spans());
            // Multipliers carry a trace of every slope's rounding to every other.
            let trace = if S::has_rows() {
                S::Scalar::EPSILON * noise.times_each(&spans).max_abs()
            } else {
                Real::ZERO
            };
            let change = self.point.hessian.reach(&(spans * self.limits.tolerance));
            let allowed = Point::<S>::from_fn(|j| noise[j] + change[j] + trace / self.sizes[j]);
            allowed.is_finite() && allowed.indices().all(|j| newton.unmet[j] <= allowed[j])
        }
    }

    /// The holds without those whose multiplier could be zero, if there are any such. Curvature can
    /// lead away from them.
    #[inline]
    pub(super) fn without_weak_holds(&self, newton: &Newton<S>) -> Option<Holds<S>> {
        if !(S::has_bounds() || S::has_rows()) {
            return None;
        }
        // Where two limits touch, rounding leaves the point uncertain by its square root.
        let doubts =
            self.multiplier_errors(&newton.holds, self.slope_terms(&self.sizes) * S::Scalar::NOISE.sqrt());
        let mut firm = None;
        for k in doubts.indices() {
            let least = S::Scalar::of(FIRM) * (doubts[k] + newton.changes[k].abs());
            if self.pressure(newton, k).is_some_and(|pressure| !(pressure > least)) {
                firm.get_or_insert(newton.holds)[k] = Hold::No;
            }
        }
        firm
    }

    /// The step, lengthened by a rounding error so that it tests something even if it is zero; and what
    /// the change of curvature over it would add to it. Overwrites the Hessian.
    #[inline]
    pub(super) fn second_step(&mut self, newton: &Newton<S>) -> (Point<S>, Point<S>) {
        if is_quadratic_program::<S>() || S::objective_form() == Form::Constant {
            return (newton.step, Vector::zeros());
        }
        let (x, point) = (self.point.x, &mut *self.point);
        let stride = Point::<S>::from_fn(|j| {
            let rounding = if S::has_bounds() && newton.holds[j].is_held() {
                Real::ZERO
            } else {
                S::Scalar::NOISE * x[j].abs()
            };
            newton.step[j] + if newton.step[j] < Real::ZERO { -rounding } else { rounding }
        });
        let before = point.hessian.times(&stride);
        point.x = x + stride;
        self.bounds.project(&mut point.x);
        point.evaluate_hessian(self.model, Real::ONE, rows_of::<S>(&newton.multipliers));
        point.x = x;
        let change = point.hessian.times(&stride) - before;
        (stride, self.response(&newton.holds, &change))
    }
}
