//! What the judge has before it, and the sizes that it measures by.

use super::{Factors, Holds};
use crate::engine::{Iterate, Limits, Units};
use crate::linalg::{Dim, Vector};
use crate::model::{Bounds, Model, Point, RowVector, Shape};
use crate::scalar::Real;

/// The least share by which one Newton step tells of the next, in any precision.
const LEAST_SHARE: f64 = 1e-3;
/// A row is on its limit within this many units in the last place of its variables.
const ROW_PLACES: f64 = 16.0;

/// One look at one evaluated point.
pub struct Hearing<'a, S: Shape, M> {
    pub(super) model: &'a M,
    pub(super) bounds: &'a Bounds<S>,
    pub(super) limits: &'a Limits<S::Scalar>,
    pub(super) units: &'a Units<S>,
    pub(super) point: &'a mut Iterate<S>,
    pub(super) factors: &'a mut dyn Factors<S>,
    /// The square root of the tolerance: how well values locate a minimum.
    pub(super) rough: S::Scalar,
    /// What counts as a small part of a step or of a span.
    pub(super) share: S::Scalar,
    /// Each variable's magnitude, or its unit if that is more. An offset makes this far too large, so
    /// no step is left untaken for being small beside it.
    pub(super) sizes: Point<S>,
    /// How far each variable has travelled, up to 1. No offset changes this, and it errs on the small side.
    pub(super) spans: Point<S>,
    /// The moves that are lost in rounding.
    pub(super) blur: Point<S>,
    /// The moves that are a small share of the spans, or lost in rounding.
    pub(super) close: Point<S>,
}

impl<'a, S: Shape, M: Model<S>> Hearing<'a, S, M> {
    #[inline]
    pub fn new(
        (model, bounds): (&'a M, &'a Bounds<S>),
        (limits, units): (&'a Limits<S::Scalar>, &'a Units<S>),
        point: &'a mut Iterate<S>,
        factors: &'a mut dyn Factors<S>,
    ) -> Self {
        let rough = limits.tolerance.sqrt();
        let share = rough.max(Real::of(LEAST_SHARE));
        let (sizes, spans) = (units.sizes(&point.x), units.travel.min_each(&Vector::filled(Real::ONE)));
        let blur = sizes * S::Scalar::NOISE;
        let close = blur.plus(share, &spans);
        Self { model, bounds, limits, units, point, factors, rough, share, sizes, spans, blur, close }
    }

    /// The largest move of a variable, relative to its size. NaN counts as infinite.
    #[inline]
    pub(super) fn length(&self, step: &Point<S>) -> S::Scalar {
        let relative = step.over(&self.sizes);
        if relative.is_finite() { relative.max_abs() } else { Real::INFINITY }
    }

    /// What the objective's errors are in proportion to. Near zero it may be made of terms that cancel.
    #[inline]
    pub(super) fn objective_terms(&self) -> S::Scalar {
        let point = &*self.point;
        point.objective.abs().max(self.units.objective) + point.gradient.times_each(&point.x).max_abs()
    }

    /// A `share` of the terms in each slope of the Lagrangian, and of its change as the variables make these `moves`.
    #[inline]
    pub(super) fn slope_errors(&self, share: S::Scalar, moves: &Point<S>) -> Point<S> {
        let mut terms = self.point.hessian.reach(moves) + self.point.gradient.magnitudes();
        self.point.jacobian.for_each(|i, j, slope| terms[j] += (slope * self.point.multipliers[i]).abs());
        terms * share
    }

    #[inline]
    pub(super) fn slope_noise(&self) -> Point<S> {
        self.slope_errors(Real::NOISE, &self.point.x)
    }

    #[inline]
    pub(super) fn row_noise(&self) -> RowVector<S> {
        self.point.jacobian.reach(&self.point.x) * S::Scalar::NOISE
    }

    /// The slopes of the Lagrangian, without the bounds' part.
    #[inline]
    pub(super) fn slopes(&self) -> Point<S> {
        self.point.lagrangian_gradient(&self.point.multipliers)
    }

    /// `vector`, with zeros for the variables that are held.
    #[inline]
    pub(super) fn free(holds: &Holds<S>, vector: &Point<S>) -> Point<S> {
        if !S::has_bounds() {
            return *vector;
        }
        Vector::from_fn(|j| if holds[j].is_held() { Real::ZERO } else { vector[j] })
    }

    /// Evaluates at the nearest point to `x` within the bounds, and says whether all is finite there.
    #[inline]
    pub(super) fn visit(&mut self, x: &Point<S>) -> bool {
        self.point.x = *x;
        self.bounds.project(&mut self.point.x);
        self.point.evaluate(self.model)
    }

    /// The objective and the rows at the nearest point to `x` within the bounds.
    #[inline]
    pub(super) fn values_at(&self, mut x: Point<S>) -> (S::Scalar, RowVector<S>) {
        let mut rows = Vector::zeros();
        self.bounds.project(&mut x);
        (self.model.values(&x, &mut rows), rows)
    }

    #[inline]
    pub(super) fn update_hessian(&mut self) {
        self.point.evaluate_hessian(self.model, Real::ONE, self.point.multipliers);
    }

    #[inline]
    pub(super) fn factorise(&mut self, holds: &Holds<S>, shift: &Point<S>) -> bool {
        self.factors.factorise(self.point, self.units, holds, shift)
    }

    /// Factorises for the shortest moves, relative to the sizes, that keep the `holds`.
    pub(super) fn factorise_shortest(&mut self, holds: &Holds<S>) -> bool {
        self.point.hessian.values.fill(Real::ZERO);
        let sizes = self.units.sizes(&self.point.x);
        self.factorise(holds, &Vector::filled(Real::ONE).over(&sizes).over(&sizes))
    }

    /// The move that cancels `slopes` and keeps the `holds`.
    #[inline]
    pub(super) fn response(&self, holds: &Holds<S>, slopes: &Point<S>) -> Point<S> {
        self.factors.solve(self.point, holds, slopes, &Vector::zeros()).0
    }

    /// The change that would put each held row on its limit, unless it is there to rounding. Rows that
    /// nearly depend on each other would make a long step of that.
    #[inline]
    pub(super) fn row_gaps(&self, holds: &Holds<S>) -> RowVector<S> {
        let share = S::Scalar::NOISE.min(S::Scalar::of(ROW_PLACES) * S::Scalar::EPSILON);
        let errors = (self.sizes * S::Scalar::EPSILON).plus(share, &self.point.x.magnitudes());
        let rounding =
            self.point.jacobian.reach(&errors).min_each(&Vector::filled(self.limits.feasibility_tolerance));
        let gaps = RowVector::<S>::from_fn(|i| {
            let limit =
                holds[S::Variables::len() + i].limit((self.bounds.row_lower[i], self.bounds.row_upper[i]));
            limit.map_or(Real::ZERO, |limit| limit - self.point.rows[i])
        });
        gaps.beyond(&rounding)
    }

    /// Takes a Newton step onto the held rows, and says whether all is finite there.
    #[inline]
    pub(super) fn correct(&mut self, holds: &Holds<S>) -> bool {
        let correction = self.factors.solve(self.point, holds, &Vector::zeros(), &self.row_gaps(holds)).0;
        self.visit(&(self.point.x + correction))
    }
}
