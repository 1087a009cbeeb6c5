//! Whether the end of a descent is worth doubting: a variable has lost its effect, or the residuals are no noise.

use core::ops::Range;

use super::Steps;
use crate::engine::{Iterate, Lack, Undetermined};
use crate::linalg::{Dim, Vector};
use crate::model::{Bounds, Model, Point, Residual, Shape, is_linear};
use crate::parts::linearised_squares::places_are_alike;
use crate::scalar::Real;

/// The restarts for a curve that fits well although some variable is undetermined, and for one that does not.
const FEW_RESTARTS: usize = 3;
pub const MANY_RESTARTS: usize = 16;
/// A standard error below this share of its variable needs no closer look.
const SHARP: f64 = 0.5;
/// One above this multiple is believed only if the objective bears it out.
const VAGUE: f64 = 5.0;
/// The linear model is made again if a variable has moved by this share since.
const STALE: f64 = 0.05;
/// A move of one standard error must raise the objective by one variance, within this factor.
const LEEWAY: f64 = 4.0;
/// Neighbouring residuals of noise differ by twice their variance, and those of a missed curve by less than this
/// share of that: Durbin and Watson's statistic.
const SMOOTH: f64 = 0.6;
/// A poor fit has residuals whose squares are above this share of the curve's variation.
const POOR: f64 = 0.02;
/// A robust loss has levelled off if its reweighted squares are below this share of it.
const LEVEL: f64 = 0.02;

#[derive(Clone, Copy)]
pub struct Doubt {
    /// How many other starts it is worth.
    pub restarts: usize,
    pub undetermined: Undetermined,
}

impl Doubt {
    pub const NONE: Self = Self { restarts: 0, undetermined: Undetermined::NONE };

    #[must_use]
    pub fn after_failure(self) -> Self {
        Self { restarts: self.restarts.max(FEW_RESTARTS), ..self }
    }
}

impl<S: Shape> Steps<S> {
    /// After a good start, only a lost variable casts doubt on the end.
    #[inline]
    pub(super) fn doubt(
        &mut self,
        model: &impl Model<S>,
        bounds: &Bounds<S>,
        point: &Iterate<S>,
        had_good_start: bool,
    ) -> Doubt {
        let x = &point.x;
        let is_fresh = (*x - self.plain.origin).is_within(&(x.magnitudes() * Real::of(STALE)));
        if !(is_fresh && self.plain.squares.sum > Real::ZERO)
            && self.plain.linearise(model, bounds, x, &point.gradient).is_err()
        {
            return Doubt::NONE;
        }
        let squares = &mut self.plain.squares;
        squares.reveal_rank();
        let precision = S::Scalar::TOLERANCE * x.magnitudes().dot(&squares.column_norms);
        let (count, sum) = (squares.count, squares.sum.min(point.objective.abs()));
        let freedom = count.saturating_sub(S::Variables::len()).max(1);
        let variance = (sum / Real::of_count(freedom)).max(precision * precision);
        let (mut variables, mut explains_much) = (0, true);
        for j in x.indices() {
            let is_pressed = point.gradient[j] != Real::ZERO && x[j] == bounds.ahead(&-point.gradient, j);
            let has_effect = self.plain.squares.triangle.pivot(j) > Real::ZERO;
            if (S::has_bounds() && (is_pressed || point.is_fixed[j])) || (has_effect && is_linear::<S>(j)) {
                continue;
            }
            let dual = self.plain.squares.dual(j);
            explains_much &= sum * dual.dot(&dual) < S::Scalar::of(POOR) * x[j] * x[j];
            let sharp = x[j] * if had_good_start { Real::of(VAGUE) } else { Real::of(SHARP) };
            let is_sharp = variance * dual.dot(&dual) <= sharp * sharp;
            if !(has_effect && (is_sharp || self.determines(model, bounds, point, (j, &dual), variance))) {
                variables |= 1 << (j % 64);
            }
        }
        // Where a loss has levelled off for most points, they say nothing.
        let is_level = !S::is_sum_of_squares() && sum < S::Scalar::of(LEVEL) * point.objective.abs();
        if variables == 0 && !is_level && (had_good_start || explains_much) {
            return Doubt::NONE;
        }
        let Misfit { is_nil, is_smooth, is_large } = Misfit::at::<S>(model, x);
        let is_exact = is_nil && !is_level;
        let lack = match () {
            () if variables == 0 => Lack::Effect,
            () if count < S::Variables::len() => Lack::Points,
            () if is_exact => Lack::Values,
            () if places_are_alike(model, x) => Lack::Places,
            () => Lack::Effect,
        };
        let restarts = match () {
            () if is_exact => 0,
            // Without a height, large residuals may as well be those of equations that cannot all hold.
            () if is_level || (is_smooth && is_large && S::linear_variables() != 0) => MANY_RESTARTS,
            () if variables == 0 => 0,
            () if is_smooth || is_large => MANY_RESTARTS,
            () => FEW_RESTARTS,
        };
        Doubt { restarts, undetermined: Undetermined { variables, lack } }
    }

