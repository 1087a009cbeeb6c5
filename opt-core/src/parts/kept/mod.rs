//! Solves a convex quadratic programme with factors that are kept from one solve to the next.
//!
//! The equalities that define variables are eliminated ([`stages`]), and the Hessian that is left becomes
//! the identity ([`condense`], or on a long horizon [`feedback`]). That is done again only when the data of the matrices change. A solve is then a
//! search for a nearest point ([`nearest`]), which resumes from the last working set. If the judge finds
//! the answer too rough, further steps start from the model's own slopes there.

mod condense;
mod feedback;
mod matrices;
mod nearest;
mod panels;
mod stages;
mod swept;
#[cfg(test)]
mod tests;
mod working_set;

use bytemuck::Zeroable;

use self::feedback::Feedback;
use self::matrices::{Matrices, for_each_bound, for_each_row, watched_number};
use self::nearest::{Impasse, Nearest};
use self::panels::{Panels, PerConstraint};
use self::stages::Stages;
use self::swept::Swept;
use self::working_set::Held;
use crate::engine::{Attempt, Brief, Iterate, KeptFactors, Proposal};
use crate::linalg::{Dim, Matrix, Vector, vectorised};
use crate::model::{Bounds, Condensed, Model, Point, RowVector, Shape};
use crate::scalar::Real;

/// The steps of one solve. Each gains the digits that the factors have, or with made-up curvature is a
/// step of the proximal point method.
const STEPS: usize = 10;
/// The share of the feasibility tolerance that a redundant constraint may use up.
const REDUNDANT_SHARE: f64 = 0.25;

/// A number for each free variable, or for each of the directions.
type Reduced<S, C> = Vector<<S as Shape>::Scalar, <C as Condensed>::Free>;

#[derive(Clone, Copy, PartialEq, Eq, Zeroable)]
#[repr(u8)]
pub enum Obstacle {
    Rounding = 0,
    Budget,
    /// The Hessian is not positive beyond rounding.
    Curvature,
    /// The constraints seem to contradict each other.
    Conflict,
    /// Too many are active at once.
    Crowded,
}

#[derive(Zeroable)]
#[zeroable(bound = "")]
#[repr(C)]
#[cfg_attr(feature = "std", repr(align(64)))]
pub struct Kept<S: Shape, C: Condensed> {
    /// The parameters that all this was built from.
    data: Vector<S::Scalar, C::Data>,
    nearest: Nearest<S::Scalar, C::Free, C::Panels, C::Capacity>,
    normals: Panels<S::Scalar, C::Free, C::StoredPanels>,
    stages: Stages<S, C>,
    matrices: Matrices<S, C>,
    /// A model has either this, or the `normals` and the `directions`.
    feedback: Feedback<S, C>,
    /// Moves of the free variables along which the Hessian is the identity.
    directions: Matrix<S::Scalar, C::StoredDirections, C::Free>,
    /// The most that each variable moves in a step of length 1 along the directions.
    compliances: Point<S>,
    /// As a share of its diagonal entry: zero if curvature was made up, and negative if it is not convex.
    least_pivot: S::Scalar,
    /// The constraint that could not join the working set.
    in_conflict: Held<S::Scalar>,
    obstacle: Obstacle,
    is_built: bool,
}

