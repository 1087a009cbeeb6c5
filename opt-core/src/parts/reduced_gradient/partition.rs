//! The partition of the variables, as an observer is shown it.

use bytemuck::Zeroable;

use crate::linalg::{Array, Dim, Vector};
use crate::model::{Point, Shape};
use crate::parts::feasible::Basis;

/// Slacks are numbered after the model's variables.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Partition<S: Shape> {
    basic: Array<usize, S::Rows>,
    superbasic: Array<usize, S::Variables>,
    superbasics: usize,
    pub reduced_gradient: Vector<S::Scalar, S::Joint>,
}

impl<S: Shape> Partition<S> {
    /// Empty, and free, unless somebody `is_watching`.
    #[inline(always)]
    pub fn of(basis: &Basis<S>, reduced: &Point<S>, is_watching: bool) -> Self {
        let mut partition: Self = Self::zeroed();
        if is_watching {
            partition.basic = Array::from_fn(|i| basis.basic[i].id);
            for c in 0..S::Variables::len() {
                partition.reduced_gradient[basis.columns[c].id] = reduced[c];
                if basis.columns[c].is_superbasic {
                    partition.superbasic[partition.superbasics] = basis.columns[c].id;
                    partition.superbasics += 1;
                }
            }
        }
        partition
    }

    pub fn basic(&self) -> &[usize] {
        self.basic.as_slice()
    }

    pub fn superbasic(&self) -> &[usize] {
        self.superbasic.as_slice().get(..self.superbasics).unwrap_or(&[])
    }
}
