//! The search along the negative gradient.

use crate::engine::Factors;
use crate::method::descent_method::{descent_algorithm, descent_method, patient_limits};
use crate::model::{Point, Shape};
use crate::parts::descent::{Direction, Held, Length, Objective, Rule};
use crate::parts::krylov::Krylov;

descent_method! {
    /// `steepest_descent`: searches along the negative gradient, for models without constraints.
    SteepestDescent, "steepest_descent", accepts Unconstrained, limits patient_limits(),
    search Cubic2, flatness 0.9;
}

descent_algorithm!(SteepestDescent, Krylov<S>, |_, krylov| Downhill::<S>(krylov));

struct Downhill<'a, S: Shape>(&'a mut Krylov<S>);

impl<S: Shape> Rule<S> for Downhill<'_, S> {
    const PATIENCE: usize = 100;

    fn factors(&mut self) -> &mut dyn Factors<S> {
        self.0
    }

    #[inline]
    fn direction(&mut self, objective: &impl Objective<S>, _: &Held<S>, _: &Point<S>) -> Direction<S> {
        Direction::new(objective.downhill(), Length::Unknown)
    }
}
