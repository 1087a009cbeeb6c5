//! The model at one point: its values, its units, and where each constraint stands.

use bytemuck::Zeroable;

use super::Cause;
use crate::engine::{Iterate, Units};
use crate::linalg::{Array, Dim, Vector};
use crate::model::{
    Bounds, InputError, JointVector, Model, Point, Shape, check_convexity, rows_of, variables_of,
};
use crate::scalar::Real;

/// A variable's bounds, or a row of `subject to`, by its position in the model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Constraint {
    /// The bounds of the variable at this position.
    Bound(usize),
    /// The row at this position.
    Row(usize),
}

impl Constraint {
    pub(super) fn at<S: Shape>(k: usize) -> Self {
        k.checked_sub(S::Variables::len()).map_or(Self::Bound(k), Self::Row)
    }
}

/// Where a constraint stands at a point.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Zeroable)]
#[repr(u8)]
pub enum Standing {
    Inactive = 0,
    AtLower,
    AtUpper,
    Equality,
    Violated,
}

impl Standing {
    pub fn is_active(self) -> bool {
        !matches!(self, Self::Inactive | Self::Violated)
    }

    /// Whichever of `lower` and `upper` is active.
    pub fn limit<T>(self, lower: T, upper: T) -> Option<T> {
        self.is_active().then_some(if self == Self::AtUpper { upper } else { lower })
    }

    /// The sign of a move out of an active inequality, which its multiplier must share; else zero.
    pub fn outward<T: Real>(self) -> T {
        match self {
            Self::AtLower => -T::ONE,
            Self::AtUpper => T::ONE,
            _ => T::ZERO,
        }
    }
}

#[derive(Clone, Copy, Zeroable)]
#[zeroable(bound = "")]
pub struct Site<S: Shape> {
    pub point: Iterate<S>,
    pub bounds: Bounds<S>,
    pub tolerance: S::Scalar,
    /// The size of each variable. Tests are made in these units, so that the user's do not matter.
    pub sizes: Point<S>,
    pub units: Units<S>,
    pub standings: Array<Standing, S::Joint>,
    /// The largest violation of a row or a bound.
    pub violation: S::Scalar,
}

impl<S: Shape> Site<S> {
    pub fn survey(&mut self, model: &impl Model<S>, x: &Point<S>, tolerance: S::Scalar) -> Result<(), Cause> {
        InputError::unless(tolerance > Real::ZERO && tolerance < Real::ONE, "tolerance", "between 0 and 1")?;
        self.bounds.load(model)?;
        check_convexity(model)?;
        if let Some(variable) = x.indices().find(|&j| !x[j].is_finite()) {
            return Err(Cause::PointNotFinite(variable));
        }
        self.bounds.fix_integers(x);
        self.tolerance = tolerance;
        self.point.note_fixed(&self.bounds);
        self.find_units(model, x);
        self.point.x = *x;
        if !self.point.evaluate(model) {
            return Err(Cause::NotFinite(self.point.culprit()));
        }
        let reach = self.point.jacobian.reach(&self.sizes);
        for k in 0..S::Joint::len() {
            self.place(k, k.checked_sub(S::Variables::len()).map_or_else(|| self.sizes[k], |row| reach[row]));
        }
        Ok(())
    }

    /// Takes the units that a solve from the model's start would, since a solution says little of them.
    fn find_units(&mut self, model: &impl Model<S>, x: &Point<S>) {
        self.point.x = Vector::zeros();
        model.start(&mut self.point.x);
        self.bounds.project(&mut self.point.x);
        if !(self.point.x.is_finite() && self.point.evaluate(model)) {
            self.point.x = *x;
            self.point.evaluate(model);
        }
        self.units.estimate(model, &self.bounds, &mut self.point);
        self.units.assume_travel(model, x);
        self.units.objective = self.point.objective.abs().min(Real::ONE);
        self.sizes = self.units.sizes(x);
    }

    fn place(&mut self, k: usize, size: S::Scalar) {
        let (value, lower, upper) = self.reading(k);
        let (above_lower, below_upper) = (value - lower, upper - value);
        let (slack, near) = (above_lower.min(below_upper), self.tolerance * size);
        self.violation = self.violation.max(-slack);
        self.standings[k] = match slack {
            _ if slack < -near => Standing::Violated,
            _ if lower == upper => Standing::Equality,
            _ if slack > near => Standing::Inactive,
            _ if above_lower < below_upper => Standing::AtLower,
            _ => Standing::AtUpper,
        };
    }

    pub fn is_feasible(&self) -> bool {
        !self.standings.as_slice().contains(&Standing::Violated)
    }

    pub fn is_linear(k: usize) -> bool {
        k.checked_sub(S::Variables::len()).is_none_or(S::row_is_linear)
    }

    /// The gradient of constraint `k`.
    pub fn normal(&self, k: usize) -> Point<S> {
        let mut normal = Point::<S>::zeros();
        match Constraint::at::<S>(k) {
            Constraint::Bound(j) => normal[j] = Real::ONE,
            Constraint::Row(row) => self.point.jacobian.for_each(|i, j, slope| {
                if i == row {
                    normal[j] = slope;
                }
            }),
        }
        normal
    }

    /// How squarely `direction` leaves constraint `k`, from -1 to 1: the rate of change beside the
    /// terms that make it up. It is positive outwards, and for an equality upwards.
    pub fn departure(&self, k: usize, direction: &Point<S>) -> S::Scalar {
        let sign = if self.standings[k] == Standing::AtLower { -S::Scalar::ONE } else { Real::ONE };
        sign * self.relative_rate(&self.normal(k), direction)
    }

    /// `gradient · direction` over the sum of its terms' magnitudes. The divisor has a floor, so
    /// that rounding in a component of `direction` that should be zero does not count.
    pub fn relative_rate(&self, gradient: &Point<S>, direction: &Point<S>) -> S::Scalar {
        let length = Point::<S>::from_fn(|j| direction[j] / self.sizes[j]).max_abs();
        let rounding = S::Scalar::NOISE * length * gradient.times_each(&self.sizes).max_abs();
        let terms = gradient.magnitudes().dot(&direction.magnitudes()) + rounding / self.tolerance;
        if terms == Real::ZERO { Real::ZERO } else { gradient.dot(direction) / terms }
    }

    /// Stores the multipliers of all the constraints in the point.
    pub fn set_multipliers(&mut self, multipliers: &JointVector<S>) {
        (self.point.bound_multipliers, self.point.multipliers) =
            (variables_of::<S>(multipliers), rows_of::<S>(multipliers));
    }

    /// The change that would put each active constraint exactly on its limit; zero for the others.
    pub fn gaps(&self) -> JointVector<S> {
        Vector::from_fn(|k| {
            let (value, lower, upper) = self.reading(k);
            self.standings[k].limit(lower, upper).map_or(Real::ZERO, |limit| limit - value)
        })
    }

    /// The value of constraint `k`, and its limits.
    fn reading(&self, k: usize) -> (S::Scalar, S::Scalar, S::Scalar) {
        let (lower, upper) = self.bounds.range(k);
        (
            k.checked_sub(S::Variables::len()).map_or_else(|| self.point.x[k], |row| self.point.rows[row]),
            lower,
            upper,
        )
    }

    /// The slopes of the Lagrangian, bounds included.
    pub fn residuals(&self) -> Point<S> {
        self.point.lagrangian_gradient(&self.point.multipliers) + self.point.bound_multipliers
    }
}
