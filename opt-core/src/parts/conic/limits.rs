//! The inequalities among the bounds and the rows, which are numbered together.

use bytemuck::Zeroable;

use crate::linalg::{Array, Dim};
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

#[derive(Clone, Copy, PartialEq, Zeroable)]
#[repr(u8)]
pub enum Range {
    Free = 0,
    Limited,
    /// It has no room inside.
    Fixed,
}

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Census<S: Shape> {
    pub ranges: Array<Range, S::Joint>,
    /// The first `count` are the nodes that are limited.
    limited: Array<u16, S::Joint>,
    count: usize,
}

impl<S: Shape> Census<S> {
    pub fn take(&mut self, bounds: &Bounds<S>) {
        self.count = 0;
        for node in 0..S::Joint::len() {
            let (lower, upper) = bounds.range(node);
            self.ranges[node] = if lower.is_finite() && upper - lower <= S::Scalar::NOISE * lower.abs() {
                Range::Fixed
            } else if lower.is_finite() || upper.is_finite() {
                (self.limited[self.count], self.count) = (node as u16, self.count + 1);
                Range::Limited
            } else {
                Range::Free
            };
        }
    }

    #[inline(always)]
    pub fn limited(&self) -> impl Iterator<Item = usize> {
        self.limited.as_slice().iter().take(self.count).map(|&node| usize::from(node))
    }

    #[inline(always)]
    pub fn for_each(&self, bounds: &Bounds<S>, mut visit: impl FnMut(Limit<S>)) {
        for node in self.limited() {
            let (lower, upper) = bounds.range(node);
            for (is_upper, value) in [(false, lower), (true, upper)] {
                if value.is_finite() {
                    visit(Limit { node, is_upper, value });
                }
            }
        }
    }
}
