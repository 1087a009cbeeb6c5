//! The Rust values that a model reads, and the errors for bad ones.

use opt_core::generated::Definition;
use opt_core::nalgebra::{DMatrix, DVector, Matrix2x3, Point2, Vector2};
use opt_core::prelude::*;

use crate::clauses::ranges_and_start;

fn error(problem: &impl Definition) -> String {
    format!("{:?}", problem.bind().err().unwrap())
}

#[test]
fn scalars_of_any_number_type_and_place() {
    struct Config {
        mass: f64,
        pair: (u8, (f32, i64)),
    }
    fn double(value: f64) -> f64 {
        2.0 * value
    }
    const GRAVITY: f64 = 10.0;
    let (config, count, by_reference) = (Config { mass: 2.0, pair: (3, (4.0, -5)) }, 6_usize, &&7.0);
    let problem = problem! {
        var x[9];
        start x = [config.mass, config.pair.0, config.pair.1.0, config.pair.1.1, count as f64, by_reference,
            GRAVITY, std::f64::consts::E, double(config.mass)];
    };
    assert_eq!(
        ranges_and_start(&problem)[4],
        [2.0, 3.0, 4.0, -5.0, 6.0, 7.0, 10.0, std::f64::consts::E, 4.0]
    );
}

#[test]
fn elements_of_arrays_slices_vecs_and_nalgebra_types() {
    let (array, nested, boxed) = ([1.0, 2.0], vec![vec![0.0], vec![3.0, 4.0]], Box::<[i32]>::from([5]));
    let (slice, vector, point) = (&array[1..], DVector::from_vec(vec![6.0]), Point2::new(0.0, 7.0));
    let (matrix, pairs, chosen) = (Matrix2x3::new(0.0, 0.0, 8.0, 0.0, 0.0, 0.0), [(0, 9.0)], 1_usize);
    let problem = problem! {
        var x[10];
        start x = [array[0], slice[0], nested[1][0], nested[(1, 1)], boxed[0], vector[0], point[1],
            matrix[(0, 2)], pairs[0].1, array[chosen] * point.y];
    };
    assert_eq!(ranges_and_start(&problem)[4], [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 9.0, 14.0]);
}

#[test]
fn a_value_of_unseen_size_takes_it_from_the_other_operand() {
    let (vector, scalar, square) = (Vector2::new(1.0, 2.0), 3.0, [[1.0, 2.0], [3.0, 4.0]]);
    let (tall, gain) = (DMatrix::from_row_slice(3, 2, &[1.0, 0.0, 0.0, 1.0, 1.0, 1.0]), 2.0);
    let problem = problem! {
        var x[2], y[3];
        subject to x - 2 * vector == scalar, square * x == 0, gain * x == 0, y == tall * x,
            dot(x, 0.5 * square * x) == dot(vector, x);
    };
    let rows = problem.constraints(&SVector::from([10.0, 20.0, 0.0, 0.0, 0.0]));
    assert_eq!(rows.as_slice(), [5.0, 13.0, 50.0, 110.0, 20.0, 40.0, -10.0, -20.0, -30.0, 1300.0]);
}

#[test]
fn field_types_give_sizes() {
    problem! {
        struct Typed<'a> { a: Matrix2x3<f64>, b: &'a [f64], c: SVector<f64, 3>, d: [[f64; 3]; 1] }
        var x[3];
        subject to a * x <= b, dot(a[1], x) == norm_squared(c), d * (x + c) == 0,
            c[i] * x[i] == a[(0, i)] for i in 2..c.len();
    }
    let a = Matrix2x3::new(1.0, 2.0, 3.0, 4.0, 5.0, 6.0);
    let problem = Typed { a, b: &[1.0, 2.0], c: [0.0, 3.0, 4.0].into(), d: [[1.0; 3]] };
    assert_eq!(problem.constraints(&SVector::repeat(1.0)).as_slice(), [5.0, 13.0, -10.0, 10.0, 1.0]);
}

#[test]
fn a_missing_element_or_a_wrong_size_is_named() {
    let (short, long) = (vec![1.0; 2], vec![1.0; 4]);
    let indexed = problem! { var x[5]; min sum(short[i] * x[i] for i in 0..5) };
    assert_eq!(error(&indexed), r#"WrongLength { name: "short", needed: 5, found: 2 }"#);
    assert!(indexed.objective(&SVector::zeros()).is_nan());
    let whole = problem! { var x[3]; min norm(x - long) };
    assert_eq!(error(&whole), r#"WrongLength { name: "long", needed: 3, found: 4 }"#);
    let scalar = 1.0;
    let dotted = problem! { var x[3]; min dot(scalar, x) };
    assert_eq!(error(&dotted), r#"WrongLength { name: "scalar", needed: 3, found: 1 }"#);
}

#[test]
fn nan_is_named_and_an_infinite_bound_is_none() {
    let (weight, limits) = (f64::NAN, [f64::INFINITY, f64::NAN]);
    assert_eq!(error(&problem! { var x; min weight * x }), r#"NotANumber { name: "weight", index: None }"#);
    assert_eq!(
        error(&problem! { var x[2]; bounds x <= limits }),
        r#"NotANumber { name: "limits", index: Some(1) }"#
    );
    assert_eq!(ranges_and_start(&problem! { var x; bounds x <= limits[0] })[1], [f64::INFINITY]);
}

#[test]
fn bad_run_time_data_is_named() {
    use crate::real_models::Decay;
    assert_eq!(error(&Decay { t: &[], y: &[] }), r#"EmptyData { name: "t" }"#);
    assert_eq!(
        error(&Decay { t: &[1.0; 9], y: &[1.0; 4] }),
        r#"WrongLength { name: "y", needed: 9, found: 4 }"#
    );
    assert_eq!(
        error(&Decay { t: &[1.0, f64::NAN, 2.0], y: &[1.0; 3] }),
        r#"NotANumber { name: "t", index: Some(1) }"#
    );
    let (t, y) = (vec![1.0; 3], vec![1.0; 2]);
    let inline = problem! { var a; min sum((a * t[i] - y[i])^2 for i in 0..t.len()) };
    assert_eq!(error(&inline), r#"WrongLength { name: "y", needed: 3, found: 2 }"#);
}

#[test]
fn a_matrix_that_is_not_square_asks_for_its_rows() {
    let (a, nested, b) = (Matrix2x3::new(1.0, 2.0, 3.0, 4.0, 5.0, 6.0), [[1.0; 3]; 2], [1.0, 2.0]);
    let failure = problem! { var x[3]; subject to a * x <= b }.solve().unwrap_err();
    assert!(failure.to_string().contains("`a * x - b <= [0; 2]`"), "{failure}");
    let reversed = problem! { var x[3]; subject to b >= nested * x };
    assert_eq!(error(&reversed), r#"NotSquare { name: "nested", rows: 2 }"#);

    let mended = problem! { var x[3]; subject to a * x - b <= [0; 2] };
    assert_eq!(mended.constraints(&SVector::repeat(1.0)).as_slice(), [5.0, 13.0]);
}
