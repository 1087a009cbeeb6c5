//! What the judge has before it, and the sizes that it measures by.

use super::{Factors, Holds};
use crate::engine::{Iterate, Limits, Units};
use crate::linalg::Vector;
use crate::model::{Bounds, Model, Point, Shape};
use crate::scalar::Real;

/// The least share by which one Newton step tells of the next, in any precision.
const LEAST_SHARE: f64 = 1e-3;

/// One look at one evaluated point.
pub struct Hearing<'a, S: Shape, M> {
    pub(super) model: &'a M,
    pub(super) bounds: &'a Bounds<S>,
    pub(super) limits: &'a Limits<S::Scalar>,
    pub(super) units: &'a Units<S>,
    pub(super) point: &'a mut Iterate<S>,
    pub(super) factors: &'a mut dyn Factors<S>,
    /// Each variable's magnitude, or its unit if that is more. An offset makes this far too large, so
    /// no step is left untaken for being small beside it.
    pub(super) sizes: Point<S>,
}

impl<'a, S: Shape, M: Model<S>> Hearing<'a, S, M> {
    #[inline(always)]
    pub fn new(
        (model, bounds): (&'a M, &'a Bounds<S>),
        (limits, units): (&'a Limits<S::Scalar>, &'a Units<S>),
        point: &'a mut Iterate<S>,
        factors: &'a mut dyn Factors<S>,
    ) -> Self {
        let sizes = units.sizes(&point.x);
        Self { model, bounds, limits, units, point, factors, sizes }
    }

    /// How far each variable has travelled, up to 1. No offset changes this, and it errs on the small side.
    #[inline]
    pub(super) fn spans(&self) -> Point<S> {
        Vector::from_fn(|j| self.units.travel[j].min(Real::ONE))
    }

    /// Values locate a minimum only to the square root of their precision.
    #[inline]
    pub(super) fn rough_tolerance(&self) -> S::Scalar {
        self.limits.tolerance.sqrt()
    }

    /// What counts as a small part of a step or of a span.
    #[inline]
    pub(super) fn small_share(&self) -> S::Scalar {
        self.rough_tolerance().max(Real::of(LEAST_SHARE))
    }

    /// The moves that are small beside the way that each variable has come, or down to rounding.
    #[inline]
    pub(super) fn close_moves(&self) -> Point<S> {
        self.spans() * self.small_share() + self.sizes * S::Scalar::NOISE
    }

    /// The largest move of a variable, relative to its size. NaN counts as infinite.
    #[inline]
    pub(super) fn length(&self, step: &Point<S>) -> S::Scalar {
        let relative = Point::<S>::from_fn(|j| step[j] / self.sizes[j]);
        if relative.is_finite() { relative.max_abs() } else { Real::INFINITY }
    }

    /// What the objective's errors are in proportion to. Near zero it may be made of terms that cancel.
    #[inline]
    pub(super) fn objective_terms(&self) -> S::Scalar {
        let point = &*self.point;
        point.objective.abs().max(self.units.objective) + point.gradient.times_each(&point.x).max_abs()
    }

    /// How much each slope of the Lagrangian changes when the variables move by `moves`, plus the terms
    /// that cancel in it. Its errors are in proportion to this.
    #[inline]
    pub(super) fn slope_terms(&self, moves: &Point<S>) -> Point<S> {
        let mut terms = self.point.hessian.reach(moves) + self.point.gradient.magnitudes();
        self.point.jacobian.for_each(|i, j, slope| terms[j] += (slope * self.point.multipliers[i]).abs());
        terms
    }

    #[inline]
    pub(super) fn slope_noise(&self) -> Point<S> {
        self.slope_terms(&self.point.x) * S::Scalar::NOISE
    }

    /// Evaluates at the nearest point to `x` within the bounds, and says whether all is finite there.
    #[inline]
    pub(super) fn visit(&mut self, x: &Point<S>) -> bool {
        self.point.x = *x;
        self.bounds.project(&mut self.point.x);
        self.point.evaluate(self.model)
    }

    #[inline]
    pub(super) fn update_hessian(&mut self) {
        self.point.evaluate_hessian(self.model, Real::ONE, self.point.multipliers);
    }

    #[inline(always)]
    pub(super) fn factorise(&mut self, holds: &Holds<S>, shift: &Point<S>) -> bool {
        self.factors.factorise(self.point, self.units, holds, shift)
    }

    /// Factorises for the shortest moves, relative to the sizes, that keep the `holds`.
    pub(super) fn factorise_shortest(&mut self, holds: &Holds<S>) -> bool {
        self.point.hessian.values.fill(Real::ZERO);
        let sizes = self.units.sizes(&self.point.x);
        self.factorise(holds, &Vector::from_fn(|j| S::Scalar::ONE / sizes[j] / sizes[j]))
    }

    /// The move that cancels `slopes` and keeps the `holds`.
    #[inline]
    pub(super) fn response(&self, holds: &Holds<S>, slopes: &Point<S>) -> Point<S> {
        self.factors.solve(self.point, holds, slopes, &Vector::zeros()).0
    }
}
