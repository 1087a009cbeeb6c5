//! Newton's equations for a sparse model: `[H Jᵀ; J 0]` plus a diagonal.
//!
//! The diagonal is positive for a variable and negative for a row. A rigid entry there holds a
//! variable still, or lets a row go.

mod elimination;
mod factor;
mod lent;
mod numbers;
mod panels;
mod pivots;
mod substitution;
#[cfg(test)]
mod tests;
mod twofold;

use bytemuck::Zeroable;

use self::factor::Factor;
pub use self::factor::Inertia;
use super::riccati::Riccati;
use super::scaling::Scaling;
use crate::engine::{Holds, Iterate, Units};
use crate::linalg::Dim;
use crate::model::{Bounds, JointVector, RowVector, Shape};
use crate::scalar::Real;

/// The shifts that a wrong inertia is met with: a few near the last that served, and then ever larger ones.
const FIRST_SHIFT: f64 = 1e-4;
const NEAR_RISE: f64 = 3.0;
const FAR_RISE: f64 = 20.0;
const NEAR_SHIFTS: usize = 3;
const DOUBTED_SHARE: f64 = 0.1;
const SHIFTS: usize = 40;
/// How often rows that seem dependent are softened, and by what factor.
const SOFTENINGS: usize = 6;
const SOFTER: f64 = 100.0;

/// Rows that yield this much keep their multipliers where they depend on each other, as in stabilised SQP
/// (Wright 1998). More would slow Newton's method on a fine grid, whose rows are nearly dependent too.
#[inline(always)]
pub fn slight_softness<T: Real>() -> T {
    T::TOLERANCE * T::TOLERANCE.sqrt()
}

/// The matrix takes its Hessian and Jacobian from an [`Iterate`].
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Kkt<S: Shape> {
    pub scaling: Scaling<S>,
    /// One over the size of each row.
    pub row_weights: RowVector<S>,
    /// The size of a change in the objective.
    pub unit: S::Scalar,
    /// The size of each diagonal entry that these imply.
    pub natural: JointVector<S>,
    pub diagonal: JointVector<S>,
    /// The multiple of `natural` that has been added to the variables' part of `diagonal`.
    pub shift: S::Scalar,
    /// The same for the rows' part, where it keeps the multipliers of dependent rows in bounds.
    softness: S::Scalar,
    pub least_softness: S::Scalar,
    /// The last shift that a wrong inertia called for, as a change in the objective.
    last_needed: S::Scalar,
    factor: Factor<S>,
    riccati: Riccati<S>,
    /// Whether that has the last matrix, and not the sparse factor.
    is_by_stages: bool,
}

impl<S: Shape> Kkt<S> {
    #[inline]
    pub fn reset(&mut self, units: &Units<S>) {
        self.scaling.reset(units);
        self.unit = Real::ZERO;
        self.least_softness = Real::ZERO;
        self.last_needed = Real::ZERO;
        self.factor.needs_width = false;
    }

    /// Takes the sizes of the variables and rows from `point`. Follow it with [`set_unit`](Self::set_unit).
    #[inline(never)]
    pub fn measure(&mut self, bounds: &Bounds<S>, point: &Iterate<S>) {
        self.scaling.update(point);
        self.row_weights = self.scaling.row_weights(bounds, &point.rows);
    }

    #[inline(never)]
    pub fn set_unit(&mut self, unit: S::Scalar) {
        self.unit = unit;
        self.factor.may_pad = true;
        for j in 0..S::Variables::len() {
            self.natural[j] = unit * self.scaling.inverse_sizes[j] * self.scaling.inverse_sizes[j];
        }
        for i in 0..S::Rows::len() {
            self.natural[S::Variables::len() + i] =
                S::Scalar::ONE / (unit * self.row_weights[i] * self.row_weights[i]);
        }
    }

    /// The size of a variable or of a row.
    #[inline]
    pub fn size(&self, node: usize) -> S::Scalar {
        match node.checked_sub(S::Variables::len()) {
            None => self.scaling.sizes[node],
            Some(row) => S::Scalar::ONE / self.row_weights[row],
        }
    }

    /// A diagonal entry so large that the rest of its equation is lost in rounding.
    #[inline]
    pub fn rigid(&self, node: usize) -> S::Scalar {
        (self.natural[node] * S::Scalar::DIVERGED * S::Scalar::DIVERGED)
            .min(S::Scalar::EPSILON / S::Scalar::TINY)
    }

