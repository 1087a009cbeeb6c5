//! Which limits hold the point.

use super::newton::NewtonStep;
use super::{Hearing, Hold, Holds};
use crate::linalg::{Dim, Vector};
use crate::model::{Form, JointVector, Model, Point, RowVector, Shape, join};
use crate::scalar::Real;

/// A multiplier holds its constraint firmly if it is this many times its own uncertainty.
const FIRM: f64 = 4.0;

/// Whether the model has any limits to hold.
#[inline(always)]
pub(super) fn has_limits<S: Shape>() -> bool {
    S::has_bounds() || S::has_rows()
}

/// The limit that `value` is on or beyond, or that `force` presses it towards from `near` by.
#[inline]
pub(super) fn hold_of<T: Real>((lower, upper): (T, T), value: T, force: T, near: T) -> Hold {
    let (below, above) = (value - lower, upper - value);
    match () {
        () if force < T::ZERO && below <= near => Hold::Lower,
        () if force > T::ZERO && above <= near => Hold::Upper,
        () if below <= T::ZERO => Hold::Lower,
        () if above <= T::ZERO => Hold::Upper,
        () => Hold::No,
    }
}

impl<S: Shape, M: Model<S>> Hearing<'_, S, M> {
    /// The holds that the point and its multipliers suggest. The multipliers of the other rows become zero.
    #[inline]
    pub(super) fn guess_holds(&mut self) -> Holds<S> {
        let (n, mut holds) = (S::Variables::len(), Holds::<S>::zeros());
        let near = self.blur.plus(self.limits.near(), &self.spans);
        let reach = self.point.jacobian.reach(&near);
        for i in reach.indices() {
            let ((lower, upper), multiplier) = (self.bounds.range(n + i), self.point.multipliers[i]);
            holds[n + i] = hold_of((lower, upper), self.point.rows[i], multiplier, reach[i]);
            if S::objective_form() == Form::Constant
                || (lower != upper && holds[n + i] != Hold::pressed_by(multiplier))
            {
                self.point.multipliers[i] = Real::ZERO;
            }
        }
        if S::has_bounds() {
            // What the rows leave of a slope may be only their multipliers' error.
            let slopes = self.slopes().beyond(&(self.point.gradient.magnitudes() * self.rough));
            for j in slopes.indices() {
                holds[j] = hold_of(self.bounds.range(j), self.point.x[j], -slopes[j], near[j]);
            }
        }
        holds
    }

    /// The holds and the limits that `step` crosses, if there are any.
    #[inline]
    pub(super) fn with_crossed(&self, mut holds: Holds<S>, step: &Point<S>) -> Option<Holds<S>> {
        if !has_limits::<S>() {
            return None;
        }
        let (point, rates) = (&*self.point, join::<S>(step, &self.point.jacobian.times(step)));
        let (values, sizes) =
            (join::<S>(&point.x, &point.rows), join::<S>(&self.sizes, &point.jacobian.reach(&self.sizes)));
        let mut has_crossed = false;
        for k in holds.indices() {
            let (side, rounding) = (Hold::pressed_by(rates[k]), S::Scalar::EPSILON * sizes[k]);
            let crosses = |limit| side.pressure(values[k] + rates[k] - limit) > rounding;
            if !holds[k].is_held() && side.limit(self.bounds.range(k)).is_some_and(crosses) {
                (holds[k], has_crossed) = (side, true);
            }
        }
        has_crossed.then_some(holds)
    }

    /// Holds the limits that the step crosses soon, or else lets go of those that pull by more than
    /// rounding. `None` if there are none of either.
    #[inline]
    pub(super) fn revise(&self, newton: &NewtonStep<S>) -> Option<Holds<S>> {
        if !has_limits::<S>() {
            return None;
        }
        let soon = (self.share / self.length(&newton.step)).min(Real::ONE);
        self.with_crossed(newton.holds, &(newton.step * soon)).or_else(|| {
            self.without(newton, &Vector::zeros())?;
            self.without(newton, &-self.multiplier_errors(&newton.holds, self.slope_noise()))
        })
    }

    /// The holds without those whose multiplier could be zero, if there are any such. Curvature can
    /// lead away from them.
    #[inline]
    pub(super) fn without_weak_holds(&self, newton: &NewtonStep<S>) -> Option<Holds<S>> {
        self.without(newton, &Vector::filled(Real::INFINITY))?;
        // Where two limits touch, rounding leaves the point uncertain by its square root.
        let doubts =
            self.multiplier_errors(&newton.holds, self.slope_errors(S::Scalar::NOISE.sqrt(), &self.sizes));
        let least = JointVector::<S>::from_fn(|k| {
            S::Scalar::of(FIRM) * (doubts[k] + newton.changes[k].abs()) + S::Scalar::TINY
        });
        self.without(newton, &least)
    }

    /// The holds without the inequalities that press by less than `least`, if there are any such.
    #[inline]
    fn without(&self, newton: &NewtonStep<S>, least: &JointVector<S>) -> Option<Holds<S>> {
        let (mut holds, mut has_released) = (newton.holds, false);
        for k in holds.indices().filter(|_| has_limits::<S>()) {
            let (lower, upper) = self.bounds.range(k);
            if holds[k].is_held() && lower != upper && holds[k].pressure(newton.multipliers[k]) < least[k] {
                (holds[k], has_released) = (Hold::No, true);
            }
        }
        has_released.then_some(holds)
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
        for i in of_rows.indices() {
            if !(holds[S::Variables::len() + i].is_held() && of_rows[i].is_finite()) {
                of_rows[i] = Real::ZERO;
            }
        }
        jacobian.for_each(|i, j, slope| errors[j] += slope.abs() * of_rows[i]);
        join::<S>(&errors, &of_rows)
    }
}
