//! With NaN, infinite and huge numbers, every method returns, `Ok` is still true, and ordinary cases are solved.

use opt_core::prelude::*;

const NUMBERS: [f64; 14] = [
    f64::NAN,
    f64::INFINITY,
    f64::NEG_INFINITY,
    f64::MAX,
    -1e300,
    1e150,
    1e30,
    -1e12,
    1e-300,
    0.0,
    1.0,
    -2.0,
    0.5,
    3.0,
];

/// Two targets and two starts.
fn cases() -> impl Iterator<Item = ([f64; 2], [f64; 2])> {
    let mut rng = fastrand::Rng::with_seed(3);
    let mut number =
        move || if rng.bool() { 4.0 * rng.f64() - 2.0 } else { NUMBERS[rng.usize(..NUMBERS.len())] };
    (0..150).map(move |_| ([number(), number()], [number(), number()]))
}

/// Each model is the projection of `target` on a convex set, so its only solution is known. Where
/// all the numbers are ordinary, it must also be found.
macro_rules! assert_ok_is_true {
    ($methods:tt, $model:ident, $projection:expr) => {
        let mut solved = 0;
        for (target, first) in cases() {
            println!("target {target:?} from {first:?}");
            let expected: [f64; 2] = $projection(target);
            by_each!($methods, $model { target, first }, |result| {
                let is_ordinary =
                    target.iter().chain(&first).all(|number| number.abs() <= 3.0 && *number != 1e-300);
                assert!(result.is_ok() || !is_ordinary, "{}", result.unwrap_err());
                if let Ok(solution) = result {
                    opt_workspace::assert_close(solution.vars.x.as_slice(), &expected, 1e-4);
                    assert!(solution.objective.is_finite());
                    solved += 1;
                }
            });
        }
        assert!(solved > 0, "no case was solved");
    };
}

problem! {
    struct Free { target: [f64; 2], first: [f64; 2] }
    var x[2];
    min (x[0] - target[0])^2 + (x[1] - target[1])^2;
    start x = first;
}

#[test]
fn methods_without_constraints() {
    assert_ok_is_true!(
        [SteepestDescent, ConjugateGradient, Newton, SafeguardedNewton, Luenberger],
        Free,
        |target| target
    );
}

problem! {
    struct Square { target: [f64; 2], first: [f64; 2] }
    var x[2];
    min (x[0] - target[0])^2 + (x[1] - target[1])^2;
    bounds x <= 1;
    start x = first;
}

fn below_one(target: [f64; 2]) -> [f64; 2] {
    target.map(|value| value.min(1.0))
}

#[test]
fn methods_with_bounds() {
    assert_ok_is_true!(
        [Auto, NelderMead, GillMurray, DennisSchnabel, Bfgs, Dfp, Sr1, LevenbergMarquardt],
        Square,
        below_one
    );
}

problem! {
    struct Rows { target: [f64; 2], first: [f64; 2] }
    var x[2];
    min (x[0] - target[0])^2 + (x[1] - target[1])^2;
    subject to 2 * x[0] <= 2, 3 * x[1] <= 3;
    start x = first;
}

#[test]
fn methods_with_linear_rows() {
    assert_ok_is_true!([FrankWolfe, ActiveSet, MurtaghSaunders], Rows, below_one);
}

problem! {
    struct Disc { target: [f64; 2], first: [f64; 2] }
    var x[2];
    min (x[0] - target[0])^2 + (x[1] - target[1])^2;
    subject to x[0]^2 + x[1]^2 <= 1;
    start x = first;
}

#[test]
fn methods_with_nonlinear_rows() {
    assert_ok_is_true!(
        [Auto, Sqp, Minos, InteriorPoint, Zoutendijk, GradientProjection, Penalty, AugmentedLagrangian],
        Disc,
        |[a, b]: [f64; 2]| [a, b].map(|value| value / a.hypot(b).max(1.0))
    );
}
