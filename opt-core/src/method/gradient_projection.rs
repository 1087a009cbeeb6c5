//! Rosen's gradient projection.

use core::marker::PhantomData;

use bytemuck::Zeroable;

use crate::engine::{Accepts, Algorithm, Host, Iterate, Limits, Method, Optimal, Reason, Run, Steps};
use crate::model::{Model, Point, RowVector, Shape};
use crate::parts::feasible::{
    Heading, Line, Progress, Start, Step, Stride, WorkingSet, first_order_limits, gap, is_linear,
};
use crate::parts::line_search::LineSearch;
use crate::parts::scaling::Scaling;
use crate::scalar::{Real, Scalar};

/// The most corrections that a return to the rows may take.
const CORRECTIONS: usize = 30;

/// `gradient_projection`: Rosen's steepest descent within the active constraints, for any model.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct GradientProjection<T = f64> {
    /// How the length of a step is chosen.
    pub line_search: LineSearch,
    scalar: PhantomData<T>,
}

impl<T: Scalar> Method for GradientProjection<T> {
    type Scalar = T;
    const NAME: &'static str = "gradient_projection";
    const ACCEPTS: Accepts = Accepts::Anything;

    fn limits(&self) -> Limits<T> {
        first_order_limits()
    }
}

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct ProjectionSpace<S: Shape> {
    start: Start<S>,
    set: WorkingSet<S>,
}

impl<S: Shape> Algorithm<S> for GradientProjection<S::Scalar> {
    type Workspace = ProjectionSpace<S>;

    #[inline]
    fn run(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        ProjectionSpace { start, set }: &mut ProjectionSpace<S>,
    ) -> Result<Optimal, Reason> {
        run.preside(point, start, |run, point, start, _| {
            start.satisfy_rows(run, point)?;
            set.reset(run.bounds, &start.scaling, point, &run.units.variables);
            self.descend(run, point, start, set)
        })
    }
}

impl<T: Scalar> GradientProjection<T> {
    fn descend<S: Shape<Scalar = T>>(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        Start { scaling, qp, .. }: &mut Start<S>,
        set: &mut WorkingSet<S>,
    ) -> Steps {
        let mut stride = Stride::new(self.line_search);
        let mut progress = Progress::FRESH;
        let mut assessment = set.assess(run.bounds, point, &progress);
        loop {
            progress.begin_step(run, point, qp, (assessment.error(), Heading::Gradient))?;
            let released = set.release(run.bounds, point, &mut assessment, progress.is_settling);
            let mut line = Line::new(point, set.free_move(&-assessment.slopes), Heading::Gradient);
            line.slope = -assessment.slopes.dot(&assessment.slopes);
            // The tangent of a curved row tells where it is met only from close by.
            let is_within = |point: &Iterate<S>, k: usize, distance: T| {
                gap(run.bounds, scaling, point, k, T::ONE).min(gap(run.bounds, scaling, point, k, -T::ONE))
                    <= distance
            };
            let blocker = line.limit(run.bounds, scaling, point, |k| {
                !set.is_held(k) && (is_linear::<S>(k) || is_within(point, k, T::TOLERANCE.sqrt()))
            });
            let step = if S::rows_are_linear() {
                stride.descend((run.model, run.bounds), scaling, point, &mut line, |_| true)
            } else {
                search_on_surface(run, point, scaling, set, &mut stride, &mut line)
            };
            if !S::rows_are_linear() {
                set.factor(run.bounds, point);
            }
            if let Some(blocker) =
                blocker.filter(|&(k, _)| step.is_blocked && is_within(point, k, T::TOLERANCE))
            {
                set.add(run.bounds, point, blocker);
            }
            scaling.update(point);
            assessment = set.assess(run.bounds, point, &progress);
            progress.note(step.is_measurable, step.is_blocked, assessment.error());
            set.record(run, point, &line, step.length, released)?;
        }
    }
}

/// Searches along the curve that the tangent `line` becomes when each of its points is returned to
/// the held rows. It compares the Lagrangian, which an inexact return hardly changes.
fn search_on_surface<S: Shape>(
    run: &Run<'_, S, impl Host<S>>,
    point: &mut Iterate<S>,
    scaling: &Scaling<S>,
    set: &WorkingSet<S>,
    stride: &mut Stride<S::Scalar>,
    line: &mut Line<S>,
) -> Step<S::Scalar> {
    let multipliers = point.multipliers;
    let lagrangian =
        |point: &Iterate<S>| point.objective + multipliers.dot(&set.residuals(run.bounds, &point.rows));
    line.value = lagrangian(point);
    line.noise += S::Scalar::NOISE * multipliers.times_each(&scaling.reach).max_abs();
    stride.search(run.model, scaling, point, line, |point, step| {
        point.x = return_to_rows(run, scaling, set, line.at(run.bounds, step))?;
        if !(point.evaluate(run.model) && run.is_feasible(point, true)) {
            return None;
        }
        let mut balanced = multipliers;
        for _ in 0..3 {
            balanced = balanced + set.row_multipliers(&point.lagrangian_gradient(&balanced));
        }
        Some((lagrangian(point), point.lagrangian_gradient(&balanced).dot(&line.direction)))
    })
}

/// Moves `x` at right angles to the tangent plane until the held rows hold again.
fn return_to_rows<S: Shape>(
    run: &Run<'_, S, impl Host<S>>,
    scaling: &Scaling<S>,
    set: &WorkingSet<S>,
    mut x: Point<S>,
) -> Option<Point<S>> {
    let mut rows = RowVector::<S>::zeros();
    let mut last_distance = S::Scalar::INFINITY;
    for _ in 0..CORRECTIONS {
        run.model.values(&x, &mut rows);
        let correction = set.correction(&set.residuals(run.bounds, &rows));
        let distance = scaling.length(&correction);
        if !correction.is_finite() {
            return None;
        }
        if distance == Real::ZERO || distance > S::Scalar::of(0.7) * last_distance {
            break;
        }
        x = x + correction;
        run.bounds.project(&mut x);
        last_distance = distance;
    }
    Some(x)
}
