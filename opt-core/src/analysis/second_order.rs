//! The second-order conditions: the sign of the curvature on the critical cone.

use super::first_order::{Selection, Study};
use super::site::Site;
use crate::linalg::{Array, Const, Dim};
use crate::model::{Hessian, JointVector, Model, Point, Shape, rows_of};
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

/// How far the Lagrangian's Hessian can be from that at the exact stationary point.
pub struct Doubt<S: Shape> {
    rounding: Hessian<S>,
    /// Its change over twice Newton's step to that point. Without it, `x^3` would have a minimum
    /// just right of 0.
    drift: Hessian<S>,
}

impl<S: Shape> Doubt<S> {
    /// The frame must be on the active constraints, with these principal `curvatures`.
    pub fn new(model: &impl Model<S>, study: &Study<S>, curvatures: &Point<S>) -> Self {
        let Site { point, bounds, .. } = &study.site;
        let (mut rounding, mut drift) = (point.hessian, point.hessian);
        model.curvature(&point.x, Real::ZERO, &point.multipliers, &mut rounding);
        rounding.values = (rounding.values.magnitudes() + point.hessian.values.magnitudes()) * Real::NOISE;

        let two = S::Scalar::of(2.0);
        let (motion, multipliers) =
            study.kkt_step(&study.site.residuals(), &study.site.gaps(), curvatures, Real::of(0.01));
        let mut nearby = point.x + motion * two;
        if nearby.is_finite() {
            bounds.project(&mut nearby);
            model.curvature(
                &nearby,
                Real::ONE,
                &(point.multipliers + rows_of::<S>(&multipliers) * two),
                &mut drift,
            );
        }
        drift.values = drift.values - point.hessian.values;
        Self { rounding, drift }
    }

    /// The doubt in the curvature along `tangent`, a unit vector in the units of `sizes`.
    fn along(&self, tangent: &Point<S>, sizes: &Point<S>) -> S::Scalar {
        let direction = tangent.times_each(sizes);
        S::Scalar::of(2.0) * self.drift.times(&direction).dot(&direction).abs()
            + self.rounding.reach(&direction).dot(&direction.magnitudes())
            // The tangent has rounding errors of its own, also where it should be zero.
            + S::Scalar::NOISE * self.rounding.reach(sizes).dot(sizes)
    }
}

impl<S: Shape> Study<S> {
    /// Solves the KKT system by the null-space method: the moves of the point and of the multipliers
    /// that cancel `slopes` and change the held constraints by `gaps`. No scaled move along a tangent
    /// exceeds `longest`.
    pub fn kkt_step(
        &self,
        slopes: &Point<S>,
        gaps: &JointVector<S>,
        curvatures: &Point<S>,
        longest: S::Scalar,
    ) -> (Point<S>, JointVector<S>) {
        let (sizes, hessian) = (&self.site.sizes, &self.site.point.hessian);
        let followed = Point::<S>::from_fn(|member| gaps[self.members[member]]);
        let mut motion = self.frame.shortest_with(&followed).times_each(sizes);
        let left = *slopes + hessian.times(&motion);
        for axis in self.frame.rank..S::Variables::len() {
            let tangent = self.frame.axes[axis].times_each(sizes);
            let slope = tangent.dot(&left);
            if slope != Real::ZERO {
                motion.add_scaled((-slope / curvatures[axis]).clamp(-longest, longest), &tangent);
            }
        }
        (motion, self.balancing(&(*slopes + hessian.times(&motion))))
    }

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
        let mut signs = Signs::default();
        for axis in self.frame.rank..S::Variables::len() {
            let tangent = &self.frame.axes[axis];
            if counts(tangent) {
                signs.note(curvatures[axis], doubt.along(tangent, &self.site.sizes));
            }
        }
        signs
    }

    /// The signs of the curvature on the directions that keep to the binding constraints and do not
    /// cross a weakly active one.
    pub fn signs_on_critical_cone(&mut self, model: &impl Model<S>) -> Signs {
        self.hold(&self.active());
        let mut curvatures = self.principal_curvatures();
        let doubt = &Doubt::new(model, self, &curvatures);
        let binding = self.binding();
        if binding.as_slice() != self.active().as_slice() {
            self.hold(&binding);
            curvatures = self.principal_curvatures();
        }
        let on_subspace = self.signs(&curvatures, doubt, &|_| true);
        if on_subspace.are_all_positive() || !binding.indices().any(|k| self.is_weak(k)) {
            return on_subspace;
        }
        self.signs_on_faces(&binding, doubt)
    }

    /// The extremes of a quadratic form on a cone are eigenvalues on some face of it.
    fn signs_on_faces(&mut self, binding: &Selection<S>, doubt: &Doubt<S>) -> Signs {
        let mut weak: Array<usize, Const<MOST_WEAK, MOST_WEAK>> = Array::zeros();
        let mut count = 0;
        for k in binding.indices().filter(|&k| self.is_weak(k)) {
            weak[count.min(MOST_WEAK - 1)] = k;
            count += 1;
        }
        let mut on_cone = Signs { unknown: count > MOST_WEAK, ..Signs::default() };
        for face in 0..1_usize << count.min(MOST_WEAK) {
            let mut held = *binding;
            (0..MOST_WEAK).filter(|bit| face >> bit & 1 == 1).for_each(|bit| held[weak[bit]] = true);
            self.hold(&held);
            let curvatures = self.principal_curvatures();
            let found = self.signs(&curvatures, doubt, &|tangent| self.is_in_cone(tangent, &held));
            on_cone.negative |= found.negative;
            on_cone.unknown |= found.unknown;
            on_cone.positive |= found.positive;
        }
        on_cone
    }

    /// Whether `tangent` or its opposite crosses none of the active inequalities outside `held`.
    fn is_in_cone(&self, tangent: &Point<S>, held: &Selection<S>) -> bool {
        let direction = tangent.times_each(&self.site.sizes);
        let mut departures = Signs::default();
        for k in held.indices().filter(|&k| !held[k] && self.is_weak(k)) {
            departures.note(self.site.departure(k, &direction), self.site.tolerance);
        }
        !(departures.negative && departures.positive)
    }
}
