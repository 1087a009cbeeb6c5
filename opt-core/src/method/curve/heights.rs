//! Variable projection: gives the linear variables their best values within the bounds, for the others as they are.

use bytemuck::Zeroable;

use crate::linalg::{Triangle, Vector};
use crate::model::{Bounds, Model, Point, Shape, is_linear};
use crate::parts::linearised_squares::LinearisedSquares;
use crate::scalar::Real;

/// Each pass of the active-set method adds a bound or releases some, and few are released twice.
const PASSES_PER_VARIABLE: usize = 3;
/// The reweighted steps that take heights from their plain least squares towards their robust values.
const REWEIGHTINGS: usize = 3;

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Heights<S: Shape> {
    /// Free for other work between projections.
    pub squares: LinearisedSquares<S>,
    /// The same problem without the variables that are held.
    face: Triangle<S::Scalar, S::Variables>,
}

impl<S: Shape> Heights<S> {
    /// Under a robust loss this is one reweighted step, which never raises the objective.
    #[inline(never)]
    pub fn project(&mut self, model: &impl Model<S>, bounds: &Bounds<S>, x: &mut Point<S>) {
        if S::linear_variables() == 0 {
            return;
        }
        if S::is_sum_of_squares() {
            clear(bounds, x);
        }
        if self.squares.evaluate(model, x).is_ok() {
            self.minimise(bounds, x);
        }
    }

    /// The same for an `x` whose linear variables mean nothing, and so give no weights to begin with.
    pub fn project_afresh(&mut self, model: &impl Model<S>, bounds: &Bounds<S>, x: &mut Point<S>) {
        if S::is_sum_of_squares() || S::linear_variables() == 0 {
            return self.project(model, bounds, x);
        }
        clear(bounds, x);
        if self.squares.evaluate_with(model, x, |_| Real::ONE).is_ok() {
            self.minimise(bounds, x);
        }
        (0..REWEIGHTINGS).for_each(|_| self.project(model, bounds, x));
    }

    /// Bounded linear least squares, by an active set.
    fn minimise(&mut self, bounds: &Bounds<S>, x: &mut Point<S>) {
        let passes = if S::has_bounds() { PASSES_PER_VARIABLE * x.indices().len() } else { 1 };
        let blocked = |x: &Point<S>, way: &Point<S>| {
            let is_blocked = |j: usize| way[j] != Real::ZERO && x[j] == bounds.ahead(way, j);
            x.indices()
                .filter(|&j| S::has_bounds() && is_blocked(j))
                .fold(0, |set, j| set | 1_u64 << (j % 64))
        };
        let mut held = blocked(x, &-self.squares.triangle.slopes()) & S::linear_variables();
        for _ in 0..passes {
            let step = self.step_without(held);
            let (share, stop) = room(bounds, x, &step);
            *x = x.plus(share, &step);
            bounds.project(x);
            self.squares.triangle.shift(&(step * share));
            if let Some(j) = stop {
                (x[j], held) = (bounds.ahead(&step, j), held | 1 << (j % 64));
                continue;
            }
            let pressed = held & blocked(x, &-self.squares.triangle.slopes());
            if pressed == held {
                return;
            }
            held = pressed;
        }
    }

    fn step_without(&mut self, held: u64) -> Point<S> {
        self.face.copy_from(&self.squares.triangle);
        for j in self.squares.column_norms.indices() {
            if !is_linear::<S>(j) || held >> (j % 64) & 1 == 1 {
                self.face.drop_column(j);
            } else if self.face.pivot(j) <= self.squares.noise * self.squares.column_norms[j] {
                self.face.drop_pivot(j);
            }
        }
        self.face.minimiser()
    }
}

/// From zero, the step is the answer itself. From elsewhere, one that is far smaller would be lost in rounding.
fn clear<S: Shape>(bounds: &Bounds<S>, x: &mut Point<S>) {
    *x = Vector::from_fn(|j| if is_linear::<S>(j) { Real::ZERO } else { x[j] });
    bounds.project(x);
}

/// The share of `step` that the bounds allow, and the variable that they stop.
fn room<S: Shape>(bounds: &Bounds<S>, x: &Point<S>, step: &Point<S>) -> (S::Scalar, Option<usize>) {
    let moving = x.indices().filter(|&j| S::has_bounds() && step[j] != Real::ZERO);
    moving.fold((Real::ONE, None), |least, j| {
        let share = (bounds.ahead(step, j) - x[j]) / step[j];
        if share < least.0 { (share, Some(j)) } else { least }
    })
}