impl<S: Shape, C: Condensed> Kept<S, C> {
    /// Of `point` it reads only the signs of the multipliers, as a guess of the working set.
    #[inline(always)]
    pub fn solve(
        &mut self,
        brief: &Brief<'_, S, impl Model<S>>,
        point: &mut Iterate<S>,
    ) -> Attempt<S::Scalar> {
        self.obstacle = if brief.limits.max_iterations == 0 { Obstacle::Budget } else { Obstacle::Rounding };
        if self.obstacle == Obstacle::Budget || !point.x.is_finite() {
            return Attempt::Declined;
        }
        point.x = Vector::zeros();
        let Some(parameters) = brief.model.at_origin(&mut point.gradient, &mut point.rows) else {
            return Attempt::Declined;
        };
        self.update(brief.model, parameters, point);
        if !(self.least_pivot > Real::ZERO) {
            self.obstacle = Obstacle::Curvature;
        }
        if self.least_pivot < Real::ZERO {
            return Attempt::Declined;
        }
        self.nearest.blur = Real::ZERO;
        let mut first_length = S::Scalar::ZERO;
        for round in 0..STEPS {
            let afresh = (round > 0 && !brief.limits.is_provisional) || !brief.is_warm;
            let mut step = Point::<S>::zeros();
            self.hold_pressed(brief.bounds, (point, &mut step), afresh);
            let length = match self.step(
                brief.bounds,
                brief.limits.feasibility_tolerance,
                (point, &mut step),
                round > 0,
            ) {
                Ok(length) => length,
                Err(Impasse::Conflict(new)) => {
                    (self.obstacle, self.in_conflict) = (Obstacle::Conflict, new);
                    break;
                }
                Err(Impasse::Crowded) => {
                    self.obstacle = Obstacle::Crowded;
                    break;
                }
                Err(Impasse::Cycling) => break,
            };
            if round == 0 {
                first_length = length;
            }
            let mut slopes = point.gradient;
            self.balance(point, &mut slopes, None);
            let last_step = (round > 0).then_some(&step);
            let proposal = Proposal { slopes: &slopes, length: first_length, last_step };
            if let Some(attempt) = brief.hear(point, self, &proposal) {
                return attempt;
            }
            if !point.evaluate(brief.model) {
                break;
            }
        }
        Attempt::Declined
    }

    /// Why the last solve gave no solution. For a conflict, `point` gets the forces as its multipliers.
    #[inline]
    pub fn obstacle(&self, point: &mut Iterate<S>) -> Obstacle {
        if self.obstacle == Obstacle::Conflict {
            self.balance(point, &mut Vector::zeros(), Some(self.in_conflict));
        }
        self.obstacle
    }

    #[inline(always)]
    fn free_part(vector: &Point<S>) -> Reduced<S, C> {
        let mut part = Reduced::<S, C>::zeros();
        for (i, &j) in C::FREE.iter().enumerate() {
            part[i] = vector[if Stages::<S, C>::exist() { usize::from(j) } else { i }];
        }
        part
    }

    /// Writes the step in which the free variables make these moves, and the defining rows lose their `excess`.
    #[inline(always)]
    fn expand(&self, moves: &Reduced<S, C>, excess: &RowVector<S>, step: &mut Point<S>) {
        if !Stages::<S, C>::exist() {
            return moves.copy_to(step.as_mut_slice());
        }
        for (&j, &value) in C::FREE.iter().zip(moves.as_slice()) {
            step[usize::from(j)] = value;
        }
        self.stages.follow(excess, step);
    }

    /// Holds the constraints that the multipliers press on, unless their limits have since been lifted.
    #[inline(never)]
    fn hold_pressed(
        &mut self,
        bounds: &Bounds<S>,
        (point, step): (&Iterate<S>, &mut Point<S>),
        afresh: bool,
    ) {
        let side = |force: S::Scalar, lower: S::Scalar, upper: S::Scalar| match () {
            () if force > Real::ZERO && upper < Real::INFINITY => S::Scalar::ONE,
            () if force < Real::ZERO && lower > -S::Scalar::INFINITY => -S::Scalar::ONE,
            () => Real::ZERO,
        };
        let mut sides = PerConstraint::zeroed();
        for_each_bound::<S, C>(|k, j| {
            if point.bound_multipliers[j] != Real::ZERO {
                sides[k] = side(point.bound_multipliers[j], bounds.lower[j], bounds.upper[j]);
            }
        });
        for_each_row::<S, C>(|k, i| {
            if point.multipliers[i] != Real::ZERO {
                sides[k] = side(point.multipliers[i], bounds.row_lower[i], bounds.row_upper[i]);
            }
        });
        if C::HAS_FEEDBACK {
            let Self { feedback, stages, matrices, .. } = self;
            self.nearest.hold(&Swept { feedback, stages, matrices, step }, &sides, afresh);
        } else {
            self.nearest.hold(&&self.normals, &sides, afresh);
        }
    }

