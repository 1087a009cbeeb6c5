//! The expected splines are SciPy 1.17's `CubicSpline(bc_type="natural")`, along each axis in turn, and
//! continued by its tangent beyond the table.

use core::cell::Cell;
use std::string::ToString;
use std::vec::Vec;

use super::column::column;
use super::*;
use crate::scalar::Scalar;

const XS: [f64; 6] = [-1.0, 0.0, 0.5, 2.0, 2.25, 5.0];
const YS: [f64; 4] = [10.0, 20.0, 25.0, 60.0];
const ZS: [[f64; 4]; 6] = [
    [2.0, -1.0, 0.5, 3.0],
    [0.0, 4.0, 1.0, -2.0],
    [1.5, 3.0, 3.5, 0.0],
    [-3.0, 0.5, 2.0, 1.0],
    [-2.0, 1.0, 0.0, 4.0],
    [6.0, 2.0, -1.0, 0.5],
];

#[track_caller]
fn assert_near<T: Scalar, const N: usize>(found: [T; N], expected: [f64; N], tolerance: f64) {
    let is_near = |(a, b): (&T, f64)| (a.to_f64() - b).abs() <= tolerance * b.abs().max(1.0);
    assert!(found.iter().zip(expected).all(is_near), "found {found:?}, expected {expected:?}");
}

fn compare_with_scipy<T: Scalar>(tolerance: f64) {
    let (xs, ys, zs) = (XS.map(T::of), YS.map(T::of), ZS.map(|row| row.map(T::of)));
    let spline = Spline::new(xs, zs.map(|row| row[0])).unwrap();
    let roomy = Spline::<[T; 9]>::from_slices(&xs, &zs.map(|row| row[0])).unwrap();
    for (x, expected) in [
        (-3.0, [1.033803556741e+01, -4.169017783706e+00, 0.0]),
        (-0.8, [1.183548585528e+00, -3.908735649662e+00, 2.602821340448e+00]),
        (0.4, [1.312902828943e+00, 2.567878741801e+00, -1.186489083030e+01]),
        (2.0, [-3.000000000000e+00, 2.422675780845e+00, 1.988767166841e+01]),
        (2.1, [-2.672832219404e+00, 3.975298272776e+00, 1.116477817021e+01]),
        (4.5, [4.970812051174e+00, 2.116544445443e+00, -3.490112867441e-01]),
        (7.0, [1.005858324751e+01, 2.029291623757e+00, 0.0]),
    ] {
        assert_near(spline.derivatives(T::of(x)), expected, tolerance);
        assert_near(roomy.derivatives(T::of(x)), expected, tolerance);
    }
    let surface = Surface::new(xs, ys, &zs).unwrap();
    let roomy = Surface::<[T; 7], [T; 9]>::from_slices(&xs, &ys, &zs).unwrap();
    for ((x, y), expected) in [
        (
            (0.2, 13.0),
            [
                2.256951590686e+00,
                1.119582687058e-01,
                4.939710346130e-01,
                -5.283180496483e+00,
                -1.069291127131e+00,
                -4.335974369819e-02,
            ],
        ),
        (
            (3.9, 51.0),
            [
                -1.835403709995e+00,
                -8.559912033301e-01,
                9.886270017695e-01,
                9.388205484244e-01,
                -3.936040826750e-01,
                3.547017413038e-02,
            ],
        ),
        (
            (2.0, 22.0),
            [
                1.143506766917e+00,
                -1.759247670596e+00,
                3.109142857143e-01,
                2.179465022183e-01,
                -1.872582700242e+00,
                -1.328120300752e-02,
            ],
        ),
        (
            (-2.0, 30.0),
            [
                1.116952004451e+01,
                -9.156201032696e+00,
                1.503414069391e+00,
                0.0,
                -1.257076797640e+00,
                -1.492182388620e-01,
            ],
        ),
        (
            (1.0, 75.0),
            [
                -8.869501218089e+00,
                -1.063342194292e+01,
                -5.729021583908e-01,
                1.613637896155e+01,
                -5.404678827970e-01,
                0.0,
            ],
        ),
        (
            (6.0, 0.0),
            [1.742678134621e+01, 8.235803902602e+00, -9.397489722454e-01, 0.0, -6.206512278845e-01, 0.0],
        ),
    ] {
        assert_near(surface.derivatives(T::of(x), T::of(y)), expected, tolerance);
        assert_near(roomy.derivatives(T::of(x), T::of(y)), expected, tolerance);
    }
}

#[test]
fn splines_agree_with_scipy() {
    compare_with_scipy::<f64>(1e-11);
    compare_with_scipy::<f32>(2e-5);
}

#[test]
fn a_surface_meets_its_table_and_is_smooth_across_every_knot() {
    let surface = Surface::new(XS, YS, &ZS).unwrap();
    for (x, row) in XS.into_iter().zip(ZS) {
        for (y, z) in YS.into_iter().zip(row) {
            assert_eq!(surface.value(x, y), z);
            for (dx, dy) in [(1e-9, 1e-9), (1e-9, -1e-9), (-1e-9, 1e-9), (-1e-9, -1e-9)] {
                assert_near(surface.derivatives(x + dx, y + dy), surface.derivatives(x, y), 1e-6);
            }
        }
    }
}

