//! The normals of a long horizon's constraints, which are found by sweeps and never stored.

use super::Reduced;
use super::feedback::Feedback;
use super::matrices::{Matrices, watched_number};
use super::nearest::Normals;
use super::panels::Lanes;
use super::stages::Stages;
use crate::linalg::{Cpu, Vector};
use crate::model::{Condensed, PANEL, Point, Shape};
use crate::scalar::Real;

pub struct Swept<'k, S: Shape, C: Condensed> {
    pub feedback: &'k Feedback<S, C>,
    pub stages: &'k Stages<S, C>,
    pub matrices: &'k Matrices<S, C>,
    /// Room for the step to the point of a search.
    pub step: &'k mut Point<S>,
}

impl<S: Shape, C: Condensed> Normals<S::Scalar, C::Free> for Swept<'_, S, C> {
    #[inline(always)]
    fn normal(&self, cpu: Cpu, k: usize) -> Reduced<S, C> {
        let mut slopes = Point::<S>::zeros();
        self.matrices.add_constraint(cpu, k, Real::ONE, &mut slopes);
        self.feedback.reduce(self.stages, &mut slopes, &mut Vector::zeros())
    }

    #[inline(always)]
    fn begin_search(&mut self, point: &Reduced<S, C>) {
        self.feedback.steer(self.stages, point, &Vector::zeros(), self.step);
    }

    #[inline(always)]
    fn values(&self, _: Cpu, panel: usize, _: &Reduced<S, C>) -> Lanes<S::Scalar> {
        Vector::from_fn(|lane| match panel * PANEL + lane {
            k if k < C::BOUNDED => self.step[watched_number::<C>(k)],
            k if k < C::WATCHED.len() => self.matrices.change(k - C::BOUNDED, self.step),
            _ => Real::ZERO,
        })
    }
}
