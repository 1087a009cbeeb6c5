//! Five of basin's methods. A run consumes its solver, so that is built inside the timing.

use std::cell::RefCell;
use std::convert::Infallible;

use anyhow::Result;
use basin::{
    Bfgs, BoxBounds, Constrained, ConstraintJacobian, ConstraintSet, ConstraintSolveError, Constraints,
    CostFunction, DenseMatrix, Executor, Gradient, Hessian, Jacobian, Lbfgsb, LevenbergMarquardt,
    NoLinearConstraints, NonlinearBlock, NonlinearBlocks, NonlinearEqualityValues, NonlinearInequalityValues,
    Residual, Slsqp, TrustRegion,
};

use super::standard_form::{Block, is_small};
use super::{MAX_ITERATIONS, Method, Peer};
use crate::case::{Case, Solve};
use crate::model::Model;

/// A `set_up` function. Each solver has its own state and trait bounds, which a function would repeat.
macro_rules! set_up {
    (|$problem:ident, $tolerance:ident| $view:expr, $solver:expr) => {
        |case: &Case, $tolerance: f64| -> Result<Solve<'_>> {
            let $problem: Problem<'_> = Problem::new(&case.model);
            Ok(Box::new(move |x| {
                let executor = Executor::from_start($view, $solver, case.model.start.clone());
                x.copy_from_slice(executor.max_iter(MAX_ITERATIONS.into()).run()?.param());
                Ok(())
            }))
        }
    };
}

pub const PEER: Peer = Peer {
    name: "basin",
    methods: &[
        Method {
            name: "trust region",
            accepts: |case| case.model.is_unconstrained(),
            set_up: set_up!(
                |problem, tolerance| &problem,
                TrustRegion::new().with_absolute_gradient_infinity_tolerance(tolerance)
            ),
        },
        Method {
            name: "BFGS",
            accepts: |case| case.model.is_unconstrained(),
            set_up: set_up!(
                |problem, tolerance| &problem,
                Bfgs::new().with_absolute_gradient_infinity_tolerance(tolerance)
            ),
        },
        Method {
            name: "LM",
            accepts: |case| case.model.is_unconstrained() && case.model.is_sum_of_squares,
            set_up: set_up!(
                |problem, tolerance| &problem,
                LevenbergMarquardt::new()
                    .with_absolute_gradient_infinity_tolerance(tolerance)
                    .with_relative_trial_step_tolerance(tolerance)
            ),
        },
        Method {
            name: "L-BFGS-B",
            accepts: |case| case.model.rows() == 0,
            set_up: set_up!(
                |problem, tolerance| Constrained::new(&problem, problem.bounds()),
                Lbfgsb::new().with_absolute_projected_gradient_tolerance(tolerance)
            ),
        },
        Method {
            name: "SLSQP",
            accepts: is_small,
            set_up: set_up!(
                |problem, tolerance| &problem,
                Slsqp::new().with_absolute_accuracy_tolerance(tolerance)
            ),
        },
    ],
};

type Outcome<T> = Result<T, Infallible>;
type RowOutcome<T> = Result<T, ConstraintSolveError<Infallible>>;
type Rows = NonlinearBlocks<NonlinearBlock, NonlinearBlock>;

struct Problem<'a> {
    model: &'a Model,
    equal: Block<'a>,
    less: Block<'a>,
    residuals: usize,
    /// Room for a matrix, so that only basin's own copy is allocated.
    scratch: RefCell<Vec<f64>>,
}

impl<'a> Problem<'a> {
    fn new(model: &'a Model) -> Self {
        let mut residuals: usize = 0;
        model.residuals(&model.start, |_| residuals += 1);
        let (equal, less): (Block<'a>, Block<'a>) = (Block::equalities(model), Block::inequalities(model));
        Self { model, equal, less, residuals, scratch: RefCell::default() }
    }

    fn bounds(&self) -> ConstraintSet<BoxBounds<Vec<f64>>> {
        let Model { lower, upper, .. } = self.model;
        ConstraintSet::new().with_bounds(BoxBounds::new(Some(lower.clone()), Some(upper.clone())))
    }

    /// A matrix with a column for each variable, whose nonzeros `write` gives row by row.
    fn matrix(&self, rows: usize, write: impl FnOnce(&mut [f64])) -> DenseMatrix<f64> {
        let entries: &mut Vec<f64> = &mut self.scratch.borrow_mut();
        entries.clear();
        entries.resize(rows * self.model.variables(), 0.0);
        write(entries);
        DenseMatrix::from_row_slice(rows, self.model.variables(), entries)
    }
}

