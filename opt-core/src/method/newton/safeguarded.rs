//! Newton's direction, reversed if it climbs and replaced if it is useless.

use super::plain::newton_direction;
use crate::engine::{Detail, Extra, Factors, Limits};
use crate::method::descent_method::{descent_algorithm, descent_method, is_fraction};
use crate::model::{Point, Shape};
use crate::parts::descent::{DenseFactors, Direction, Held, Length, Objective, Rule};
use crate::scalar::Real;

descent_method! {
    /// `safeguarded_newton`: Newton's method with a direction that always descends, for models
    /// without constraints.
    SafeguardedNewton, "safeguarded_newton", accepts Unconstrained, limits Limits::standard(),
    search Armijo, flatness 0.9;
    /// The cosine below which Newton's direction counts as orthogonal to the gradient.
    orthogonality: T = T::TOLERANCE, "between 0 and 1" if is_fraction;
}

descent_algorithm!(SafeguardedNewton, DenseFactors<S>, Safeguards::<S>::new);

struct Safeguards<'a, S: Shape> {
    orthogonality: S::Scalar,
    factors: &'a mut DenseFactors<S>,
    newton: Option<Point<S>>,
    case: &'static str,
}

impl<'a, S: Shape> Safeguards<'a, S> {
    fn new(options: &SafeguardedNewton<S::Scalar>, factors: &'a mut DenseFactors<S>) -> Self {
        Self { orthogonality: options.orthogonality, factors, newton: None, case: "" }
    }
}

impl<S: Shape> Rule<S> for Safeguards<'_, S> {
    const PATIENCE: usize = 10;

    fn factors(&mut self) -> &mut dyn Factors<S> {
        self.factors
    }

    fn prepare(&mut self, objective: &mut impl Objective<S>) {
        self.newton = newton_direction(objective, &mut self.factors.matrix);
    }

    fn direction(&mut self, objective: &impl Objective<S>, _: &Held<S>, _: &Point<S>) -> Direction<S> {
        let steepest = Direction::new(objective.downhill(), Length::Unknown);
        let Some(newton) = self.newton else {
            self.case = "singular";
            return steepest;
        };
        let slope = objective.gradient().dot(&newton);
        let steepest_possible =
            objective.gradient().times_each(&objective.sizes()).max_abs() * objective.distance(&newton);
        let direction: Direction<S>;
        (self.case, direction) = if slope.abs() <= self.orthogonality * steepest_possible {
            ("orthogonal", steepest)
        } else if slope > Real::ZERO {
            ("ascent", Direction::new(-newton, Length::Estimated))
        } else {
            ("descent", Direction::new(newton, Length::Exact))
        };
        direction
    }

    fn details(&self) -> [Extra<'_, S::Scalar>; 3] {
        [Some(("newton", Detail::Word(self.case))), None, None]
    }
}
