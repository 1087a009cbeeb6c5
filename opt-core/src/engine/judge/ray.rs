//! The evidence for `Unbounded`: a feasible path along which the objective keeps falling.

use super::holds::hold_of;
use super::{Hearing, Hold, Holds};
use crate::linalg::Vector;
use crate::model::{Form, Model, Point, Shape, join};
use crate::scalar::Real;

/// A variable that drifts less than this share of the fastest is only settling, and stays out of the ray.
const SIDEWAYS: f64 = 0.01;
/// Each stride is this many times the last, for at most this many.
const STRETCH: f64 = 10.0;
const STRIDES: usize = 60;
/// Each stride must gain this share of the best so far. `ln(x)` does, and no fall that has a floor.
pub(super) const PACE: f64 = 0.9;
/// Rounding may be blamed for a turn only after a fall of this many times the first objective.
const DEEP: f64 = 1e6;
/// The Newton steps that may bring a stride back onto the rows.
const CORRECTIONS: usize = 12;

/// False if the model's form alone rules that out.
#[inline(always)]
pub(super) fn may_fall_for_ever<S: Shape>() -> bool {
    !(S::is_boxed() || S::is_never_negative() || S::objective_form() == Form::Constant)
}

impl<S: Shape, M: Model<S>> Hearing<'_, S, M> {
    /// Whether the drift from `origin` leads on without end. Leaves the point as it is.
    #[inline]
    pub(super) fn falls_for_ever(
        &mut self,
        origin: &Point<S>,
        first_objective: S::Scalar,
        was_feasible: bool,
    ) -> bool {
        let home = self.point.x;
        let way = self.endless_part(origin);
        if !(way.max_abs() > Real::ZERO) {
            return false;
        }
        // Far out, rounding hides that rows contradict each other, so they must hold somewhere near.
        let is_feasible = !S::has_rows() || was_feasible || self.lands_exactly(origin);
        let falls = is_feasible && self.follow(&home, way, first_objective);
        self.visit(&home);
        falls
    }

    /// The main part of the drift, without the variables that have a bound ahead.
    #[inline]
    fn endless_part(&self, origin: &Point<S>) -> Point<S> {
        let (drift, sizes) = (self.without_bound_ahead(&(self.point.x - *origin)), self.units.sizes(origin));
        drift.beyond(&(sizes * (S::Scalar::of(SIDEWAYS) * drift.over(&sizes).max_abs())))
    }

    #[inline]
    fn without_bound_ahead(&self, way: &Point<S>) -> Point<S> {
        Vector::from_fn(|j| {
            let ahead = Hold::pressed_by(way[j]).limit(self.bounds.range(j));
            if S::has_bounds() && ahead.is_some_and(Real::is_finite) { Real::ZERO } else { way[j] }
        })
    }

    #[inline]
    fn follow(&mut self, home: &Point<S>, mut way: Point<S>, first_objective: S::Scalar) -> bool {
        let horizon = S::Scalar::DIVERGED * self.units.variables.max_abs().max(Real::ONE);
        let (mut x, mut objective, mut best_gain) = (*home, S::Scalar::NAN, S::Scalar::ZERO);
        for stride in 0..STRIDES {
            let lands = self.lands(&if stride == 0 { x } else { x + way });
            let (reached, gain) = (self.point.objective, objective - self.point.objective);
            // The objective may overflow long before the variables do, and the rows must hold even then.
            let has_overflowed =
                reached == -S::Scalar::INFINITY || (objective == -S::Scalar::INFINITY && reached.is_nan());
            let keeps_pace = stride == 0 || has_overflowed || gain > S::Scalar::of(PACE) * best_gain;
            if !(lands && keeps_pace) {
                let is_out_of_numbers = !(self.point.rows.is_finite() && reached.is_finite());
                return if is_out_of_numbers {
                    x.max_abs() > horizon
                } else {
                    let is_deep =
                        -objective > S::Scalar::of(DEEP) * first_objective.abs().max(self.units.objective);
                    lands && best_gain > Real::ZERO && is_deep && self.rounding_hides(home, best_gain - gain)
                };
            }
            if stride > 0 {
                (way, best_gain) = ((self.point.x - x) * S::Scalar::of(STRETCH), best_gain.max(gain));
            }
            (x, objective) = (self.point.x, if has_overflowed { -S::Scalar::INFINITY } else { reached });
        }
        x.max_abs() > horizon
    }

    /// Along a slanting valley, the terms that cancel outgrow the gain.
    #[inline]
    fn rounding_hides(&mut self, home: &Point<S>, shortfall: S::Scalar) -> bool {
        self.point.evaluate_hessian(self.model, Real::ONE, Vector::zeros());
        let way = (self.point.x - *home).magnitudes();
        shortfall <= S::Scalar::NOISE * self.point.hessian.reach(&way).dot(&way)
    }

    fn lands_exactly(&mut self, x: &Point<S>) -> bool {
        self.lands(x) && {
            let violations = self.violations(&self.point.rows);
            self.rounding_explains(&violations, &violations)
        }
    }

    /// Moves to `x`, and from there onto the rows. Says whether they hold, to rounding.
    #[inline]
    fn lands(&mut self, x: &Point<S>) -> bool {
        self.visit(x);
        if !S::has_rows() {
            return self.point.x.is_finite();
        }
        let mut holds = Holds::<S>::zeros();
        for _ in 0..CORRECTIONS {
            let rounding = self.row_noise();
            if !(self.point.rows.is_finite() && rounding.is_finite()) {
                return false;
            }
            if self.violations(&self.point.rows).is_within(&rounding) {
                return true;
            }
            let values = join::<S>(&self.point.x, &self.point.rows);
            for k in holds.indices() {
                let reached = hold_of(self.bounds.range(k), values[k], Real::ZERO, Real::ZERO);
                if reached.is_held() {
                    holds[k] = reached;
                }
            }
            if !self.factorise_shortest(&holds) {
                return false;
            }
            self.correct(&holds);
        }
        false
    }
}