impl CostFunction for &Problem<'_> {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = Infallible;

    fn cost(&self, x: &Vec<f64>) -> Outcome<f64> {
        Ok(self.model.values(x, |at| at.objective))
    }
}

impl Gradient for &Problem<'_> {
    type Gradient = Vec<f64>;

    fn gradient(&self, x: &Vec<f64>) -> Outcome<Vec<f64>> {
        Ok(self.cost_and_gradient(x)?.1)
    }

    fn gradient_into(&self, x: &Vec<f64>, gradient: &mut Vec<f64>) -> Outcome<()> {
        self.cost_and_gradient_into(x, gradient).map(drop)
    }

    fn cost_and_gradient(&self, x: &Vec<f64>) -> Outcome<(f64, Vec<f64>)> {
        Ok(self.model.slopes(x, |at| (at.objective, at.gradient.to_vec())))
    }

    fn cost_and_gradient_into(&self, x: &Vec<f64>, gradient: &mut Vec<f64>) -> Outcome<f64> {
        Ok(self.model.slopes(x, |at| {
            at.gradient.clone_into(gradient);
            at.objective
        }))
    }
}

impl Hessian for &Problem<'_> {
    type Hessian = DenseMatrix<f64>;

    fn hessian(&self, x: &Vec<f64>) -> Outcome<DenseMatrix<f64>> {
        let n = x.len();
        Ok(self.matrix(n, |dense| {
            self.model.curvature(x, 1.0, &[], |entries| {
                for (&position, &value) in self.model.hessian_pattern.iter().zip(entries) {
                    let [i, j]: [usize; 2] = position.map(usize::from);
                    (dense[i * n + j], dense[j * n + i]) = (value, value);
                }
            });
        }))
    }
}

impl Residual for &Problem<'_> {
    type Param = Vec<f64>;
    type Output = Vec<f64>;
    type Error = Infallible;

    fn residual(&self, x: &Vec<f64>) -> Outcome<Vec<f64>> {
        let mut values: Vec<f64> = Vec::with_capacity(self.residuals);
        self.model.residuals(x, |term| values.push(term.weight.sqrt() * term.value));
        Ok(values)
    }
}

impl Jacobian for &Problem<'_> {
    type Jacobian = DenseMatrix<f64>;

    fn jacobian(&self, x: &Vec<f64>) -> Outcome<DenseMatrix<f64>> {
        Ok(self.matrix(self.residuals, |dense| {
            let mut row: usize = 0;
            self.model.residuals(x, |term| {
                for (&j, slope) in term.variables.iter().zip(term.slopes) {
                    dense[row * x.len() + usize::from(j)] = term.weight.sqrt() * slope;
                }
                row += 1;
            });
        }))
    }
}

impl Constraints for Problem<'_> {
    type Set = ConstraintSet<BoxBounds<Vec<f64>>, NoLinearConstraints, Rows>;

    fn constraints(&self) -> ConstraintSet<BoxBounds<&Vec<f64>>, NoLinearConstraints, Rows> {
        ConstraintSet::new()
            .with_bounds(BoxBounds::new(Some(&self.model.lower), Some(&self.model.upper)))
            .with_nonlinear_equalities(self.equal.len())
            .with_nonlinear_inequalities(self.less.len())
    }
}

impl NonlinearEqualityValues for &Problem<'_> {
    type Param = Vec<f64>;
    type Values = Vec<f64>;
    type Error = Infallible;

    fn nonlinear_equalities(&self, x: &Vec<f64>) -> RowOutcome<Vec<f64>> {
        Ok(self.model.values(x, |at| self.equal.values(at).collect()))
    }
}

impl NonlinearInequalityValues for &Problem<'_> {
    type Param = Vec<f64>;
    type Values = Vec<f64>;
    type Error = Infallible;

    fn nonlinear_inequalities(&self, x: &Vec<f64>) -> RowOutcome<Vec<f64>> {
        Ok(self.model.values(x, |at| self.less.values(at).collect()))
    }
}

impl ConstraintJacobian for &Problem<'_> {
    type Param = Vec<f64>;
    type Jacobian = DenseMatrix<f64>;
    type Error = Infallible;

    fn constraint_jacobian(&self, x: &Vec<f64>) -> RowOutcome<DenseMatrix<f64>> {
        Ok(self.matrix(self.equal.len() + self.less.len(), |dense| {
            let (equalities, inequalities) = dense.split_at_mut(self.equal.len() * x.len());
            self.model.slopes(x, |at| {
                self.equal.jacobian(at, equalities);
                self.less.jacobian(at, inequalities);
            });
        }))
    }
}
