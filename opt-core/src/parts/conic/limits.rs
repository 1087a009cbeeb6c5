//! The inequalities among the bounds and the rows, which are numbered together.

use crate::linalg::Dim;
use crate::model::{Bounds, JointVector, Shape};
use crate::scalar::Real;

#[derive(Clone, Copy)]
pub struct Limit<S: Shape> {
    pub node: usize,
    is_upper: bool,
    value: S::Scalar,
}

impl<S: Shape> Limit<S> {
    /// The way into the range.
    #[inline(always)]
    pub fn inwards(self) -> S::Scalar {
        if self.is_upper { -S::Scalar::ONE } else { Real::ONE }
    }

    #[inline(always)]
    pub fn slack(self, values: &JointVector<S>) -> S::Scalar {
        self.inwards() * (values[self.node] - self.value)
    }

    #[inline(always)]
    pub fn change(self, step: &JointVector<S>) -> S::Scalar {
        self.inwards() * step[self.node]
    }

    /// Its own of the numbers for the lower and for the upper limits.
    #[inline(always)]
    pub fn of(self, [lower, upper]: &[JointVector<S>; 2]) -> S::Scalar {
        (if self.is_upper { upper } else { lower })[self.node]
    }

    #[inline(always)]
    pub fn set(self, [lower, upper]: &mut [JointVector<S>; 2], value: S::Scalar) {
        (if self.is_upper { upper } else { lower })[self.node] = value;
    }
}

#[inline(always)]
pub fn for_each<S: Shape>(bounds: &Bounds<S>, mut visit: impl FnMut(Limit<S>)) {
    for node in 0..S::Joint::len() {
        let (lower, upper) = bounds.range(node);
        if (lower.is_finite() || upper.is_finite()) && !is_fixed(bounds, node) {
            for (is_upper, value) in [(false, lower), (true, upper)] {
                if value.is_finite() {
                    visit(Limit { node, is_upper, value });
                }
            }
        }
    }
}

/// Whether its range has no room inside.
#[inline(always)]
pub fn is_fixed<S: Shape>(bounds: &Bounds<S>, node: usize) -> bool {
    let (lower, upper) = bounds.range(node);
    lower.is_finite() && upper - lower <= S::Scalar::NOISE * lower.abs()
}

#[inline(always)]
pub fn is_free<S: Shape>(bounds: &Bounds<S>, node: usize) -> bool {
    let (lower, upper) = bounds.range(node);
    !(lower.is_finite() || upper.is_finite())
}
