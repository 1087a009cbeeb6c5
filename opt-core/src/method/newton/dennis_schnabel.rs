//! Newton's method with the Hessian shifted by a multiple of the identity.

use super::modified::{Modification, ModifiedNewton};
use crate::engine::Limits;
use crate::method::descent_method::{descent_algorithm, descent_method};
use crate::model::{Shape, Square};
use crate::parts::descent::DenseFactors;
use crate::scalar::Real;

descent_method! {
    /// `dennis_schnabel`: Newton's method with a shifted Hessian, for models with bounds at most.
    DennisSchnabel, "dennis_schnabel", accepts Bounds, limits Limits::standard(), search Cubic2, flatness 0.25;
}

descent_algorithm!(DennisSchnabel, DenseFactors<S>, |_, factors| ModifiedNewton::<S>::new(
    Modification::Shift,
    factors
));

/// The shift that Gershgorin's discs show to make the leading block definite, with a margin.
pub fn gershgorin_shift<S: Shape>(upper: &Square<S>, size: usize) -> S::Scalar {
    let (mut lowest, mut highest): (S::Scalar, S::Scalar) = (Real::INFINITY, -S::Scalar::INFINITY);
    for i in 0..size {
        let mut radius = S::Scalar::ZERO;
        for k in (0..size).filter(|&k| k != i) {
            radius += upper[i.min(k)][i.max(k)].abs();
        }
        lowest = lowest.min(upper[i][i] - radius);
        highest = highest.max(upper[i][i] + radius);
    }
    ((highest - lowest) * S::Scalar::TOLERANCE - lowest).max(Real::ZERO)
}
