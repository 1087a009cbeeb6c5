//! The primal-dual interior-point method of Wächter and Biegler (2006), on a sparse factorisation.

mod active_set;
mod barrier;
mod descent;
mod filter;
mod path;
mod presolve;
mod recovery;
mod restoration;
mod schedule;
mod search;

use self::descent::{BarrierDescent, choose_unit};
use self::path::{Path, submit};
use self::recovery::Recovery;
use crate::engine::{Accepts, Algorithm, Cue, Detail, Host, Iterate, Method, Optimal, Reason, Run, Steps};
use crate::linalg::Dim;
use crate::model::{InputError, Shape};
use crate::parts::symmetry;
use crate::scalar::{Real, Scalar};

/// `interior_point`: a primal-dual barrier method with a filter line search, for any model. Its
/// linear algebra is sparse, so it is the one for large models.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct InteriorPoint<T = f64> {
    /// How the barrier parameter falls.
    pub barrier_update: BarrierUpdate,
    /// The first barrier parameter of a cold solve, relative to the change in the objective when a
    /// variable moves by its own size. Many limits share it.
    pub initial_barrier: T,
}

/// How [`InteriorPoint`] lowers its barrier parameter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "snake_case"))]
#[non_exhaustive]
pub enum BarrierUpdate {
    /// At every step, by Mehrotra's predictor and corrector, for as long as that makes progress.
    #[default]
    Adaptive,
    /// Only once the barrier problem is solved, as Fiacco and McCormick do.
    Monotone,
}

impl<T: Scalar> Default for InteriorPoint<T> {
    fn default() -> Self {
        Self { barrier_update: BarrierUpdate::Adaptive, initial_barrier: T::of(0.1) }
    }
}

impl<T: Scalar> Method for InteriorPoint<T> {
    type Scalar = T;
    const NAME: &'static str = "interior_point";
    const ACCEPTS: Accepts = Accepts::Anything;

    fn check_options(&self) -> Result<(), InputError> {
        let is_positive = self.initial_barrier > T::ZERO && self.initial_barrier.is_finite();
        InputError::unless(is_positive, "initial_barrier", "positive and finite")
    }
}

impl<S: Shape> Algorithm<S> for InteriorPoint<S::Scalar> {
    type Workspace = Path<S>;

    fn run(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
    ) -> Result<Optimal, Reason> {
        self.follow_path(run, point, path, Cue::Start)
    }
}

impl<T: Scalar> InteriorPoint<T> {
    /// Nears the constraints before it heeds the objective, which can lure a descent to where they
    /// cannot be met.
    #[cold]
    pub(crate) fn run_feasibility_first<S: Shape<Scalar = T>>(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
    ) -> Result<Optimal, Reason> {
        self.follow_path(run, point, path, Cue::Retry)
    }

    #[inline(never)]
    fn follow_path<S: Shape<Scalar = T>>(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
        first: Cue,
    ) -> Result<Optimal, Reason> {
        if S::FactorEntries::len() < S::Joint::len() {
            let needs = "a sparse factor of at most 2,000,000 entries";
            return Err(InputError::Unsupported { method: Self::NAME, needs }.into());
        }
        let mut recovery = Recovery::FRESH;
        run.preside(point, path, |run, point, path, cue| {
            if cue == Cue::Start {
                symmetry::leave_ridge(run, point)?;
            }
            let cue = if cue == Cue::Start { first } else { cue };
            if cue == Cue::Retry {
                recovery.recover(run, point, path)?;
            }
            let is_warm = cue == Cue::Moved || (cue == Cue::Start && run.warm);
            self.descend(run, point, path, is_warm, &recovery)
        })
    }

    /// Goes on from `point` by the active set if it is warm, and otherwise through the interior.
    #[inline]
    fn descend<S: Shape<Scalar = T>>(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        path: &mut Path<S>,
        is_warm: bool,
        recovery: &Recovery<S>,
    ) -> Steps {
        path.kkt.reset(&recovery.units(run.units));
        path.kkt.measure(run.bounds, point);
        submit(run, point, &mut path.kkt, None)?;
        let mut closeness = T::ONE;
        if is_warm {
            choose_unit(run, point, &mut path.kkt);
            active_set::converge(run, point, &mut path.kkt)?;
            let slopes = point.lagrangian_gradient(&point.multipliers);
            closeness = active_set::optimality_error(run.bounds, point, &path.kkt, &slopes)
                .clamp(T::TOLERANCE.sqrt(), T::ONE);
        }
        BarrierDescent::begin(self, run, point, path, closeness, recovery.freedom)?.converge(run, point, path)
    }
}

#[inline(always)]
fn details<T: Real>(step: &'static str, barrier: T, shift: T) -> [(&'static str, Detail<'static, T>); 3] {
    [("step", Detail::Word(step)), ("barrier", Detail::Number(barrier)), ("shift", Detail::Number(shift))]
}
