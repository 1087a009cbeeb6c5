//! Seeded random programmes, written with kinks, against Clarabel on their epigraphs.

use std::array::from_fn;

use opt_core::prelude::*;
use opt_core::types::{Number, Static};

use crate::{Affine, Programme, Verdict};

const SEEDS: u64 = 300;
const N: usize = 5;

/// `K` terms `rows · x - offsets`.
#[derive(Clone, Copy)]
struct Terms<const K: usize> {
    rows: [[f64; N]; K],
    offsets: [f64; K],
}

impl<const K: usize> Terms<K> {
    fn affine(&self) -> [Affine; K] {
        from_fn(|k| Affine::residual(&self.rows[k], self.offsets[k]))
    }
}

struct Random {
    source: fastrand::Rng,
    /// The size of the variables.
    unit: f64,
    /// Small whole numbers make ties, and so degenerate solutions.
    is_coarse: bool,
}

impl Random {
    fn number(&mut self) -> f64 {
        let number = 4.0 * self.source.f64() - 2.0;
        if self.is_coarse { number.round() } else { number }
    }

    fn terms<const K: usize>(&mut self) -> Terms<K> {
        Terms {
            rows: from_fn(|_| from_fn(|_| self.number())),
            offsets: from_fn(|_| self.unit * self.number()),
        }
    }
}

fn verdict<P: Problem>(problem: &P) -> Verdict
where
    f64: From<Number<Static<P>>>,
{
    assert!(problem.is_proved_convex());
    match problem.solve() {
        Ok(solution) => Verdict::Solved(solution.objective.into()),
        Err(failure) => match failure.reason {
            Reason::Infeasible(conflict) if !conflict.is_local() => Verdict::Infeasible,
            Reason::Unbounded => Verdict::HasRay,
            _ => Verdict::Undecided,
        },
    }
}

/// `case` gives our verdict, and the same programme for Clarabel. Each kind of verdict must occur.
fn agree(case: impl Fn(&mut Random) -> (Verdict, Programme)) {
    let (mut counts, mut differences) = ([0; 3], Vec::new());
    for seed in 0..std::env::var("PEER_SEEDS").map_or(SEEDS, |seeds| seeds.parse().unwrap()) {
        let unit = [1.0, 1.0, 100.0, 0.01][seed as usize % 4];
        let (ours, programme) =
            case(&mut Random { source: fastrand::Rng::with_seed(seed), unit, is_coarse: seed % 3 == 0 });
        let mut theirs = programme.prepared(1e-9)();
        if theirs == Verdict::HasRay {
            let mut feasibility = programme.clone();
            feasibility.objective = Affine::default();
            if feasibility.prepared(1e-9)() == Verdict::Infeasible {
                theirs = Verdict::Infeasible;
            }
        }
        match (ours, theirs) {
            (Verdict::Solved(a), Verdict::Solved(b)) if (a - b).abs() <= 1e-6 * b.abs().max(unit) => {
                counts[0] += 1
            }
            (Verdict::Infeasible, Verdict::Infeasible) => counts[1] += 1,
            (Verdict::HasRay, Verdict::HasRay) => counts[2] += 1,
            (_, Verdict::Undecided) => {}
            _ => differences.push((seed, ours, theirs)),
        }
    }
    assert!(differences.is_empty() && counts.iter().all(|&count| count >= 3), "{counts:?} {differences:?}");
}

