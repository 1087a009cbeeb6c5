//! Newton's method with all the pivots of `L D Lᵀ` raised by one amount.

use crate::engine::{Detail, Extra, Factors, Limits};
use crate::linalg::{Dim, Vector};
use crate::method::descent_method::{descent_algorithm, descent_method, is_positive};
use crate::model::{Point, Shape};
use crate::parts::descent::{DenseFactors, Direction, Held, Length, Objective, Rule};
use crate::scalar::Real;

/// How often the solve may come back from a displacement no lower, before the point is believed.
const RETURNS: usize = 3;

descent_method! {
    /// `luenberger`: Newton's method with uniformly raised pivots, for models without constraints.
    Luenberger, "luenberger", accepts Unconstrained, limits Limits::standard(), search Cubic2, flatness 0.9;
    /// The least pivot that a direction is computed with.
    least_pivot: T = T::of(0.01), "positive" if is_positive;
    /// How far each variable is moved, in its unit, to leave a saddle.
    displacement: T = T::of(0.1), "positive" if is_positive;
}

descent_algorithm!(Luenberger, DenseFactors<S>, RaisedPivots::<S>::new);

struct RaisedPivots<'a, S: Shape> {
    options: Luenberger<S::Scalar>,
    factors: &'a mut DenseFactors<S>,
    /// The pivots before they were raised, and the least of them.
    pivots: Point<S>,
    lowest: S::Scalar,
    shift: S::Scalar,
    /// The value at the last saddle, and how often the solve has come back to it.
    saddle: S::Scalar,
    returns: usize,
}

impl<'a, S: Shape> RaisedPivots<'a, S> {
    fn new(options: &Luenberger<S::Scalar>, factors: &'a mut DenseFactors<S>) -> Self {
        let zero = S::Scalar::ZERO;
        Self {
            options: *options,
            factors,
            pivots: Vector::zeros(),
            lowest: zero,
            shift: zero,
            saddle: Real::INFINITY,
            returns: 0,
        }
    }

    /// Along all the variables at once. That line can lead straight back, so later moves are uneven.
    fn displacement(&self, units: &Point<S>) -> Point<S> {
        Vector::from_fn(|j| {
            let unevenness = S::Scalar::of_count(self.returns * j) / S::Scalar::of_count(S::Variables::len());
            units[j] * (S::Scalar::ONE - unevenness)
        })
    }
}

impl<S: Shape> Rule<S> for RaisedPivots<'_, S> {
    const PATIENCE: usize = 10;

    fn factors(&mut self) -> &mut dyn Factors<S> {
        self.factors
    }

    fn prepare(&mut self, objective: &mut impl Objective<S>) {
        objective.update_hessian();
        objective.load_hessian(&mut self.factors.matrix);
        let units = &objective.units().variables;
        for i in units.indices() {
            self.factors.matrix[i] = self.factors.matrix[i].times_each(units) * units[i];
        }
        // A pivot that is zero to rounding has no factors, so the least allowed one stands in for it.
        let least = self.options.least_pivot;
        self.factors.factor_with(S::Variables::len(), |j, pivot, row| {
            let divides_safely =
                (j + 1..S::Variables::len()).all(|k| pivot.abs() > S::Scalar::NOISE * row[k].abs());
            Some(if divides_safely && pivot != Real::ZERO { pivot } else { least })
        });
        self.pivots = self.factors.pivots;
        self.lowest = units.indices().fold(Real::INFINITY, |lowest, j| self.pivots[j].min(lowest));
        self.shift = (least - self.lowest).max(Real::ZERO);
        self.factors.pivots = Vector::from_fn(|j| (self.pivots[j] + self.shift).max(least));
    }

    fn direction(&mut self, objective: &impl Objective<S>, _: &Held<S>, _: &Point<S>) -> Direction<S> {
        let units = &objective.units().variables;
        let scaled = self.factors.solve(S::Variables::len(), &-objective.gradient().times_each(units));
        Direction::new(
            scaled.times_each(units),
            if self.shift > Real::ZERO { Length::Estimated } else { Length::Exact },
        )
    }

    fn displace(&mut self, objective: &mut impl Objective<S>) -> Option<(Point<S>, S::Scalar)> {
        self.prepare(objective);
        let (origin, value) = (*objective.x(), objective.value());
        let margin = S::Scalar::TOLERANCE * value.abs().max(objective.units().objective);
        self.returns = if value < self.saddle - margin { 0 } else { self.returns + 1 };
        self.saddle = self.saddle.min(value);
        if self.lowest >= -S::Scalar::TOLERANCE * self.pivots.max_abs() || self.returns >= RETURNS {
            return None;
        }
        let (line, length) = (self.displacement(&objective.units().variables), self.options.displacement);
        let backward = objective.move_to(&(origin - line * length));
        let forward = objective.move_to(&(origin + line * length));
        if forward.is_finite() && forward <= backward {
            return Some((line, length));
        }
        objective.move_to(&if backward.is_finite() { origin - line * length } else { origin });
        backward.is_finite().then_some((line, -length))
    }

    fn details(&self) -> [Extra<'_, S::Scalar>; 3] {
        [
            Some(("pivots", Detail::Vector(self.pivots.as_slice()))),
            Some(("shift", Detail::Number(self.shift))),
            None,
        ]
    }
}
