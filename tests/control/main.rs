//! Quadratic programmes whose factors are kept, and receding horizons.

mod dense;
mod gauss_newton;
mod horizons;
mod long;
mod shifts;

use std::ops::ControlFlow;

use fastrand::Rng;
use opt_core::observe::{Detail, Iteration};
use opt_core::prelude::*;
use opt_core::types::Number;

fn uniform<const N: usize>(rng: &mut Rng, size: f64) -> [f64; N] {
    std::array::from_fn(|_| size * (2.0 * rng.f64() - 1.0))
}

/// Asserts the conditions that make a point the minimum of a convex model, from the model's own derivatives.
/// `range` gives the limits of each variable, and then of each row.
macro_rules! assert_optimal {
    ($problem:expr, $solution:expr, $bound_multipliers:expr, $range:expr) => {{
        let (problem, solution) = (&$problem, &$solution);
        let (x, multipliers) = (solution.point(), solution.row_multipliers());
        let bound_multipliers: Vec<f64> = $bound_multipliers;
        let slopes = problem.gradient(&x) + problem.jacobian(&x).tr_mul(&multipliers);
        let allowed = 1e-8 * multipliers.amax().max(1.0);
        assert!(slopes.iter().zip(&bound_multipliers).all(|(slope, force)| (slope + force).abs() < allowed));
        let (rows, forces) = (problem.constraints(&x), bound_multipliers.iter().chain(&multipliers));
        for (k, (&value, &force)) in x.iter().chain(&rows).zip(forces).enumerate() {
            let (lower, upper): (f64, f64) = $range(k);
            assert!(lower - 1e-8 <= value && value <= upper + 1e-8, "{k} is violated");
            assert!(force <= 0.0 || value > upper - 1e-8, "{k} presses on a far upper limit");
            assert!(force >= 0.0 || value < lower + 1e-8, "{k} presses on a far lower limit");
        }
        assert_eq!(solution.objective, problem.objective(&x));
    }};
}
use assert_optimal;

/// Solves warm, and says whether the kept factors did it with no other method.
fn solve_watched<P: Problem<Static = P>>(solver: &mut Solver<P>, problem: &P) -> (Solution<P>, bool) {
    let mut is_direct = true;
    let mut observer = |iteration: &Iteration<'_, Number<P>>| {
        is_direct &=
            iteration.number == 0 || matches!(iteration.detail("step"), Some(Detail::Word("quadratic")));
        ControlFlow::Continue(())
    };
    let outcome = solver.solve_observed(problem, Start::Warm, &mut observer);
    (outcome.map_err(|failure| failure.reason).unwrap(), is_direct)
}
