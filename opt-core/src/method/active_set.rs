//! The primal active-set method for linear constraints.

use core::marker::PhantomData;

use bytemuck::Zeroable;

use crate::engine::{Accepts, Algorithm, Host, Iterate, Limits, Method, Optimal, Reason, Run, Steps};
use crate::linalg::Vector;
use crate::model::{Model, Point, Shape};
use crate::parts::feasible::{Heading, Line, Progress, ReducedHessian, Start, Stride, WorkingSet};
use crate::parts::line_search::LineSearch;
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
        run.preside(point, start, |run, point, start, _| {
            start.satisfy_linear_rows(run, point)?;
            set.reset(run.bounds, &start.scaling, point, &start.scaling.sizes);
            self.descend(run, point, start, set, hessian)
        })
    }
}

impl<T: Scalar> ActiveSet<T> {
    fn descend<S: Shape<Scalar = T>>(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        Start { scaling, qp, .. }: &mut Start<S>,
        set: &mut WorkingSet<S>,
        hessian: &mut ReducedHessian<S>,
    ) -> Steps {
        let mut stride = Stride::new(self.line_search);
        let mut progress = Progress::FRESH;
        let mut assessment = set.assess(run.bounds, point, &progress);
        loop {
            progress.begin_step(run, point, qp, (assessment.error(), Heading::Newton))?;
            let released = set.release(run.bounds, point, &mut assessment, progress.is_settling);
            let mut line = newton_line(run.model, point, set, hessian, &assessment.slopes, stride.radius);
            let blocker = line.limit(run.bounds, scaling, point, |k| !set.is_held(k));
            let step = stride.descend((run.model, run.bounds), scaling, point, &mut line, |_| true);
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
    let count = set.free_directions().len();
    for (a, free) in set.free_directions().iter().enumerate() {
        hessian.matrix[a] = set.free_slopes(&point.hessian.times(free));
    }
    let (coordinates, heading) = hessian.direction(count, slopes, radius);
    let mut line = Line::new(point, set.free_move(&coordinates), heading);
    (line.slope, line.curvature) = (slopes.dot(&coordinates), Some(hessian.curvature(count, &coordinates)));
    line.allow_for_hessian(point);
    line
}
