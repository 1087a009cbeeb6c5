//! The function that is minimised on linearised rows.

use bytemuck::Zeroable;

use crate::engine::Iterate;
use crate::linalg::Vector;
use crate::model::{Jacobian, Model, Point, RowVector, Shape};
use crate::scalar::Real;

/// The modified augmented Lagrangian `f + Σ λ e + ½ Σ ρ e²`, where `e` is how far a row has departed
/// from its linearisation. With linear rows it is `f`.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Lagrangian<S: Shape> {
    origin: Point<S>,
    rows: RowVector<S>,
    /// The linearisation's matrix.
    pub jacobian: Jacobian<S>,
    pub multipliers: RowVector<S>,
    pub penalties: RowVector<S>,
}

impl<S: Shape> Lagrangian<S> {
    /// Linearises at `point`, with no multipliers and no penalties.
    #[inline]
    pub fn linearise(&mut self, point: &Iterate<S>) {
        (self.origin, self.rows) = (point.x, point.rows);
        self.jacobian.clone_from(&point.jacobian);
        (self.multipliers, self.penalties) = (Vector::zeros(), Vector::zeros());
    }

    /// The value and the gradient at an evaluated point.
    #[inline]
    pub fn evaluate(&self, point: &Iterate<S>) -> (S::Scalar, Point<S>) {
        if S::rows_are_linear() {
            return (point.objective, point.gradient);
        }
        let departures = self.departures(point);
        let forces = self.forces(&departures);
        let gradient: Point<S> = point.gradient + self.departure_gradient(point, &forces);
        (point.objective + S::Scalar::of(0.5) * (self.multipliers + forces).dot(&departures), gradient)
    }

    /// The error that the rounding of rows of this `reach` adds to the value.
    #[inline]
    pub fn noise(&self, reach: &RowVector<S>) -> S::Scalar {
        S::Scalar::NOISE * self.multipliers.times_each(reach).max_abs()
    }

    /// Leaves in `point.hessian` what [`hessian_times`](Self::hessian_times) needs.
    #[inline]
    pub fn prepare_hessian(&self, model: &impl Model<S>, point: &mut Iterate<S>) {
        let forces: RowVector<S> =
            if S::rows_are_linear() { Vector::zeros() } else { self.forces(&self.departures(point)) };
        point.evaluate_hessian(model, Real::ONE, forces);
    }

    #[inline]
    pub fn hessian_times(&self, point: &Iterate<S>, direction: &Point<S>) -> Point<S> {
        let product = point.hessian.times(direction);
        if S::rows_are_linear() {
            return product;
        }
        let rates = point.jacobian.times(direction) - self.jacobian.times(direction);
        product + self.departure_gradient(point, &rates.times_each(&self.penalties))
    }

    #[inline]
    fn departures(&self, point: &Iterate<S>) -> RowVector<S> {
        let change = self.jacobian.times(&(point.x - self.origin));
        Vector::from_fn(|i| {
            if S::row_is_linear(i) { Real::ZERO } else { point.rows[i] - self.rows[i] - change[i] }
        })
    }

    #[inline]
    fn forces(&self, departures: &RowVector<S>) -> RowVector<S> {
        self.multipliers + self.penalties.times_each(departures)
    }

    /// The gradient of `Σ weight e`.
    fn departure_gradient(&self, point: &Iterate<S>, weights: &RowVector<S>) -> Point<S> {
        let (mut here, mut at_origin): (Point<S>, Point<S>) = (Vector::zeros(), Vector::zeros());
        point.jacobian.add_transposed_times(weights, &mut here);
        self.jacobian.add_transposed_times(weights, &mut at_origin);
        here - at_origin
    }
}