    /// Moves the variables and the gradient of `point` to the solution, by a `step` that arrives zero.
    /// Returns the length of the moves that make it up. If it `has_forces`, they are kept, so that only a correction is computed.
    #[inline(never)]
    fn step(
        &mut self,
        bounds: &Bounds<S>,
        tolerance: S::Scalar,
        (point, step): (&mut Iterate<S>, &mut Point<S>),
        has_forces: bool,
    ) -> Result<S::Scalar, Impasse<S::Scalar>> {
        let (mut excess, mut slopes) = (RowVector::<S>::zeros(), point.gradient);
        let mut square = S::Scalar::ZERO;
        if Stages::<S, C>::exist() {
            for i in excess.indices() {
                excess[i] = point.rows[i] - bounds.row_lower[i];
            }
            if C::HAS_FEEDBACK {
                self.feedback.steer(&self.stages, &Vector::zeros(), &excess, step);
            } else {
                self.stages.follow(&excess, step);
            }
            square = self.matrices.add_curvature(step, &mut slopes).abs();
        }
        self.set_limits(bounds, point, step);
        if has_forces {
            self.take_forces(point);
            self.add_forces(&mut slopes, None);
        }
        let tolerance = S::Scalar::of(REDUNDANT_SHARE) * tolerance;
        let pulls = (&mut slopes, &mut point.multipliers);
        square += if C::HAS_FEEDBACK {
            self.descend_by_sweeps(pulls, (&excess, step), tolerance)?
        } else {
            self.descend(pulls, (&excess, step), tolerance)?
        };
        point.x.add_scaled(Real::ONE, step);
        self.matrices.add_curvature(step, &mut point.gradient);
        Ok(square.sqrt())
    }

    /// Writes the step that the `slopes` call for, and returns the squares of its free and its final length.
    #[inline(always)]
    fn descend(
        &mut self,
        (slopes, multipliers): (&mut Point<S>, &mut RowVector<S>),
        (excess, step): (&RowVector<S>, &mut Point<S>),
        tolerance: S::Scalar,
    ) -> Result<S::Scalar, Impasse<S::Scalar>> {
        self.stages.balance(slopes, multipliers);
        let target = vectorised(
            #[inline(always)]
            |cpu| cpu.dots(self.directions.as_slice(), &-Self::free_part(slopes)),
        );
        // A row that ties a variable to a binary makes most vertices degenerate, and swaps there gain nothing.
        if !S::INTEGERS.is_empty() {
            self.nearest.blur = self.nearest.blur.max(S::Scalar::NOISE * target.dot(&target).sqrt());
        }
        let nearest = self.nearest.solve(&mut &self.normals, &target, tolerance)?;
        let moves = vectorised(
            #[inline(always)]
            |cpu| cpu.combine(self.directions.as_slice(), nearest.as_slice()),
        );
        self.expand(&moves, excess, step);
        Ok(target.dot(&target) + nearest.dot(&nearest))
    }

    #[inline(always)]
    fn descend_by_sweeps(
        &mut self,
        (slopes, multipliers): (&mut Point<S>, &mut RowVector<S>),
        (excess, step): (&RowVector<S>, &mut Point<S>),
        tolerance: S::Scalar,
    ) -> Result<S::Scalar, Impasse<S::Scalar>> {
        let Self { feedback, stages, matrices, .. } = self;
        let target = -feedback.reduce(stages, slopes, multipliers);
        let nearest =
            self.nearest.solve(&mut Swept { feedback, stages, matrices, step }, &target, tolerance)?;
        feedback.steer(stages, &nearest, excess, step);
        Ok(target.dot(&target) + nearest.dot(&nearest))
    }

