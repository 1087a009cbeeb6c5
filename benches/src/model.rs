//! A model as the peers see it: sizes known at run time, and our generated derivatives.

use std::cell::{RefCell, RefMut};

use opt_core::generated::{self, Bounds, Point, Residual, Shape, Vector, Zeroable};

use crate::functions::{Functions, Generated, Order, Outputs};

/// Minimise the objective with the variables and the rows inside their limits.
pub struct Model {
    pub start: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub row_lower: Vec<f64>,
    pub row_upper: Vec<f64>,
    /// `[row, variable]` of each entry, sorted.
    pub jacobian_pattern: &'static [[u16; 2]],
    /// `[i, j]` of each entry of the lower triangle, sorted.
    pub hessian_pattern: &'static [[u16; 2]],
    pub is_sum_of_squares: bool,
    cache: RefCell<Cache>,
}

/// Peers ask for the objective and the rows in separate calls, and must not pay for both twice.
struct Cache {
    functions: Box<dyn Functions>,
    x: Vec<f64>,
    holds: Option<Order>,
}

impl Model {
    pub fn new<S: Shape<Scalar = f64>>(model: impl generated::Model<S> + 'static) -> Self {
        let mut bounds: Bounds<S> = Bounds::zeroed();
        bounds.load(&model).expect("a benchmark has valid bounds");
        let mut start: Point<S> = Vector::zeros();
        model.start(&mut start);
        bounds.project(&mut start);
        Self {
            start: start.as_slice().to_vec(),
            lower: bounds.lower.as_slice().to_vec(),
            upper: bounds.upper.as_slice().to_vec(),
            row_lower: bounds.row_lower.as_slice().to_vec(),
            row_upper: bounds.row_upper.as_slice().to_vec(),
            jacobian_pattern: S::jacobian_pattern(),
            hessian_pattern: S::hessian_pattern(),
            is_sum_of_squares: S::is_sum_of_squares(),
            cache: RefCell::new(Cache {
                functions: Box::new(Generated::new(model)),
                x: start.as_slice().to_vec(),
                holds: None,
            }),
        }
    }

    pub fn variables(&self) -> usize {
        self.start.len()
    }

    pub fn rows(&self) -> usize {
        self.row_lower.len()
    }

    pub fn is_unconstrained(&self) -> bool {
        self.rows() == 0 && self.lower.iter().chain(&self.upper).all(|limit| limit.is_infinite())
    }

    /// Shows `read` the objective and the rows at `x`.
    pub fn values<R>(&self, x: &[f64], read: impl FnOnce(Outputs<'_>) -> R) -> R {
        self.cached(Order::Values, x, read)
    }

    /// Shows `read` the objective, the rows and their first derivatives at `x`.
    pub fn slopes<R>(&self, x: &[f64], read: impl FnOnce(Outputs<'_>) -> R) -> R {
        self.cached(Order::Slopes, x, read)
    }

    /// Shows `read` the entries of `weight ∇²f + Σ multipliers[i] ∇²cᵢ` at `x`.
    pub fn curvature<R>(
        &self,
        x: &[f64],
        weight: f64,
        multipliers: &[f64],
        read: impl FnOnce(&[f64]) -> R,
    ) -> R {
        let mut functions: RefMut<'_, dyn Functions> = self.functions_at(x);
        functions.set_multipliers(weight, multipliers);
        functions.evaluate(Order::Curvature);
        read(functions.outputs().hessian)
    }

    /// Visits the terms of a sum of squares at `x`.
    pub fn residuals(&self, x: &[f64], mut visit: impl FnMut(Residual<'_, f64>)) {
        self.functions_at(x).residuals(&mut visit);
    }

    /// The generated functions at `x`, without the cache.
    pub fn functions_at(&self, x: &[f64]) -> RefMut<'_, dyn Functions + 'static> {
        RefMut::map(self.cache.borrow_mut(), |cache| {
            cache.holds = None;
            cache.functions.set_point(x);
            cache.functions.as_mut()
        })
    }

    /// The furthest that a variable or a row lies outside its limits.
    pub fn violation(&self, x: &[f64]) -> f64 {
        let furthest = |values: &[f64], lower: &[f64], upper: &[f64]| {
            (0..values.len()).map(|i| (lower[i] - values[i]).max(values[i] - upper[i])).fold(0.0, f64::max)
        };
        let of_rows: f64 = self.values(x, |at| furthest(at.rows, &self.row_lower, &self.row_upper));
        furthest(x, &self.lower, &self.upper).max(of_rows)
    }

    fn cached<R>(&self, order: Order, x: &[f64], read: impl FnOnce(Outputs<'_>) -> R) -> R {
        let cache: &mut Cache = &mut self.cache.borrow_mut();
        let suffices = cache.holds == Some(order) || cache.holds == Some(Order::Slopes);
        if !(suffices && cache.x == x) {
            cache.x.copy_from_slice(x);
            cache.functions.set_point(x);
            cache.functions.evaluate(order);
            cache.holds = Some(order);
        }
        read(cache.functions.outputs())
    }
}
