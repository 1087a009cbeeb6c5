//! Decides which variables a step holds on their bounds.

use super::{Direction, Length, Objective, Rule};
use crate::engine::{Hold, Holds};
use crate::linalg::{Array, Dim, Matrix, Vector};
use crate::model::{Bounds, Point, Shape};
use crate::scalar::Real;

/// A flag for each variable that a direction may not move freely.
pub type Held<S> = Array<bool, <S as Shape>::Variables>;

/// How often a direction is solved again with more variables held.
const PASSES: usize = 8;

/// Some of the variables, in order, as the leading entries of vectors and matrices. In a model without
/// bounds it is all of them, and costs nothing.
pub struct Subset<S: Shape> {
    members: Array<usize, S::Variables>,
    count: usize,
}

impl<S: Shape> Subset<S> {
    #[inline(always)]
    pub fn of(is_member: impl Fn(usize) -> bool) -> Self {
        let mut subset = Self { members: Array::zeros(), count: 0 };
        for j in 0..S::Variables::len() {
            if S::has_bounds() && is_member(j) {
                subset.members[subset.count] = j;
                subset.count += 1;
            }
        }
        subset
    }

    #[inline(always)]
    pub fn free(held: &Held<S>) -> Self {
        Self::of(|j| !held[j])
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        if S::has_bounds() { self.count } else { S::Variables::len() }
    }

    #[inline(always)]
    pub fn member(&self, position: usize) -> usize {
        if S::has_bounds() { self.members[position] } else { position }
    }

    /// The members' entries of `full`, followed by zeros.
    #[inline(always)]
    pub fn gather(&self, full: &Point<S>) -> Point<S> {
        if !S::has_bounds() {
            return *full;
        }
        Vector::from_fn(|k| if k < self.count { full[self.members[k]] } else { Real::ZERO })
    }

    /// `full`, with the members' entries replaced by the leading ones of `packed`.
    #[inline(always)]
    pub fn scatter(&self, packed: &Point<S>, mut full: Point<S>) -> Point<S> {
        if !S::has_bounds() {
            return *packed;
        }
        for k in 0..self.count {
            full[self.members[k]] = packed[k];
        }
        full
    }

    /// Moves the members' upper triangle to the leading block.
    #[inline(always)]
    pub fn pack(&self, matrix: &mut Matrix<S::Scalar, S::Variables, S::Variables>) {
        if self.count() < S::Variables::len() {
            for i in 0..self.count {
                for k in i..self.count {
                    matrix[i][k] = matrix[self.members[i]][self.members[k]];
                }
            }
        }
    }
}

/// The bound that each `held` variable is nearer to.
#[inline(always)]
pub fn holds<S: Shape>(objective: &impl Objective<S>, held: &Held<S>) -> Holds<S> {
    let mut holds = Holds::<S>::zeros();
    if let Some(bounds) = objective.bounds() {
        for j in held.indices().filter(|&j| held[j]) {
            let x = objective.x()[j];
            holds[j] = if x - bounds.lower[j] <= bounds.upper[j] - x { Hold::Lower } else { Hold::Upper };
        }
    }
    holds
}

/// The signed room that variable `j` has in the direction of `rate`.
#[inline(always)]
pub fn room<S: Shape>(bounds: &Bounds<S>, x: &Point<S>, j: usize, rate: S::Scalar) -> S::Scalar {
    (if rate > Real::ZERO { bounds.upper[j] } else { bounds.lower[j] }) - x[j]
}

/// Whether the gradient presses variable `j` on a bound. One where the slope is infinite, as that of
/// `sqrt(x)` is, cannot be reached, so it is enough that no gain, or no number, lies between.
#[inline(always)]
pub fn is_pressed<S: Shape>(objective: &impl Objective<S>, j: usize) -> bool {
    objective.bounds().is_some_and(|bounds| {
        let slope = objective.gradient()[j];
        let room = room(bounds, objective.x(), j, -slope).abs();
        let gains_nothing = room <= S::Scalar::EPSILON * objective.units().variables[j]
            && room * slope.abs() <= S::Scalar::NEGLIGIBLE * objective.units().objective;
        gains_nothing || room <= S::Scalar::of(4.0) * S::Scalar::EPSILON * objective.x()[j].abs()
    })
}

/// The rule's direction within the bounds.
///
/// Variables that the gradient presses on a bound stay there. Those that the direction would take
/// across one are sent exactly to it, all at once, and the rule then chooses the others again.
#[inline(always)]
pub fn direction<S: Shape, O: Objective<S>>(objective: &O, rule: &mut impl Rule<S>) -> Direction<S> {
    let (x, gradient) = (objective.x(), objective.gradient());
    let mut held = Held::<S>::from_fn(|j| is_pressed(objective, j));
    let mut moves = Point::<S>::zeros();
    // The last direction that is sure to descend, which is one with no prescribed move.
    let mut safe: Option<(Direction<S>, S::Scalar)> = None;
    let mut passes = 0;
    loop {
        let mut direction = rule.direction(objective, &held, &moves);
        let Some(bounds) = objective.bounds() else { return direction };
        let reach = first_breakpoint(bounds, x, &direction.vector);
        let horizon = if direction.length == Length::Exact { Real::ONE } else { Real::of(0.1) };
        passes += 1;
        if reach >= horizon || (passes >= PASSES && reach > Real::ZERO) || passes > PASSES + x.indices().len()
        {
            let Some((safe, safe_reach)) = safe else { return direction };
            direction.ends_on_bound = true;
            let wanted = S::Scalar::of(0.5) * safe_reach * gradient.dot(&safe.vector);
            return if gradient.dot(&direction.vector) <= wanted { direction } else { safe };
        }
        if reach > Real::ZERO && safe.is_none() {
            safe = Some((direction, reach));
        }
        let horizon = if safe.is_some() { horizon } else { Real::ZERO };
        for j in x.indices() {
            let (rate, room) = (direction.vector[j], room(bounds, x, j, direction.vector[j]));
            if !held[j] && rate != Real::ZERO && room / rate <= horizon {
                (held[j], moves[j]) = (true, room);
            }
        }
    }
}

/// The step at which the first variable meets a bound.
#[inline]
fn first_breakpoint<S: Shape>(bounds: &Bounds<S>, x: &Point<S>, direction: &Point<S>) -> S::Scalar {
    let mut first = S::Scalar::INFINITY;
    for j in x.indices() {
        first = first.min((room(bounds, x, j, direction[j]) / direction[j]).abs());
    }
    first
}

/// Evaluates at `origin + step * direction`, bent along the bounds that it meets. Returns the value
/// there, and the slope with which the path arrives.
#[inline]
pub fn follow<S: Shape>(
    objective: &mut impl Objective<S>,
    origin: &Point<S>,
    direction: &Point<S>,
    step: S::Scalar,
) -> (S::Scalar, S::Scalar) {
    let mut x = *origin + *direction * step;
    let mut tangent = *direction;
    if let Some(bounds) = objective.bounds() {
        for j in x.indices() {
            let (wanted, room) = ((step * direction[j]).abs(), room(bounds, origin, j, direction[j]).abs());
            // Rounding must not leave a variable a hair short of the bound that it was sent to.
            if direction[j] != Real::ZERO && wanted >= room {
                x[j] = if direction[j] > Real::ZERO { bounds.upper[j] } else { bounds.lower[j] };
            }
            if wanted > room {
                tangent[j] = Real::ZERO;
            }
        }
        bounds.project(&mut x);
    }
    let value = objective.move_to(&x);
    (value, objective.gradient().dot(&tangent))
}
