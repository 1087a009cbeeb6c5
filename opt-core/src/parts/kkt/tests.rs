//! The factor and its solves, on random numbers in the macro's patterns, against nalgebra.

use crate::linalg::{Vector, with_plain_code};
use bytemuck::Zeroable;
use nalgebra::{DMatrix, DVector};

use super::*;
use crate::api::Definition;
use crate::prelude::*;

problem! {
    /// Short columns only.
    struct Chain {}
    var x[12], u[11];
    min sum(x[k]^2 * u[k] for k in 0..11);
    subject to x[k + 1] == sin(x[k]) * u[k] for k in 0..11;
}

problem! {
    /// Long columns, which update some later ones in full and others in part.
    struct Blocks {}
    var a[11], b[11], c[11];
    min sum(a[i] for i in 0..11)^4 + sum(b[i] for i in 0..11)^4 + sum(c[i] * (a[i] + b[0]) for i in 0..11)^2;
    subject to a[i] * b[i] == c[i] for i in 0..5;
}

problem! {
    /// So many rows on so few variables that the rows must go first, and be dependent.
    struct Fan {}
    var x[2];
    min x[0]^2 + x[1]^2;
    subject to i * x[0] + x[1]^2 == 1 for i in 1..30;
}

problem! {
    /// Short columns, and then panels of many sizes that update several later ones.
    struct Sheet {}
    var x[11][11];
    min sum((x[i][j] * x[i + 1][j] * x[i][j + 1])^2 for i in 0..10 for j in 0..10) + x[10][10]^2;
    subject to x[i][0] * x[i][4] == x[8 - i][8] for i in 0..9;
}

problem! {
    /// A horizon whose stages are dense enough for panels. No state stands alone, so it is not for Riccati's recursion.
    struct Stages {}
    var x[4][14], u[4];
    min sum(u[k]^2 for k in 0..4);
    subject to x[0] == u[0], 2 * x[k + 1][i] == sin(sum(x[k]) + i * u[k + 1]) for k in 0..3 for i in 0..14;
}

problem! {
    /// A variable that only names the value of a row.
    struct Named {}
    var x[3], total;
    min total + norm_squared(x);
    subject to total == x[0] + x[1] * x[2];
}

/// Random entries, with a Hessian whose diagonal is raised by `lift`, and rows that yield by `give`.
fn random_system<S: Shape<Scalar = f64>>(
    seed: u64,
    lift: f64,
    give: f64,
) -> (Kkt<S>, Iterate<S>, DMatrix<f64>) {
    let mut rng = fastrand::Rng::with_seed(seed);
    let (mut kkt, mut point) = (Kkt::<S>::zeroed(), Iterate::<S>::zeroed());
    let n = S::Variables::len();
    point.hessian.values = Vector::from_fn(|_| 2.0 * rng.f64() - 1.0);
    point.jacobian.values = Vector::from_fn(|_| 2.0 * rng.f64() - 1.0);
    kkt.natural = Vector::filled(1.0);
    kkt.diagonal = Vector::from_fn(|node| if node < n { lift } else { -give });
    let mut dense = DMatrix::from_diagonal(&DVector::from_column_slice(kkt.diagonal.as_slice()));
    point.hessian.for_each(|i, j, value| dense[(i, j)] += value);
    point.jacobian.for_each(|i, j, value| dense[(n + i, j)] = value);
    dense.fill_upper_triangle_with_lower_triangle();
    (kkt, point, dense)
}

/// Returns how many of the systems had the right inertia.
fn compare<S: Shape<Scalar = f64>>(lift: f64, give: f64) -> usize {
    let solved = (0..20).filter(|&seed| {
        let (mut kkt, point, dense) = random_system::<S>(seed, lift, give);
        let negatives = dense.symmetric_eigenvalues().iter().filter(|&&value| value < 0.0).count();
        let is_right = kkt.factorise(&point, 0.0) == Inertia::Right;
        assert_eq!(is_right, negatives == S::Rows::len(), "seed {seed}");
        if is_right {
            let mut found: JointVector<S> = Vector::from_fn(|node| (node as f64).cos());
            let expected = dense.lu().solve(&DVector::from_column_slice(found.as_slice())).unwrap();
            kkt.solve(&mut found);
            let error = (DVector::from_column_slice(found.as_slice()) - &expected).amax();
            assert!(error <= 1e-8 * expected.amax(), "seed {seed}: off by {error:e}");
        }
        is_right
    });
    solved.count()
}

