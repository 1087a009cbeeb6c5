//! The functions that `problem!` generates, behind an interface of slices.

use opt_core::generated::{Hessian, Jacobian, Model, Point, Residual, RowVector, Shape, Vector, Zeroable};

/// One of the three generated functions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// The objective and the rows.
    Values,
    /// Those, with the gradient and the Jacobian.
    Slopes,
    /// The Hessian of the Lagrangian.
    Curvature,
}

/// What the latest evaluations wrote. The matrices hold their structural nonzeros.
#[derive(Clone, Copy)]
pub struct Outputs<'a> {
    pub objective: f64,
    pub rows: &'a [f64],
    pub gradient: &'a [f64],
    pub jacobian: &'a [f64],
    pub hessian: &'a [f64],
}

/// Inputs are set apart from the evaluation, so that it can be timed with no copying.
pub trait Functions {
    fn set_point(&mut self, x: &[f64]);
    fn set_multipliers(&mut self, weight: f64, multipliers: &[f64]);
    fn evaluate(&mut self, order: Order);
    fn outputs(&self) -> Outputs<'_>;
    /// Visits the terms of a sum of squares.
    fn residuals(&self, visit: &mut dyn FnMut(Residual<'_, f64>));
}

/// A generated model with room for its inputs and outputs.
pub struct Generated<S: Shape, M> {
    model: M,
    x: Point<S>,
    weight: f64,
    multipliers: RowVector<S>,
    objective: f64,
    rows: RowVector<S>,
    gradient: Point<S>,
    jacobian: Jacobian<S>,
    hessian: Hessian<S>,
}

impl<S: Shape<Scalar = f64>, M: Model<S>> Generated<S, M> {
    pub fn new(model: M) -> Self {
        Self {
            model,
            x: Vector::zeros(),
            weight: 0.0,
            multipliers: Vector::zeros(),
            objective: 0.0,
            rows: Vector::zeros(),
            gradient: Vector::zeros(),
            jacobian: Jacobian::zeroed(),
            hessian: Hessian::zeroed(),
        }
    }
}

impl<S: Shape<Scalar = f64>, M: Model<S>> Functions for Generated<S, M> {
    fn set_point(&mut self, x: &[f64]) {
        self.x.as_mut_slice().copy_from_slice(x);
    }

    fn set_multipliers(&mut self, weight: f64, multipliers: &[f64]) {
        self.weight = weight;
        self.multipliers.as_mut_slice().copy_from_slice(multipliers);
    }

    fn evaluate(&mut self, order: Order) {
        let Self { model, x, weight, multipliers, objective, rows, gradient, jacobian, hessian } = self;
        match order {
            Order::Values => *objective = model.values(x, rows),
            Order::Slopes => *objective = model.slopes(x, rows, gradient, jacobian),
            Order::Curvature => model.curvature(x, *weight, multipliers, hessian),
        }
    }

    fn outputs(&self) -> Outputs<'_> {
        Outputs {
            objective: self.objective,
            rows: self.rows.as_slice(),
            gradient: self.gradient.as_slice(),
            jacobian: self.jacobian.values.as_slice(),
            hessian: self.hessian.values.as_slice(),
        }
    }

    fn residuals(&self, mut visit: &mut dyn FnMut(Residual<'_, f64>)) {
        self.model.residuals(&self.x, &mut visit);
    }
}
