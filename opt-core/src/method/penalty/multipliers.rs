//! Cleans the estimates of the multipliers.

use crate::engine::Iterate;
use crate::linalg::{Dim, Vector};
use crate::model::{Bounds, Point, RowVector, Shape};
use crate::scalar::Real;

/// Moves the multipliers of the active rows to their least-squares values, by conjugate gradients.
///
/// An estimate is a violation times a large stiffness, so the rounding of the row swamps its last
/// digits just when the judge needs them.
pub fn refine<S: Shape>(bounds: &Bounds<S>, units: &Point<S>, point: &mut Iterate<S>) {
    let zero: S::Scalar = Real::ZERO;
    let free: Point<S> = Vector::from_fn(|j| {
        let is_inside: bool = bounds.lower[j] < point.x[j] && point.x[j] < bounds.upper[j];
        if is_inside { units[j] } else { zero }
    });
    let reach = point.jacobian.reach(&free);
    let active: RowVector<S> = Vector::from_fn(|i| {
        let is_active: bool = point.multipliers[i] != zero || bounds.is_equality(i);
        if is_active && reach[i] > Real::TINY { S::Scalar::ONE / reach[i] } else { zero }
    });
    let mut residual = -point.lagrangian_gradient(&point.multipliers).times_each(&free);
    let mut direction: RowVector<S> = Vector::zeros();
    let mut last_square: S::Scalar = Real::INFINITY;
    for _ in 0..2 * S::Rows::len().min(S::Variables::len()) {
        let downhill = point.jacobian.times(&residual.times_each(&free)).times_each(&active);
        let square = downhill.dot(&downhill);
        if !(square > S::Scalar::NOISE * S::Scalar::NOISE * residual.dot(&residual)) {
            break;
        }
        direction = downhill + direction * (square / last_square);
        last_square = square;
        let mut image: Point<S> = Vector::zeros();
        point.jacobian.add_transposed_times(&direction.times_each(&active), &mut image);
        image = image.times_each(&free);
        let length = square / image.dot(&image);
        point.multipliers.add_scaled(length, &direction.times_each(&active));
        residual.add_scaled(-length, &image);
    }
}
