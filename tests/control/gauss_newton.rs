//! Steps that leave out the curvature of the residuals and of the dynamics.

use std::ops::ControlFlow;

use opt_core::method::{Sqp, SqpHessian};
use opt_core::observe::{Detail, Iteration};
use opt_core::prelude::*;
use opt_workspace::assert_close;

#[test]
fn the_matrix_is_that_of_the_slopes() {
    let problem = problem! {
        #[method(sqp, hessian = gauss_newton)]
        var x, y;
        min 3 * (x * y - 1)^2 + (x - 2)^2;
        subject to x^2 + y^2 <= 4;
        start x = 1, y = 0.5;
    };
    let mut first = Vec::new();
    let mut observer = |iteration: &Iteration<'_, f64>| {
        if let (1, Some(Detail::Matrix(matrix))) = (iteration.number, iteration.detail("hessian")) {
            first = matrix.rows().flatten().copied().collect();
        }
        ControlFlow::Continue(())
    };
    problem.solver().solve_observed(&problem, Start::Model, &mut observer).unwrap();
    // 6 (y, x)(y, x)ᵀ + 2 (1, 0)(1, 0)ᵀ; the exact matrix has 0 off its diagonal.
    assert_close(&first, &[3.5, 3.0, 3.0, 6.0], 1e-12);
}

problem! {
    struct Raise { now: [f64; 2] }
    const N = 10;
    var s[N + 1][2], u[N];
    min sum((sin(s[k][0]) - 0.5)^2 + 0.1 * s[k][1]^2 for k in 1..=N) + 0.001 * norm_squared(u);
    subject to s[0] == now, s[k + 1] == s[k] + 0.1 * [s[k][1], u[k] - sin(s[k][0])] for k in 0..N;
    bounds -1 <= u <= 1;
}

#[test]
fn the_steps_lead_to_the_exact_solution_cold_and_warm() {
    let mut sqp = Sqp::default();
    sqp.hessian = SqpHessian::GaussNewton;
    let (mut raise, mut dense) = (Raise { now: [0.0; 2] }, Solver::<Raise, _>::with_method(sqp));
    for _ in 0..8 {
        let expected = raise.solve().unwrap();
        let found = dense.solve_from(&raise, Start::Warm).unwrap();
        assert_close(found.point().as_slice(), expected.point().as_slice(), 1e-7);
        raise.now = expected.vars.s[1].into();
        dense.shift_warm_start();
    }
}

#[test]
fn another_objective_is_refused() {
    let (problem, mut sqp) = (problem! { var x; min exp(x) - x }, Sqp::default());
    sqp.hessian = SqpHessian::GaussNewton;
    assert!(problem.solver_with(sqp).solve(&problem).unwrap_err().to_string().contains("a sum of squares"));
}
