//! Compares all that a model computes with the same functions written on hyper-dual numbers.

use num_dual::HyperDual64;
use opt_core::generated::{Definition, DenseMatrix, Dim, Model, Point, Shape, Vector};
use opt_core::prelude::*;
use opt_workspace::assert_close;

pub type Dual = HyperDual64;

pub fn real(value: f64) -> Dual {
    Dual::from_re(value)
}

pub fn total(terms: impl IntoIterator<Item = Dual>) -> Dual {
    terms.into_iter().fold(real(0.0), |sum, term| sum + term)
}

pub fn random_point(seed: u64, len: usize) -> Vec<f64> {
    let mut rng = fastrand::Rng::with_seed(seed);
    (0..len).map(|_| 0.2 + 0.7 * rng.f64()).collect()
}

/// The functions with the first derivative along variable `i` and the second along `j`.
pub fn along(functions: &impl Fn(&[Dual]) -> Vec<Dual>, x: &[f64], i: usize, j: usize) -> Vec<Dual> {
    let seeded = |(k, &value): (usize, &f64)| Dual::new(value, f64::from(k == i), f64::from(k == j), 0.0);
    functions(&x.iter().enumerate().map(seeded).collect::<Vec<_>>())
}

fn dense<M: DenseMatrix<f64>>(values: &[f64]) -> M {
    let mut matrix = M::filled(0.0);
    matrix.entries_mut().copy_from_slice(values);
    matrix
}

/// `functions` gives the objective and then the rows.
#[track_caller]
pub fn check_at<P>(problem: &P, x: &[f64], functions: impl Fn(&[Dual]) -> Vec<Dual>)
where
    P: Definition<Shape: Shape<Scalar = f64>>,
{
    const TOLERANCE: f64 = 1e-9;
    let n = x.len();
    let slopes: Vec<Vec<Dual>> = (0..n).map(|i| along(&functions, x, i, i)).collect();
    let multipliers: Vec<f64> = (1..slopes[0].len()).map(|row| (row as f64).sin()).collect();
    let mut hessian = vec![0.0; n * n];
    for (i, j) in (0..n).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        let duals = along(&functions, x, i, j);
        let rows: f64 = duals[1..].iter().zip(&multipliers).map(|(row, weight)| row.eps1eps2 * weight).sum();
        (hessian[i * n + j], hessian[j * n + i]) = (duals[0].eps1eps2 + rows, duals[0].eps1eps2 + rows);
    }
    let values: Vec<f64> = slopes[0].iter().map(|dual| dual.re).collect();
    let gradient: Vec<f64> = slopes.iter().map(|duals| duals[0].eps1).collect();
    let jacobian: Vec<f64> = slopes.iter().flat_map(|duals| duals[1..].iter().map(|row| row.eps1)).collect();

    let point = dense(x);
    assert_close(&[problem.objective(&point)], &values[..1], TOLERANCE);
    assert_close(problem.constraints(&point).entries(), &values[1..], TOLERANCE);
    assert_close(problem.gradient(&point).entries(), &gradient, TOLERANCE);
    assert_close(problem.jacobian(&point).entries(), &jacobian, TOLERANCE);
    assert_close(problem.lagrangian_hessian(&point, &dense(&multipliers)).entries(), &hessian, TOLERANCE);
    check_outputs_are_overwritten::<P::Shape>(&problem.bind().unwrap(), &Vector::from_slice(x));
    if P::Shape::is_sum_of_squares() {
        assert_close(&gradient_from_residuals(problem, x), &gradient, TOLERANCE);
    }
}

#[track_caller]
pub fn check<P>(problem: &P, functions: impl Fn(&[Dual]) -> Vec<Dual>)
where
    P: Definition<Shape: Shape<Scalar = f64>>,
{
    check_at(problem, &random_point(7, <P::Shape as Shape>::Variables::len()), functions);
}

/// Solvers reuse their arrays, and compare the values from `values` with those from `slopes`.
fn check_outputs_are_overwritten<S: Shape<Scalar = f64>>(model: &impl Model<S>, x: &Point<S>) {
    let evaluate = |stale: f64| {
        let (mut rows, mut again, mut gradient) =
            (Vector::filled(stale), Vector::filled(stale), Vector::filled(stale));
        let mut jacobian = opt_core::generated::Jacobian { values: Vector::filled(stale) };
        let mut hessian = opt_core::generated::Hessian { values: Vector::filled(stale) };
        assert_eq!(model.values(x, &mut rows), model.slopes(x, &mut again, &mut gradient, &mut jacobian));
        assert_eq!(rows.as_slice(), again.as_slice());
        model.curvature(x, 0.5, &Vector::filled(0.25), &mut hessian);
        [rows.as_slice(), gradient.as_slice(), jacobian.values.as_slice(), hessian.values.as_slice()].concat()
    };
    assert_eq!(evaluate(0.0), evaluate(123.0));
}

fn gradient_from_residuals<P: Definition<Shape: Shape<Scalar = f64>>>(problem: &P, x: &[f64]) -> Vec<f64> {
    let sign = if P::Shape::maximises() { -1.0 } else { 1.0 };
    let mut gradient = vec![0.0; x.len()];
    problem.bind().unwrap().residuals(&Vector::from_slice(x), &mut |term| {
        for (&variable, slope) in term.variables.iter().zip(term.slopes) {
            gradient[usize::from(variable)] += sign * 2.0 * term.weight * term.value * slope;
        }
    });
    gradient
}

pub fn is_sum_of_squares<P: Definition>(_: &P) -> bool {
    P::Shape::is_sum_of_squares()
}
