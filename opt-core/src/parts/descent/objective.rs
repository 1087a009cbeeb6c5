//! The function that a descent minimises.

use crate::engine::{Detail, Extra, Factors, Host, Iterate, LastStep, Run, Stop, Units};
use crate::linalg::Vector;
use crate::model::{Bounds, Form, Point, Shape, Square};
use crate::scalar::Real;

/// A smooth function on a box, evaluated at a current point, with the test that ends its descent.
pub trait Objective<S: Shape> {
    /// Why a descent ends.
    type Stop;
    const STALLED: Self::Stop;

    fn is_quadratic() -> bool;
    /// The box, if there is one.
    fn bounds(&self) -> Option<&Bounds<S>>;
    fn units(&self) -> &Units<S>;

    fn x(&self) -> &Point<S>;
    fn value(&self) -> S::Scalar;
    fn gradient(&self) -> &Point<S>;
    /// Evaluates at `x`, which is in the box. Returns the value, or infinity if it or a slope is not finite.
    fn move_to(&mut self, x: &Point<S>) -> S::Scalar;

    /// Evaluates the Hessian, for [`load_hessian`](Self::load_hessian).
    fn update_hessian(&mut self);
    fn load_hessian(&self, dense: &mut Square<S>);
    /// The second derivative along `direction`, if it is the same everywhere.
    fn second_derivative(&mut self, _direction: &Point<S>) -> Option<S::Scalar> {
        None
    }

    /// Whether the point looks stationary, and whether that or anything else makes it worth submitting.
    fn looks_stationary(&self) -> bool;
    fn is_due(&self) -> bool {
        self.looks_stationary()
    }
    /// `Ok` if the descent is to go on.
    fn submit(&mut self, factors: &mut dyn Factors<S>, last: Option<&LastStep<S>>) -> Result<(), Self::Stop>;
    fn begin_step(&self) -> Result<(), Self::Stop>;
    fn record<'d>(
        &mut self,
        length: S::Scalar,
        always: [(&'static str, Detail<'d, S::Scalar>); 3],
        extras: impl FnOnce() -> [Extra<'d, S::Scalar>; 3],
    ) -> Result<(), Self::Stop>;

    /// The size of each variable.
    #[inline]
    fn sizes(&self) -> Point<S> {
        self.units().sizes(self.x())
    }

    /// The largest move of a variable, relative to its size.
    #[inline]
    fn distance(&self, step: &Point<S>) -> S::Scalar {
        let sizes = self.sizes();
        Point::<S>::from_fn(|j| step[j] / sizes[j]).max_abs()
    }

    /// The direction of steepest descent when each variable is measured in its unit.
    #[inline]
    fn downhill(&self) -> Point<S> {
        let units = &self.units().variables;
        -self.gradient().times_each(units).times_each(units)
    }
}

/// The objective of a model without rows. Its descent is the whole solve.
pub struct ModelObjective<'a, 'r, S: Shape, H: Host<S>> {
    run: &'a mut Run<'r, S, H>,
    point: &'a mut Iterate<S>,
    has_hessian: bool,
}

impl<'a, 'r, S: Shape, H: Host<S>> ModelObjective<'a, 'r, S, H> {
    #[inline(always)]
    pub fn new(run: &'a mut Run<'r, S, H>, point: &'a mut Iterate<S>) -> Self {
        Self { run, point, has_hessian: false }
    }
}

impl<S: Shape, H: Host<S>> Objective<S> for ModelObjective<'_, '_, S, H> {
    type Stop = Stop;
    const STALLED: Stop = Stop::Stalled;

    #[inline(always)]
    fn is_quadratic() -> bool {
        S::objective_form() <= Form::Quadratic
    }

    #[inline(always)]
    fn bounds(&self) -> Option<&Bounds<S>> {
        S::has_bounds().then_some(self.run.bounds)
    }

    #[inline(always)]
    fn units(&self) -> &Units<S> {
        self.run.units
    }

    #[inline(always)]
    fn x(&self) -> &Point<S> {
        &self.point.x
    }

    #[inline(always)]
    fn value(&self) -> S::Scalar {
        self.point.objective
    }

    #[inline(always)]
    fn gradient(&self) -> &Point<S> {
        &self.point.gradient
    }

    #[inline]
    fn move_to(&mut self, x: &Point<S>) -> S::Scalar {
        self.point.x = *x;
        if self.point.evaluate(self.run.model) { self.point.objective } else { Real::INFINITY }
    }

    #[inline]
    fn update_hessian(&mut self) {
        // The judge may write a constant Hessian again, but only with the same numbers.
        if !(Self::is_quadratic() && self.has_hessian) {
            self.point.evaluate_hessian(self.run.model, Real::ONE, Vector::zeros());
            self.has_hessian = true;
        }
    }

    #[inline(always)]
    fn load_hessian(&self, dense: &mut Square<S>) {
        self.point.hessian.to_dense(dense);
    }

    #[inline]
    fn second_derivative(&mut self, direction: &Point<S>) -> Option<S::Scalar> {
        Self::is_quadratic().then(|| {
            self.update_hessian();
            let mut sum = S::Scalar::ZERO;
            self.point.hessian.for_each(|i, j, entry| {
                sum += direction[i] * direction[j] * if i == j { entry } else { entry + entry };
            });
            sum
        })
    }

    #[inline(always)]
    fn looks_stationary(&self) -> bool {
        self.run.looks_stationary(self.point)
    }

    #[inline(always)]
    fn is_due(&self) -> bool {
        self.run.is_due(self.point)
    }

    #[inline(always)]
    fn submit(&mut self, factors: &mut dyn Factors<S>, last: Option<&LastStep<S>>) -> Result<(), Stop> {
        self.run.submit(self.point, factors, last)
    }

    #[inline(always)]
    fn begin_step(&self) -> Result<(), Stop> {
        self.run.begin_step()
    }

    #[inline(always)]
    fn record<'d>(
        &mut self,
        length: S::Scalar,
        always: [(&'static str, Detail<'d, S::Scalar>); 3],
        extras: impl FnOnce() -> [Extra<'d, S::Scalar>; 3],
    ) -> Result<(), Stop> {
        self.run.record_with(
            self.point,
            length,
            always,
            if Run::<S, H>::WATCHED { extras() } else { [None; 3] },
        )
    }
}
