//! Models of the first release that use the later builtins' names for their own things.

use opt_core::nalgebra::{DMatrix, Matrix2, Matrix3, Vector3};
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::clauses::ranges_and_start;

#[test]
fn variables_helpers_and_values_keep_their_names() {
    let (at, most, rotation, trace) = (1, 3, 10.0, 100.0);
    let problem = problem! {
        var det, inverse;
        let diag = det + rotation;
        fn cross(a, b) = a - b;
        fn trace(a) = 2 * a;
        min cross(diag, inverse) + trace(trace) + sum(i for i in at..most);
    };
    assert_eq!(problem.objective(&[5.0, 2.0].into()), 13.0 + 200.0 + 3.0);
}

/// The macro cannot see these in the source, so `rustc` tells it of them.
mod elsewhere {
    use opt_core::nalgebra::Matrix2;

    pub struct Gain(pub f64);

    pub fn erf(x: f64) -> f64 {
        x + 40.0
    }
    pub fn sigmoid(gain: &Gain) -> f64 {
        gain.0
    }
    pub fn softplus<N: Into<f64>>(x: N) -> f64 {
        x.into()
    }
    pub fn cross(a: [f64; 3], b: [f64; 3]) -> [f64; 3] {
        [a[0], b[1], 9.0]
    }
    pub fn normalize(v: &[f64]) -> [f64; 3] {
        [v[2], v[1], v[0]]
    }
    pub fn interp(x: f64, xs: &[f64], ys: &[f64]) -> f64 {
        x + xs[0] + ys[0]
    }
    pub fn wedge(a: [f64; 2], b: [f64; 2]) -> f64 {
        a[0] * b[1] - a[1] * b[0]
    }
    pub fn rotation(angle: f64) -> Matrix2<f64> {
        Matrix2::new(0.0, -angle, angle, 0.0)
    }
    pub fn swap(v: &[f64]) -> [f64; 2] {
        [v[1], v[0]]
    }
}
use elsewhere::erf;

#[test]
fn a_local_on_data_is_still_called() {
    fn start(softplus: impl Fn(f64) -> f64) -> Vec<f64> {
        let (a, offset) = (1.0, 7.0);
        let sigmoid = |x: f64| x + offset;
        let problem = problem! { var x[3]; start x = [sigmoid(a), softplus(2.0), erf(sigmoid(a))] };
        ranges_and_start(&problem)[4].clone()
    }
    assert_eq!(start(|x| -x), [8.0, -2.0, 48.0]);
}

#[test]
fn a_function_of_the_same_file_may_have_any_shape() {
    fn cross(a: [f64; 2], b: [f64; 2]) -> f64 {
        elsewhere::wedge(a, b)
    }
    fn trace(path: Vec<f64>) -> f64 {
        path.into_iter().sum()
    }
    let (a, b, path) = ([1.0, 2.0], [3.0, 4.0], vec![5.0]);
    let problem = problem! { var x; min x; subject to x >= cross(a, b) + trace(path.clone()) };
    assert_eq!(problem.constraints(&[0.0].into()), SVector::from([-3.0]));
}

#[test]
fn a_rust_function_on_data_is_still_called() {
    use elsewhere::*;
    problem! { struct Named { a: f64 } var x; start x = erf(a) }
    let (a, v, w, gain, unsorted) = (1.0, [1.0, 2.0, 3.0], vec![4.0, 5.0, 6.0], Gain(7.0), [2.0, 1.0]);
    let problem = problem! {
        var x[4], y[3], z[3];
        start x = [erf(2.0 * a), sigmoid(&gain), softplus(3_u8), interp(a, &unsorted, &w)], y = cross(v, v), z = normalize(&w);
    };
    assert_eq!(ranges_and_start(&problem)[4], [42.0, 7.0, 3.0, 7.0, 1.0, 2.0, 9.0, 6.0, 5.0, 4.0]);
    assert_eq!(ranges_and_start(&Named { a })[4], [41.0]);
}

#[test]
fn so_is_one_whose_shapes_are_not_the_builtins() {
    use std::convert::identity;

    use elsewhere::{rotation, wedge as cross};
    let (a, b, solve) = ([1.0, 2.0], [3.0, 4.0], |x: f64| x + 1.0);
    let problem =
        problem! { var x[2]; min cross(a, b) + sum(rotation(2.0) * x) + identity(5.0) + solve(1.0) };
    assert_eq!(problem.objective(&[3.0, 1.0].into()), -2.0 + 4.0 + 5.0 + 2.0);
}