fn polyhedral(random: &mut Random, curvature: f64) -> (Verdict, Programme) {
    let (mut cost, sums, greatest, squares) =
        (random.terms::<1>(), random.terms::<3>(), random.terms::<3>(), random.terms::<2>());
    let (walls, diamond, plane) = (random.terms::<4>(), random.terms::<2>(), random.terms::<1>());
    let (weights, radius) =
        (from_fn::<_, 3, _>(|_| random.number().abs()), random.unit * (random.number() + 1.6));
    // A steep cost makes rays about as common as conflicts.
    cost.rows[0] = cost.rows[0].map(|slope| 4.0 * slope);
    let mut programme = Programme::new(N);
    programme.minimise(1.0, &cost.affine()[0]);
    for (term, weight) in sums.affine().iter().zip(weights) {
        let size = programme.abs(term);
        programme.minimise(weight, &size);
    }
    let height = programme.max(&greatest.affine());
    programme.minimise(1.0, &height);
    let [first, second] = diamond.affine().map(|term| programme.abs(&term));
    programme.at_most(&first.plus(1.0, &second), Affine::constant(radius));
    walls.affine().iter().for_each(|wall| programme.at_most(wall, Affine::default()));
    programme.vanishes(plane.affine()[0].clone());
    macro_rules! ours {
        ($x:ident $($square:tt)*) => {
            verdict(&problem! {
                var $x[5];
                min dot(cost.rows[0], $x) - cost.offsets[0] $($square)*
                    + sum(weights[k] * abs(dot(sums.rows[k], $x) - sums.offsets[k]) for k in 0..3)
                    + max(dot(greatest.rows[k], $x) - greatest.offsets[k] for k in 0..3);
                subject to sum(abs(dot(diamond.rows[k], $x) - diamond.offsets[k]) for k in 0..2) <= radius,
                    min(walls.offsets[k] - dot(walls.rows[k], $x) for k in 0..4) >= 0,
                    dot(plane.rows[0], $x) == plane.offsets[0];
            })
        };
    }
    if curvature == 0.0 {
        return (ours!(x), programme);
    }
    // One square leaves directions with no curvature, and so room for a ray.
    programme.minimise_square(&Affine::default().plus(curvature.sqrt(), &squares.affine()[0]));
    (ours!(x + curvature * (dot(squares.rows[0], x) - squares.offsets[0]) ^ 2 / 2), programme)
}

#[test]
fn linear_programmes_agree() {
    agree(|random| polyhedral(random, 0.0));
}

#[test]
fn quadratic_programmes_agree() {
    agree(|random| polyhedral(random, 1.0 / random.unit));
}

#[test]
fn cone_programmes_agree() {
    agree(|random| {
        let (cost, plane, sides) = (random.terms::<1>(), random.terms::<1>(), random.terms::<2>());
        let (lengths, cones) = ([(); 2].map(|()| random.terms::<2>()), [(); 2].map(|()| random.terms::<3>()));
        let (weights, floor) = ([(); 2].map(|()| random.number().abs() / 2.0), random.unit * random.number());
        let mut programme = Programme::new(N);
        programme.minimise(1.0, &cost.affine()[0]);
        for k in 0..2 {
            let [length, reach] =
                [&lengths[k].affine()[..], &cones[k].affine()].map(|terms| programme.norm(terms));
            programme.minimise(weights[k], &length);
            programme.at_most(&reach, sides.affine()[k].clone());
        }
        programme.vanishes(plane.affine()[0].clone());
        programme.at_most(&Affine::constant(floor), Affine::variable(0));
        let ours = problem! {
            var x[5];
            min dot(cost.rows[0], x) - cost.offsets[0] + sum(
                weights[k] * norm([dot(lengths[k].rows[i], x) - lengths[k].offsets[i] for i in 0..2]) for k in 0..2
            );
            subject to dot(plane.rows[0], x) == plane.offsets[0],
                norm([dot(cones[k].rows[i], x) - cones[k].offsets[i] for i in 0..3])
                    <= dot(sides.rows[k], x) - sides.offsets[k] for k in 0..2;
            bounds x[0] >= floor;
        };
        (verdict(&ours), programme)
    });
}

#[test]
fn sums_over_data_agree() {
    agree(|random| {
        let (cost, walls) = (random.terms::<1>(), random.terms::<7>());
        let points: Vec<_> = (0..random.source.usize(1..16)).map(|_| random.terms::<1>()).collect();
        let mut programme = Programme::new(N);
        programme.minimise(2.0, &cost.affine()[0]);
        for point in &points {
            let size = programme.abs(&point.affine()[0]);
            programme.minimise(1.0, &size);
        }
        walls.affine().iter().for_each(|wall| programme.at_most(wall, Affine::default()));
        let ours = problem! {
            var x[5];
            min 2 * (dot(cost.rows[0], x) - cost.offsets[0]) + sum(abs(dot(p.rows[0], x) - p.offsets[0]) for p in points);
            subject to dot(walls.rows[k], x) <= walls.offsets[k] for k in 0..7;
        };
        (verdict(&ours), programme)
    });
}
