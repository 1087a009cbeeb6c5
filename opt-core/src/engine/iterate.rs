//! A primal-dual point with the model's values there.

use bytemuck::Zeroable;

use super::Culprit;
use crate::linalg::Array;
use crate::model::{Bounds, Hessian, Jacobian, Model, Point, RowVector, Shape};
use crate::scalar::Real;

/// Multipliers follow `L = f + multipliers·c + bound_multipliers·x` for the minimised `f`: positive
/// where an upper limit is active, negative where a lower one is.
#[derive(Clone, Copy, Zeroable)]
#[zeroable(bound = "")]
pub struct Iterate<S: Shape> {
    pub x: Point<S>,
    pub multipliers: RowVector<S>,
    /// Derived when a solve ends. A method need not keep them, but may read them on a warm start.
    pub bound_multipliers: Point<S>,
    pub objective: S::Scalar,
    pub rows: RowVector<S>,
    pub gradient: Point<S>,
    pub jacobian: Jacobian<S>,
    /// Scratch space, shared by the method and the judge.
    pub hessian: Hessian<S>,
    /// The variables whose bounds coincide.
    pub is_fixed: Array<bool, S::Variables>,
}

/// The largest violation of a row, and the largest slope of the Lagrangian.
#[derive(Clone, Copy, Zeroable)]
pub struct Residuals<T> {
    pub violation: T,
    pub stationarity: T,
}

impl<S: Shape> Iterate<S> {
    /// NaN if the point has no objective.
    #[inline]
    pub fn residuals(&self, bounds: &Bounds<S>) -> Residuals<S::Scalar> {
        if self.objective.is_nan() {
            return Residuals { violation: Real::NAN, stationarity: Real::NAN };
        }
        let slopes = self.lagrangian_gradient(&self.multipliers) + self.bound_multipliers;
        Residuals { violation: bounds.violation(&self.rows), stationarity: slopes.max_abs() }
    }

    #[inline]
    pub fn note_fixed(&mut self, bounds: &Bounds<S>) {
        if S::has_bounds() {
            self.is_fixed = Array::from_fn(|j| bounds.lower[j] == bounds.upper[j]);
        }
    }

    /// Brings the values and slopes up to date with `x`, and says whether they are all finite.
    #[inline]
    pub fn evaluate(&mut self, model: &impl Model<S>) -> bool {
        self.objective = model.slopes(&self.x, &mut self.rows, &mut self.gradient, &mut self.jacobian);
        self.is_finite() || (S::has_bounds() && self.is_finite_where_free())
    }

    #[inline]
    fn is_finite(&self) -> bool {
        self.objective.is_finite()
            & self.gradient.is_finite()
            & self.rows.is_finite()
            & self.jacobian.values.is_finite()
    }

    /// The slope in a fixed variable plays no part, so an infinite one counts as zero.
    #[cold]
    #[inline(never)]
    fn is_finite_where_free(&mut self) -> bool {
        let forgive = |j: usize, slope: &mut S::Scalar| {
            if self.is_fixed[j] && !slope.is_finite() {
                *slope = Real::ZERO;
            }
        };
        for j in self.x.indices() {
            forgive(j, &mut self.gradient[j]);
        }
        for (&[_, j], slope) in S::jacobian_pattern().iter().zip(self.jacobian.values.as_mut_slice()) {
            forgive(usize::from(j), slope);
        }
        self.is_finite()
    }

    /// Evaluates the Hessian of `weight * f + multipliers·c`, with zeros for what is not finite.
    #[inline]
    pub fn evaluate_hessian(&mut self, model: &impl Model<S>, weight: S::Scalar, multipliers: RowVector<S>) {
        model.curvature(&self.x, weight, &multipliers, &mut self.hessian);
        self.hessian.drop_non_finite();
    }

    /// Moves to `x` if the model is finite there, and says whether it is.
    pub fn try_move(&mut self, model: &impl Model<S>, x: &Point<S>) -> bool {
        let origin = core::mem::replace(&mut self.x, *x);
        let is_finite = self.evaluate(model);
        if !is_finite {
            self.x = origin;
            self.evaluate(model);
        }
        is_finite
    }

    /// The function to blame when [`evaluate`](Self::evaluate) says no.
    #[cold]
    pub fn culprit(&self) -> Culprit {
        if !self.objective.is_finite() {
            return Culprit::Objective;
        }
        let mut row = self.rows.indices().find(|&i| !self.rows[i].is_finite());
        self.jacobian.for_each(|i, _, slope| {
            if !slope.is_finite() {
                row = row.or(Some(i));
            }
        });
        row.map_or(Culprit::Objective, Culprit::Row)
    }

    /// `∇f + Jᵀ multipliers`.
    #[inline]
    pub fn lagrangian_gradient(&self, multipliers: &RowVector<S>) -> Point<S> {
        let mut gradient = self.gradient;
        self.jacobian.add_transposed_times(multipliers, &mut gradient);
        gradient
    }

    /// The multipliers of the bounds that `x` is on, and the largest slope that they leave.
    #[inline]
    pub fn balance(&self, bounds: &Bounds<S>) -> (Point<S>, S::Scalar) {
        let zero = S::Scalar::ZERO;
        let slopes = self.lagrangian_gradient(&self.multipliers);
        let multipliers = Point::<S>::from_fn(|j| {
            let bound = if slopes[j] > zero { bounds.lower[j] } else { bounds.upper[j] };
            if S::has_bounds() && self.x[j] == bound { -slopes[j] } else { zero }
        });
        (multipliers, (slopes + multipliers).max_abs())
    }
}
