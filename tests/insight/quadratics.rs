//! Convexity, and the convergence bounds of first-order methods.

use opt_core::analysis::{
    Cause, Convexity, clustered_bound, conjugate_gradient_bound, steepest_descent_bound,
};
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::at;

#[test]
fn a_quadratic_is_classed_by_the_signs_of_its_eigenvalues() {
    let class =
        |a: f64, b: f64, c: f64| problem! { var x, y; max a*x^2 + b*x*y + c*y^2 + x; }.convexity().unwrap();
    assert_eq!(class(1.0, 1.0, 1.0), Convexity::StrictlyConvex);
    assert_eq!(class(1e12, 1.0, 1e-12), Convexity::StrictlyConvex);
    assert_eq!(class(0.1, 0.6, 0.9), Convexity::Convex);
    assert_eq!(class(0.0, 0.0, 0.0), Convexity::Linear);
    assert_eq!(class(-1.0, 0.0, 0.0), Convexity::Concave);
    assert_eq!(class(-1.0, 1.0, -1.0), Convexity::StrictlyConcave);
    assert_eq!(class(1.0, 2.001, 1.0), Convexity::Indefinite);
    assert_eq!(class(1.0, 1e-12, 0.0), Convexity::Indefinite);
    assert!(class(1.0, 0.0, 0.0).is_convex() && !class(1.0, 3.0, 1.0).is_convex());
}

#[test]
fn the_bound_of_steepest_descent_comes_from_the_extreme_eigenvalues() {
    let turned = problem! { var x, y; min (19*x^2 - 16*sqrt(2)*x*y + 11*y^2) / 6 - 19*x + 8*sqrt(2)*y; };
    let skewed = problem! { var x, y, z; min 50*x^2 + 3*x*z + 4*y^2 + 15*z^2 - 6*x + 8*y - 60*z; };
    let cubic = problem! { var x, y; min x^3 + y^2 - 3*x - 2*y + 4; };
    let bounds = [
        steepest_descent_bound(turned.analyse(&at([3.0, 0.0])).unwrap().eigenvalues()),
        steepest_descent_bound(skewed.analyse(&at([0.0, -1.0, 2.0])).unwrap().eigenvalues()),
        steepest_descent_bound(cubic.analyse(&at([1.0, 1.0])).unwrap().eigenvalues()),
    ];
    assert_close(&bounds.map(Option::unwrap), &[0.64, 0.725951, 0.25], 1e-6);
    assert_eq!(skewed.convexity(), Ok(Convexity::StrictlyConvex));
    assert_eq!(cubic.convexity().unwrap_err().cause, Cause::NotQuadratic);
}

#[test]
fn three_clusters_need_only_three_conjugate_steps() {
    let eigenvalues = [126.81, 126.8, 126.75, 30.04, 30.03, 30.0, 29.98, 2.7];
    let clustered = clustered_bound(&eigenvalues, &[126.8, 30.0, 2.7]).unwrap();
    assert_close(&[100.0 * clustered], &[0.341371], 1e-6);
    assert!(clustered < conjugate_gradient_bound(&eigenvalues, 3).unwrap());
}

#[test]
fn the_bound_of_conjugate_gradients_is_the_better_of_two() {
    let bound = |eigenvalues: &[f64], steps| conjugate_gradient_bound(eigenvalues, steps).unwrap();
    assert_close(
        &[0, 1, 2, 3, 9].map(|steps| bound(&[1.0, 99.0, 3.0], steps)),
        &[1.0, 0.9604, 0.25, 0.0, 0.0],
        1e-14,
    );
    // On [1, 9] the second Chebyshev polynomial is 17/8 at zero.
    assert_close(&[bound(&[1.0, 5.0, 8.0, 9.0], 2)], &[64.0 / 289.0], 1e-14);
}

#[test]
fn there_is_no_bound_without_a_definite_hessian() {
    for eigenvalues in [&[][..], &[1.0, 0.0], &[1.0, -1.0], &[1.0, f64::NAN], &[1.0, f64::INFINITY]] {
        assert_eq!(steepest_descent_bound(eigenvalues), None);
        assert_eq!(conjugate_gradient_bound(eigenvalues, 2), None);
        assert_eq!(clustered_bound(eigenvalues, &[1.0]), None);
    }
    assert_eq!(steepest_descent_bound(&[-3.0, -1.0]), Some(0.25));
}
