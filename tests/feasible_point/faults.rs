//! What every one of these methods must cope with.

use opt_core::method::{
    ActiveSet, FrankWolfe, GradientProjection, LineSearch, Minos, MurtaghSaunders, Zoutendijk,
};
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::with;

problem! {
    /// Linear, concave or logarithmic as its weights say, so that each method is compiled once.
    struct Mixed { cost: [f64; 4], concave: f64, entropy: f64, rows: [[f64; 4]; 3], ranges: [[f64; 2]; 3], from: f64 }
    var x[4];
    min sum(cost[j] * x[j] - concave * x[j]^2 + (if entropy > 0 { x[j] * ln(x[j]) } else { 0 }) for j in 0..4);
    subject to ranges[i][0] <= sum(rows[i][j] * x[j] for j in 0..4) <= ranges[i][1] for i in 0..3;
    bounds x >= 0;
    start x = from;
}

/// The variables sum to 1, which is said twice, and the first is at most 2.
const SIMPLEX: Mixed = Mixed {
    cost: [0.0; 4],
    concave: 0.0,
    entropy: 0.0,
    rows: [[1.0; 4], [1.0, 0.0, 0.0, 0.0], [3.0; 4]],
    ranges: [[1.0, 1.0], [-1.0, 2.0], [3.0, 3.0]],
    from: 0.25,
};

/// Beale's (1955) linear programme, on which the largest-coefficient rule cycles.
const BEALE: Mixed = Mixed {
    cost: [-0.75, 150.0, -0.02, 6.0],
    rows: [[0.25, -60.0, -0.04, 9.0], [0.5, -90.0, -0.02, 3.0], [0.0, 0.0, 1.0, 0.0]],
    ranges: [[-1e3, 0.0], [-1e3, 0.0], [-1e3, 1.0]],
    from: 0.0,
    ..SIMPLEX
};

problem! {
    #[scalar(f32)]
    struct Single {}
    min (x - 2)^2 + (y - 2)^2;
    subject to x + 2 * y <= 4;
    bounds x >= 0, y >= 0;
    start x = 5, y = 5;
}

macro_rules! for_each_method {
    ($($module:ident: $method:ident),*) => {$(
        mod $module {
            use super::*;

            fn solve(problem: &Mixed) -> Result<Solution<Mixed>, Reason> {
                problem.solver_with($method::default()).solve(problem).map_err(|failure| failure.reason)
            }

            #[test]
            fn does_not_cycle() {
                assert_close(solve(&BEALE).unwrap().vars.x.as_slice(), &[0.04, 0.0, 1.0, 0.0], 1e-6);
            }

            #[test]
            fn is_blind_to_the_units_of_the_objective_and_the_rows() {
                for unit in [1e-12, 1e12] {
                    let mut problem = Mixed { cost: BEALE.cost.map(|cost| cost * unit), ..BEALE };
                    problem.rows[1] = BEALE.rows[1].map(|entry| entry / unit);
                    problem.ranges[1][0] /= unit;
                    assert_close(solve(&problem).unwrap().vars.x.as_slice(), &[0.04, 0.0, 1.0, 0.0], 1e-6);
                }
            }

            #[test]
            fn leaves_a_maximum_on_dependent_rows() {
                assert_close(&[solve(&Mixed { concave: 1.0, ..SIMPLEX }).unwrap().objective], &[-1.0], 1e-8);
            }

            #[test]
            fn finds_a_start_inside_the_domain_with_any_line_search() {
                use LineSearch::{Armijo, Cubic1, Cubic2, Exact, Quadratic1, Quadratic2};
                let problem = Mixed { cost: [0.0, 0.5, 1.0, 1.5], entropy: 1.0, from: 3.0, ..SIMPLEX };
                let weights = problem.cost.map(|cost| (-cost).exp());
                let gibbs = weights.map(|weight| weight / weights.iter().sum::<f64>());
                for search in [Armijo, Quadratic1, Quadratic2, Cubic1, Cubic2, Exact] {
                    let solution = problem.solver_with(with!($method, line_search = search)).solve(&problem);
                    assert_close(solution.unwrap().vars.x.as_slice(), &gibbs, 1e-5);
                }
            }

            #[test]
            fn names_the_rows_in_conflict() {
                let reason = solve(&Mixed { ranges: [[1.0, 1.0], [-1.0, 2.0], [4.0, 5.0]], ..SIMPLEX }).unwrap_err();
                let Reason::Infeasible(conflict) = reason else { panic!("{reason:?}") };
                assert_eq!((conflict.rows().collect::<Vec<_>>(), conflict.is_local()), (vec![0, 2], false));
            }

            #[test]
            fn reports_an_unbounded_ray() {
                let rows = [[1.0, -1.0, 1.0, 0.0], [0.0, 0.0, 1.0, 0.0], [0.0, 0.0, 0.0, 1.0]];
                let reason = solve(&Mixed { cost: [-1.0, 0.5, 0.0, 0.0], rows, ..SIMPLEX }).unwrap_err();
                assert_eq!(reason, Reason::Unbounded);
            }

            #[test]
            fn works_in_single_precision() {
                let solution = Single {}.solver_with($method::default()).solve(&Single {}).unwrap();
                assert_close(&[solution.vars.x.into(), solution.vars.y.into()], &[1.6, 1.2], 1e-3);
            }
        }
    )*};
}

for_each_method!(murtagh_saunders: MurtaghSaunders, minos: Minos, active_set: ActiveSet, frank_wolfe: FrankWolfe, zoutendijk: Zoutendijk, gradient_projection: GradientProjection);

problem! {
    #[scalar(f32)]
    struct Disc {}
    var x, y;
    min 3 * x + 4 * y;
    subject to x^2 + y^2 <= 25;
    start x = 9, y = 1;
}

#[test]
fn a_zigzag_down_an_endless_valley_is_unbounded() {
    let problem = problem! {
        min 3 * (y - 2)^2 - x;
        subject to x >= y;
        start x = 4, y = 0;
    };
    let failure = problem.solver_with(Zoutendijk::default()).solve(&problem).unwrap_err();
    assert_eq!(failure.reason, Reason::Unbounded);
}

#[test]
fn curved_rows_work_in_single_precision() {
    let solutions = [
        Disc {}.solver_with(Minos::default()).solve(&Disc {}),
        Disc {}.solver_with(Zoutendijk::default()).solve(&Disc {}),
        Disc {}.solver_with(GradientProjection::default()).solve(&Disc {}),
    ];
    for solution in solutions.map(Result::unwrap) {
        assert_close(&[solution.vars.x.into(), solution.vars.y.into()], &[-3.0, -4.0], 1e-3);
    }
}
