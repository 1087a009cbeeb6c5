//! Newton's direction on the free variables, from a Hessian that is made definite if it is not.

use super::dennis_schnabel;
use crate::engine::{Detail, Extra, Factors, Holds, Iterate, Units};
use crate::linalg::{Array, Dim, Vector};
use crate::model::{Point, RowVector, Shape};
use crate::parts::descent::{DenseFactors, Direction, Held, Length, Lesson, Objective, Rule, Subset};
use crate::scalar::Real;

/// The first caution allows a flat direction a thousand units, and no later one a million.
const FIRST_CAUTION: f64 = 1e-3;
const LEAST_CAUTION: f64 = 1e-6;
const MOST_CAUTION: f64 = 1e3;
/// The caution follows the length of one step only so far, since the next direction may differ.
const CAUTION_DECAY: f64 = 0.25;
const CAUTION_RISE: f64 = 10.0;
/// The damping after a stall, in tolerances: well above rounding, and too little to slow Newton's steps.
const STALL_DAMPING: f64 = 10.0;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Modification {
    /// Gill and Murray: raise each pivot as the factorisation reaches it.
    Pivots,
    /// Dennis and Schnabel: add to the whole diagonal the lesser of two amounts known to be enough.
    Shift,
}

pub struct ModifiedNewton<'a, S: Shape> {
    modification: Modification,
    factors: &'a mut DenseFactors<S>,
    shift: S::Scalar,
    /// Grows when a modified direction turns out far too long, and shrinks when one does not.
    caution: S::Scalar,
    /// The fraction by which the diagonal is raised after a stall. Rounding can make a singular Hessian
    /// look definite, and the step then wanders far along the valley of solutions.
    damping: S::Scalar,
    /// The variables that were held, if the last Hessian was definite on the others.
    definite_without: Option<Held<S>>,
}

impl<'a, S: Shape> ModifiedNewton<'a, S> {
    #[inline(always)]
    pub fn new(modification: Modification, factors: &'a mut DenseFactors<S>) -> Self {
        Self {
            modification,
            factors,
            shift: Real::ZERO,
            caution: Real::of(FIRST_CAUTION),
            damping: Real::ZERO,
            definite_without: None,
        }
    }

    /// Solves with the modified Hessian. Unlike Newton's own direction, this depends on the scales.
    #[inline(always)]
    fn solve_modified(
        &mut self,
        objective: &impl Objective<S>,
        free: &Subset<S>,
        right: &Point<S>,
    ) -> Point<S> {
        let scales = free.gather(&scales(objective.units(), objective.x()));
        let right = right.times_each(&scales);
        // Along a direction with no curvature, this pivot gives a long step, but not an absurd one.
        let flat = self.caution * right.max_abs();
        objective.load_hessian(&mut self.factors.matrix);
        factor_scaled(self.factors, &scales, free, flat);
        if self.modification == Modification::Shift {
            let largest_added = (0..free.count()).fold(Real::ZERO, |most, k| self.factors.added[k].max(most));
            objective.load_hessian(&mut self.factors.matrix);
            scale(self.factors, &scales, free);
            self.shift =
                largest_added.min(dennis_schnabel::gershgorin_shift::<S>(&self.factors.matrix, free.count()));
            for k in 0..free.count() {
                self.factors.matrix[k][k] += self.shift;
            }
            let least = least_pivot(self.factors.square_bound(free.count()), flat);
            self.factors.factor_modified(free.count(), least);
        }
        self.factors.solve(free.count(), &right).times_each(&scales)
    }
}

