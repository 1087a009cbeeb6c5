//! The directions in which a solution is free to move.

use core::ops::Range;

use bytemuck::Zeroable;

use crate::analysis::first_order::Study;
use crate::analysis::{Cause, standard_tolerance};
use crate::linalg::{Dim, Vector};
use crate::model::{Model, Point, RowVector, Shape};

/// Equalities, and the bounds and inequalities that the solution presses on, are taken to hold exactly.
#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Freedom<S: Shape>(Study<S>);

impl<S: Shape> Freedom<S> {
    pub fn survey(&mut self, model: &impl Model<S>, x: &Point<S>) -> Result<(), Cause> {
        self.0.begin(model, x, standard_tolerance())?;
        if !self.0.is_roughly_solved(model) {
            return Err(Cause::NotASolution);
        }
        self.0.hold(&self.0.binding());
        Ok(())
    }

    /// The positions of the free directions.
    pub fn free(&self) -> Range<usize> {
        self.0.frame.rank..S::Variables::len()
    }

    /// Direction `i` in the model's units, or zero if it is not free.
    pub fn direction(&self, i: usize) -> Point<S> {
        if self.free().contains(&i) {
            self.0.frame.axes[i].times_each(&self.0.site.sizes)
        } else {
            Vector::zeros()
        }
    }

    /// Of the rows, for the minimised objective.
    pub fn multipliers(&self) -> &RowVector<S> {
        &self.0.site.point.multipliers
    }

    /// The variable that direction `i` mostly moves.
    pub fn variable(&self, i: usize) -> usize {
        self.0.frame.axes[i].largest()
    }
}
