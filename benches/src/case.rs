//! A problem with its known answer, and our solver for it.

use std::hint::black_box;
use std::ops::ControlFlow;

use anyhow::{Context, Result, anyhow, ensure};
use opt_core::generated::{Definition, DenseMatrix, Point, Shape, Vector};
use opt_core::observe::{Detail, Iteration};
use opt_core::{Solver, Start};

use crate::model::Model;

/// The error allowed in the objective, relative to its size where that is above one.
const OBJECTIVE_ERROR: f64 = 1e-7;
/// The error allowed in a variable, relative to its size where that is above one.
const POINT_ERROR: f64 = 1e-5;
const VIOLATION: f64 = 1e-7;

/// A solver that has been set up. Each call solves from the start, and writes the point reached.
pub type Solve<'a> = Box<dyn FnMut(&mut [f64]) -> Result<()> + 'a>;

/// The published or exact solution.
pub struct Known {
    pub objective: f64,
    /// Empty where only the objective is known to enough digits.
    pub point: Vec<f64>,
}

impl Known {
    pub fn at(objective: f64, point: &[f64]) -> Self {
        Self { objective, point: point.to_vec() }
    }

    pub fn objective(objective: f64) -> Self {
        Self::at(objective, &[])
    }
}

/// One problem of the benchmark.
pub struct Case {
    pub name: String,
    pub model: Model,
    /// The parameters, for the peers that have their own copy of the model.
    pub parameters: Vec<f64>,
    pub workspace_bytes: usize,
    known: Known,
    new_solver: Box<dyn Fn(&Model) -> Solve<'static>>,
    count_steps: Box<dyn Fn() -> Result<usize>>,
}

impl Case {
    pub fn new<P>(name: &str, problem: P, known: Known) -> Self
    where
        P: Definition<Static = P, Shape: Shape<Scalar = f64>> + 'static,
    {
        let problem: &'static P = Box::leak(Box::new(problem));
        Self {
            name: name.to_owned(),
            model: Model::new::<P::Shape>(problem.bind().expect("a benchmark has valid parameters")),
            parameters: Vec::new(),
            workspace_bytes: Solver::<P>::WORKSPACE_BYTES,
            known,
            new_solver: Box::new(move |model| our_solver(problem, &model.start)),
            count_steps: Box::new(move || count_steps(problem)),
        }
    }

    #[must_use]
    pub fn with_parameters(self, parameters: &[f64]) -> Self {
        Self { parameters: parameters.to_vec(), ..self }
    }

    /// Our solver with the declared method and its default tolerances, and the steps that it takes.
    ///
    /// # Errors
    /// If the solve fails or its answer is wrong.
    pub fn ours(&self) -> Result<(Solve<'_>, usize)> {
        let mut solve = (self.new_solver)(&self.model);
        let mut x = vec![f64::NAN; self.model.variables()];
        let steps = solve(&mut x)
            .and_then(|()| self.check(&x))
            .and_then(|()| (self.count_steps)())
            .with_context(|| format!("opt-core does not solve {}", self.name))?;
        Ok((solve, steps))
    }

    /// The one test of accuracy, for us and for the peers.
    ///
    /// # Errors
    /// If `x` is not the known solution.
    pub fn check(&self, x: &[f64]) -> Result<()> {
        let near = |value: f64, known: f64, error: f64| (value - known).abs() <= error * known.abs().max(1.0);
        let (objective, known) = (self.model.values(x, |at| at.objective), self.known.objective);
        ensure!(near(objective, known, OBJECTIVE_ERROR), "the objective is {objective}, not {known}");
        let violation = self.model.violation(x);
        ensure!(violation <= VIOLATION, "a constraint is violated by {violation:e}");
        for (j, (&value, &known)) in x.iter().zip(&self.known.point).enumerate() {
            ensure!(near(value, known, POINT_ERROR), "variable {j} is {value}, not {known}");
        }
        Ok(())
    }
}

fn our_solver<P>(problem: &'static P, start: &[f64]) -> Solve<'static>
where
    P: Definition<Static = P, Shape: Shape<Scalar = f64>>,
{
    let start: Point<P::Shape> = Vector::from_slice(start);
    let start = start.to_dense();
    let mut solver: Solver<P> = Solver::new();
    Box::new(move |x| match &solver.solve_from(black_box(problem), Start::Point(black_box(&start))) {
        Ok(solution) => {
            x.copy_from_slice(black_box(solution).point().entries());
            Ok(())
        }
        Err(failure) => Err(anyhow!("{failure}")),
    })
}

/// The iterations, but one that looks ahead is two Gauss-Newton steps, and counts as two.
fn count_steps<P: Definition<Static = P, Shape: Shape<Scalar = f64>>>(problem: &P) -> Result<usize> {
    let mut second_steps = 0;
    let mut observer = |iteration: &Iteration| {
        second_steps += usize::from(matches!(iteration.detail("step"), Some(Detail::Word("look_ahead"))));
        ControlFlow::Continue(())
    };
    let result = Solver::<P>::new().solve_observed(problem, Start::Model, &mut observer);
    Ok(result.map_err(|failure| anyhow!("{failure}"))?.iterations + second_steps)
}