    /// Sets the diagonal that holds these limits and ignores the others.
    pub fn hold(&mut self, holds: &Holds<S>) {
        for node in 0..S::Joint::len() {
            self.diagonal[node] = match (node < S::Variables::len(), holds[node].is_held()) {
                (true, true) => self.rigid(node),
                (false, false) => -self.rigid(node),
                _ => Real::ZERO,
            };
        }
    }

    /// Factorises with a new `diagonal`, shifted by `shift`.
    #[inline]
    pub fn factorise(&mut self, point: &Iterate<S>, shift: S::Scalar) -> Inertia {
        self.softness = Real::ZERO;
        self.soften_rows(self.least_softness);
        self.shift = Real::ZERO;
        self.raise_shift(point, shift)
    }

    /// Factorises the same matrix again, with a greater shift.
    #[inline(never)]
    pub fn raise_shift(&mut self, point: &Iterate<S>, shift: S::Scalar) -> Inertia {
        if shift > self.shift {
            for j in 0..S::Variables::len() {
                self.diagonal[j] += (shift - self.shift) * self.natural[j];
            }
            self.shift = shift;
        }
        if Riccati::<S>::applies() {
            let found =
                self.riccati.factorise((&point.hessian, &point.jacobian), &self.diagonal, &self.natural);
            self.is_by_stages = found.is_some();
            if let Some(is_positive) = found {
                return if is_positive { Inertia::Right } else { Inertia::Wrong };
            }
        }
        for _ in 0..SOFTENINGS {
            match self.factor.factorise((&point.hessian, &point.jacobian), &self.diagonal, &self.natural) {
                Inertia::Unreliable => {
                    self.soften_rows((S::Scalar::of(SOFTER) * self.softness).max(S::Scalar::NOISE))
                }
                inertia => return inertia,
            }
        }
        Inertia::Wrong
    }

    fn soften_rows(&mut self, softness: S::Scalar) {
        for node in S::Variables::len()..S::Joint::len() {
            self.diagonal[node] -= (softness - self.softness) * self.natural[node];
        }
        self.softness = softness;
    }

    /// Factorises with a new `diagonal` and a shift of `least` or more, enough to correct the inertia.
    #[inline]
    pub fn convexify(&mut self, point: &Iterate<S>, least: S::Scalar) -> Inertia {
        if self.factorise(point, least) == Inertia::Right {
            return Inertia::Right;
        }
        let is_first = self.last_needed == Real::ZERO;
        let mut shift = if is_first {
            Real::of(FIRST_SHIFT)
        } else {
            self.last_needed / (self.unit * Real::of(NEAR_RISE))
        };
        shift = shift.max(S::Scalar::of(NEAR_RISE) * least).max(S::Scalar::EPSILON * S::Scalar::TOLERANCE);
        for attempt in 0..SHIFTS {
            if self.raise_shift(point, shift) == Inertia::Right {
                self.last_needed = shift * self.unit;
                return Inertia::Right;
            }
            shift *= Real::of(if is_first || attempt >= NEAR_SHIFTS { FAR_RISE } else { NEAR_RISE });
        }
        Inertia::Wrong
    }

    /// Has the next search for a shift begin far lower.
    #[inline]
    pub fn doubt_shift(&mut self) {
        self.last_needed *= Real::of(DOUBTED_SHARE);
    }

    /// Replaces a right-hand side with the solution.
    #[inline]
    pub fn solve(&self, vector: &mut JointVector<S>) {
        if Riccati::<S>::applies() && self.is_by_stages {
            self.riccati.solve(vector)
        } else {
            self.factor.solve(vector)
        }
    }
}

/// Sets `product` to `[H Jᵀ; J 0] vector`.
#[inline(never)]
pub fn set_coupling_times<S: Shape>(
    point: &Iterate<S>,
    vector: &JointVector<S>,
    product: &mut JointVector<S>,
) {
    product.fill(Real::ZERO);
    point.hessian.sum_rows(product, |value, j| value * vector[j]);
    point.jacobian.sum_rows((product, S::Variables::len()), |product, i, j, slope| {
        product[j] += slope * vector[S::Variables::len() + i];
        slope * vector[j]
    });
}
