//! Solves the model on one node's ranges, with the integer variables free to take any value in them.

use super::integers;
use crate::engine::{Algorithm, Limits, Origin, Reason, State, Unobserved};
use crate::linalg::{Dim, Vector};
use crate::model::{Model, Shape};
use crate::scalar::Real;

pub struct Relaxer<'a, S: Shape, A: Algorithm<S>, M> {
    pub state: &'a mut State<S, A>,
    pub method: &'a A,
    pub model: &'a M,
    pub limits: Limits<S::Scalar>,
    /// Those of all the solves so far.
    pub iterations: usize,
}

impl<S: Shape, A: Algorithm<S>, M: Model<S>> Relaxer<'_, S, A, M> {
    /// Solves within the state's bounds, and then afresh if a failure proves nothing. A failure leaves the warm start
    /// as it was.
    pub fn solve(&mut self, origin: &Origin<S>) -> Result<(), Reason> {
        let resume = self.state.resume;
        let mut outcome = self.solve_once(origin);
        let was_warm = matches!(origin, Origin::Warm) && resume.is_set;
        if was_warm && outcome.is_err_and(|reason| !self.rules_out(reason) && reason != Reason::Unbounded) {
            outcome = self.solve_once(&Origin::Model);
        }
        if outcome.is_err() {
            self.state.resume = resume;
        }
        outcome
    }

    #[inline(never)]
    fn solve_once(&mut self, origin: &Origin<S>) -> Result<(), Reason> {
        let outcome =
            self.state.solve_within_bounds(self.method, self.limits, self.model, origin, &mut Unobserved);
        self.iterations = self.iterations.saturating_add(self.state.iterations);
        outcome
    }

    /// Whether this failure shows that the present bounds hold no feasible point.
    pub fn rules_out(&self, reason: Reason) -> bool {
        let bounds = &self.state.bounds;
        let is_one_point = (0..S::Variables::len()).all(|j| bounds.lower[j] == bounds.upper[j]);
        match reason {
            Reason::Infeasible(conflict) => !conflict.is_local() || is_one_point,
            Reason::NotFinite(_) => is_one_point,
            _ => false,
        }
    }

    pub fn are_integers_fixed(&self) -> bool {
        integers::<S>().all(|j| self.state.bounds.lower[j] == self.state.bounds.upper[j])
    }

    /// Gives the state's point the values and slopes of the linear rows, which hold anywhere.
    pub fn evaluate_rows(&mut self) {
        let point = &mut self.state.point;
        point.x = Vector::filled(Real::ZERO);
        self.state.bounds.project(&mut point.x);
        if S::has_rows() {
            self.model.slopes(&point.x, &mut point.rows, &mut point.gradient, &mut point.jacobian);
        }
    }
}
