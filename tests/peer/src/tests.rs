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

    /// Run-time data: from `least` to 30 terms.
    fn points(&mut self, least: usize) -> Vec<([f64; N], f64)> {
        (0..self.source.usize(least..=30))
            .map(|_| (from_fn(|_| self.number()), self.unit * self.number()))
            .collect()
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
    agree_mostly(3, 0, case);
}

/// The same for programmes that have only the first `kinds` of solution, conflict and ray. This `percent` of them may be
/// left without a verdict, but none may get a wrong one.
fn agree_mostly(kinds: usize, percent: u64, case: impl Fn(&mut Random) -> (Verdict, Programme)) {
    let (mut counts, mut differences) = ([0; 3], Vec::new());
    let seeds = std::env::var("PEER_SEEDS").map_or(SEEDS, |seeds| seeds.parse().unwrap());
    let mut excuses = seeds * percent / 100;
    for seed in 0..seeds {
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
            (Verdict::Undecided, _) if excuses > 0 => excuses -= 1,
            _ => differences.push((seed, ours, theirs)),
        }
    }
    assert!(
        differences.is_empty() && counts[..kinds].iter().all(|&count| count >= 3),
        "{counts:?} {differences:?}"
    );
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

fn residuals(points: &[([f64; N], f64)]) -> Vec<Affine> {
    points.iter().map(|(row, offset)| Affine::residual(row, *offset)).collect()
}

#[test]
fn the_greatest_misfit_over_data_agrees() {
    agree_mostly(1, 1, |random| {
        let (near, far, mut programme) = (random.points(4), random.points(4), Programme::new(N));
        let sizes = [(1.0, &near), (10.0, &far)].map(|(weight, points)| {
            let sizes = Vec::from_iter(residuals(points).iter().map(|term| programme.abs(term)));
            Affine::default().plus(weight, &programme.max(&sizes))
        });
        let worst = programme.max(&sizes);
        programme.minimise(1.0, &worst);
        let ours = problem! {
            var x[5];
            min max(max(abs(dot(row, x) - y) for (row, y) in near), 10 * max(abs(dot(row, x) - y) for (row, y) in far));
        };
        (verdict(&ours), programme)
    });
}

#[test]
fn the_least_room_over_data_agrees_in_a_row() {
    agree_mostly(3, 1, |random| {
        let (cost, mut walls, mut programme) = (random.terms::<1>(), random.points(4), Programme::new(N));
        walls.iter_mut().for_each(|wall| wall.1 += 0.7 * random.unit);
        programme.minimise(1.0, &cost.affine()[0]);
        residuals(&walls).iter().for_each(|wall| programme.at_most(wall, Affine::default()));
        let ours = problem! {
            var x[5];
            min dot(cost.rows[0], x) - cost.offsets[0];
            subject to min(offset - dot(row, x) for (row, offset) in walls) >= 0;
        };
        (verdict(&ours), programme)
    });
}

#[test]
fn a_cap_on_the_value_at_risk_agrees() {
    agree_mostly(2, 1, |random| {
        let (cost, scenarios) = (random.terms::<1>(), random.points(10));
        let (cap, unit) = (random.unit * (0.7 + random.number() / 4.0), random.unit);
        let (mut programme, level) = (Programme::new(N + 1), Affine::variable(N));
        programme.minimise(1.0, &cost.affine()[0]);
        programme.vanishes(Affine::residual(&[1.0; N], unit));
        (0..N).for_each(|j| programme.at_most(&Affine::default(), Affine::variable(j)));
        let risk = scenarios.iter().fold(level.clone(), |risk, (losses, _)| {
            let excess =
                programme.max(&[Affine::residual(losses, 0.0).plus(-1.0, &level), Affine::default()]);
            risk.plus(5.0 / scenarios.len() as f64, &excess)
        });
        programme.at_most(&risk, Affine::constant(cap));
        let ours = problem! {
            var x[5], level;
            min dot(cost.rows[0], x) - cost.offsets[0];
            subject to sum(x) == unit,
                level + sum(max(dot(s.0, x) - level, 0) for s in scenarios) / (0.2 * scenarios.len()) <= cap;
            bounds x >= 0;
        };
        (verdict(&ours), programme)
    });
}
