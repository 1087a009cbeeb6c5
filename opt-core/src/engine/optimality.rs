//! The one test that grants `Ok`.
//!
//! A point must pass twice: in the user's own units, and relative to the sizes of the terms
//! involved, so that a model in tiny units is not solved by being tiny.

use super::{Iterate, Limits, Units};
use crate::linalg::{Dim, Vector};
use crate::model::{Bounds, Form, Model, Point, RowVector, Shape, is_quadratic_program};
use crate::scalar::Real;

/// Proof that a point passed the test. Only this module can make one.
#[derive(Debug)]
#[must_use]
pub struct Optimal(());

/// Whether an error that rounding explains is excused, although it is above the tolerance.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rounding {
    Counted,
    Excused,
}

pub struct Test<'a, S: Shape> {
    pub bounds: &'a Bounds<S>,
    pub limits: &'a Limits<S::Scalar>,
    pub units: &'a Units<S>,
    pub rounding: Rounding,
}

impl<S: Shape> Test<'_, S> {
    /// Judges an evaluated point and its multipliers. On success it leaves them cleaned: zero
    /// where nothing is active.
    #[inline]
    pub fn judge(&self, model: &impl Model<S>, point: &mut Iterate<S>) -> Option<Optimal> {
        if self.rounding == Rounding::Counted && self.fails_at_a_glance(point) {
            return None;
        }
        self.judge_in_full(model, point)
    }

    /// Rejects most iterates cheaply.
    #[inline]
    fn fails_at_a_glance(&self, point: &Iterate<S>) -> bool {
        if !has_rows::<S>() {
            let allowed: S::Scalar = self.absolute_tolerance(point);
            if !S::has_bounds() {
                return point.gradient.max_abs() > allowed;
            }
            let mut fails: bool = false;
            for j in point.x.indices() {
                fails |= point.gradient[j].abs() > allowed && !self.bound_holds(point, j, point.gradient[j]);
            }
            return fails;
        }
        self.bounds.violation(&point.rows) > self.limits.feasibility_tolerance
    }

    fn judge_in_full(&self, model: &impl Model<S>, point: &mut Iterate<S>) -> Option<Optimal> {
        let row_noise: RowVector<S> = point.jacobian.reach(&point.x) * Real::NOISE;
        let multipliers: RowVector<S> = self.active_multipliers(point, &row_noise);
        let slopes: Point<S> = point.lagrangian_gradient(&multipliers);
        let bound_multipliers: Point<S> =
            Vector::from_fn(|j| if self.bound_holds(point, j, slopes[j]) { -slopes[j] } else { Real::ZERO });
        let residuals: Point<S> = if S::has_bounds() { slopes + bound_multipliers } else { slopes };
        // The cheapest condition comes first. Without rows, the glance has checked it already.
        let may_fail_early: bool = has_rows::<S>() && self.rounding == Rounding::Counted;
        if may_fail_early && residuals.max_abs() > self.absolute_tolerance(point) {
            return None;
        }
        let is_feasible: bool = self.is_defined(point) && (!has_rows::<S>() || self.is_feasible(point));
        if !(is_feasible && self.is_stationary(model, point, &multipliers, &residuals)) {
            return None;
        }
        point.multipliers = multipliers;
        point.bound_multipliers = bound_multipliers;
        Some(Optimal(()))
    }

    /// The slopes are checked later, with the residuals.
    fn is_defined(&self, point: &Iterate<S>) -> bool {
        let is_inside = |j: usize| self.bounds.lower[j] <= point.x[j] && point.x[j] <= self.bounds.upper[j];
        (!S::has_bounds() || point.x.indices().all(is_inside))
            && point.objective.is_finite()
            && point.x.is_finite()
    }

    #[inline]
    pub fn is_feasible(&self, point: &Iterate<S>) -> bool {
        let reach: RowVector<S> = point.jacobian.reach(&self.small_sizes(point));
        let mut allowed: RowVector<S> =
            Vector::from_fn(|i| self.limits.feasibility_tolerance * reach[i].min(Real::ONE));
        if self.rounding == Rounding::Excused {
            self.excuse_rounding_of_rows(point, &mut allowed);
        }
        within(&Vector::from_fn(|i| self.bounds.row_violation(i, point.rows[i])), &allowed)
    }

    /// Where the iterates have run far off, rounding would explain any violation of a curved row.
    #[cold]
    fn excuse_rounding_of_rows(&self, point: &Iterate<S>, allowed: &mut RowVector<S>) {
        let is_near: bool = within(&point.x, &(self.units.variables * Real::of(1e6)));
        let reach: RowVector<S> = point.jacobian.reach(&point.x);
        for i in allowed.indices() {
            if is_near || S::row_is_linear(i) {
                allowed[i] = allowed[i].max(S::Scalar::NOISE * reach[i]);
            }
        }
    }

    /// The method's multipliers, without those whose sign points to a limit that is not active.
    fn active_multipliers(&self, point: &Iterate<S>, row_noise: &RowVector<S>) -> RowVector<S> {
        Vector::from_fn(|i| {
            let multiplier: S::Scalar = point.multipliers[i];
            let slack: S::Scalar = if multiplier > Real::ZERO {
                self.bounds.row_upper[i] - point.rows[i]
            } else {
                point.rows[i] - self.bounds.row_lower[i]
            };
            let active: bool = self.bounds.is_equality(i)
                || slack <= row_noise[i]
                || self.is_active(point, slack, multiplier);
            if active && S::objective_form() != Form::Constant { multiplier } else { Real::ZERO }
        })
    }

    /// Whether a bound stops variable `j` from going down `slope`.
    #[inline]
    fn bound_holds(&self, point: &Iterate<S>, j: usize, slope: S::Scalar) -> bool {
        let x: S::Scalar = point.x[j];
        let slack: S::Scalar =
            if slope > Real::ZERO { x - self.bounds.lower[j] } else { self.bounds.upper[j] - x };
        S::has_bounds() && (slack <= S::Scalar::NOISE * x.abs() || self.is_active(point, slack, slope))
    }

    /// A limit is active if it is near, and going all the way to it would gain nothing.
    #[inline]
    fn is_active(&self, point: &Iterate<S>, slack: S::Scalar, multiplier: S::Scalar) -> bool {
        slack <= S::Scalar::of(100.0) * self.limits.feasibility_tolerance
            && slack * multiplier.abs()
                <= self.limits.tolerance * point.objective.abs().max(self.units.objective)
    }

    /// The sizes of the variables, erring on the small side, which makes the test stricter.
    #[inline]
    fn small_sizes(&self, point: &Iterate<S>) -> Point<S> {
        let mut sizes: Point<S> = self.units.variables;
        for j in sizes.indices() {
            sizes[j] = point.x[j].abs().max(sizes[j].min(Real::ONE));
        }
        sizes
    }

    #[inline]
    fn absolute_tolerance(&self, point: &Iterate<S>) -> S::Scalar {
        self.limits.tolerance * point.gradient.max_abs().max(Real::ONE)
    }

    /// Caps the slope that rounding variable `j`, of this `size`, explains. In a valley too narrow for
    /// the number type, rounding explains any slope; so it must also be small beside the objective,
    /// unless that is itself down to rounding, or the curvature is the same everywhere.
    fn credible(&self, point: &Iterate<S>, j: usize, slope: S::Scalar, size: S::Scalar) -> S::Scalar {
        let objective: S::Scalar = point.objective.abs();
        if is_quadratic_program::<S>()
            || objective <= (S::Scalar::NOISE * slope * size).min(self.limits.tolerance)
        {
            return slope;
        }
        let natural: S::Scalar =
            (objective / point.x[j].abs().max(S::Scalar::of(1e-2) * size)).max(self.units.objective / size);
        slope.min(S::Scalar::of(1e3) * S::Scalar::TOLERANCE * natural)
    }

    /// Each residual must be small in the user's units. It must also be small beside the terms that
    /// cancel in it, or beside the change of slope over the variable's size, or be lost in rounding.
    fn is_stationary(
        &self,
        model: &impl Model<S>,
        point: &mut Iterate<S>,
        multipliers: &RowVector<S>,
        residuals: &Point<S>,
    ) -> bool {
        let (tolerance, noise): (S::Scalar, S::Scalar) = (self.limits.tolerance, Real::NOISE);
        let absolute: S::Scalar = self.absolute_tolerance(point);
        if !residuals.is_finite() {
            return false;
        }
        let mut terms: Point<S> = Vector::from_fn(|j| point.gradient[j].abs());
        point.jacobian.for_each(|i, j, slope| terms[j] += (slope * multipliers[i]).abs());
        let largest_effect: S::Scalar = self.units.objective.max(terms.times_each(&point.x).max_abs());
        let mut allowed: Point<S> = Vector::zeros();
        for j in allowed.indices() {
            // Rounding reaches a slope from the other variables only through the multipliers.
            let effect: S::Scalar = if has_rows::<S>() && terms[j] > point.gradient[j].abs() {
                largest_effect
            } else {
                self.units.objective
            };
            let size: S::Scalar = point.x[j].abs().max(self.units.variables[j]);
            allowed[j] =
                (tolerance * terms[j]).max(noise.max(tolerance * tolerance) * effect / size).min(absolute);
        }
        if within(residuals, &allowed) {
            return true;
        }

        point.evaluate_hessian(model, Real::ONE, *multipliers);
        let sizes: Point<S> = self.small_sizes(point);
        let reach: Point<S> = point.hessian.reach(&sizes);
        allowed.indices().all(|j| {
            let slope: S::Scalar = residuals[j].abs();
            // A narrow valley has much curvature, which must not excuse a slope along it.
            let cap: S::Scalar = largest_effect.max(point.objective.abs()) / sizes[j].min(Real::ONE);
            if slope <= allowed[j].max(tolerance * reach[j].min(cap)).min(absolute) {
                return true;
            }
            let downhill: S::Scalar = if residuals[j] > Real::ZERO { -sizes[j] } else { sizes[j] };
            self.rounding == Rounding::Excused
                && slope <= noise * terms[j] + self.credible(point, j, noise * reach[j], sizes[j])
                && !self.falls_nearby(model, point, multipliers, (j, downhill), noise * largest_effect)
        })
    }

    /// Whether the Lagrangian clearly falls when variable `j` moves by a small part of `way`. Next to a
    /// singularity, such as that of `x ln(x)`, the curvature is huge but holds for no distance.
    #[cold]
    fn falls_nearby(
        &self,
        model: &impl Model<S>,
        point: &Iterate<S>,
        multipliers: &RowVector<S>,
        (j, way): (usize, S::Scalar),
        noise: S::Scalar,
    ) -> bool {
        let (mut x, mut rows): (Point<S>, RowVector<S>) = (point.x, Vector::zeros());
        x[j] += S::Scalar::of(10.0) * S::Scalar::TOLERANCE * way;
        self.bounds.project(&mut x);
        let gain: S::Scalar =
            point.objective - model.values(&x, &mut rows) + multipliers.dot(&(point.rows - rows));
        gain > noise + self.limits.tolerance * point.objective.abs().max(self.units.objective)
    }
}

#[inline(always)]
fn has_rows<S: Shape>() -> bool {
    S::Rows::len() > 0
}

#[inline]
fn within<T: Real, D: Dim>(errors: &Vector<T, D>, allowed: &Vector<T, D>) -> bool {
    let mut within: bool = true;
    D::for_each(|j| within &= errors[j].abs() <= allowed[j]);
    within
}
