//! Random smooth models with a planted solution, disguised by offsets, units and weights.
//!
//! A model is two independent planes. Each has two valleys of random shapes, a curved and a straight row,
//! and a box. The check works in the plain coordinates of each plane, and knows nothing of the disguise.

use std::array::from_fn;

use fastrand::Rng;
use opt_core::method::{InteriorPoint, Minos, Sqp};
use opt_core::prelude::*;

const SEEDS: u64 = 500;
/// The half width of the box.
const BOX: f64 = 3.0;

type Pair = [f64; 2];

/// The origin is feasible with value 0, and every other feasible point is higher.
#[derive(Clone, Copy, Debug)]
struct Plane {
    across: [Pair; 2],
    /// For each valley, how much it is a parabola, a steep wall, a concave shoulder, or a row of ripples.
    shapes: [[f64; 4]; 2],
    normals: [Pair; 2],
    bends: Pair,
    /// A row has a slack at the origin, or else a multiplier.
    slacks: Pair,
    multipliers: Pair,
    start: Pair,
}

impl Plane {
    fn random(rng: &mut Rng) -> Self {
        let mut between = |least: f64, most: f64| least + (most - least) * rng.f64();
        let mut crossing = || {
            let first = between(0.0, 6.3);
            [first, first + between(0.6, 2.5)].map(|angle| [angle.cos(), angle.sin()])
        };
        let (across, normals) = (crossing(), crossing());
        let shapes = from_fn(|_| {
            let (kind, weight) = (between(0.0, 4.0) as usize, 10f64.powf(between(-1.0, 1.0)));
            from_fn(|other| if other == kind { weight } else { 0.0 })
        });
        let pulls: Pair = from_fn(|_| between(-1.5, 1.5));
        Self {
            across,
            shapes,
            normals,
            bends: [between(-0.2, 0.4), 0.0],
            slacks: pulls.map(|pull| if pull < 0.0 { 0.1 - pull } else { 0.0 }),
            multipliers: pulls.map(|pull| if pull < 0.0 { 0.0 } else { 0.1 + pull }),
            start: from_fn(|_| between(-2.0, 2.0)),
        }
    }

    fn rows(&self, [u, v]: Pair) -> Pair {
        from_fn(|i| {
            self.normals[i][0] * u + self.normals[i][1] * v + self.bends[i] * (u * u + v * v) - self.slacks[i]
        })
    }

    fn value(&self, [u, v]: Pair) -> f64 {
        let valley = |k: usize| {
            let (t, [parabola, wall, shoulder, ripples]) =
                (self.across[k][0] * u + self.across[k][1] * v, self.shapes[k]);
            parabola * t * t
                + wall * (t.exp() - 1.0 - t)
                + shoulder * (t * t).ln_1p()
                + ripples * (0.1 * t * t + (2.0 * t).sin().powi(2))
        };
        (0..2).map(|k| valley(k) - self.multipliers[k] * self.rows([u, v])[k]).sum()
    }

    fn violation(&self, point: Pair) -> f64 {
        self.rows(point).into_iter().chain(point.map(|value| value.abs() - BOX)).fold(0.0, f64::max)
    }

    /// Whether `point` is the planted solution, or is feasible and has no lower feasible point around it.
    fn is_minimum(&self, point: Pair, accuracy: f64) -> bool {
        let is_lowest_within = |radius: f64| {
            (0..720).map(|step| f64::from(step).to_radians() / 2.0).all(|angle| {
                let other = [point[0] + radius * angle.cos(), point[1] + radius * angle.sin()];
                self.violation(other) > 0.0 || self.value(other) >= self.value(point)
            })
        };
        point.iter().all(|value| value.abs() <= accuracy)
            || (self.violation(point) <= accuracy
                && [3.0 * accuracy, 30.0 * accuracy].into_iter().any(is_lowest_within))
    }
}

