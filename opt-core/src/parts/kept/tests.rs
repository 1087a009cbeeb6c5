use bytemuck::Zeroable;
use fastrand::Rng;

use super::nearest::{Impasse, Nearest, Normals};
use super::panels::{Panels, PerConstraint};
use crate::linalg::{Matrix, Vector, vectorised, with_plain_code};
use crate::testing::{Size, assert_close};

const COORDINATES: usize = 10;
const CONSTRAINTS: usize = 30;
type Point = Vector<f64, Size<COORDINATES>>;
type Solver = Nearest<f64, Size<COORDINATES>, Size<2>, Size<COORDINATES>>;
type Faces = Panels<f64, Size<COORDINATES>, Size<2>>;

fn random_point(rng: &mut Rng) -> Point {
    Vector::from_fn(|_| 2.0 * rng.f64() - 1.0)
}

/// Ranges of this `width` around random centres; narrow ones contradict each other.
fn polyhedron(rng: &mut Rng, width: f64) -> (Solver, Faces) {
    let (mut solver, mut faces) = (Solver::zeroed(), Faces::zeroed());
    let mut identity = Matrix::<f64, Size<COORDINATES>, _>::zeros();
    for k in 0..CONSTRAINTS {
        let (normal, centre) = (random_point(rng), rng.f64() - 0.5);
        normal.indices().for_each(|j| faces.set(k, j, normal[j]));
        (solver.lower[k], solver.upper[k]) = (centre - width, centre + width);
    }
    identity.set_diagonal(1.0);
    vectorised(|cpu| {
        faces.change_basis(cpu, identity.as_slice(), |panel, squares| solver.set_lengths(panel, squares))
    });
    solver.release_all();
    (solver, faces)
}

fn normal_of(faces: &Faces, k: usize) -> Point {
    vectorised(|cpu| faces.normal(cpu, k))
}

/// Solves from a random guess of the working set, and checks the conditions of optimality.
fn nearest_point(seed: u64) -> Point {
    let mut rng = Rng::with_seed(seed);
    let ((mut solver, faces), target, mut sides) =
        (polyhedron(&mut rng, 0.6), random_point(&mut rng) * 5.0, PerConstraint::zeroed());
    for _ in 0..seed % 15 {
        sides[rng.usize(..CONSTRAINTS)] = if rng.bool() { 1.0 } else { -1.0 };
    }
    solver.hold(&&faces, &sides, false);
    let Ok(rough) = solver.solve(&mut &faces, &target, 1e-9) else { panic!("seed {seed}") };
    // A guess that is nearly dependent costs digits. As in a further step of a solve, fresh duals regain them.
    sides = PerConstraint::zeroed();
    solver.set.members().iter().for_each(|held| sides[held.constraint] = held.side);
    solver.hold(&&faces, &sides, true);
    let Ok(point) = solver.solve(&mut &faces, &target, 1e-9) else { panic!("seed {seed}") };
    assert_close(rough.as_slice(), point.as_slice(), 1e-5);
    let value = |k| normal_of(&faces, k).dot(&point);
    assert!((0..CONSTRAINTS).all(|k| (solver.lower[k] - 1e-11..solver.upper[k] + 1e-11).contains(&value(k))));
    let mut left = point - target;
    for held in solver.set.members() {
        let limit =
            if held.force > 0.0 { solver.upper[held.constraint] } else { solver.lower[held.constraint] };
        assert_close(&[value(held.constraint)], &[limit], 1e-11);
        left.add_scaled(held.force, &normal_of(&faces, held.constraint));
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
        let (mut solver, faces) = polyhedron(&mut Rng::with_seed(seed), 0.05);
        let Err(Impasse::Conflict(last)) = solver.solve(&mut &faces, &Point::zeros(), 1e-9) else {
            panic!("seed {seed}")
        };
        let (mut normal, mut limit) = (Point::zeros(), 0.0);
        for held in solver.set.members().iter().chain([&last]) {
            normal.add_scaled(held.force, &normal_of(&faces, held.constraint));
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

#[test]
fn a_violation_within_the_blur_causes_no_swap_at_a_vertex() {
    for (blur, is_swapped) in [(0.0, true), (1e-7, false)] {
        let mut rng = Rng::with_seed(1);
        let ((mut solver, faces), target) = (polyhedron(&mut rng, 0.6), random_point(&mut rng) * 1e3);
        let Ok(vertex) = solver.solve(&mut &faces, &target, 1e-6) else { panic!("no vertex") };
        assert_eq!(solver.set.len(), COORDINATES);
        let is_held = |solver: &Solver, k| solver.set.members().iter().any(|held| held.constraint == k);
        let other = (0..CONSTRAINTS).find(|&k| !is_held(&solver, k)).unwrap();
        (solver.upper[other], solver.blur) = (normal_of(&faces, other).dot(&vertex) - 1e-8, blur);
        solver.set.held.as_mut_slice().iter_mut().for_each(|held| held.force = 0.0);
        assert!(solver.solve(&mut &faces, &target, 1e-6).is_ok());
        assert_eq!(is_held(&solver, other), is_swapped);
    }
}
