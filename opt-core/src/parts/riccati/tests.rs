//! The recursion on random numbers in the macro's patterns, against nalgebra.

use bytemuck::Zeroable;
use nalgebra::{DMatrix, DVector};

use super::*;
use crate::api::Definition;
use crate::engine::Iterate;
use crate::linalg::with_plain_code;
use crate::model::JointVector;
use crate::prelude::*;

problem! {
    /// A path constraint that the controls reach only through two stages, and a fixed last state.
    struct Plain {}
    var s[9][3], u[8][2];
    min norm_squared(s) + norm_squared(u);
    subject to
        s[0] == 1,
        s[k + 1] == [s[k][0] + sin(s[k][1] * s[k][2]), s[k][1] + s[k][0] * u[k][0], s[k][2] + u[k][0] * u[k][1]] for k in 0..8,
        s[k][0]^2 >= 1 for k in 2..8,
        s[8][1] + s[8][2] == 0;
}

problem! {
    /// A free start, and variables that are carried: a duration, and controls whose changes count.
    struct Carried {}
    var s[9][3], u[8][2], dt;
    min norm_squared(s) + norm_squared(u) + dt^2 + sum((u[k + 1][0] - u[k][0])^2 for k in 0..7);
    subject to
        s[k + 1] == [dt * sin(sum(s[k]) + sum(u[k])), s[k][1] + dt * u[k][0] * s[k][2], sin(u[k][1])] for k in 0..8,
        u[k + 1][1] - u[k][1] <= 1 for k in 0..7;
}

/// The rows that define states come first. With this chance another row is held, and with a third of it a variable.
/// The Hessian's diagonal is raised by `least_lift` or more.
/// Returns how often the curvature was found positive, found not to be, and the recursion declined.
fn compare<S: Shape<Scalar = f64>>(least_lift: f64, held: f64) -> [usize; 3] {
    let (n, defined) = (S::Variables::len(), S::Rows::len() - OtherRows::<S>::len());
    // It is used again and again, so nothing may be left over from another matrix.
    let (mut riccati, mut point, mut counts) = (Riccati::<S>::zeroed(), Iterate::<S>::zeroed(), [0; 3]);
    for seed in 0..16 {
        let mut rng = fastrand::Rng::with_seed(seed);
        point.hessian.values = Vector::from_fn(|_| 2.0 * rng.f64() - 1.0);
        point.jacobian.values = Vector::from_fn(|_| (0.5 + rng.f64()) * if rng.bool() { 1.0 } else { -1.0 });
        let diagonal = JointVector::<S>::from_fn(|node| match node.checked_sub(n) {
            None if rng.f64() < held / 3.0 => 1e30,
            None => least_lift + 0.25 * seed as f64,
            Some(row) if row < defined || rng.f64() < held => 0.0,
            Some(_) => -[0.3, 1e30][rng.usize(..2)],
        });
        let Some(is_positive) =
            riccati.factorise((&point.hessian, &point.jacobian), &diagonal, &Vector::filled(1.0))
        else {
            counts[2] += 1;
            continue;
        };
        counts[usize::from(!is_positive)] += 1;
        let mut dense = DMatrix::from_diagonal(&DVector::from_column_slice(diagonal.as_slice()));
        point.hessian.for_each(|i, j, value| dense[(i, j)] += value);
        point.jacobian.for_each(|i, j, value| dense[(n + i, j)] = value);
        dense.fill_upper_triangle_with_lower_triangle();
        // Scaling keeps the signs of the eigenvalues, and spares nalgebra the rigid entries.
        let scales =
            DMatrix::from_diagonal(&dense.diagonal().map(|entry| entry.abs().max(1.0).sqrt().recip()));
        let scaled = &scales * dense * &scales;
        let negatives = scaled.symmetric_eigenvalues().iter().filter(|&&value| value < 0.0).count();
        assert_eq!(is_positive, negatives == S::Rows::len(), "seed {seed}");

        let mut found = JointVector::<S>::from_fn(|node| (node as f64).cos() * diagonal[node].abs().max(1.0));
        let wanted = &scales * DVector::from_column_slice(found.as_slice());
        riccati.solve(&mut found);
        let found = DVector::from_column_slice(found.as_slice());
        let residuals = &scales * (scaled * found.component_div(&scales.diagonal()) - wanted);
        assert!(residuals.amax() <= 1e-9 * found.amax(), "seed {seed}: off by {:e}", residuals.amax());
    }
    counts
}

fn check<S: Shape<Scalar = f64>>() {
    assert!(Riccati::<S>::applies());
    assert_eq!(compare::<S>(4.0, 0.0), [16, 0, 0]);
    let [positive, _, declined] = compare::<S>(4.0, 0.25);
    assert!(positive >= 8, "{positive} solved, and {declined} declined");
    let [positive, indefinite, _] = compare::<S>(0.1, 0.1);
    assert!(positive > 0 && indefinite > 0, "{positive} and {indefinite} show only one outcome");
}

#[test]
fn solutions_and_inertia_are_right_with_soft_and_stiff_limits() {
    let check = check::<<Plain as Definition>::Shape>;
    check();
    with_plain_code(check);
}

#[test]
fn variables_are_carried_through_stages() {
    check::<<Carried as Definition>::Shape>();
}

#[test]
fn the_presolve_leaves_a_given_start_to_the_recursion() {
    let rows = <Plain as Definition>::Shape::echoes().as_chunks::<2>().0;
    assert!(rows.iter().all(|&[row, _]| row >= 27), "{rows:?}");
}

#[test]
fn it_declines_more_stiff_limits_than_the_controls_can_meet() {
    assert_eq!(compare::<<Plain as Definition>::Shape>(4.0, 3.0), [0, 0, 16]);
}