#[test]
fn so_is_one_whose_argument_has_a_branch_or_a_range() {
    use elsewhere::swap as normalize;
    let (a, is_on, v) = (1.0, true, [3.0, 4.0, 5.0]);
    let problem = problem! {
        var x[2], y[2];
        start x = [erf(if is_on && a + 1.0 > 5.0 { a } else if a != 0.0 { 2.0 * a } else { 0.0 }), erf({ let b = a; b * b })],
            y = normalize(&v[1..3]);
    };
    assert_eq!(ranges_and_start(&problem)[4], [42.0, 41.0, 5.0, 4.0]);
}

#[test]
fn the_builtin_takes_a_branch_or_a_range_of_data() {
    let (a, is_on, v) = (1.0, true, [9.0, 3.0, 4.0]);
    let problem = problem! {
        var x, y[2];
        start x = erfc(if is_on && a > 2 { a } else { 0 }), y = normalize(v[1..3]);
    };
    assert_close(&ranges_and_start(&problem)[4], &[1.0, 0.6, 0.8], 1e-15);
}

#[test]
fn a_long_sum_still_calls_it_on_each_element() {
    let t = vec![1.0; 2050];
    let problem = problem! { var x; min x + sum(erf(t[i]) for i in 0..2050 if i < 2) };
    assert_eq!(problem.objective(&[0.0].into()), 82.0);
}

#[test]
fn nalgebras_methods_on_data_are_unchanged() {
    problem! {
        struct Methods { m: Matrix2<f64>, v: Vector3<f64> }
        var x[3];
        start x = [m.transpose()[(0, 1)], m.row(1).amax(), v.normalize().z];
    }
    let problem = Methods { m: Matrix2::new(1.0, 2.0, 3.0, 4.0), v: Vector3::new(0.0, 3.0, 4.0) };
    assert_eq!(ranges_and_start(&problem)[4], [3.0, 4.0, 0.8]);
}

#[test]
fn a_problem_still_outlives_the_arrays_that_it_copies() {
    fn residual(gain: f64) -> impl Fn(&SVector<f64, 2>) -> [f64; 2] {
        let (a, b) = (Matrix2::new(1.0, 2.0, 3.0, 4.0), [1.0, 2.0]);
        let square = problem! { var x[2]; min norm_squared(a * x - b) };
        let scalar = problem! { var x[2]; min norm_squared(gain * x - 1) };
        move |x| [square.objective(x), scalar.objective(x)]
    }
    assert_eq!(residual(3.0)(&[1.0, 1.0].into()), [4.0 + 25.0, 8.0]);
}

#[test]
fn an_index_that_real_division_made_whole_is_the_same() {
    let problem = problem! { var x[4]; min x[(1 + 5) / 2] + 10 * x[3 / 2] + 100 * x[(2 * 3 + 1) / 3] };
    assert_eq!(problem.objective(&[0.0, 1.0, 2.0, 3.0].into()), 213.0);
}

/// No function of these names is in scope here, so they are the builtins, whatever Rust would make of
/// their arguments.
#[test]
fn without_such_a_function_the_builtin_takes_data() {
    let (n, v, m) = (4.0, [0.0, 3.0, 4.0], Matrix3::new(2.0, 1.0, 0.0, 0.0, 1.0, 5.0, 1.0, 0.0, 4.0));
    let wide = DMatrix::from_fn(3, 3, |i, j| m[(i, j)]);
    let problem = problem! {
        var x[5], y[3], z[3], w[3];
        start x = [ln_gamma(n + 1), clamp(2 * n, 0, PI), erfc(0 * sqrt(2)), det(wide), trace(m)],
            y = cross(v + v, [1, 0, 0]), z = inverse(m) * normalize(v), w = solve(wide, v);
    };
    let start = &ranges_and_start(&problem)[4];
    let solved = m.try_inverse().unwrap() * Vector3::from(v);
    assert_close(
        &start[..8],
        &[24.0_f64.ln(), std::f64::consts::PI, 1.0, m.determinant(), 7.0, 0.0, 8.0, -6.0],
        1e-14,
    );
    assert_close(&start[8..], &[(solved / 5.0).as_slice(), solved.as_slice()].concat(), 1e-14);
}
