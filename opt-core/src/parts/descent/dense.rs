//! Lends dense factors to the judge of a model without rows.

use super::Subset;
use crate::engine::{Extra, Factors, Holds, Iterate, Lender, Units};
use crate::linalg::{Ldl, Vector};
use crate::model::{Point, RowVector, Shape};
use crate::scalar::Real;

/// The factors of a matrix of variables by variables.
pub type DenseFactors<S> = Ldl<<S as Shape>::Scalar, <S as Shape>::Variables>;

impl<S: Shape> Factors<S> for DenseFactors<S> {
    #[inline]
    fn factorise(&mut self, point: &Iterate<S>, _: &Units<S>, holds: &Holds<S>, shift: &Point<S>) -> bool {
        let free = Subset::<S>::of(|j| !holds[j].is_held());
        point.hessian.to_dense(&mut self.matrix);
        for j in shift.indices() {
            self.matrix[j][j] += shift[j];
        }
        free.pack(&mut self.matrix);
        self.factor_with(free.count(), |_, pivot, _| (pivot > Real::ZERO).then_some(pivot))
    }

    #[inline]
    fn solve(
        &self,
        _: &Iterate<S>,
        holds: &Holds<S>,
        slopes: &Point<S>,
        _: &RowVector<S>,
    ) -> (Point<S>, RowVector<S>) {
        let free = Subset::<S>::of(|j| !holds[j].is_held());
        let step = Ldl::solve(self, free.count(), &free.gather(&-*slopes));
        (free.scatter(&step, Vector::zeros()), Vector::zeros())
    }

    fn describe_escape(&self) -> (&'static str, [Extra<'_, S::Scalar>; 3]) {
        ("saddle", [None; 3])
    }
}

impl<S: Shape> Lender<S> for DenseFactors<S> {
    #[inline(always)]
    fn factors(&mut self) -> &mut dyn Factors<S> {
        self
    }
}
