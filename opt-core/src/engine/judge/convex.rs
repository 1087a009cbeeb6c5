//! The test behind `Ok` for a strictly convex quadratic programme, from factors that are kept.
//!
//! It is the test of [`solution`](super::solution), with less to ask. The curvature is constant and positive, so
//! nothing nearby is lower, and the factors bound Newton's step without its being taken. The point is put on
//! the bounds that it presses on, and the model is evaluated there. Every row must hold, and be on the limit
//! that its multiplier presses on, and the step must be short. This test grants nothing else: in any doubt the
//! point goes to a method and its full hearing.

use super::Optimal;
use crate::engine::{Iterate, Limits, Residuals};
use crate::linalg::{Dim, vectorised};
use crate::model::{Bounds, Model, Point, RowVector, Shape};
use crate::scalar::Real;

/// What a method's shortcut has to go on.
pub struct Brief<'a, S: Shape, M> {
    pub model: &'a M,
    pub bounds: &'a Bounds<S>,
    pub limits: &'a Limits<S::Scalar>,
    /// Whether the point's multipliers come from an earlier solve.
    pub is_warm: bool,
}

/// How a shortcut has left the point.
pub enum Attempt<T> {
    /// With its values and multipliers, but not its slopes.
    Solved(Optimal, Residuals<T>),
    /// As a warm start that may need no step.
    Near,
    /// In any state.
    Declined,
}

/// The factors of the Hessian on the moves that keep the equalities.
pub trait KeptFactors<S: Shape> {
    /// As a share of its diagonal entry; zero if the Hessian is not positive beyond rounding.
    fn least_pivot(&self) -> S::Scalar;

    /// The sum of the magnitudes of each row's slopes.
    fn row_sizes(&self) -> &RowVector<S>;

    /// The most that each variable moves in a step of length 1, as the Hessian measures lengths.
    fn compliances(&self) -> &Point<S>;

    /// The length of the step that closes the gaps of the held constraints.
    fn closing_length(&self, gaps: &Point<S>, row_gaps: &RowVector<S>) -> S::Scalar;
}

pub struct Proposal<'a, S: Shape> {
    /// Those of the Lagrangian, from the model's own matrices.
    pub slopes: &'a Point<S>,
    /// The length of the moves that the forces in the problem make. It gives each variable a unit.
    pub length: S::Scalar,
    /// The step that led here from a point where the model's slopes were evaluated. Without it they come from
    /// the origin, and have the rounding errors of that long way.
    pub last_step: Option<&'a Point<S>>,
}

impl<S: Shape, M: Model<S>> Brief<'_, S, M> {
    /// `None` asks for another step.
    #[inline(never)]
    pub fn hear(
        &self,
        point: &mut Iterate<S>,
        factors: &impl KeptFactors<S>,
        proposal: &Proposal<'_, S>,
    ) -> Option<Attempt<S::Scalar>> {
        vectorised(
            #[inline(always)]
            |cpu| {
                let (bounds, limits, one) = (self.bounds, self.limits, S::Scalar::ONE);
                let (mut gaps, mut sizes) = (Point::<S>::zeros(), Point::<S>::zeros());
                for j in 0..S::Variables::len() {
                    let x = pressed(point.x[j], point.bound_multipliers[j], bounds.lower[j], bounds.upper[j]);
                    (point.x[j], gaps[j]) = (x, x - point.x[j]);
                    sizes[j] = x.abs().max((proposal.length * factors.compliances()[j]).min(one));
                }
                point.objective = self.values(point);

                let (mut row_gaps, mut rows_hold) = (RowVector::<S>::zeros(), point.objective.is_finite());
                let (mut violations, largest) = (RowVector::<S>::zeros(), cpu.max_abs(&sizes));
                for i in 0..S::Rows::len() {
                    let value = point.rows[i];
                    row_gaps[i] =
                        pressed(value, point.multipliers[i], bounds.row_lower[i], bounds.row_upper[i])
                            - value;
                    violations[i] = bounds.row_violation(i, value);
                    let size = (factors.row_sizes()[i] * largest).min(one);
                    rows_hold &= row_gaps[i].abs() <= limits.feasibility_tolerance * size;
                }

                let is_settled = proposal.last_step.is_some_and(|step| {
                    all::<S>(|j| step[j].abs() + gaps[j].abs() <= limits.tolerance * sizes[j])
                });
                let is_definite = factors.least_pivot() > Real::ZERO;
                let is_close = is_definite && {
                    let moves = factors.compliances();
                    let length = cpu.dot(&proposal.slopes.magnitudes(), moves)
                        + factors.closing_length(&gaps, &row_gaps);
                    let blur = if proposal.last_step.is_some() {
                        Real::ZERO
                    } else {
                        S::Scalar::EPSILON / factors.least_pivot()
                    };
                    // The step is not taken, so it must be short beside 1 too: a size may be an offset.
                    all::<S>(|j| {
                        let doubt = length * moves[j] + gaps[j].abs() + blur * point.x[j].abs();
                        doubt <= limits.tolerance * sizes[j].min(one) + S::Scalar::NOISE * sizes[j]
                    })
                };
                if rows_hold && is_definite && (is_close || is_settled) {
                    let residuals = Residuals {
                        violation: cpu.max_abs(&violations),
                        stationarity: cpu.max_abs(proposal.slopes),
                    };
                    Some(Attempt::Solved(Optimal(()), residuals))
                } else {
                    is_settled.then_some(Attempt::Near)
                }
            },
        )
    }

    /// Apart from the kernel, so that the model's code is compiled once.
    #[inline(never)]
    fn values(&self, point: &mut Iterate<S>) -> S::Scalar {
        self.model.values(&point.x, &mut point.rows)
    }
}

/// The limit that `force` presses on, or with no force the nearest value in the range.
#[inline(always)]
fn pressed<T: Real>(value: T, force: T, lower: T, upper: T) -> T {
    value.clamp(if force > T::ZERO { upper } else { lower }, if force < T::ZERO { lower } else { upper })
}

/// Has no early exit, so that it runs in vector lanes.
#[inline(always)]
fn all<S: Shape>(holds: impl Fn(usize) -> bool) -> bool {
    let mut all = true;
    for j in 0..S::Variables::len() {
        all &= holds(j);
    }
    all
}
