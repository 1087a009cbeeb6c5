//! Dixon and Szegő's test functions and the six-hump camel, with their published minima.

use opt_core::prelude::*;

problem! {
    pub struct Branin { pub lower: [f64; 2], pub upper: [f64; 2] }
    var x[2];
    min (x[1] - 5.1 / (4 * PI^2) * x[0]^2 + 5 / PI * x[0] - 6)^2 + 10 * (1 - 1 / (8 * PI)) * cos(x[0]) + 10;
    bounds lower <= x <= upper;
}

problem! {
    pub struct Camel { pub lower: [f64; 2], pub upper: [f64; 2] }
    var x[2];
    min (4 - 2.1 * x[0]^2 + x[0]^4 / 3) * x[0]^2 + x[0] * x[1] + 4 * (x[1]^2 - 1) * x[1]^2;
    bounds lower <= x <= upper;
}

problem! {
    struct GoldsteinPrice { lower: [f64; 2], upper: [f64; 2] }
    var x[2];
    let a = x[0];
    let b = x[1];
    min (1 + (a + b + 1)^2 * (19 - 14 * a + 3 * a^2 - 14 * b + 6 * a * b + 3 * b^2))
        * (30 + (2 * a - 3 * b)^2 * (18 - 32 * a + 12 * a^2 + 48 * b - 36 * a * b + 27 * b^2));
    bounds lower <= x <= upper;
}

const DEPTHS: [f64; 4] = [1.0, 1.2, 3.0, 3.2];
const STEEPNESS_3: [[f64; 3]; 4] =
    [[3.0, 10.0, 30.0], [0.1, 10.0, 35.0], [3.0, 10.0, 30.0], [0.1, 10.0, 35.0]];
const CENTRES_3: [[f64; 3]; 4] =
    [[0.3689, 0.1170, 0.2673], [0.4699, 0.4387, 0.7470], [0.1091, 0.8732, 0.5547], [0.0381, 0.5743, 0.8828]];
const STEEPNESS_6: [[f64; 6]; 4] = [
    [10.0, 3.0, 17.0, 3.5, 1.7, 8.0],
    [0.05, 10.0, 17.0, 0.1, 8.0, 14.0],
    [3.0, 3.5, 1.7, 10.0, 17.0, 8.0],
    [17.0, 8.0, 0.05, 10.0, 0.1, 14.0],
];
const CENTRES_6: [[f64; 6]; 4] = [
    [0.1312, 0.1696, 0.5569, 0.0124, 0.8283, 0.5886],
    [0.2329, 0.4135, 0.8307, 0.3736, 0.1004, 0.9991],
    [0.2348, 0.1451, 0.3522, 0.2883, 0.3047, 0.6650],
    [0.4047, 0.8828, 0.8732, 0.5743, 0.1091, 0.0381],
];

problem! {
    struct Hartmann3 { lower: [f64; 3], upper: [f64; 3] }
    var x[3];
    min -sum(DEPTHS[i] * exp(-sum(STEEPNESS_3[i][j] * (x[j] - CENTRES_3[i][j])^2 for j in 0..3)) for i in 0..4);
    bounds lower <= x <= upper;
}

problem! {
    struct Hartmann6 { lower: [f64; 6], upper: [f64; 6] }
    var x[6];
    min -sum(DEPTHS[i] * exp(-sum(STEEPNESS_6[i][j] * (x[j] - CENTRES_6[i][j])^2 for j in 0..6)) for i in 0..4);
    bounds lower <= x <= upper;
}

const HOLES: [[f64; 4]; 10] = [
    [4.0; 4],
    [1.0; 4],
    [8.0; 4],
    [6.0; 4],
    [3.0, 7.0, 3.0, 7.0],
    [2.0, 9.0, 2.0, 9.0],
    [5.0, 5.0, 3.0, 3.0],
    [8.0, 1.0, 8.0, 1.0],
    [6.0, 2.0, 6.0, 2.0],
    [7.0, 3.6, 7.0, 3.6],
];
const WIDTHS: [f64; 10] = [0.1, 0.2, 0.2, 0.4, 0.4, 0.6, 0.3, 0.7, 0.5, 0.5];

