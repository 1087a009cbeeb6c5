//! Lends the QP's basis to the judge. The Hessian and the working set of the QP itself stay as they are.

use super::Qp;
use super::basis::product;
use crate::engine::{Factors, Holds, Iterate, Lender, Units};
use crate::linalg::{Dim, Vector};
use crate::model::{Point, RowVector, Shape};
use crate::scalar::Real;

impl<S: Shape> Factors<S> for Qp<S> {
    fn factorise(
        &mut self,
        point: &Iterate<S>,
        units: &Units<S>,
        holds: &Holds<S>,
        shift: &Point<S>,
    ) -> bool {
        self.scaling.reset(units);
        self.scaling.update(point);
        point.jacobian.scatter(&mut self.normals);
        self.basis.hold_all(&mut holds.clone(), &self.normals, &self.scaling);
        let times = |direction: &Point<S>| point.hessian.times(direction) + shift.times_each(direction);
        self.basis.conjugate(times, Real::ZERO, &self.scaling).is_ok()
    }

    fn solve(
        &self,
        point: &Iterate<S>,
        _: &Holds<S>,
        slopes: &Point<S>,
        gaps: &RowVector<S>,
    ) -> (Point<S>, RowVector<S>) {
        let basis = &self.basis;
        let row_in = |slot: usize| basis.holder(slot).and_then(|k| k.checked_sub(S::Variables::len()));
        let lengths = Vector::from_fn(|slot| match basis.holder(slot) {
            Some(_) => row_in(slot).map_or(Real::ZERO, |row| gaps[row]),
            None => -basis.directions[slot].dot(slopes) * basis.inverse_curvatures[slot],
        });
        let step = product::<S>(&basis.directions, &lengths);
        let (left, mut changes) = (*slopes + point.hessian.times(&step), RowVector::<S>::zeros());
        for slot in 0..S::Variables::len() {
            if let Some(row) = row_in(slot) {
                changes[row] = -basis.directions[slot].dot(&left);
            }
        }
        (step, changes)
    }
}

impl<S: Shape> Lender<S> for Qp<S> {
    #[inline(always)]
    fn factors(&mut self) -> &mut dyn Factors<S> {
        self
    }
}
