//! Judges each major iteration, and adapts the penalty and the radius of the next.

use crate::engine::Iterate;
use crate::linalg::Vector;
use crate::model::{Bounds, Point, RowVector, Shape};
use crate::parts::feasible::{Heading, Progress};
use crate::parts::scaling::Scaling;
use crate::scalar::Real;

/// The point that a major iteration began at, and the units in which its outcome is measured.
pub struct Standing<S: Shape> {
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

impl<S: Shape> Standing<S> {
    pub fn of(bounds: &Bounds<S>, scaling: &mut Scaling<S>, point: &Iterate<S>) -> Self {
        scaling.update(point);
        let row_sizes: RowVector<S> = Vector::from_fn(|i| {
            let gap: S::Scalar =
                (point.rows[i] - bounds.row_lower[i]).abs().min((point.rows[i] - bounds.row_upper[i]).abs());
            let size: S::Scalar = scaling.reach[i].max(gap);
            if size > Real::TINY && size.is_finite() { size } else { Real::ONE }
        });
        let mut standing: Self = Self {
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
        let mut unit: S::Scalar = self.effect.max(self.force(multipliers));
        if !(unit > Real::TINY) {
            unit = Real::ONE;
        }
        Vector::from_fn(|i| S::Scalar::of(10.0) * unit / self.row_sizes[i] / self.row_sizes[i])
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
            radius: T::of(2.0),
            factor: T::ONE,
            is_converging: false,
            ceiling: T::of(0.3),
            slow_steps: 0,
            progress: Progress::FRESH,
        }
    }

    /// Begins afresh, but closer to the constraints than before.
    pub fn restart(&mut self) {
        *self = Self { ceiling: T::of(0.1) * self.ceiling, ..Self::new() };
    }

    pub fn has_stalled(&self) -> bool {
        self.slow_steps > 3 || self.radius < T::NEGLIGIBLE || self.progress.has_stalled(Heading::Newton, 0)
    }

    pub fn penalty_factor(&self) -> T {
        if self.is_converging { T::ZERO } else { self.factor }
    }

    /// Says whether `point` is a step forward from `before`, and if so prepares for the next.
    pub fn accept<S: Shape<Scalar = T>>(
        &mut self,
        bounds: &Bounds<S>,
        before: &Standing<S>,
        point: &Iterate<S>,
        relaxation: T,
    ) -> bool {
        let violation: T = before.violation_of(bounds, &point.rows);
        let is_closer: bool = before.violation > T::NOISE
            && violation <= (T::ONE - T::of(0.1) * (T::ONE - relaxation)) * before.violation;
        let gain: T = before.objective - point.objective;
        // Near a solution the objective may rise by what the violations were worth.
        let prices: RowVector<S> = Vector::from_fn(|i| point.multipliers[i].abs());
        let worth: T = bounds.weighted_violation(&prices, &before.rows)
            + bounds.weighted_violation(&prices, &point.rows);
        let is_no_worse: bool = gain + T::of(2.0) * worth + before.noise() >= T::ZERO;
        if !(is_closer || (is_no_worse && violation <= self.ceiling.max(T::NOISE))) {
            return false;
        }
        if !(gain > before.noise()) {
            self.ceiling *= T::of(0.7);
        }
        let distance: T = before.distance_to(point);
        if distance > T::of(0.5) * self.radius && (is_closer || violation < T::of(0.5) * self.ceiling) {
            self.radius = (self.radius * T::of(2.0)).min(T::of(1e6));
        }
        self.update_penalty(before.swing_to(&point.multipliers), violation, is_closer);
        let is_slow: bool = relaxation > T::ZERO && violation > T::of(0.8) * before.violation;
        self.slow_steps = if is_slow { self.slow_steps + 1 } else { 0 };
        let is_measurable: bool = gain.abs() > before.noise() && distance > T::NOISE;
        self.progress.note(is_measurable, false, distance.max(violation));
        true
    }

    /// The penalty vanishes once the multipliers and the rows have settled, which makes convergence
    /// quadratic, and grows while the multipliers swing to no purpose.
    fn update_penalty(&mut self, swing: T, violation: T, is_closer: bool) {
        let settled: T = T::of(1e-2);
        self.is_converging = swing <= settled && violation <= settled.min(T::of(0.1) * self.ceiling);
        if swing > T::of(0.5) && !is_closer && violation > T::of(0.1) * self.ceiling {
            self.factor = (self.factor * T::of(2.0)).min(T::ONE / T::TOLERANCE);
        } else if violation < T::of(0.1) * self.ceiling {
            self.factor = (self.factor * T::of(0.3)).max(T::of(1e-3));
        }
    }

    /// Keeps the next subproblem closer to where the linearisation holds than `point` is.
    pub fn refuse<S: Shape<Scalar = T>>(&mut self, before: &Standing<S>, point: &Iterate<S>) {
        self.radius = T::of(0.5) * self.radius.min(before.distance_to(point));
        self.factor = (self.factor * T::of(4.0)).clamp(T::ONE, T::ONE / T::TOLERANCE);
        self.is_converging = false;
    }
}
