//! Judges each major iteration, and adapts the penalty and the radius of the next.

use crate::engine::Iterate;
use crate::linalg::Vector;
use crate::model::{Bounds, Point, RowVector, Shape};
use crate::parts::feasible::{Heading, Progress};
use crate::parts::scaling::Scaling;
use crate::scalar::Real;

/// The first radius lets a variable change sign. It doubles after a step that used half of it.
const FIRST_RADIUS: f64 = 2.0;
const MOST_RADIUS: f64 = 1e6;
/// The first ceiling, and what is left of it after a step that gains nothing.
const FIRST_CEILING: f64 = 0.3;
const CEILING_DECAY: f64 = 0.7;
/// A violation below this share of the ceiling needs no penalty to keep it there.
const WELL_BELOW: f64 = 0.1;
/// The share of the promised fall in the violation that makes a step worth a worse objective.
const SUFFICIENT_FALL: f64 = 0.1;
/// A relaxed step that leaves this share of the violation is slow, and more such in a row are a stall.
const SLOW: f64 = 0.8;
const SLOW_STEPS: usize = 3;
/// The relative swing and violation within which Robinson's method converges without a penalty.
const SETTLED: f64 = 1e-2;
/// With this, the first penalties outweigh the objective well before a row departs by its whole size.
const PENALTY_MARGIN: f64 = 10.0;
/// The penalties' change after a refused step and after a safe one, and their least multiple of the first.
const PENALTY_RISE: f64 = 4.0;
const PENALTY_DECAY: f64 = 0.3;
const LEAST_PENALTY: f64 = 1e-3;

/// The point that a major iteration began at, and the units in which its outcome is measured.
pub struct MajorStart<S: Shape> {
    pub x: Point<S>,
    pub multipliers: RowVector<S>,
    objective: S::Scalar,
    rows: RowVector<S>,
    /// The largest relative violation.
    pub violation: S::Scalar,
    inverse_sizes: Point<S>,
    row_sizes: RowVector<S>,
    /// How much the objective changes when a variable moves by its size.
    effect: S::Scalar,
}

impl<S: Shape> MajorStart<S> {
    pub fn of(bounds: &Bounds<S>, scaling: &mut Scaling<S>, point: &Iterate<S>) -> Self {
        scaling.update(point);
        let row_sizes = RowVector::<S>::from_fn(|i| {
            let gap =
                (point.rows[i] - bounds.row_lower[i]).abs().min((point.rows[i] - bounds.row_upper[i]).abs());
            let size = scaling.reach[i].max(gap);
            if size > Real::TINY && size.is_finite() { size } else { Real::ONE }
        });
        let mut standing = Self {
            x: point.x,
            multipliers: point.multipliers,
            objective: point.objective,
            rows: point.rows,
            violation: Real::ZERO,
            inverse_sizes: scaling.inverse_sizes,
            row_sizes,
            effect: scaling.effect(&point.gradient),
        };
        standing.violation = standing.violation_of(bounds, &point.rows);
        standing
    }

    /// Penalties under which a departure of a row's whole size costs as much as the objective can gain.
    pub fn natural_penalties(&self, multipliers: &RowVector<S>) -> RowVector<S> {
        let mut unit = self.effect.max(self.force(multipliers));
        if !(unit > Real::TINY) {
            unit = Real::ONE;
        }
        Vector::from_fn(|i| S::Scalar::of(PENALTY_MARGIN) * unit / self.row_sizes[i] / self.row_sizes[i])
    }

    fn force(&self, multipliers: &RowVector<S>) -> S::Scalar {
        multipliers.times_each(&self.row_sizes).max_abs()
    }

    fn violation_of(&self, bounds: &Bounds<S>, rows: &RowVector<S>) -> S::Scalar {
        RowVector::<S>::from_fn(|i| bounds.row_violation(i, rows[i]) / self.row_sizes[i]).max_abs()
    }

    fn distance_to(&self, point: &Iterate<S>) -> S::Scalar {
        (point.x - self.x).times_each(&self.inverse_sizes).max_abs()
    }

    /// The relative change from the multipliers here to `multipliers`.
    fn swing_to(&self, multipliers: &RowVector<S>) -> S::Scalar {
        self.force(&(*multipliers - self.multipliers))
            / (self.effect + self.force(multipliers)).max(Real::TINY)
    }

    fn noise(&self) -> S::Scalar {
        S::Scalar::NEGLIGIBLE * self.objective.abs()
            + S::Scalar::NOISE * (self.effect + self.force(&self.multipliers))
    }
}