macro_rules! planted {
    ($name:ident, $scalar:ident, offsets $offset:literal, scales $scale:literal, within $accuracy:literal) => {
        mod $name {
            use super::*;

            problem! {
                #[scalar($scalar)]
                pub struct Disguised {
                    across: [[[f64; 2]; 2]; 2], shapes: [[[f64; 4]; 2]; 2], normals: [[[f64; 2]; 2]; 2],
                    bends: [f64; 2], slacks: [[f64; 2]; 2], multipliers: [[f64; 2]; 2], first: [[f64; 2]; 2],
                    centres: [[f64; 2]; 2], units: [[f64; 2]; 2], row_units: [[f64; 2]; 2], weights: [f64; 2],
                }
                var x[2][2];
                fn plain(p) = [(x[p][0] - centres[p][0]) / units[p][0], (x[p][1] - centres[p][1]) / units[p][1]];
                fn row(p, i) = dot(normals[p][i], plain(p)) + (1 - i) * bends[p] * norm_squared(plain(p)) - slacks[p][i];
                fn valley(t, s) = s[0] * t^2 + s[1] * (exp(t) - 1 - t) + s[2] * ln(1 + t^2) + s[3] * (0.1 * t^2 + sin(2 * t)^2);
                min sum(
                    weights[p] * (valley(dot(across[p][k], plain(p)), shapes[p][k]) - multipliers[p][k] * row(p, k))
                    for p in 0..2 for k in 0..2
                );
                subject to row_units[p][i] * row(p, i) <= 0 for p in 0..2 for i in 0..2;
                bounds centres[p][j] - 3 * units[p][j] <= x[p][j] <= centres[p][j] + 3 * units[p][j] for p in 0..2 for j in 0..2;
                start x[p][j] = centres[p][j] + first[p][j] * units[p][j] for p in 0..2 for j in 0..2;
            }

            fn disguise(planes: [Plane; 2], rng: &mut Rng) -> Disguised {
                // Half of all the numbers are left as they are, so that each disguise is also met alone.
                let mut power = |most: i32| if rng.bool() { 1.0 } else { 10f64.powi(rng.i32(-most..=most)) };
                let units: [Pair; 2] = from_fn(|_| from_fn(|_| power($scale)));
                Disguised {
                    across: planes.map(|plane| plane.across),
                    shapes: planes.map(|plane| plane.shapes),
                    normals: planes.map(|plane| plane.normals),
                    bends: planes.map(|plane| plane.bends[0]),
                    slacks: planes.map(|plane| plane.slacks),
                    multipliers: planes.map(|plane| plane.multipliers),
                    first: planes.map(|plane| plane.start),
                    centres: units.map(|units| units.map(|unit| f64::from((unit * power($offset)) as $scalar))),
                    units,
                    row_units: from_fn(|_| from_fn(|_| power($scale))),
                    weights: from_fn(|_| power($scale)),
                }
            }

            /// The share that `solve` solves. Panics at a wrong verdict.
            pub fn share(mut solve: impl FnMut(&Disguised) -> Result<Solution<Disguised>, Failure<Disguised>>) -> f64 {
                let mut solved = 0;
                for seed in 0..SEEDS {
                    let mut rng = Rng::with_seed(seed);
                    let planes = from_fn(|_| Plane::random(&mut rng));
                    let problem = disguise(planes, &mut rng);
                    match solve(&problem) {
                        Ok(solution) => {
                            for (p, plane) in planes.iter().enumerate() {
                                let plain = |j: usize| (f64::from(solution.vars.x[p][j]) - problem.centres[p][j]) / problem.units[p][j];
                                assert!(plane.is_minimum(from_fn(plain), $accuracy), "seed {seed}, plane {p}:\n{solution}");
                            }
                            solved += 1;
                        }
                        Err(failure) => {
                            let is_proof = matches!(failure.reason, Reason::Infeasible(conflict) if !conflict.is_local());
                            assert!(!is_proof && failure.reason != Reason::Unbounded, "seed {seed}: {failure}");
                        }
                    }
                }
                f64::from(solved) / SEEDS as f64
            }
        }
    };
}

planted!(double, f64, offsets 9, scales 12, within 1e-5);
planted!(single, f32, offsets 2, scales 4, within 2e-3);

macro_rules! solved_by {
    ($($name:ident: $precision:ident, $solver:expr, $least:literal;)*) => {$(
        #[test]
        fn $name() {
            let mut solver: Solver<$precision::Disguised, _> = $solver;
            let share = $precision::share(|problem| solver.solve(problem));
            assert!(share >= $least, "only {share} solved");
        }
    )*};
}

solved_by! {
    auto: double, Solver::new(), 0.97;
    sqp: double, Solver::with_method(Sqp::default()), 0.95;
    interior_point: double, Solver::with_method(InteriorPoint::default()), 0.8;
    minos: double, Solver::with_method(Minos::default()), 0.93;
    auto_in_single_precision: single, Solver::new(), 0.98;
}
