//! The primal active-set method for linear constraints.

use core::marker::PhantomData;

use bytemuck::Zeroable;

use crate::engine::{Accepts, Algorithm, Host, Iterate, Limits, Method, Optimal, Reason, Run};
use crate::linalg::Vector;
use crate::model::{Model, Point, Shape};
use crate::parts::feasible::{
    Assessment, Heading, Line, Progress, ReducedHessian, Start, Step, Stride, WorkingSet, descend_to_minimum,
};
use crate::parts::line_search::LineSearch;
use crate::parts::scaling::Scaling;
use crate::scalar::{Real, Scalar};

/// `active_set`: Newton steps on a working set of linear constraints.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct ActiveSet<T = f64> {
    /// How the length of a step is chosen.
    pub line_search: LineSearch,
    scalar: PhantomData<T>,
}

impl<T: Scalar> Method for ActiveSet<T> {
    type Scalar = T;
    const NAME: &'static str = "active_set";
    const ACCEPTS: Accepts = Accepts::LinearRows;

    fn limits(&self) -> Limits<T> {
        Limits { max_iterations: 5000, ..Limits::standard() }
    }
}

#[derive(Zeroable)]
#[zeroable(bound = "")]
pub struct Workspace<S: Shape> {
    start: Start<S>,
    set: WorkingSet<S>,
    hessian: ReducedHessian<S>,
}

impl<S: Shape> Algorithm<S> for ActiveSet<S::Scalar> {
    type Workspace = Workspace<S>;

    #[inline]
    fn run(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        Workspace { start, set, hessian }: &mut Workspace<S>,
    ) -> Result<Optimal, Reason> {
        descend_to_minimum(run, point, start, |run, point, start| {
            start.satisfy_linear_rows(run, point)?;
            set.reset(run.bounds, &start.scaling, point, &start.scaling.sizes);
            self.descend(run, point, &mut start.scaling, set, hessian)
        })
    }
}

impl<T: Scalar> ActiveSet<T> {
    fn descend<S: Shape<Scalar = T>>(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        scaling: &mut Scaling<S>,
        set: &mut WorkingSet<S>,
        hessian: &mut ReducedHessian<S>,
    ) -> Result<Optimal, Reason> {
        let mut stride: Stride<T> = Stride::new(self.line_search);
        let mut progress: Progress<T> = Progress::FRESH;
        let mut assessment: Assessment<S> = set.assess(run.bounds, point, &progress);
        loop {
            if let Some(outcome) = progress.conclusion(run, point, assessment.error(), Heading::Newton) {
                return outcome;
            }
            let released: Option<(usize, T)> =
                set.release(run.bounds, point, &mut assessment, progress.is_settling);
            let mut line: Line<S> =
                newton_line(run.model, point, set, hessian, &assessment.slopes, stride.radius);
            let blocker: Option<(usize, T)> = line.limit(run.bounds, scaling, point, |k| !set.is_held(k));
            let step: Step<T> = stride.descend((run.model, run.bounds), scaling, point, &mut line, |_| true);
            if let Some(blocker) = blocker.filter(|_| step.is_blocked) {
                set.add(run.bounds, point, blocker);
            }
            scaling.update(point);
            set.follow_sizes(run.bounds, point, &scaling.sizes);
            assessment = set.assess(run.bounds, point, &progress);
            progress.note(step.is_measurable, step.is_blocked, assessment.error());
            set.record(run, point, &line, step.length, released)?;
        }
    }
}

/// The minimum of the objective's quadratic model on the working set.
fn newton_line<S: Shape>(
    model: &impl Model<S>,
    point: &mut Iterate<S>,
    set: &WorkingSet<S>,
    hessian: &mut ReducedHessian<S>,
    slopes: &Point<S>,
    radius: S::Scalar,
) -> Line<S> {
    point.evaluate_hessian(model, Real::ONE, Vector::zeros());
    let count: usize = set.free_directions().len();
    for (a, free) in set.free_directions().iter().enumerate() {
        hessian.matrix[a] = set.free_slopes(&point.hessian.times(free));
    }
    let (coordinates, heading): (Point<S>, Heading) = hessian.direction(count, slopes, radius);
    let mut line: Line<S> = Line::new(point, set.free_move(&coordinates), heading);
    (line.slope, line.curvature) = (slopes.dot(&coordinates), Some(hessian.curvature(count, &coordinates)));
    line.allow_for_hessian(point);
    line
}