    /// How far each watched constraint may move from where `drift` takes it.
    #[inline(always)]
    fn set_limits(&mut self, bounds: &Bounds<S>, point: &Iterate<S>, drift: &Point<S>) {
        let Nearest { lower, upper, .. } = &mut self.nearest;
        for_each_bound::<S, C>(|k, j| {
            let value = point.x[j] + drift[j];
            (lower[k], upper[k]) = (bounds.lower[j] - value, bounds.upper[j] - value);
        });
        for_each_row::<S, C>(|k, i| {
            let change = if Stages::<S, C>::exist() {
                self.matrices.change(k - C::BOUNDED, drift)
            } else {
                Real::ZERO
            };
            let value = point.rows[i] + change;
            (lower[k], upper[k]) = (bounds.row_lower[i] - value, bounds.row_upper[i] - value);
        });
    }

    /// A watched constraint's number among the variables and then the rows.
    #[inline(always)]
    fn number(held: &Held<S::Scalar>) -> usize {
        watched_number::<C>(held.constraint)
    }

    fn take_forces(&mut self, point: &Iterate<S>) {
        for slot in 0..self.nearest.set.len() {
            let held = &mut self.nearest.set.held[slot];
            let k = Self::number(held);
            held.force = k
                .checked_sub(S::Variables::len())
                .map_or_else(|| point.bound_multipliers[k], |i| point.multipliers[i]);
        }
    }

    /// Adds the forces of the working set, and of one more constraint, to `slopes`.
    #[inline(always)]
    fn add_forces(&self, slopes: &mut Point<S>, more: Option<Held<S::Scalar>>) {
        vectorised(
            #[inline(always)]
            |cpu| {
                for held in
                    self.nearest.set.members().iter().chain(&more).filter(|held| held.force != Real::ZERO)
                {
                    self.matrices.add_constraint(cpu, held.constraint, held.force, slopes);
                }
            },
        );
    }

    /// Gives `point` its multipliers, and turns the objective's `slopes` into the Lagrangian's.
    #[inline(never)]
    fn balance(&self, point: &mut Iterate<S>, slopes: &mut Point<S>, more: Option<Held<S::Scalar>>) {
        (point.multipliers, point.bound_multipliers) = (Vector::zeros(), Vector::zeros());
        for held in self.nearest.set.members().iter().chain(&more) {
            match Self::number(held).checked_sub(S::Variables::len()) {
                None => point.bound_multipliers[Self::number(held)] = held.force,
                Some(row) => point.multipliers[row] = held.force,
            }
        }
        self.add_forces(slopes, more);
        if C::HAS_FEEDBACK {
            self.feedback.reduce(&self.stages, slopes, &mut point.multipliers);
            self.feedback.open_loop(slopes);
        } else {
            self.stages.balance(slopes, &mut point.multipliers);
        }
    }
}

impl<S: Shape, C: Condensed> KeptFactors<S> for Kept<S, C> {
    #[inline(always)]
    fn least_pivot(&self) -> S::Scalar {
        self.least_pivot
    }

    #[inline(always)]
    fn row_sizes(&self) -> &RowVector<S> {
        &self.matrices.row_sizes
    }

    #[inline(always)]
    fn compliances(&self) -> &Point<S> {
        &self.compliances
    }

    #[inline(never)]
    fn closing_length(&self, gaps: &Point<S>, row_gaps: &RowVector<S>) -> S::Scalar {
        let (set, mut held_gaps) = (&self.nearest.set, Reduced::<S, C>::zeros());
        for (gap, k) in held_gaps.as_mut_slice().iter_mut().zip(set.members().iter().map(Self::number)) {
            *gap = k.checked_sub(S::Variables::len()).map_or_else(|| gaps[k], |i| row_gaps[i]);
        }
        vectorised(
            #[inline(always)]
            |cpu| cpu.combine(set.duals(), held_gaps.as_slice()).norm(),
        )
    }
}
