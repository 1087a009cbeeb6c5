//! The first-order conditions: regularity, multipliers and stationarity.

use bytemuck::Zeroable;

use super::site::{Site, Standing};
use super::{Cause, Constraint};
use crate::engine::{Hearing, Limits, Opinion};
use crate::linalg::{Array, Dim, Frame, Vector};
use crate::model::{JointVector, Model, Point, Shape};
use crate::parts::qp::Qp;
use crate::scalar::Real;

/// Marks some of the constraints.
pub type Selection<S> = Array<bool, <S as Shape>::Joint>;

/// A site with its multipliers, and the factorisation that gave them.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Study<S: Shape> {
    pub site: Site<S>,
    /// Built on the normals of `members`, in the units of the site's sizes.
    pub frame: Frame<S::Scalar, S::Variables>,
    pub members: Array<usize, S::Variables>,
    /// For the minimised objective.
    pub multipliers: JointVector<S>,
    /// How far each multiplier can be out, when the point is out by the tolerance.
    doubts: JointVector<S>,
    /// The largest slope along the constraints, as a multiple of what the tolerance explains.
    pub imbalance: S::Scalar,
    /// For the judge.
    factors: Qp<S>,
}

impl<S: Shape> Study<S> {
    /// Finds the multipliers at `x`, and returns the first active constraint that depends on others.
    pub fn begin(
        &mut self,
        model: &impl Model<S>,
        x: &Point<S>,
        tolerance: S::Scalar,
    ) -> Result<Option<Constraint>, Cause> {
        self.site.survey(model, x, tolerance)?;
        let active = self.active();
        let dependent = self.hold(&active);
        self.estimate_multipliers(model);
        if dependent.is_some() && self.has_wrong_sign() {
            // Other multipliers balance the gradient as well, and some may have the right signs.
            let imbalance = self.imbalance;
            self.hold_sign_correct_set();
            self.estimate_multipliers(model);
            if self.imbalance > imbalance.max(Real::ONE) {
                self.hold(&active);
                self.estimate_multipliers(model);
            }
        }
        Ok(dependent.map(Constraint::at::<S>))
    }

    pub fn active(&self) -> Selection<S> {
        Array::from_fn(|k| self.site.standings[k].is_active())
    }

    /// The equalities, and the inequalities that have a multiplier.
    pub fn binding(&self) -> Selection<S> {
        Array::from_fn(|k| self.site.standings[k].is_active() && !self.is_weak(k))
    }

    /// Whether `k` is an active inequality whose multiplier cannot be told from zero.
    pub fn is_weak(&self, k: usize) -> bool {
        self.outward(k) != Real::ZERO && self.multipliers[k].abs() <= self.doubts[k]
    }

    pub fn sign_is_wrong(&self, k: usize) -> bool {
        self.outward(k) * self.multipliers[k] < -self.doubts[k]
    }

    pub fn has_wrong_sign(&self) -> bool {
        self.multipliers.indices().any(|k| self.sign_is_wrong(k))
    }

    /// What the judge of every solve makes of the point.
    pub fn opinion(&mut self, model: &impl Model<S>) -> Opinion<S::Scalar> {
        let Site { mut point, bounds, tolerance, units, .. } = self.site;
        let limits =
            Limits { tolerance, feasibility_tolerance: tolerance, max_iterations: 0, ..Limits::standard() };
        Hearing::new((model, &bounds), (&limits, &units), &mut point, &mut self.factors).opinion()
    }

    /// Whether this is a KKT point, to the accuracy of a solve with a loose tolerance.
    pub fn is_roughly_solved(&mut self, model: &impl Model<S>) -> bool {
        self.site.is_feasible() && matches!(self.opinion(model), Opinion::Stationary { .. })
    }

    pub fn outward(&self, k: usize) -> S::Scalar {
        self.site.standings[k].outward()
    }

    fn scaled_normal(&self, k: usize) -> Point<S> {
        self.site.normal(k).times_each(&self.site.sizes)
    }

    /// Builds the frame on `chosen`, equalities first, and returns the first that depends on others.
    pub fn hold(&mut self, chosen: &Selection<S>) -> Option<usize> {
        // The gradient of a curved row is only as accurate as the point.
        let least_sine =
            if S::rows_are_linear() { S::Scalar::of(16.0) * Real::NOISE } else { self.site.tolerance };
        let mut dependent = None;
        self.frame.reset();
        for equalities in [true, false] {
            for k in chosen.indices() {
                if chosen[k] && (self.site.standings[k] == Standing::Equality) == equalities {
                    if self.frame.add(&self.scaled_normal(k), least_sine) {
                        self.members[self.frame.rank - 1] = k;
                    } else {
                        dependent = dependent.or(Some(k));
                    }
                }
            }
        }
        dependent
    }

