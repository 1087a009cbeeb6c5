//! What kind of point it is.

use super::first_order::Study;
use super::site::Site;
use crate::engine::Opinion;
use crate::model::{Model, Shape, Smoothness};
use crate::scalar::Real;

/// What the optimality conditions say of a point. Minimum and maximum are local, and speak of the
/// objective as written: a solution of a `max` model is a `StrictMaximum`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Verdict {
    /// A constraint or a bound is violated.
    Infeasible,
    /// No multipliers balance the gradient.
    NotStationary,
    /// The point is stationary, but the objective improves away from an active inequality.
    WrongMultiplierSign,
    /// The objective is higher at every other feasible point nearby.
    StrictMinimum,
    /// The objective is lower at every other feasible point nearby.
    StrictMaximum,
    /// The objective is higher at some feasible points nearby, and lower at others.
    Saddle,
    /// Curvature improves the objective along some direction and worsens it along none, so this is
    /// either a saddle or the opposite of what is sought. Or the point is on a kink, and one side is better.
    NotOptimal,
    /// The first-order conditions hold, and second derivatives do not decide.
    Inconclusive,
}

impl Verdict {
    /// The verdict on a strict solution, and on its opposite.
    pub(super) fn best_and_worst<S: Shape>() -> (Self, Self) {
        if S::maximises() {
            (Self::StrictMaximum, Self::StrictMinimum)
        } else {
            (Self::StrictMinimum, Self::StrictMaximum)
        }
    }

    pub(super) fn of<S: Shape>(study: &mut Study<S>, model: &impl Model<S>, is_regular: bool) -> Self {
        if !study.site.is_feasible() {
            return Self::Infeasible;
        }
        match study.opinion(model) {
            // On a kink, the derivatives tell of one side only.
            Opinion::Stationary { has_lower_neighbour: true, .. }
                if S::smoothness() != Smoothness::Smooth =>
            {
                match Self::of_kkt_point(study, model, is_regular) {
                    verdict if verdict == Self::best_and_worst::<S>().0 || verdict == Self::Inconclusive => {
                        Self::NotOptimal
                    }
                    verdict => verdict,
                }
            }
            Opinion::Stationary { error, .. } if error <= study.site.tolerance => {
                Self::of_kkt_point(study, model, is_regular)
            }
            _ if study.imbalance <= Real::ONE && study.has_wrong_sign() => Self::WrongMultiplierSign,
            _ => Self::NotStationary,
        }
    }

    fn of_kkt_point<S: Shape>(study: &mut Study<S>, model: &impl Model<S>, is_regular: bool) -> Self {
        let signs = study.signs_on_critical_cone(model);
        let (best, worst) = Self::best_and_worst::<S>();
        let mut active = study.multipliers.indices().filter(|&k| study.site.standings[k].is_active());
        // With dependent curved rows, other multipliers could give other curvatures.
        let refutes = signs.negative && (is_regular || active.clone().all(Site::<S>::is_linear));
        let is_pressed = active.any(|k| study.outward(k) != Real::ZERO && !study.is_weak(k));
        match () {
            () if signs.are_all_positive() => best,
            () if !refutes => Self::Inconclusive,
            () if signs.positive || (is_pressed && is_regular) => Self::Saddle,
            () if signs.unknown || is_pressed => Self::NotOptimal,
            () => worst,
        }
    }
}
