//! The direction of a quasi-Newton method.

use bytemuck::Zeroable;

use super::update::{Outcome, Update};
use crate::engine::{Detail, Extra, Factors};
use crate::linalg::Vector;
use crate::model::{Point, Shape};
use crate::parts::descent::{DenseFactors, Direction, Held, Length, Lesson, Objective, Rule, Subset};
use crate::scalar::Real;

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct SecantSpace<S: Shape> {
    /// The approximation, in the form that the update keeps.
    pub kept: DenseFactors<S>,
    /// Its inverse's block on the held variables. The judge borrows it between steps.
    block: DenseFactors<S>,
}

pub struct Secant<'a, S: Shape> {
    update: Update,
    workspace: &'a mut SecantSpace<S>,
    /// False until an update has been applied; until then the approximation is the identity.
    has_learnt: bool,
    outcome: Outcome,
}

impl<'a, S: Shape> Secant<'a, S> {
    #[inline]
    pub fn new(update: Update, workspace: &'a mut SecantSpace<S>) -> Self {
        Self { update, workspace, has_learnt: false, outcome: Outcome::Skipped }
    }

    /// The identity in the variables' units, times `factor`.
    fn reset(&mut self, objective: &impl Objective<S>, factor: S::Scalar) {
        let units = &objective.units().variables;
        self.update.reset(&mut self.workspace.kept, &(units.times_each(units) * factor));
    }

    /// Adds to `direction` the response to forces on the held variables that give them their `moves`.
    fn hold(&mut self, mut direction: Point<S>, held: &Subset<S>, moves: &Point<S>) -> Point<S> {
        let SecantSpace { kept, block } = self.workspace;
        for k in 0..held.count() {
            block.matrix[k] = held.gather(&self.update.inverse_column(kept, held.member(k)));
        }
        block.factor_with(held.count(), |_, pivot, _| Some(pivot));
        let forces = block.solve(held.count(), &held.gather(&(*moves - direction)));
        direction = direction + self.update.inverse_times(kept, &held.scatter(&forces, Vector::zeros()));
        held.scatter(&held.gather(moves), direction)
    }
}

impl<S: Shape> Rule<S> for Secant<'_, S> {
    const PATIENCE: usize = 40;

    fn factors(&mut self) -> &mut dyn Factors<S> {
        &mut self.workspace.block
    }

    #[inline]
    fn prepare(&mut self, objective: &mut impl Objective<S>) {
        if !self.has_learnt {
            self.reset(objective, Real::ONE);
        }
    }

    #[inline]
    fn direction(&mut self, objective: &impl Objective<S>, held: &Held<S>, moves: &Point<S>) -> Direction<S> {
        let force = Point::<S>::from_fn(|j| if held[j] { Real::ZERO } else { -objective.gradient()[j] });
        let mut vector = self.update.inverse_times(&self.workspace.kept, &force);
        if S::has_bounds() && held.as_slice().contains(&true) {
            vector = self.hold(vector, &Subset::of(|j| held[j]), moves);
        }
        // An update of rank one can make the approximation indefinite; the step is then negative.
        if self.update == Update::RankOne && force.dot(&vector) < Real::ZERO {
            vector = Vector::from_fn(|j| if held[j] { moves[j] } else { -vector[j] });
        }
        Direction::new(vector, if self.has_learnt { Length::Estimated } else { Length::Unknown })
    }

    #[inline]
    fn learn(&mut self, objective: &impl Objective<S>, Lesson { step, change, .. }: &Lesson<S>) {
        if !self.has_learnt {
            // The identity takes too long to forget if the objective's unit is far from 1.
            let scaled = change.times_each(&objective.units().variables);
            let factor = step.dot(change) / scaled.dot(&scaled);
            if factor.is_finite()
                && factor > Real::ZERO
                && !(factor > Real::of(1e-4) && factor < Real::of(1e2))
            {
                self.reset(objective, factor);
                self.has_learnt = true;
            }
        }
        self.outcome = self.update.apply(&mut self.workspace.kept, step, change);
        if self.outcome != Outcome::Skipped {
            self.has_learnt = self.outcome == Outcome::Applied;
        }
    }

    #[inline]
    fn restart(&mut self) {
        self.has_learnt = false;
    }

    fn details(&self) -> [Extra<'_, S::Scalar>; 3] {
        let kept = &self.workspace.kept;
        let word = match self.outcome {
            Outcome::Applied => "applied",
            Outcome::Skipped => "skipped",
            Outcome::Spoilt => "reset",
        };
        let matrix = if self.update == Update::DirectBfgs {
            ("pivots", Detail::Vector(kept.pivots.as_slice()))
        } else {
            ("inverse", Detail::matrix(&kept.matrix))
        };
        [Some(("update", Detail::Word(word))), Some(matrix), None]
    }
}
