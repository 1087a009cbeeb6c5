//! The filter line search, with second-order corrections.

use super::filter::{Demand, Filter, Score};
use super::path::{Path, PathDirection, PathTrial};
use crate::engine::{Host, Iterate, Run};
use crate::linalg::Dim;
use crate::model::{RowVector, Shape, variables_of};
use crate::scalar::Real;

/// No variable moves by more than this many times its size, where the derivatives mean nothing.
const LONGEST_MOVE: f64 = 100.0;
/// At an infeasible point, restoration does more than a step shorter than this.
const SHORTEST_INFEASIBLE: f64 = 1e-4;
/// The trials that halve the step. Later ones quarter it.
const HALVINGS: usize = 4;
/// The most second-order corrections, and the share of the violation that each must come below.
const CORRECTIONS: usize = 3;
const CORRECTED_SHARE: f64 = 0.9;
/// A step that leaves more of the violation has not measurably lowered it.
const UNCHANGED_SHARE: f64 = 0.999;

/// A step that was taken.
#[derive(Clone, Copy)]
pub struct FilterStep<T> {
    pub length: T,
    /// The largest move of a variable, relative to its size.
    pub distance: T,
    pub kind: &'static str,
    /// Whether the search had to shorten it.
    pub was_cut: bool,
    /// Whether it lowered the merit or the violation by more than rounding.
    pub is_measurable: bool,
    /// Whether it began where the barrier problem had little more to give.
    pub is_centred: bool,
}

pub struct FilterSearch<S: Shape> {
    filter: Filter<S::Scalar>,
    /// The rows' weights in the violation.
    weights: RowVector<S>,
    /// The change in the barrier function since the filter was cleared.
    barrier_level: S::Scalar,
    /// The unit of the objective when the weights were taken.
    pub first_unit: S::Scalar,
}

impl<S: Shape> FilterSearch<S> {
    pub fn new(path: &Path<S>, freedom: S::Scalar) -> Self {
        let weights = path.kkt.row_weights;
        Self {
            filter: Filter::new(weights.dot(&path.residuals.magnitudes()), freedom),
            weights,
            barrier_level: Real::ZERO,
            first_unit: path.kkt.unit,
        }
    }

    /// Begins a new barrier problem.
    #[inline]
    pub fn restart(&mut self) {
        self.filter.clear();
        self.barrier_level = Real::ZERO;
    }

    #[inline]
    fn violation(&self, residuals: &RowVector<S>) -> S::Scalar {
        self.weights.dot(&residuals.magnitudes())
    }

    /// Moves along the path's step as far as the filter allows, in at most `trials` tries.
    #[inline(never)]
    pub fn along(
        &mut self,
        run: &Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
        direction: PathDirection<S::Scalar>,
        trials: usize,
    ) -> Option<FilterStep<S::Scalar>> {
        let demand = Demand {
            current: Score {
                violation: self.violation(&path.residuals),
                merit: point.objective + self.barrier_level,
            },
            slope: point.gradient.dot(&variables_of::<S>(&path.step)) + direction.barrier_slope,
            unit: path.kkt.unit,
            noise: S::Scalar::NOISE * (point.objective.abs() + point.gradient.times_each(&point.x).max_abs()),
        };
        let size = path.step_size();
        let mut length = path.longest(direction.room.primal).min(S::Scalar::of(LONGEST_MOVE) / size);
        for attempt in 0..trials {
            let trial = path.try_length(run, length);
            if let Some(trial) = &trial {
                let mut step = self.take(run, point, path, &demand, trial, (length, direction));
                if step.is_none() && attempt == 0 && trials > 1 && self.needs_correction(path, &demand) {
                    step = self.correct(run, point, path, &demand, length);
                }
                if let Some(step) = step {
                    return Some(FilterStep { distance: length * size, was_cut: attempt > 0, ..step });
                }
            }
            length *= if trial.is_some() && attempt < HALVINGS { Real::of(0.5) } else { Real::of(0.25) };
            let is_feasible = demand.current.violation <= S::Scalar::TOLERANCE;
            if !(length * size.max(Real::ONE)
                > if is_feasible { Real::NOISE } else { S::Scalar::of(SHORTEST_INFEASIBLE) })
            {
                break;
            }
        }
        None
    }

    /// Moves to a trial point if the filter accepts it.
    fn take(
        &mut self,
        run: &Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
        demand: &Demand<S::Scalar>,
        trial: &PathTrial<S::Scalar>,
        (length, direction): (S::Scalar, PathDirection<S::Scalar>),
    ) -> Option<FilterStep<S::Scalar>> {
        let score = Score {
            violation: self.violation(&path.trial_residuals),
            merit: trial.objective + self.barrier_level + trial.barrier_change,
        };
        let dual = path.longest(direction.room.dual);
        if !(self.filter.accepts(demand, score, length) && path.advance(run, point, length, dual)) {
            return None;
        }
        self.barrier_level += trial.barrier_change;
        let is_measurable = score.merit < demand.current.merit - demand.noise
            || score.violation < demand.current.violation * Real::of(UNCHANGED_SHARE) - Real::NOISE;
        let little = S::Scalar::of(0.5) * path.barrier.mu;
        let is_centred = (!is_measurable || demand.slope.abs() < little)
            && demand.current.violation <= (little / demand.unit).max(S::Scalar::TOLERANCE);
        Some(FilterStep {
            length,
            distance: Real::ZERO,
            kind: "newton",
            was_cut: false,
            is_measurable,
            is_centred,
        })
    }

    #[inline]
    fn needs_correction(&self, path: &Path<S>, demand: &Demand<S::Scalar>) -> bool {
        S::Rows::len() > 0
            && !S::rows_are_linear()
            && self.violation(&path.trial_residuals) >= demand.current.violation
    }

    /// Bends a rejected step back towards the rows. If that fails, the path has its plain step again.
    #[inline(never)]
    fn correct(
        &mut self,
        run: &Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
        demand: &Demand<S::Scalar>,
        mut length: S::Scalar,
    ) -> Option<FilterStep<S::Scalar>> {
        let (plain, shortest) = (path.residuals, length * Real::of(0.5));
        let mut residuals = plain;
        for _ in 0..CORRECTIONS {
            let violation = self.violation(&path.trial_residuals);
            residuals = residuals * length + path.trial_residuals;
            let direction = path.find_step(point, &residuals, path.barrier.mu, Real::ZERO);
            length = path.longest(direction.room.primal).min(S::Scalar::of(LONGEST_MOVE) / path.step_size());
            // A correction that a wall stops gains less than a shorter plain step would.
            if length < shortest {
                break;
            }
            let Some(trial) = path.try_length(run, length) else { break };
            if let Some(step) = self.take(run, point, path, demand, &trial, (length, direction)) {
                return Some(FilterStep { kind: "corrected", ..step });
            }
            if !(self.violation(&path.trial_residuals) < S::Scalar::of(CORRECTED_SHARE) * violation) {
                break;
            }
        }
        path.find_step(point, &plain, path.barrier.mu, Real::ZERO);
        None
    }
}