#[cfg(feature = "std")]
#[test]
fn a_long_table_on_the_heap_follows_its_function() {
    let xs: Vec<f64> = (0..=1000).map(|k| f64::from(k) * core::f64::consts::PI / 1000.0).collect();
    let sines: Vec<f64> = xs.iter().map(|x| x.sin()).collect();
    let zs: Vec<Vec<f64>> = sines.iter().map(|sine| std::vec![*sine, 3.0 * sine]).collect();
    let (sin, cos) = 1.234_f64.sin_cos();
    let surface = Surface::new(xs.clone(), std::vec![1.0, 3.0], &zs).unwrap();
    assert_near(surface.derivatives(1.234, 2.0), [2.0 * sin, 2.0 * cos, sin, -2.0 * sin, cos, 0.0], 1e-6);
    assert_near(Spline::new(xs, sines).unwrap().derivatives(1.234), [sin, cos, -sin], 1e-6);
}

#[test]
fn wide_pieces_do_not_overflow_in_single_precision() {
    let spline = Spline::new([0.0_f32, 1e30, 2e30], [0.0, 1.0, 0.0]).unwrap();
    assert_near([spline.value(0.5e30)], [11.0 / 16.0], 1e-6);
}

#[test]
fn one_point_is_a_constant_and_nan_stays_nan() {
    assert_eq!(Spline::new([2.0], [7.0]).unwrap().derivatives(-1.0), [7.0, 0.0, 0.0]);
    let ramp = Surface::new([2.0], [0.0, 1.0], &[[1.0, 3.0]]).unwrap();
    assert_eq!(ramp.derivatives(5.0, 0.25), [1.5, 0.0, 2.0, 0.0, 0.0, 0.0]);
    assert!(ramp.value(f64::NAN, 0.5).is_nan() && ramp.value(2.0, f64::NAN).is_nan());
    let (xs, ys) = (column("xs", &[2.0]), column("ys", &[7.0]));
    assert_eq!(interp(-1.0, &xs, &ys), [7.0, 0.0]);
    assert!(interp(f64::NAN, &xs, &ys)[0].is_nan());
}

#[test]
fn interp_extends_its_end_pieces_and_takes_the_slope_after_a_knot() {
    let (xs, ys) = (column("xs", &[0.0, 1.0, 3.0, 4.0]), column("ys", &[1.0, 3.0, 2.0, 6.0]));
    assert_eq!(check(&xs, &ys), Ok(()));
    let found = [-1.0, 0.0, 0.5, 1.0, 2.0, 3.0, 4.0, 5.0].map(|x| interp(x, &xs, &ys));
    assert_eq!(found.map(|[value, _]| value), [-1.0, 1.0, 2.0, 3.0, 2.5, 2.0, 6.0, 10.0]);
    assert_eq!(found.map(|[_, slope]| slope), [2.0, 2.0, 2.0, -0.5, -0.5, 4.0, 4.0, 4.0]);
}

#[test]
fn a_look_up_reads_few_knots_of_a_long_table() {
    let (len, reads) = (1 << 20, Cell::new(0));
    let xs = Column {
        name: "xs",
        len,
        at: |index| {
            reads.set(reads.get() + 1);
            index as f64
        },
    };
    let ys = Column { name: "ys", len, at: |index| (index as f64).powi(2) };
    assert_eq!(interp(1000.5, &xs, &ys), [1_001_000.5, 2001.0]);
    assert!(reads.get() <= 24, "{reads:?}");
}

#[test]
fn a_bad_table_is_named() {
    let cases: [(&[f64], &[f64], &str); 8] = [
        (&[], &[], "the table `xs` is empty"),
        (
            &[0.0, 2.0, 1.0],
            &[0.0; 3],
            "the knots `xs` must rise, but element 2 is not above the one before it",
        ),
        (&[0.0, 0.0], &[0.0; 2], "the knots `xs` must rise, but element 1 is not above the one before it"),
        (&[0.0, f64::INFINITY], &[0.0; 2], "element 1 of the table `xs` is NaN or infinite"),
        (&[0.0, 1.0], &[f64::NAN, 0.0], "element 0 of the table `ys` is NaN or infinite"),
        (&[0.0, 1.0], &[0.0], "`ys` has length 1, but its table has 2 knots"),
        (&[-1e308, 1e308], &[0.0; 2], "the steps in the table `xs` overflow; rescale it"),
        (&[-1.0, 0.0, 1e-300], &[0.0, 0.0, 1e10], "the steps in the table `ys` overflow; rescale it"),
    ];
    for (xs, ys, message) in cases {
        assert_eq!(check(&column("xs", xs), &column("ys", ys)).unwrap_err().to_string(), message);
        assert_eq!(Spline::<[f64; 3]>::from_slices(xs, ys).unwrap_err().to_string(), message);
    }
    let too_long = Spline::<[f64; 3]>::from_slices(&XS, &XS).unwrap_err();
    assert_eq!(too_long, TableError::TooLong { name: "xs", found: 6 });
    let grid = |zs: &[&[f64]]| Surface::new([0.0, 1.0], [0.0, 1.0], zs).unwrap_err().to_string();
    assert_eq!(grid(&[&[0.0; 2]]), "`zs` has length 1, but its table has 2 knots");
    assert_eq!(grid(&[&[0.0; 2], &[0.0; 3]]), "`zs[i]` has length 3, but its table has 2 knots");
    assert_eq!(grid(&[&[0.0; 2], &[0.0, f64::NAN]]), "element 3 of the table `zs` is NaN or infinite");
}
