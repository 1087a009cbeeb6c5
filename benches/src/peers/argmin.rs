//! argmin's L-BFGS. Its Newton method has no line search and no stopping test, so it is left out.

use anyhow::{Context, Result};
use argmin::core::{CostFunction, Executor, Gradient, State};
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::LBFGS;

use super::{MAX_ITERATIONS, Method, Peer};
use crate::case::{Case, Solve};
use crate::model::Model;

pub const PEER: Peer = Peer {
    name: "argmin L-BFGS",
    methods: &[Method { name: "argmin L-BFGS", accepts: |case| case.model.is_unconstrained(), set_up }],
};

/// A run consumes the solver, so it is built inside the timing.
fn set_up(case: &Case, tolerance: f64) -> Result<Solve<'_>> {
    Ok(Box::new(move |x| {
        let solver = LBFGS::new(MoreThuenteLineSearch::new(), 7).with_tolerance_grad(tolerance)?;
        let result = Executor::new(Problem(&case.model), solver)
            .configure(|state| state.param(case.model.start.clone()).max_iters(MAX_ITERATIONS.into()))
            .timer(false)
            .ctrlc(false)
            .run()?;
        x.copy_from_slice(result.state.get_best_param().context("argmin returned no point")?);
        Ok(())
    }))
}

struct Problem<'a>(&'a Model);

impl CostFunction for Problem<'_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, x: &Vec<f64>) -> Result<f64> {
        Ok(self.0.values(x, |at| at.objective))
    }
}

impl Gradient for Problem<'_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>> {
        Ok(self.0.slopes(x, |at| at.gradient.to_vec()))
    }
}