    /// The multipliers of the held constraints that come nearest to cancelling `gradient`.
    pub fn balancing(&self, gradient: &Point<S>) -> JointVector<S> {
        let weights = self.frame.weights(&gradient.times_each(&self.site.sizes));
        let mut multipliers = JointVector::<S>::zeros();
        for member in 0..self.frame.rank {
            multipliers[self.members[member]] = -weights[member];
        }
        multipliers
    }

    /// Takes the least-squares multipliers of the held constraints, and leaves the Hessian for them.
    fn estimate_multipliers(&mut self, model: &impl Model<S>) {
        self.multipliers = self.balancing(&self.site.point.gradient);
        self.site.set_multipliers(&self.multipliers);
        let point = &mut self.site.point;
        model.curvature(&point.x, Real::ONE, &point.multipliers, &mut point.hessian);

        let errors = self.slope_errors();
        self.doubts = Vector::zeros();
        for j in errors.indices() {
            let error = Point::<S>::from_fn(|i| if i == j { errors[j] } else { Real::ZERO });
            self.doubts = self.doubts + self.balancing(&error).magnitudes();
        }
        let (slopes, errors) =
            (self.site.residuals().times_each(&self.site.sizes), errors.times_each(&self.site.sizes));
        self.imbalance = Real::ZERO;
        for tangent in self.frame.tangents() {
            let explained = tangent.magnitudes().dot(&errors).max(Real::TINY);
            self.imbalance = self.imbalance.max(tangent.dot(&slopes).abs() / explained);
        }
        if !slopes.is_finite() {
            self.imbalance = Real::INFINITY;
        }
    }

    /// How far each slope of the Lagrangian can be out, when the point is out by the tolerance.
    fn slope_errors(&self) -> Point<S> {
        let Site { point, sizes, tolerance, units, .. } = &self.site;
        let mut terms = point.gradient.magnitudes();
        point.jacobian.for_each(|i, j, slope| terms[j] += (slope * point.multipliers[i]).abs());
        let negligible = S::Scalar::NOISE * terms.times_each(sizes).max_abs().max(units.objective);
        let reach = point.hessian.reach(sizes);
        Vector::from_fn(|j| {
            let change = if reach[j].is_finite() { reach[j] } else { Real::ZERO };
            *tolerance * (terms[j] + change) + (negligible + negligible) / sizes[j]
        })
    }

    /// Holds the constraints that carry the best multipliers of the right signs, which Lawson and
    /// Hanson's method for non-negative least squares finds.
    fn hold_sign_correct_set(&mut self) {
        let mut chosen = Array::from_fn(|k| self.site.standings[k] == Standing::Equality);
        let mut multipliers = JointVector::<S>::zeros();
        for _ in 0..=4 * S::Joint::len() {
            self.hold(&chosen);
            let target = self.balancing(&self.site.point.gradient);
            if let Some((leaving, fraction)) = self.first_to_change_sign(&multipliers, &target) {
                multipliers = multipliers + (target - multipliers) * fraction;
                (chosen[leaving], multipliers[leaving]) = (false, Real::ZERO);
                continue;
            }
            multipliers = target;
            self.site.set_multipliers(&multipliers);
            let Some(entering) = self.most_pressed(&chosen) else { return };
            chosen[entering] = true;
        }
    }

    fn first_to_change_sign(&self, from: &JointVector<S>, to: &JointVector<S>) -> Option<(usize, S::Scalar)> {
        from.indices()
            .filter(|&k| self.outward(k) * to[k] < Real::ZERO)
            .map(|k| (k, from[k] / (from[k] - to[k])))
            .reduce(|first, next| if next.1 < first.1 { next } else { first })
    }

    /// The active inequality outside `chosen` that steepest descent would cross most squarely.
    fn most_pressed(&self, chosen: &Selection<S>) -> Option<usize> {
        let slopes = self.site.residuals().times_each(&self.site.sizes);
        let rounding = S::Scalar::NOISE * self.site.point.gradient.times_each(&self.site.sizes).norm();
        let mut most = (None, rounding);
        for k in chosen.indices().filter(|&k| !chosen[k] && self.outward(k) != Real::ZERO) {
            let normal = self.scaled_normal(k);
            let pressure = -self.outward(k) * normal.dot(&slopes) / normal.norm();
            if pressure > most.1 {
                most = (Some(k), pressure);
            }
        }
        most.0
    }
}