impl<S: Shape> Rule<S> for ModifiedNewton<'_, S> {
    const PATIENCE: usize = 4;

    fn factors(&mut self) -> &mut dyn Factors<S> {
        self
    }

    #[inline(always)]
    fn prepare(&mut self, objective: &mut impl Objective<S>) {
        objective.update_hessian();
    }

    #[inline(always)]
    fn direction(&mut self, objective: &impl Objective<S>, held: &Held<S>, moves: &Point<S>) -> Direction<S> {
        let free = Subset::free(held);
        objective.load_hessian(&mut self.factors.matrix);
        let mut right = -*objective.gradient();
        for j in moves.indices() {
            if S::has_bounds() && moves[j] != Real::ZERO {
                right.add_scaled(-moves[j], &self.factors.matrix[j]);
            }
        }
        right = free.gather(&right);
        free.pack(&mut self.factors.matrix);
        self.shift = Real::ZERO;
        if self.damping > Real::ZERO {
            S::Variables::for_each_in(0..free.count(), |k| {
                self.factors.matrix[k][k] *= S::Scalar::ONE + self.damping
            });
        }
        if self.factors.factor_definite(free.count()) {
            let vector = self.factors.solve(free.count(), &right);
            if vector.is_finite() {
                self.definite_without = Some(*held);
                return Direction::new(free.scatter(&vector, *moves), Length::Exact);
            }
        }
        self.definite_without = None;
        Direction::new(
            free.scatter(&self.solve_modified(objective, &free, &right), *moves),
            Length::Estimated,
        )
    }

    #[inline(always)]
    fn learn(&mut self, _: &impl Objective<S>, lesson: &Lesson<S>) {
        if self.definite_without.is_none() && lesson.length > Real::ZERO {
            let factor =
                (S::Scalar::ONE / lesson.length).clamp(Real::of(CAUTION_DECAY), Real::of(CAUTION_RISE));
            self.caution = (self.caution * factor).clamp(Real::of(LEAST_CAUTION), Real::of(MOST_CAUTION));
        }
    }

    #[inline(always)]
    fn restart(&mut self) {
        self.damping = if self.damping > Real::ZERO {
            Real::ZERO
        } else {
            S::Scalar::of(STALL_DAMPING) * S::Scalar::TOLERANCE
        };
        self.caution = Real::ONE;
    }

    #[inline(always)]
    fn newton_holds(&self) -> Option<&Held<S>> {
        self.definite_without.as_ref().filter(|_| self.damping == Real::ZERO)
    }

    #[inline]
    fn details(&self) -> [Extra<'_, S::Scalar>; 3] {
        let word = if self.definite_without.is_some() { "definite" } else { "modified" };
        let modification = match self.modification {
            Modification::Pivots => ("added", Detail::Vector(self.factors.added.as_slice())),
            Modification::Shift => ("shift", Detail::Number(self.shift)),
        };
        [
            Some(("hessian", Detail::Word(word))),
            Some(("pivots", Detail::Vector(self.factors.pivots.as_slice()))),
            Some(modification),
        ]
    }
}

impl<S: Shape> Factors<S> for ModifiedNewton<'_, S> {
    fn factorise(
        &mut self,
        point: &Iterate<S>,
        units: &Units<S>,
        holds: &Holds<S>,
        shift: &Point<S>,
    ) -> bool {
        self.factors.factorise(point, units, holds, shift)
    }

    fn solve(
        &self,
        point: &Iterate<S>,
        holds: &Holds<S>,
        slopes: &Point<S>,
        gaps: &RowVector<S>,
    ) -> (Point<S>, RowVector<S>) {
        Factors::solve(self.factors, point, holds, slopes, gaps)
    }

    /// Gill and Murray's direction.
    fn prescribed_escape(
        &mut self,
        point: &Iterate<S>,
        units: &Units<S>,
        holds: &Holds<S>,
    ) -> Option<Point<S>> {
        let (free, scales) = (Subset::<S>::of(|j| !holds[j].is_held()), scales(units, &point.x));
        self.definite_without = None;
        point.hessian.to_dense(&mut self.factors.matrix);
        let size = factor_scaled(self.factors, &free.gather(&scales), &free, Real::ZERO);
        let direction = self.factors.negative_curvature(free.count(), S::Scalar::EPSILON * size)?;
        Some(free.scatter(&direction, Vector::zeros()).times_each(&scales))
    }

    fn describe_escape(&self) -> (&'static str, [Extra<'_, S::Scalar>; 3]) {
        ("saddle", self.details())
    }
}

/// The unit of each variable, or a tenth of its size once it has outgrown that.
#[inline]
fn scales<S: Shape>(units: &Units<S>, x: &Point<S>) -> Point<S> {
    Vector::from_fn(|j| units.variables[j].max(S::Scalar::of(0.1) * x[j].abs()))
}

#[inline(always)]
fn least_pivot<T: Real>(square_bound: T, flat: T) -> T {
    (T::NOISE * square_bound).max(flat).max(T::TINY)
}

/// Cuts the loaded Hessian down to the `free` variables, each measured in its scale.
#[inline(always)]
fn scale<S: Shape>(factors: &mut DenseFactors<S>, scales: &Point<S>, free: &Subset<S>) {
    free.pack(&mut factors.matrix);
    for i in 0..free.count() {
        for k in i..free.count() {
            factors.matrix[i][k] *= scales[i] * scales[k];
        }
    }
}

/// Gill and Murray's factors of that matrix, with no pivot below `flat`. Returns the size of its entries.
#[inline(never)]
fn factor_scaled<S: Shape>(
    factors: &mut DenseFactors<S>,
    scales: &Point<S>,
    free: &Subset<S>,
    flat: S::Scalar,
) -> S::Scalar {
    scale(factors, scales, free);
    (factors.pivots, factors.added) = (Array::zeros(), Array::zeros());
    let bound = factors.square_bound(free.count());
    factors.factor_bounded(free.count(), least_pivot(bound, flat), bound);
    bound
}
