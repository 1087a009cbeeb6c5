//! Finds the units that a model is written in, so that users need not scale it.

use bytemuck::Zeroable;

use super::Iterate;
use crate::linalg::Vector;
use crate::model::{Bounds, Hessian, Model, Point, RowVector, Shape};
use crate::scalar::Real;

/// The sizes that stand in for a quantity's own while it is near zero. A warm start keeps them,
/// since a point near a solution says little of them.
#[derive(Clone, Copy, Zeroable)]
#[zeroable(bound = "")]
pub struct Units<S: Shape> {
    /// 1, unless the evidence is that the variable's unit is far from that.
    pub variables: Point<S>,
    /// The furthest that each variable has been from its first value.
    pub travel: Point<S>,
    /// The largest objective seen in this solve, up to 1.
    pub objective: S::Scalar,
}

/// A unit within this factor of 1 is taken to be 1.
fn ordinary<T: Real>() -> T {
    T::of(1e3)
}

impl<S: Shape> Units<S> {
    #[inline]
    pub fn are_known(&self) -> bool {
        self.variables[0] > Real::ZERO
    }

    /// Has the next solve estimate them afresh.
    #[inline]
    pub fn forget(&mut self) {
        self.variables[0] = Real::ZERO;
    }

    /// Each variable's magnitude at `x`, or its unit if that is more.
    #[inline]
    pub fn sizes(&self, x: &Point<S>) -> Point<S> {
        x.magnitudes().max_each(&self.variables)
    }

    /// Learns from a point of a solve that began at `first`.
    #[inline]
    pub fn note(&mut self, point: &Iterate<S>, first: &Point<S>) {
        self.objective = self.objective.max(point.objective.abs()).min(Real::ONE);
        for j in point.x.indices() {
            self.travel[j] = self.travel[j].max((point.x[j] - first[j]).abs());
        }
    }

    /// Takes a point that an earlier solve found to have come from the model's start.
    #[inline]
    pub fn assume_travel(&mut self, model: &impl Model<S>, x: &Point<S>) {
        let mut start = Point::<S>::zeros();
        model.start(&mut start);
        self.travel = (*x - start).magnitudes();
    }

    /// Estimates the units at the first point. May overwrite its Hessian.
    #[inline]
    pub fn estimate(&mut self, model: &impl Model<S>, bounds: &Bounds<S>, point: &mut Iterate<S>) {
        let one = S::Scalar::ONE;
        self.travel = Vector::zeros();
        let mut all_told = true;
        for j in point.x.indices() {
            // A large start may just be far away.
            self.variables[j] = (point.x[j].abs() * (one / ordinary())).max(one);
            all_told &= !is_near_zero(point.x[j]);
        }
        if !all_told {
            self.estimate_from_derivatives(model, bounds, point);
        }
        if S::has_bounds() {
            for j in point.x.indices() {
                let width = bounds.upper[j] - bounds.lower[j];
                if width > Real::TINY {
                    self.variables[j] = self.variables[j].min(width);
                }
            }
        }
    }

    /// Each function that a variable enters suggests a unit: the move that would change the function
    /// by its own size. Only if all of them are extreme, and on the same side, are they believed.
    #[inline(never)]
    fn estimate_from_derivatives(
        &mut self,
        model: &impl Model<S>,
        bounds: &Bounds<S>,
        point: &mut Iterate<S>,
    ) {
        let mut sizes = Point::<S>::from_fn(|j| point.x[j].abs());
        // The second pass reaches functions that are zero at the start, through the units found.
        for _ in 0..2 {
            let weights = inverse_sizes(bounds, point, &sizes);
            let mut evidence = Evidence::new();
            for j in sizes.indices() {
                evidence.add(j, point.gradient[j] * weights.0);
            }
            point.jacobian.for_each(|i, j, slope| evidence.add(j, slope * weights.1[i]));
            let is_settled =
                |j: usize| !is_near_zero(point.x[j]) || evidence.unit(j, point.x[j]) == Some(Real::ONE);
            // More evidence cannot make an ordinary unit extreme, which mostly saves the Hessian.
            if !sizes.indices().all(is_settled) {
                point.evaluate_hessian(model, weights.0, weights.1);
                evidence.add_curvatures(&point.hessian);
            }
            let mut all_told = true;
            for j in sizes.indices() {
                if is_near_zero(point.x[j]) {
                    match evidence.unit(j, point.x[j]) {
                        Some(unit) => (self.variables[j], sizes[j]) = (unit, unit),
                        None => (self.variables[j], all_told) = (Real::ONE, false),
                    }
                }
            }
            if all_told {
                return;
            }
        }
    }
}

#[inline]
fn is_near_zero<T: Real>(x: T) -> bool {
    x.abs() < T::ONE / ordinary()
}

/// One over the size of the objective and of each row, or zero for one that has no size.
fn inverse_sizes<S: Shape>(
    bounds: &Bounds<S>,
    point: &Iterate<S>,
    sizes: &Point<S>,
) -> (S::Scalar, RowVector<S>) {
    let invert = |size: S::Scalar| if size > Real::TINY { S::Scalar::ONE / size } else { Real::ZERO };
    let reach = point.jacobian.reach(sizes);
    (
        invert(point.objective.abs() + point.gradient.times_each(sizes).max_abs()),
        Vector::from_fn(|i| {
            let limit =
                if bounds.row_lower[i].is_finite() { bounds.row_lower[i] } else { bounds.row_upper[i] };
            invert((point.rows[i] - limit).abs() + reach[i])
        }),
    )
}

/// For each variable, the least and the greatest relative rate at which it changes a function.
struct Evidence<S: Shape> {
    slowest: Point<S>,
    fastest: Point<S>,
}

impl<S: Shape> Evidence<S> {
    fn new() -> Self {
        Self { slowest: Vector::filled(Real::INFINITY), fastest: Vector::zeros() }
    }

    #[inline]
    fn add(&mut self, j: usize, rate: S::Scalar) {
        let rate = rate.abs();
        if rate * S::Scalar::DIVERGED > Real::ONE && rate < Real::DIVERGED {
            self.slowest[j] = self.slowest[j].min(rate);
            self.fastest[j] = self.fastest[j].max(rate);
        }
    }

    #[inline]
    fn add_curvatures(&mut self, hessian: &Hessian<S>) {
        let diagonal = hessian.diagonal();
        for j in diagonal.indices() {
            self.add(j, diagonal[j].abs().sqrt());
        }
    }

    fn unit(&self, j: usize, start: S::Scalar) -> Option<S::Scalar> {
        let one = S::Scalar::ONE;
        let rate = one.clamp(self.slowest[j], self.fastest[j]);
        // A start that is tiny, and not just left at zero, is evidence of its own.
        let fast = if start == Real::ZERO { ordinary() } else { Real::of(30.0) };
        let is_extreme = rate > fast || rate < one / ordinary();
        (rate > Real::ZERO).then(|| if is_extreme { one / rate } else { one })
    }
}