type ShapeOf<P> = <P as Definition>::Shape;

#[test]
fn convex_systems_are_solved() {
    assert_eq!(compare::<ShapeOf<Chain>>(3.0, 0.0), 20);
    assert_eq!(compare::<ShapeOf<Blocks>>(10.0, 0.0), 20);
    assert_eq!(compare::<ShapeOf<Fan>>(2.0, 0.1), 20);
}

#[test]
fn panels_are_solved_with_and_without_vector_instructions() {
    let pattern = ShapeOf::<Sheet>::kkt_pattern();
    assert!(pattern.panels.len() > 2 && !pattern.before_panels().0.is_empty());
    let check = || {
        assert_eq!(compare::<ShapeOf<Sheet>>(6.0, 0.0), 20);
        let right = compare::<ShapeOf<Sheet>>(3.0, 0.0);
        assert!(0 < right && right < 20, "{right} of 20 shows only one outcome");
    };
    check();
    with_plain_code(check);
}

/// The states have no curvature, so their pivots are zero in any order that puts them before their rows.
fn with_zero_pivots<S: Shape<Scalar = f64>>() {
    for seed in 0..10 {
        let (mut kkt, mut point, _) = random_system::<S>(seed, 0.0, 0.0);
        let n = S::Variables::len();
        point.hessian.values.fill(0.0);
        kkt.diagonal = Vector::from_fn(|node| if node < n && !is_state::<S>(node) { 1.0 } else { 0.0 });
        let mut dense = DMatrix::from_diagonal(&DVector::from_column_slice(kkt.diagonal.as_slice()));
        point.jacobian.for_each(|i, j, value| (dense[(n + i, j)], dense[(j, n + i)]) = (value, value));
        assert_eq!(kkt.factorise(&point, 0.0), Inertia::Right);
        assert!(kkt.factor.needs_width);
        let wanted = DVector::from_fn(S::Joint::len(), |node, _| (node as f64).cos());
        let mut found = JointVector::<S>::from_slice(wanted.as_slice());
        kkt.solve(&mut found);
        let found = DVector::from_column_slice(found.as_slice());
        let residual = (dense * &found - wanted).amax();
        assert!(residual <= 1e-13 * found.amax(), "seed {seed}: off by {residual:e}");
    }
}

fn is_state<S: Shape>(variable: usize) -> bool {
    S::variable_names().lines().nth(variable).is_some_and(|name| name.starts_with('x'))
}

#[test]
fn zero_pivots_cost_no_digits() {
    assert!(!ShapeOf::<Stages>::kkt_pattern().panels.is_empty());
    let check = with_zero_pivots::<ShapeOf<Stages>>;
    check();
    with_plain_code(check);
}

#[test]
fn a_leaf_leaves_the_numbers_of_a_step_plain() {
    let (mut kkt, point, mut dense) = random_system::<ShapeOf<Named>>(1, 4.0, 0.0);
    (kkt.diagonal[3], dense[(3, 3)], kkt.factor.may_pad) = (0.0, 0.0, true);
    assert_eq!(kkt.factorise(&point, 0.0), Inertia::Right);
    assert!(!kkt.factor.needs_width);
    let mut found = JointVector::<ShapeOf<Named>>::filled(1.0);
    let expected = dense.lu().solve(&DVector::repeat(5, 1.0)).unwrap();
    kkt.solve(&mut found);
    assert!((DVector::from_column_slice(found.as_slice()) - &expected).amax() <= 1e-6 * expected.amax());
}

#[test]
fn the_inertia_of_indefinite_systems_is_told() {
    for right in [compare::<ShapeOf<Chain>>(1.1, 0.0), compare::<ShapeOf<Blocks>>(5.0, 0.0)] {
        assert!(0 < right && right < 20, "{right} of 20 shows only one outcome");
    }
}

#[test]
fn zero_pivots_and_dependent_rows_leave_a_consistent_system_solvable() {
    let (mut kkt, point, dense) = random_system::<ShapeOf<Fan>>(1, 2.0, 0.0);
    let planted = DVector::from_fn(31, |node, _| if node < 2 { 1.0 + node as f64 } else { 0.0 });
    let mut found: JointVector<ShapeOf<Fan>> = Vector::from_slice((&dense * &planted).as_slice());
    assert_eq!(kkt.factorise(&point, 0.0), Inertia::Right);
    kkt.solve(&mut found);
    assert!((found[0] - 1.0).abs() < 1e-8 && (found[1] - 2.0).abs() < 1e-8, "{found:?}");
}
