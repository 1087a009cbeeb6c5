//! The second-order conditions: the sign of the curvature on the critical cone.

use super::first_order::{Selection, Study};
use super::site::Site;
use crate::linalg::{Array, Const, Dim, Vector};
use crate::model::{Hessian, Model, Point, Shape};
use crate::scalar::Real;

/// With more weakly active constraints than this, not every face of the cone is searched.
const MOST_WEAK: usize = 8;

/// The signs that the curvature takes on some directions.
#[derive(Clone, Copy, Default)]
pub struct Signs {
    pub negative: bool,
    /// Too small to tell, or not examined.
    pub unknown: bool,
    pub positive: bool,
}

impl Signs {
    pub fn note<T: Real>(&mut self, curvature: T, doubt: T) {
        self.negative |= curvature < -doubt;
        self.positive |= curvature > doubt;
        self.unknown |= !(curvature.abs() > doubt);
    }

    pub fn are_all_positive(self) -> bool {
        !(self.negative || self.unknown)
    }
}

/// How far each entry of the Lagrangian's Hessian can be out.
pub struct Doubt<S: Shape>(Hessian<S>);

impl<S: Shape> Doubt<S> {
    /// Counts rounding, the error of the multipliers, and the change of the Hessian over the distance
    /// to the stationary point. Without the last, `x^3` would have a minimum just right of 0.
    pub fn new(model: &impl Model<S>, site: &Site<S>) -> Self {
        let Site { point, sizes, tolerance, .. } = site;
        let (mut doubt, mut other): (Hessian<S>, Hessian<S>) = (point.hessian, point.hessian);
        model.curvature(&point.x, Real::ZERO, &point.multipliers, &mut other);
        doubt.values =
            other.values.magnitudes() * *tolerance + point.hessian.values.magnitudes() * Real::NOISE;

        let (slopes, reach): (Point<S>, Point<S>) = (site.residuals(), point.hessian.reach(sizes));
        let distances: Point<S> = Vector::from_fn(|j| {
            let newton: S::Scalar = S::Scalar::of(2.0) * slopes[j].abs() / reach[j];
            // Unequal moves also reach a term in the difference of two variables.
            let spread: S::Scalar = S::Scalar::ONE + S::Scalar::ONE / S::Scalar::of_count(j + 1);
            tolerance.max(newton).min(Real::of(0.01)) * spread * sizes[j]
        });
        for mut nearby in [point.x + distances, point.x - distances] {
            site.bounds.project(&mut nearby);
            model.curvature(&nearby, Real::ONE, &point.multipliers, &mut other);
            other.values = other.values - point.hessian.values;
            other.drop_non_finite();
            doubt.values = doubt.values + other.values.magnitudes();
        }
        Self(doubt)
    }

    /// The doubt in the curvature along `tangent`, a unit vector in the units of `sizes`.
    fn along(&self, tangent: &Point<S>, sizes: &Point<S>) -> S::Scalar {
        // The tangent has rounding errors of its own, also where it should be zero.
        let blurred: Point<S> = Vector::from_fn(|j| (tangent[j].abs() + Real::NOISE) * sizes[j]);
        self.0.reach(&blurred).dot(&blurred)
            + S::Scalar::EPSILON * self.0.reach(sizes).dot(sizes) * Real::NOISE
    }
}

impl<S: Shape> Study<S> {
    /// Turns the frame's tangents into the eigenvectors of the scaled, reduced Hessian. Returns the
    /// eigenvalues at the positions of their axes.
    pub fn principal_curvatures(&mut self) -> Point<S> {
        let Site { point, sizes, .. } = &self.site;
        self.frame.diagonalise(|tangent| point.hessian.times(&tangent.times_each(sizes)).times_each(sizes))
    }

    /// The signs of `curvatures` on the tangents that `counts` accepts.
    pub fn signs(
        &self,
        curvatures: &Point<S>,
        doubt: &Doubt<S>,
        counts: &dyn Fn(&Point<S>) -> bool,
    ) -> Signs {
        let mut signs: Signs = Signs::default();
        for axis in self.frame.rank..S::Variables::len() {
            let tangent: &Point<S> = &self.frame.axes[axis];
            if counts(tangent) {
                signs.note(curvatures[axis], doubt.along(tangent, &self.site.sizes));
            }
        }
        signs
    }

    /// The signs of the curvature on the directions that keep to the binding constraints and do not
    /// cross a weakly active one. Its extremes there are eigenvalues on some face of that cone.
    pub fn signs_on_critical_cone(&mut self, doubt: &Doubt<S>) -> Signs {
        let binding: Selection<S> = self.binding();
        self.hold(&binding);
        let curvatures: Point<S> = self.principal_curvatures();
        let on_subspace: Signs = self.signs(&curvatures, doubt, &|_| true);
        let mut weak: Array<usize, Const<MOST_WEAK, MOST_WEAK>> = Array::zeros();
        let mut count: usize = 0;
        for k in binding.indices().filter(|&k| self.is_weak(k)) {
            weak[count.min(MOST_WEAK - 1)] = k;
            count += 1;
        }
        if count == 0 || on_subspace.are_all_positive() {
            return on_subspace;
        }

        let mut on_cone: Signs = Signs { unknown: count > MOST_WEAK, ..Signs::default() };
        for face in 0..1_usize << count.min(MOST_WEAK) {
            let mut held: Selection<S> = binding;
            (0..MOST_WEAK).filter(|bit| face >> bit & 1 == 1).for_each(|bit| held[weak[bit]] = true);
            self.hold(&held);
            let curvatures: Point<S> = self.principal_curvatures();
            let found: Signs = self.signs(&curvatures, doubt, &|tangent| self.is_in_cone(tangent, &held));
            on_cone.negative |= found.negative;
            on_cone.unknown |= found.unknown;
            on_cone.positive |= found.positive;
        }
        on_cone
    }

    /// Whether `tangent` or its opposite crosses none of the active inequalities outside `held`.
    fn is_in_cone(&self, tangent: &Point<S>, held: &Selection<S>) -> bool {
        let direction: Point<S> = tangent.times_each(&self.site.sizes);
        let mut departures: Signs = Signs::default();
        for k in held.indices().filter(|&k| !held[k] && self.is_weak(k)) {
            departures.note(self.site.departure(k, &direction), self.site.tolerance);
        }
        !(departures.negative && departures.positive)
    }
}
