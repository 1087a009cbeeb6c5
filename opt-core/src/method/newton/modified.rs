//! Newton's direction on the free variables, from a Hessian that is made definite if it is not.

use super::{Factors, dennis_schnabel, saddle};
use crate::engine::Detail;
use crate::linalg::{Array, Dim, Vector};
use crate::model::{Point, Shape};
use crate::parts::descent::{Direction, Extra, Held, Length, Lesson, Objective, Rule, Subset};
use crate::scalar::Real;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Modification {
    /// Gill and Murray: raise each pivot as the factorisation reaches it.
    Pivots,
    /// Dennis and Schnabel: add to the whole diagonal the lesser of two amounts known to be enough.
    Shift,
}

pub struct ModifiedNewton<'a, S: Shape> {
    modification: Modification,
    factors: &'a mut Factors<S>,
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
    pub fn new(modification: Modification, factors: &'a mut Factors<S>) -> Self {
        Self {
            modification,
            factors,
            shift: Real::ZERO,
            caution: Real::of(1e-3),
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
        let scales: Point<S> = free.gather(&scales(objective));
        let right: Point<S> = right.times_each(&scales);
        // Along a direction with no curvature, this pivot gives a long step, but not an absurd one.
        let flat: S::Scalar = self.caution * right.max_abs();
        factor_scaled(self.factors, objective, free, Real::ONE, flat);
        if self.modification == Modification::Shift {
            let largest_added: S::Scalar =
                (0..free.count()).fold(Real::ZERO, |most, k| self.factors.added[k].max(most));
            load_scaled(self.factors, objective, free);
            self.shift =
                largest_added.min(dennis_schnabel::gershgorin_shift::<S>(&self.factors.matrix, free.count()));
            for k in 0..free.count() {
                self.factors.matrix[k][k] += self.shift;
            }
            let least: S::Scalar = least_pivot(self.factors.square_bound(free.count()), flat);
            self.factors.factor_modified(free.count(), least);
        }
        self.factors.solve(free.count(), &right).times_each(&scales)
    }
}

impl<S: Shape> Rule<S> for ModifiedNewton<'_, S> {
    const PATIENCE: usize = 4;
    const CRAWLS: bool = false;

    #[inline(always)]
    fn prepare(&mut self, objective: &mut impl Objective<S>) {
        objective.update_hessian();
    }

    #[inline(always)]
    fn direction(&mut self, objective: &impl Objective<S>, held: &Held<S>, moves: &Point<S>) -> Direction<S> {
        let free: Subset<S> = Subset::free(held);
        objective.load_hessian(&mut self.factors.matrix);
        let mut right: Point<S> = -*objective.gradient();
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
            let vector: Point<S> = self.factors.solve(free.count(), &right);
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
            let factor: S::Scalar = (S::Scalar::ONE / lesson.length).clamp(Real::of(0.25), Real::of(10.0));
            self.caution = (self.caution * factor).clamp(Real::of(1e-6), Real::of(1e3));
        }
    }

    #[inline(always)]
    fn restart(&mut self) {
        self.damping =
            if self.damping > Real::ZERO { Real::ZERO } else { S::Scalar::of(10.0) * S::Scalar::TOLERANCE };
        self.caution = Real::ONE;
    }

    #[inline(always)]
    fn leave_saddle<O: Objective<S>>(
        &mut self,
        objective: &mut O,
        distance: S::Scalar,
    ) -> Option<(Point<S>, S::Scalar)> {
        let held: Held<S> = saddle::firmly_held(objective);
        let is_same_hessian: bool = O::is_quadratic() || distance < Real::of(1e-3);
        let was_definite: bool = self
            .definite_without
            .take()
            .is_some_and(|without| !S::has_bounds() || held.indices().all(|j| held[j] || !without[j]));
        if is_same_hessian && was_definite { None } else { saddle::leave(objective, self.factors, held) }
    }

    #[inline]
    fn details(&self) -> [Extra<'_, S::Scalar>; 3] {
        let word: &str = if self.definite_without.is_some() { "definite" } else { "modified" };
        let modification: (&str, Detail<'_, S::Scalar>) = match self.modification {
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

/// The unit of each variable, or a tenth of its size once it has outgrown that.
#[inline]
pub fn scales<S: Shape>(objective: &impl Objective<S>) -> Point<S> {
    Vector::from_fn(|j| objective.units().variables[j].max(S::Scalar::of(0.1) * objective.x()[j].abs()))
}

#[inline(always)]
fn least_pivot<T: Real>(square_bound: T, flat: T) -> T {
    (T::NOISE * square_bound).max(flat).max(T::TINY)
}

/// Loads the Hessian on the `free` variables, each measured in its scale.
#[inline(always)]
fn load_scaled<S: Shape>(factors: &mut Factors<S>, objective: &impl Objective<S>, free: &Subset<S>) {
    let scales: Point<S> = free.gather(&scales(objective));
    objective.load_hessian(&mut factors.matrix);
    free.pack(&mut factors.matrix);
    for i in 0..free.count() {
        for k in i..free.count() {
            factors.matrix[i][k] *= scales[i] * scales[k];
        }
    }
}

/// Gill and Murray's factors of that matrix, with their usual bound times `slack` and no pivot below
/// `flat`. Returns the size of the matrix's entries.
#[inline(never)]
pub fn factor_scaled<S: Shape>(
    factors: &mut Factors<S>,
    objective: &impl Objective<S>,
    free: &Subset<S>,
    slack: S::Scalar,
    flat: S::Scalar,
) -> S::Scalar {
    load_scaled(factors, objective, free);
    (factors.pivots, factors.added) = (Array::zeros(), Array::zeros());
    let bound: S::Scalar = factors.square_bound(free.count());
    factors.factor_bounded(free.count(), least_pivot(bound, flat), slack * bound);
    bound
}
