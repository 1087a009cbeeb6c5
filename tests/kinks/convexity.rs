//! What is proved convex, and that nothing false is.

use opt_core::prelude::*;
use opt_core::{InputError, Reason};

/// Whether the objective lies on or below its chords, at seeded points of a box.
fn has_convex_chords<const N: usize>(objective: impl Fn([f64; N]) -> f64, [low, high]: [f64; 2]) -> bool {
    let mut random = fastrand::Rng::with_seed(1);
    (0..2000).all(|_| {
        let [a, b] = [(); 2].map(|()| [(); N].map(|()| low + (high - low) * random.f64()));
        let chord = (objective(a) + objective(b)) / 2.0;
        chord.is_nan()
            || objective(std::array::from_fn(|j| (a[j] + b[j]) / 2.0)) <= chord + 1e-9 * chord.abs().max(1.0)
    })
}

/// Each term is proved convex just if its chords show it to be.
macro_rules! agree {
    ($x:ident, $y:ident from $low:literal: $($expected:literal => [$($term:tt)*])*) => {$({
        let model = problem! { var $x, $y; min $($term)* + 0 * ($x + $y); bounds $low <= $x <= 3, $low <= $y <= 3; };
        let chords = has_convex_chords(|x| model.objective(&x.into()), [$low, 3.0]);
        assert_eq!((model.is_proved_convex(), chords), ($expected, $expected), "{}", stringify!($($term)*));
    })*};
}

#[test]
fn the_rules_agree_with_sampled_chords() {
    agree! { x, y from -3.0:
        true => [exp(abs(x) + y^2) - min(x, -y^4)]
        true => [x^2 + x * y + y^2 + softplus(x)]
        false => [x^2 + 3 * x * y + y^2]
        true => [norm([x, max(y, 0), 1]) + huber(x - y, 1)]
        false => [norm([x, y^2 - 1])]
        true => [log_sum_exp(x, y^2) + ln(1 + exp(x))]
        true => [sqrt(2 * x^2 - 2 * x * y + y^2 + 2 * x + 1)]
        false => [sqrt(x^2 + 3 * x + 1)]
        true => [-ln(x - y^2) - sqrt(x) + x^1.5]
        false => [(x^2 - 1)^1.5]
        false => [(x^2 - 1)^2]
        false => [x^3]
        false => [1 / x]
        false => [-ln(x^2 + 1)]
        false => [sigmoid(x)]
    }
    agree! { x, y from 0.1:
        true => [x^3 + 1 / x + y^-0.3 + 2 / (4 - y)]
        true => [x^2 / y + x * ln(x) + x * ln(x / y)]
        true => [-sqrt(x * y) - sigmoid(x) - y^0.7 + 2^x]
        false => [x * y]
        false => [x / y]
        false => [clamp(x, 1, 2)]
    }
}

#[test]
fn proofs_that_rest_on_data_never_contradict_sampled_chords() {
    let (mut random, mut proofs) = (fastrand::Rng::with_seed(2), 0);
    for _ in 0..200 {
        let mut number = |low: f64| low + (2.0 - low) * random.f64();
        let (link, power, floor) = (number(-1.0), number(0.5), number(-0.5) - 0.1);
        let (matrix, weights) =
            ([[number(0.0), link], [link, number(0.0)]], vec![number(-0.3), number(-0.3)]);
        let model = problem! {
            var x[2];
            min dot(x, matrix * x) + sum(w * abs(x[0] - w - 1) for w in weights) + x[1]^power + 1 / x[0];
            bounds floor <= x <= 3;
        };
        let is_semidefinite = matrix[0][0] * matrix[1][1] >= link * link;
        let holds = is_semidefinite && power >= 1.0 && floor >= 0.0 && weights.iter().all(|&w| w >= 0.0);
        assert_eq!(model.is_proved_convex(), holds);
        assert!(!holds || has_convex_chords(|x| model.objective(&x.into()), [floor, 3.0]));
        proofs += usize::from(holds);
    }
    assert!(proofs > 20);
}

#[test]
fn the_rows_must_bend_towards_their_limits() {
    assert!(
        problem! { var x, y; max x; subject to x^2 <= y, ln(x) >= y - 1, x + y == 1; }.is_proved_convex()
    );
    assert!(!problem! { var x, y; max x; subject to x^2 >= y; }.is_proved_convex());
    assert!(!problem! { var x, y; max x; subject to x^2 == y; }.is_proved_convex());
}

problem! {
    #[convex]
    struct Risk { cov: [[f64; 3]; 3] }
    var w[3];
    min dot(w, cov * w);
    subject to sum(w) == 1;
}

#[test]
fn a_convex_model_refuses_data_that_are_not() {
    let singular = [[1.0, 1.0, 0.0], [1.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    assert!((Risk { cov: singular }.solve().unwrap().objective - 0.5).abs() < 1e-9);
    let failure = Risk { cov: [[1.0, 1.01, 0.0], [1.01, 1.0, 0.0], [0.0, 0.0, 1.0]] }.solve().unwrap_err();
    assert!(matches!(failure.reason, Reason::InvalidInput(InputError::NotConvex { part: "objective", .. })));
}

#[test]
fn a_conflict_of_convex_rows_is_not_local() {
    let is_local = |reason| matches!(reason, Reason::Infeasible(conflict) if conflict.is_local());
    let convex = problem! { var x, y; min x; subject to x^2 + y^2 <= 1, exp(-x) <= y - 2; };
    let reason = convex.solve().unwrap_err().reason;
    assert!(matches!(reason, Reason::Infeasible(_)) && !is_local(reason), "{reason:?}");
    let ring = problem! { var x, y; min x; subject to x^2 + y^2 == 1, exp(-x) <= y - 2; start x = 1; };
    assert!(is_local(ring.solve().unwrap_err().reason));
}
