//! Newton's method as it is, with whole steps.

use super::{Factors, saddle};
use crate::engine::{Accepts, Algorithm, Detail, Host, Iterate, Method, Optimal, Reason, Run};
use crate::linalg::{Array, solve_by_elimination};
use crate::model::{InputError, Point, Shape, Square};
use crate::parts::descent::{ModelObjective, Objective, RelativeTests, face};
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
    type Workspace = Factors<S>;

    fn run(
        &self,
        run: &mut Run<'_, S, impl Host<S>>,
        point: &mut Iterate<S>,
        factors: &mut Factors<S>,
    ) -> Result<Optimal, Reason> {
        let mut objective = ModelObjective::new(run, point);
        let optimal: Optimal = self.converge(&mut objective, &mut factors.matrix)?;
        let is_saddle: bool = saddle::leave(&mut objective, factors, Array::zeros()).is_some();
        if is_saddle { Err(Reason::Stalled) } else { Ok(optimal) }
    }
}

impl<T: Scalar> Newton<T> {
    fn converge<S: Shape<Scalar = T>, O: Objective<S>>(
        &self,
        objective: &mut O,
        matrix: &mut Square<S>,
    ) -> Result<O::Solved, Reason> {
        let mut has_settled: bool = true;
        loop {
            if has_settled && let Some(optimal) = objective.verdict() {
                return Ok(optimal);
            }
            objective.begin_step()?;
            let (x, value): (Point<S>, S::Scalar) = (*objective.x(), objective.value());
            let Some(direction) = newton_direction(objective, matrix) else { break };
            let slope: S::Scalar = objective.gradient().dot(&direction);
            let Some(length) = step_to_finite(objective, &direction) else { break };
            has_settled = self.relative_tests().hold(objective, &x, value);
            objective.record(
                length,
                &[("direction", Detail::Vector(direction.as_slice())), ("slope", Detail::Number(slope))],
            )?;
        }
        objective.verdict_at_stall()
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
    let (origin, span): (Point<S>, S::Scalar) = (*objective.x(), objective.distance(direction));
    let mut length: S::Scalar = Real::ONE;
    while length * span > S::Scalar::of(4.0) * S::Scalar::EPSILON {
        if face::follow(objective, &origin, direction, length).0.is_finite() {
            return Some(length);
        }
        length *= Real::of(0.5);
    }
    objective.move_to(&origin);
    None
}
