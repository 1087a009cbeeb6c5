//! Operators, functions, vectors, helpers and loops.

use opt_core::prelude::*;
use opt_workspace::assert_close;

/// The rows at `x = 2` and `v = [3, 4]`.
macro_rules! rows {
    ($($model:tt)*) => {
        problem! { var x, v[2]; $($model)* }.constraints(&SVector::from([2.0, 3.0, 4.0])).as_slice()
    };
}

#[test]
fn a_power_binds_tighter_than_a_sign_and_to_the_right() {
    assert_eq!(
        rows!(subject to -x^2 == 0, x^3^2 == 0, x^-1 == 0, 2*x^2/4*3 == 0, 1 - x - 3 == 0, (-x)^3 == 0),
        [-4.0, 512.0, 0.5, 6.0, -4.0, -8.0]
    );
}

#[test]
fn every_literal_is_real() {
    assert_eq!(
        rows!(subject to 1/2 * x == 0, x * 1. == 1e-1, x == 1_000, x == 2.5f64, x == 0x10, x == PI),
        [1.0, 1.9, -998.0, -0.5, -14.0, 2.0 - std::f64::consts::PI]
    );
}

#[test]
fn functions_can_be_written_as_methods() {
    let x = 2.0_f64;
    assert_close(
        rows!(subject to x.sin().abs() == 0, x.powi(3) == 0, x.powf(0.7) == 0, x.atan2(v[0]) == 0,
            x.max(v[1]) == 0, (x + 1).ln() == 0, 9.0.sqrt() * x == 0, v.norm() == 0, v.dot(v) == 0),
        &[x.sin(), 8.0, x.powf(0.7), x.atan2(3.0), 4.0, 3.0_f64.ln(), 6.0, 5.0, 25.0],
        1e-15,
    );
}

#[test]
fn conditions_combine() {
    assert_eq!(
        rows!(subject to
            if x > 2 { 1 } else if x >= 2 { 2 } else { 3 } == 0,
            if x < 3 && !(v[0] == 3) { 1 } else { 2 } == 0,
            if x != 2 || 3 <= v[0] <= v[1] { 1 } else { 2 } == 0,
            if x <= 0 { v } else { -v } == 0),
        [2.0, 2.0, 1.0, -3.0, -4.0]
    );
}

#[test]
fn vectors_add_scale_and_multiply() {
    assert_eq!(
        rows!(subject to 2 * v - [x, 1] == v / x, [[1, 2], [3, 4], [0, x]] * v == 0, v * x + 1 == [0; 2]),
        [2.5, 5.0, 11.0, 25.0, 8.0, 7.0, 9.0]
    );
    assert_eq!(
        rows!(subject to dot(v, [x, 1]) == norm(v), norm_squared(v) == sum(v^2), max(v) == min(x, v[0], 7), prod(v) == v.len()),
        [5.0, 0.0, 2.0, 10.0]
    );
}

#[test]
fn lets_and_helpers_hold_scalars_or_vectors() {
    assert_eq!(
        rows! {
            fn turn(v) = [-v[1], v[0]];
            fn twice(x) = turn(turn(x)) * scale;
            let scale = x + 1;
            let back = twice(v);
            subject to back == 0, turn(back)[0] == x;
        },
        [-9.0, -12.0, 10.0]
    );
}

#[test]
fn one_loop_form_serves_sums_products_and_lists() {
    assert_eq!(
        rows!(subject to
            sum(i * j * x for i in 1..=3 for j in i..4 if j != 2) == 0,
            prod(x + i for i in 0..3) == sum(x for i in 3..3),
            [v[1 - i] for i in 0..2] == sum(k * v for k in -1..3),
            max(v[i] - 2 * i for i in 0..2) == 0,
            if k > 0 { v[k - 1] } else { x } == 0 for k in 0..2),
        [38.0, 24.0, -2.0, -5.0, 3.0, 2.0, 3.0]
    );
}

#[test]
fn a_block_names_its_steps_and_forgets_them() {
    let (a, data) = (100.0, vec![1.0, 2.0]);
    let problem = problem! {
        var x;
        fn cube(v) = { let square = v * v; let v = square * v; v };
        min { let a = 2; a * cube(x) } + a
            + sum({ let gap = x - data[i]; if gap > 0 { let double = 2 * gap; double } else { 0 } } for i in 0..data.len());
    };
    assert_eq!(problem.objective(&[1.5].into()), 6.75 + 100.0 + 1.0);
    assert_eq!(problem.gradient(&[1.5].into())[0], 13.5 + 2.0);
}