pub struct Control<T> {
    /// How far a subproblem may move each variable, relative to its size.
    pub radius: T,
    /// The multiple of the first penalties.
    factor: T,
    /// Whether the point and the multipliers have settled, so that no penalty is needed.
    is_converging: bool,
    /// The relative violation that an iterate may have. It falls whenever the objective does not,
    /// which rules out cycles.
    ceiling: T,
    /// The relaxed subproblems in a row that removed little of the violation.
    slow_steps: usize,
    progress: Progress<T>,
}

impl<T: Real> Control<T> {
    pub fn new() -> Self {
        Self {
            radius: T::of(FIRST_RADIUS),
            factor: T::ONE,
            is_converging: false,
            ceiling: T::of(FIRST_CEILING),
            slow_steps: 0,
            progress: Progress::FRESH,
        }
    }

    /// Begins afresh, but closer to the constraints than before.
    pub fn restart(&mut self) {
        *self = Self { ceiling: T::of(WELL_BELOW) * self.ceiling, ..Self::new() };
    }

    pub fn has_stalled(&self) -> bool {
        self.slow_steps > SLOW_STEPS
            || self.radius < T::NEGLIGIBLE
            || self.progress.has_stalled(Heading::Newton, 0)
    }

    pub fn penalty_factor(&self) -> T {
        if self.is_converging { T::ZERO } else { self.factor }
    }

    /// Says whether `point` is a step forward from `before`, and if so prepares for the next.
    pub fn accept<S: Shape<Scalar = T>>(
        &mut self,
        bounds: &Bounds<S>,
        before: &MajorStart<S>,
        point: &Iterate<S>,
        relaxation: T,
    ) -> bool {
        let violation = before.violation_of(bounds, &point.rows);
        let is_closer = before.violation > T::NOISE
            && violation <= (T::ONE - T::of(SUFFICIENT_FALL) * (T::ONE - relaxation)) * before.violation;
        let gain = before.objective - point.objective;
        // Near a solution the objective may rise by what the violations were worth.
        let prices = RowVector::<S>::from_fn(|i| point.multipliers[i].abs());
        let worth = bounds.weighted_violation(&prices, &before.rows)
            + bounds.weighted_violation(&prices, &point.rows);
        let is_no_worse = gain + T::of(2.0) * worth + before.noise() >= T::ZERO;
        if !(is_closer || (is_no_worse && violation <= self.ceiling.max(T::NOISE))) {
            return false;
        }
        if !(gain > before.noise()) {
            self.ceiling *= T::of(CEILING_DECAY);
        }
        let distance = before.distance_to(point);
        if distance > T::of(0.5) * self.radius && (is_closer || violation < T::of(0.5) * self.ceiling) {
            self.radius = (self.radius * T::of(2.0)).min(T::of(MOST_RADIUS));
        }
        self.update_penalty(before.swing_to(&point.multipliers), violation, is_closer);
        let is_slow = relaxation > T::ZERO && violation > T::of(SLOW) * before.violation;
        self.slow_steps = if is_slow { self.slow_steps + 1 } else { 0 };
        let is_measurable = gain.abs() > before.noise() && distance > T::NOISE;
        self.progress.note(is_measurable, false, distance.max(violation));
        true
    }

    /// The penalty vanishes once the multipliers and the rows have settled, which makes convergence
    /// quadratic, and grows while the multipliers swing to no purpose.
    fn update_penalty(&mut self, swing: T, violation: T, is_closer: bool) {
        let settled = T::of(SETTLED);
        self.is_converging = swing <= settled && violation <= settled.min(T::of(WELL_BELOW) * self.ceiling);
        if swing > T::of(0.5) && !is_closer && violation > T::of(WELL_BELOW) * self.ceiling {
            self.factor = (self.factor * T::of(2.0)).min(T::ONE / T::TOLERANCE);
        } else if violation < T::of(WELL_BELOW) * self.ceiling {
            self.factor = (self.factor * T::of(PENALTY_DECAY)).max(T::of(LEAST_PENALTY));
        }
    }

    /// Keeps the next subproblem closer to where the linearisation holds than `point` is.
    pub fn refuse<S: Shape<Scalar = T>>(&mut self, before: &MajorStart<S>, point: &Iterate<S>) {
        self.radius = T::of(0.5) * self.radius.min(before.distance_to(point));
        self.factor = (self.factor * T::of(PENALTY_RISE)).clamp(T::ONE, T::ONE / T::TOLERANCE);
        self.is_converging = false;
    }
}
