//! Harder problems in `f32`, with default options.

use opt_core::method::*;
use opt_core::prelude::*;

use crate::{assert_close, widen};

problem! {
    #[scalar(f32)]
    struct Rosenbrock;
    min 100 * (y - x^2)^2 + (1 - x)^2;
    start x = -1.2, y = 1;
}

problem! {
    #[scalar(f32)]
    struct Hs71;
    var x[4];
    min x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2];
    subject to x[0] * x[1] * x[2] * x[3] >= 25, norm_squared(x) == 40;
    bounds 1 <= x <= 5;
    start x = [1, 5, 5, 1];
}

problem! {
    #[scalar(f32)]
    struct Hs35;
    min 9 - 8*x - 6*y - 4*z + 2*x^2 + 2*y^2 + z^2 + 2*x*y + 2*x*z;
    subject to x + y + 2*z <= 3;
    bounds x >= 0, y >= 0, z >= 0;
    start x = 0.5, y = 0.5, z = 0.5;
}

macro_rules! solves {
    ($module:ident: $problem:ident at $answer:expr, by $($method:ident),*) => {
        #[allow(non_snake_case)]
        mod $module {
            use super::*;
            $(
                #[test]
                fn $method() {
                    let found = $problem.solver_with($method::default()).solve(&$problem).unwrap();
                    assert_close(&widen(found.point().as_slice()), &$answer, 5e-3);
                }
            )*
        }
    };
}

solves!(rosenbrock: Rosenbrock at [1.0, 1.0], by NelderMead, SteepestDescent, ConjugateGradient, Newton,
    SafeguardedNewton, Luenberger, GillMurray, DennisSchnabel, Bfgs, Dfp, Sr1, LevenbergMarquardt);
solves!(hs35: Hs35 at [4.0 / 3.0, 7.0 / 9.0, 4.0 / 9.0], by FrankWolfe, ActiveSet, MurtaghSaunders, Zoutendijk);
solves!(hs71: Hs71 at [1.0, 4.743, 3.82115, 1.379408], by GradientProjection, Penalty, AugmentedLagrangian,
    Minos, Sqp, InteriorPoint, Auto);
