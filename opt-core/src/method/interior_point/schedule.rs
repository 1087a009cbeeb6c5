//! Chooses the barrier parameter.
//!
//! It follows Mehrotra's predictor for as long as the error in the optimality conditions keeps
//! falling. Otherwise it stays fixed until its barrier problem is solved, which ensures convergence
//! (Nocedal, Wächter and Waltz 2009).

use super::BarrierUpdate;
use super::path::Path;
use super::search::FilterStep;
use crate::engine::Iterate;
use crate::model::{Bounds, Shape};
use crate::scalar::Real;

/// Wächter and Biegler's `κε` and `κμ`: a barrier problem is solved within this multiple of its parameter,
/// which then falls to this share or less, but not at once to a tiny one.
const SOLVED: f64 = 30.0;
const MOST_KEPT: f64 = 0.2;
const LEAST_KEPT: f64 = 1e-2;
/// A step that a wall stops before this length raises the parameter by this factor.
const BLOCKED: f64 = 0.1;
const RISE: f64 = 3.0;
/// The predictor is followed while its steps are this long, and the error comes below this share of a recent one.
/// After that the parameter is fixed at this share of the complementarity.
const SHORTEST_FREE: f64 = 0.3;
const PROGRESS: f64 = 0.99;
const FIXED_SHARE: f64 = 0.8;
/// A predicted parameter is at least this share of the complementarity.
const LEAST_CENTRING: f64 = 1e-4;
/// See [`lag`].
const LAG: f64 = 0.1;

/// The errors in the optimality conditions, all as changes in the objective.
#[derive(Clone, Copy)]
pub struct Errors<T> {
    pub infeasibility: T,
    pub mean_complementarity: T,
    largest_complementarity: T,
}

impl<T: Real> Errors<T> {
    #[inline]
    pub fn at<S: Shape<Scalar = T>>(bounds: &Bounds<S>, point: &Iterate<S>, path: &Path<S>) -> Self {
        let (mean_complementarity, largest_complementarity) = path.barrier.complementarity();
        Self {
            infeasibility: (path.kkt.unit * path.violation()).max(path.dual_error(bounds, point)),
            mean_complementarity,
            largest_complementarity,
        }
    }

    #[inline]
    pub fn total(&self) -> T {
        self.infeasibility.max(self.mean_complementarity)
    }
}

pub struct BarrierSchedule<T> {
    update: BarrierUpdate,
    is_free: bool,
    /// The errors at the last few points that made progress.
    references: [T; 4],
}

/// How the parameter was chosen.
#[derive(Clone, Copy, PartialEq)]
pub enum Choice<T> {
    Kept,
    Changed,
    /// From a probe, whose step the walls still hold, and which could go this share of its way.
    Predicted(T),
}

impl<T: Real> BarrierSchedule<T> {
    pub fn new(update: BarrierUpdate) -> Self {
        Self { update, is_free: update == BarrierUpdate::Adaptive, references: [T::INFINITY; 4] }
    }

    /// Sets the parameter for the next step. The matrix must be factorised.
    #[inline]
    pub fn choose<S: Shape<Scalar = T>>(
        &mut self,
        point: &Iterate<S>,
        path: &mut Path<S>,
        errors: &Errors<T>,
        last: &FilterStep<T>,
    ) -> Choice<T> {
        let is_idle = last.is_centred;
        if path.barrier.count == 0 {
            return Choice::Kept;
        }
        let (mu, unit) = (path.barrier.mu, path.kkt.unit);
        let least = unit * T::EPSILON * T::TOLERANCE;
        let is_solved =
            is_idle || errors.infeasibility.max(errors.largest_complementarity) <= T::of(SOLVED) * mu;
        if !(self.is_free || is_solved) {
            // A step that a wall blocked at once shows that the barrier is too low for the forces at work.
            if !last.was_cut && last.length < T::of(BLOCKED) && mu < unit {
                path.barrier.mu *= T::of(RISE);
                return Choice::Changed;
            }
            return Choice::Kept;
        }
        let was_free = self.is_free;
        self.is_free = self.update == BarrierUpdate::Adaptive
            && !is_idle
            && (!was_free || last.length >= T::of(SHORTEST_FREE))
            && self.makes_progress(errors.total());
        let (next, choice) = if self.is_free {
            let (centring, reach) = predict(point, path, errors.mean_complementarity);
            // A shifted step says nothing of how near a minimum is, and leaving a saddle takes room.
            let floor = if path.kkt.shift > T::ZERO { mu } else { mu.min(unit * lag(path.violation())) };
            (floor.max(centring * errors.mean_complementarity), Choice::Predicted(reach))
        } else if was_free && !is_idle {
            (mu.max(T::of(FIXED_SHARE) * errors.mean_complementarity), Choice::Changed)
        } else {
            (mu * (mu / unit).sqrt().clamp(T::of(LEAST_KEPT), T::of(MOST_KEPT)), Choice::Changed)
        };
        path.barrier.mu = next.max(least);
        choice
    }

    fn makes_progress(&mut self, error: T) -> bool {
        let [a, b, c, d] = self.references;
        let is_less = error < T::of(PROGRESS) * a.max(b).max(c).max(d);
        if is_less {
            self.references = [b, c, d, error];
        }
        is_less
    }
}

/// The predictor takes the rows to be linear. So the barrier stays in proportion to the violation that a Newton step
/// leaves of curved ones, or it would be gone before they are met.
#[inline(always)]
fn lag<T: Real>(violation: T) -> T {
    let violation = violation.min(T::ONE);
    T::of(LAG) * violation * violation
}

/// The further a step with no barrier can go, the less barrier is needed. Returns the share of the `mean`
/// complementarity to aim for, and that step's length.
#[inline]
fn predict<S: Shape>(point: &Iterate<S>, path: &mut Path<S>, mean: S::Scalar) -> (S::Scalar, S::Scalar) {
    let residuals = path.residuals;
    let room = path.find_step(point, &residuals, Real::ZERO, Real::ZERO).room;
    let (primal, dual) = (room.primal.min(Real::ONE), room.dual.min(Real::ONE));
    let ratio = path.barrier.complementarity_after(primal, dual) / mean;
    ((ratio * ratio * ratio).min(Real::ONE).max(Real::of(LEAST_CENTRING)), primal.min(dual))
}
