//! The decisions that lead from the root to the present node.

use bytemuck::Zeroable;

use crate::linalg::{Array, Dim};
use crate::model::{Bounds, Shape};
use crate::scalar::Real;

/// A path has room for a decision on each variable, and for this many more on those with a wide range.
const SPARE: usize = 128;

/// `x <= split` on one side, and `x >= split + 1` on the other.
#[derive(Clone, Copy, Zeroable)]
pub struct Fork<T> {
    pub variable: u16,
    pub split: T,
    /// Where the relaxation had the variable; NaN if it failed.
    pub value: T,
    /// No point on either side has a lower objective.
    pub bound: T,
    pub is_up: bool,
    /// Whether the other side is done.
    pub is_second: bool,
}

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Path<S: Shape> {
    first: Array<Fork<S::Scalar>, S::Variables>,
    spare: [Fork<S::Scalar>; SPARE],
    depth: usize,
}

impl<S: Shape> Path<S> {
    pub fn depth(&self) -> usize {
        self.depth
    }

    fn forks(&self) -> impl Iterator<Item = &Fork<S::Scalar>> {
        self.first.as_slice().iter().chain(&self.spare).take(self.depth)
    }

    fn at(&mut self, level: usize) -> Option<&mut Fork<S::Scalar>> {
        match level.checked_sub(S::Variables::len()) {
            None => Some(&mut self.first[level]),
            Some(level) => self.spare.get_mut(level),
        }
    }

    pub fn last(&mut self) -> Option<Fork<S::Scalar>> {
        self.at(self.depth.checked_sub(1)?).copied()
    }

    /// Says whether there was room.
    pub fn push(&mut self, fork: Fork<S::Scalar>) -> bool {
        let has_room = self.at(self.depth).map(|slot| *slot = fork).is_some();
        self.depth += usize::from(has_room);
        has_room
    }

    /// Turns to the deepest side that is still open and whose bound is below `cutoff`. Says whether there is one.
    pub fn backtrack(&mut self, cutoff: S::Scalar) -> bool {
        while let Some(level) = self.depth.checked_sub(1) {
            if let Some(fork) = self.at(level).filter(|fork| !fork.is_second && fork.bound < cutoff) {
                (fork.is_up, fork.is_second) = (!fork.is_up, true);
                return true;
            }
            self.depth = level;
        }
        false
    }

    /// The least bound of the sides that have not been entered.
    pub fn open_bound(&self) -> S::Scalar {
        self.forks().filter(|fork| !fork.is_second).fold(Real::INFINITY, |least, fork| fork.bound.min(least))
    }

    /// Narrows the root's bounds to the present node's.
    pub fn narrow(&self, bounds: &mut Bounds<S>) {
        for fork in self.forks() {
            let j = usize::from(fork.variable);
            if fork.is_up {
                bounds.lower[j] = bounds.lower[j].max(fork.split + Real::ONE);
            } else {
                bounds.upper[j] = bounds.upper[j].min(fork.split);
            }
        }
    }
}