problem! {
    pub struct Shekel { pub holes: usize, pub lower: [f64; 4], pub upper: [f64; 4] }
    var x[4];
    min -sum(1 / (sum((x[j] - HOLES[i][j])^2 for j in 0..4) + WIDTHS[i]) for i in 0..holes);
    bounds lower <= x <= upper;
}

/// Searches 20 copies of the usual box, each moved by up to 30% of its width but still holding `place`.
#[track_caller]
fn assert_found<const N: usize>(
    (lower, upper): ([f64; N], [f64; N]),
    (place, minimum): ([f64; N], f64),
    search: impl Fn([f64; N], [f64; N]) -> f64,
) {
    let mut random = fastrand::Rng::with_seed(17);
    for _ in 0..20 {
        let shift: [f64; N] = std::array::from_fn(|j| {
            let most = 0.3 * (upper[j] - lower[j]);
            let (least, most) = ((place[j] - upper[j]).max(-most), (place[j] - lower[j]).min(most));
            least + (most - least) * (0.01 + 0.98 * random.f64())
        });
        let [lower, upper] = [lower, upper].map(|ends| std::array::from_fn(|j| ends[j] + shift[j]));
        let found = search(lower, upper);
        assert!((found - minimum).abs() < 1e-4, "{found}, not {minimum}, from {lower:?} to {upper:?}");
    }
}

fn best<P: Problem>(problem: P) -> opt_core::types::Number<opt_core::types::Static<P>> {
    problem.search().unwrap().solution.objective
}

#[test]
fn the_global_minima_in_two_variables_are_found_in_shifted_boxes() {
    let branin = ([std::f64::consts::PI, 2.275], 0.397_887);
    assert_found(([-5.0, 0.0], [10.0, 15.0]), branin, |lower, upper| best(Branin { lower, upper }));
    let camel = ([0.0898, -0.7126], -1.031_628);
    assert_found(([-3.0, -2.0], [3.0, 2.0]), camel, |lower, upper| best(Camel { lower, upper }));
    assert_found(([-2.0; 2], [2.0; 2]), ([0.0, -1.0], 3.0), |lower, upper| {
        best(GoldsteinPrice { lower, upper })
    });
}

#[test]
fn those_of_hartmann_are_found_in_shifted_boxes() {
    let three = ([0.1146, 0.5556, 0.8525], -3.862_78);
    assert_found(([0.0; 3], [1.0; 3]), three, |lower, upper| best(Hartmann3 { lower, upper }));
    let six = ([0.2017, 0.1500, 0.4769, 0.2753, 0.3117, 0.6573], -3.322_37);
    assert_found(([0.0; 6], [1.0; 6]), six, |lower, upper| best(Hartmann6 { lower, upper }));
}

#[test]
fn those_of_shekel_are_found_in_shifted_boxes() {
    for (holes, minimum) in [(5, -10.1532), (7, -10.4029), (10, -10.5364)] {
        let search = |lower, upper| best(Shekel { holes, lower, upper });
        assert_found(([0.0; 4], [10.0; 4]), ([4.0; 4], minimum), search);
    }
}

#[test]
fn the_minima_are_counted() {
    assert_eq!(Branin { lower: [-5.0, 0.0], upper: [10.0, 15.0] }.search().unwrap().minima, 3);
    assert_eq!(Camel { lower: [-3.0, -2.0], upper: [3.0, 2.0] }.search().unwrap().minima, 6);
    assert_eq!(GoldsteinPrice { lower: [-2.0; 2], upper: [2.0; 2] }.search().unwrap().minima, 4);
    assert_eq!(Shekel { holes: 5, lower: [0.0; 4], upper: [10.0; 4] }.search().unwrap().minima, 5);
}