    /// A variable near zero has a large relative error, and is determined all the same if the objective rises over
    /// its error bar as the linear model says.
    #[cold]
    fn determines(
        &mut self,
        model: &impl Model<S>,
        bounds: &Bounds<S>,
        point: &Iterate<S>,
        (j, dual): (usize, &Point<S>),
        variance: S::Scalar,
    ) -> bool {
        let error = self.plain.squares.triangle.solve(*dual) * (variance / dual.dot(dual)).sqrt();
        let share = S::Scalar::of(VAGUE) * point.x[j].abs().max(self.start[j].abs()) / error[j];
        // A straight move soon leaves a curved valley, so a steeper rise is as good, unless the move is a leap.
        let mut rises =
            |way, most| self.rises(model, bounds, point, (j, way), variance / Real::of(LEEWAY)..most);
        rises(error * share.min(Real::ONE), Real::INFINITY)
            || (share < Real::ONE && rises(error, variance * Real::of(LEEWAY)))
    }

    /// Whether the objective rises by so much at each end of `way` that the bounds of variable `j` allow.
    fn rises(
        &mut self,
        model: &impl Model<S>,
        bounds: &Bounds<S>,
        point: &Iterate<S>,
        (j, way): (usize, Point<S>),
        by: Range<S::Scalar>,
    ) -> bool {
        let mut has_room = false;
        for mut x in [point.x + way, point.x - way] {
            if x[j] == x[j].clamp(bounds.lower[j], bounds.upper[j]) {
                bounds.project(&mut x);
                self.heights.project(model, bounds, &mut x);
                let rise = model.values(&x, &mut Vector::zeros()) - point.objective;
                if rise <= by.start || rise > by.end {
                    return false;
                }
                has_room = true;
            }
        }
        has_room && way.is_finite()
    }
}

/// What the residuals look like.
struct Misfit {
    is_nil: bool,
    is_smooth: bool,
    is_large: bool,
}

impl Misfit {
    #[inline(never)]
    fn at<S: Shape>(model: &impl Model<S>, x: &Point<S>) -> Self {
        let [mut sum, mut jumps, mut last, mut weights, mut mean, mut variation] = [S::Scalar::ZERO; 6];
        model.residuals(x, &mut |term: Residual<'_, S::Scalar>| {
            if !(term.weight > Real::ZERO) {
                return;
            }
            let value = term.weight.sqrt() * term.value;
            (sum, jumps, last) = (sum + value * value, jumps + (value - last) * (value - last), value);
            // The curve is the sum of its linear terms. If it has none, all its terms give its size.
            let mut curve = S::Scalar::ZERO;
            for (&j, &slope) in term.variables.iter().zip(term.slopes) {
                if S::linear_variables() == 0 || is_linear::<S>(j.into()) {
                    curve += slope * x[j.into()];
                }
            }
            let (offset, earlier) = (curve - mean, weights);
            weights += term.weight;
            mean += offset * term.weight / weights;
            variation += offset * offset * term.weight * earlier / weights;
        });
        let size = variation + weights * mean * mean;
        Self {
            is_nil: sum <= S::Scalar::TOLERANCE * S::Scalar::TOLERANCE * size,
            is_smooth: jumps < S::Scalar::of(2.0 * SMOOTH) * sum,
            is_large: !(sum < S::Scalar::of(POOR) * variation),
        }
    }
}
