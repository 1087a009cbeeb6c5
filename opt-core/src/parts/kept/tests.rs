use bytemuck::Zeroable;
use fastrand::Rng;

use super::nearest::{Impasse, Nearest};
use super::panels::PerConstraint;
use crate::linalg::{Matrix, Vector, vectorised, with_plain_code};
use crate::testing::{Size, assert_close};

const COORDINATES: usize = 10;
const CONSTRAINTS: usize = 30;
type Point = Vector<f64, Size<COORDINATES>>;
type Solver = Nearest<f64, Size<COORDINATES>, Size<2>>;

fn random_point(rng: &mut Rng) -> Point {
    Vector::from_fn(|_| 2.0 * rng.f64() - 1.0)
}

/// Ranges of this `width` around random centres; narrow ones contradict each other.
fn polyhedron(rng: &mut Rng, width: f64) -> Solver {
    let (mut solver, mut identity) = (Solver::zeroed(), Matrix::zeros());
    for k in 0..CONSTRAINTS {
        let (normal, centre) = (random_point(rng), rng.f64() - 0.5);
        normal.indices().for_each(|j| solver.normals.set(k, j, normal[j]));
        (solver.lower[k], solver.upper[k]) = (centre - width, centre + width);
    }
    identity.set_diagonal(1.0);
    vectorised(|cpu| solver.normals.change_basis(cpu, &identity));
    solver.release_all();
    solver
}

/// Solves from a random guess of the working set, and checks the conditions of optimality.
fn nearest_point(seed: u64) -> Point {
    let mut rng = Rng::with_seed(seed);
    let (mut solver, target, mut sides) =
        (polyhedron(&mut rng, 0.6), random_point(&mut rng) * 5.0, PerConstraint::zeroed());
    for _ in 0..seed % 15 {
        sides[rng.usize(..CONSTRAINTS)] = if rng.bool() { 1.0 } else { -1.0 };
    }
    solver.hold(&sides, false);
    let Ok(rough) = solver.solve(&target, 1e-9) else { panic!("seed {seed}") };
    // A guess that is nearly dependent costs digits. As in a further step of a solve, fresh duals regain them.
    sides = PerConstraint::zeroed();
    solver.set.members().iter().for_each(|held| sides[held.constraint] = held.side);
    solver.hold(&sides, true);
    let Ok(point) = solver.solve(&target, 1e-9) else { panic!("seed {seed}") };
    assert_close(rough.as_slice(), point.as_slice(), 1e-5);
    let value = |k| solver.normals.normal(k).dot(&point);
    assert!((0..CONSTRAINTS).all(|k| (solver.lower[k] - 1e-11..solver.upper[k] + 1e-11).contains(&value(k))));
    let mut left = point - target;
    for held in solver.set.members() {
        let limit =
            if held.force > 0.0 { solver.upper[held.constraint] } else { solver.lower[held.constraint] };
        assert_close(&[value(held.constraint)], &[limit], 1e-11);
        left.add_scaled(held.force, &solver.normals.normal(held.constraint));
    }
    assert!(left.max_abs() < 1e-11);
    point
}

#[test]
fn finds_the_nearest_point_from_any_guess_with_either_kind_of_instructions() {
    for seed in 0..60 {
        assert_close(
            nearest_point(seed).as_slice(),
            with_plain_code(|| nearest_point(seed)).as_slice(),
            1e-11,
        );
    }
}

#[test]
fn a_conflict_comes_with_forces_that_prove_it() {
    for seed in 0..30 {
        let mut solver = polyhedron(&mut Rng::with_seed(seed), 0.05);
        let Err(Impasse::Conflict(last)) = solver.solve(&Point::zeros(), 1e-9) else { panic!("seed {seed}") };
        let (mut normal, mut limit) = (Point::zeros(), 0.0);
        for held in solver.set.members().iter().chain([&last]) {
            normal.add_scaled(held.force, &solver.normals.normal(held.constraint));
            limit += held.force
                * if held.force > 0.0 {
                    solver.upper[held.constraint]
                } else {
                    solver.lower[held.constraint]
                };
        }
        // Any feasible point would make `normal·point <= limit`.
        assert!(normal.max_abs() < 1e-10 && limit < -1e-4);
    }
}
