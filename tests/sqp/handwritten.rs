use std::ops::RangeInclusive;

use opt_core::Functions;
use opt_core::prelude::*;
use opt_workspace::assert_close;

/// The point nearest to `target` in the unit disc, with `x[1] >= 0` and a row that is slack.
struct Nearest<'a> {
    target: &'a [f64; 2],
}

impl Functions<2, 2> for Nearest<'_> {
    fn values(&self, x: &SVector<f64, 2>) -> (f64, SVector<f64, 2>) {
        ((x - SVector::from(*self.target)).norm_squared(), [x.norm_squared(), x[0] * x[1] + x[1]].into())
    }

    fn slopes(&self, x: &SVector<f64, 2>) -> (SVector<f64, 2>, SMatrix<f64, 2, 2>) {
        (
            2.0 * (x - SVector::from(*self.target)),
            SMatrix::<f64, 2, 2>::new(2.0 * x[0], 2.0 * x[1], x[1], x[0] + 1.0),
        )
    }

    fn curvature(
        &self,
        _: &SVector<f64, 2>,
        weight: f64,
        multipliers: &SVector<f64, 2>,
    ) -> SMatrix<f64, 2, 2> {
        let diagonal = 2.0 * (weight + multipliers[0]);
        SMatrix::<f64, 2, 2>::new(diagonal, multipliers[1], multipliers[1], diagonal)
    }

    fn row_bounds(&self) -> [RangeInclusive<f64>; 2] {
        [f64::NEG_INFINITY..=1.0, -5.0..=5.0]
    }

    fn bounds(&self) -> [RangeInclusive<f64>; 2] {
        [f64::NEG_INFINITY..=f64::INFINITY, 0.0..=f64::INFINITY]
    }
}

opt_core::handwritten!(Nearest<'a>, variables = 2, rows = 2);

#[test]
fn handwritten_functions_reach_the_solver_whole() {
    let x = SVector::from([3.0, 5.0]);
    let problem = Nearest { target: &[3.0, 4.0] };
    assert_eq!(problem.jacobian(&x), SMatrix::<f64, 2, 2>::new(6.0, 10.0, 5.0, 4.0));
    assert_eq!(
        problem.lagrangian_hessian(&x, &[1.0, 7.0].into()),
        SMatrix::<f64, 2, 2>::new(4.0, 7.0, 7.0, 4.0)
    );

    let solution = problem.solve().unwrap();
    assert_close(solution.vars.x.as_slice(), &[0.6, 0.8], 1e-7);
    assert_close(solution.row_multipliers().as_slice(), &[4.0, 0.0], 1e-7);
    assert_close(Nearest { target: &[3.0, -4.0] }.solve().unwrap().vars.x.as_slice(), &[1.0, 0.0], 1e-7);
}

struct Cosh;

impl Functions<1, 0, f32> for Cosh {
    fn values(&self, x: &SVector<f32, 1>) -> (f32, SVector<f32, 0>) {
        ((x[0] - 2.0).cosh(), SVector::zeros())
    }

    fn slopes(&self, x: &SVector<f32, 1>) -> (SVector<f32, 1>, SMatrix<f32, 0, 1>) {
        ([(x[0] - 2.0).sinh()].into(), SMatrix::zeros())
    }

    fn curvature(&self, x: &SVector<f32, 1>, weight: f32, _: &SVector<f32, 0>) -> SMatrix<f32, 1, 1> {
        [weight * (x[0] - 2.0).cosh()].into()
    }
}

opt_core::handwritten!(Cosh, variables = 1, rows = 0, scalar = f32);

#[test]
fn a_handwritten_problem_may_have_no_rows_and_single_precision() {
    assert!((Cosh.solve().unwrap().vars.x[0] - 2.0).abs() < 1e-4);
}
