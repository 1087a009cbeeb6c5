//! Newton's method as it is, with whole steps.

use crate::engine::{
    Accepts, Algorithm, Cue, Detail, Host, Iterate, Method, Optimal, Reason, Run, Steps, Stop,
};
use crate::linalg::solve_by_elimination;
use crate::model::{InputError, Point, Shape, Square};
use crate::parts::descent::{DenseFactors, ModelObjective, Objective, RelativeTests, face};
use crate::scalar::{Real, Scalar};

/// `newton`: whole Newton steps, for models without constraints. It converges only from nearby, and
/// stalls if that is to a saddle or a maximum.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Newton<T = f64> {
    /// If set, the solve goes on until its last step is also this small, relative to the point.
    pub step_tolerance: Option<T>,
    /// If set, the solve goes on until the objective's last relative change is also this small.
    pub objective_tolerance: Option<T>,
}

impl<T: Scalar> Method for Newton<T> {
    type Scalar = T;
    const NAME: &'static str = "newton";
    const ACCEPTS: Accepts = Accepts::Unconstrained;

    fn check_options(&self) -> Result<(), InputError> {
        self.relative_tests().check()
    }
}

impl<S: Shape> Algorithm<S> for Newton<S::Scalar> {
    type Workspace = DenseFactors<S>;

    fn run(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        factors: &mut DenseFactors<S>,
    ) -> Result<Optimal, Reason> {
        // Whole steps would only lead back to a point that the judge has refused.
        run.preside(point, factors, |run, point, factors, cue| match cue {
            Cue::Start => self.converge(run, point, factors),
            Cue::Moved | Cue::Retry => Err(Stop::Stalled),
        })
    }
}

impl<T: Scalar> Newton<T> {
    fn converge<S: Shape<Scalar = T>>(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        factors: &mut DenseFactors<S>,
    ) -> Steps {
        let mut has_settled = true;
        loop {
            if has_settled && run.is_due(point) {
                run.submit(point, factors, None)?;
            }
            run.begin_step()?;
            let (x, value, gradient) = (point.x, point.objective, point.gradient);
            let objective = &mut ModelObjective::new(run, point);
            let direction = newton_direction(objective, &mut factors.matrix).ok_or(Stop::Stalled)?;
            let length = step_to_finite(objective, &direction).ok_or(Stop::Stalled)?;
            has_settled = self.relative_tests().hold(objective, &x, value);
            let slope = Detail::Number(gradient.dot(&direction));
            run.record(
                point,
                length,
                &[("direction", Detail::Vector(direction.as_slice())), ("slope", slope)],
            )?;
        }
    }

    fn relative_tests(&self) -> RelativeTests<T> {
        RelativeTests { step: self.step_tolerance, objective: self.objective_tolerance }
    }
}

/// The step to the stationary point of the second-order expansion, if it has just one.
pub fn newton_direction<S: Shape>(
    objective: &mut impl Objective<S>,
    matrix: &mut Square<S>,
) -> Option<Point<S>> {
    objective.update_hessian();
    objective.load_hessian(matrix);
    solve_by_elimination(matrix, -*objective.gradient())
}

/// Takes the whole step, halved only as often as it takes to stay in the objective's domain.
fn step_to_finite<S: Shape>(objective: &mut impl Objective<S>, direction: &Point<S>) -> Option<S::Scalar> {
    let (origin, span) = (*objective.x(), objective.distance(direction));
    let mut length = S::Scalar::ONE;
    while length * span > S::Scalar::of(4.0) * S::Scalar::EPSILON {
        if face::follow(objective, &origin, direction, length).0.is_finite() {
            return Some(length);
        }
        length *= Real::of(0.5);
    }
    objective.move_to(&origin);
    None
}
