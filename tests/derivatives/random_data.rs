//! Forms whose derivatives rest on the user's data and on the core's code, with seeded data.

use num_dual::DualNum;
use opt_core::nalgebra::{DMatrix, DVector, Isometry3, Rotation2, UnitQuaternion, Vector3};
use opt_core::prelude::*;
use opt_core::table::{Spline, Surface};

use crate::oracle::{Dual, check_at, random_point, real, total};

/// The natural spline through the points, as a line plus truncated cubes.
fn natural(xs: &[f64], ys: &[Dual], x: Dual) -> Dual {
    let n = xs.len();
    let basis = |k: usize, x: Dual| match k.checked_sub(n) {
        None => (x - xs[k]).powi(3) * f64::from(x.re > xs[k]),
        Some(power) => x * power as f64 + (1 - power) as f64,
    };
    // The last two rows keep it straight beyond the last point.
    let system = DMatrix::from_fn(n + 2, n + 2, |i, k| match i.checked_sub(n) {
        None => basis(k, real(xs[i])).re,
        Some(power) => xs.get(k).map_or(0.0, |x| x.powi(power as i32)),
    });
    let weights = system.try_inverse().unwrap();
    total(
        (0..n + 2)
            .flat_map(|k| (0..n).map(move |i| (k, i)))
            .map(|(k, i)| basis(k, x) * ys[i] * weights[(k, i)]),
    )
}

fn knots(seed: u64) -> Vec<f64> {
    let gaps = random_point(seed, 3 + seed as usize % 4);
    (0..gaps.len()).map(|k| gaps[..=k].iter().sum()).collect()
}

#[test]
fn splines_and_surfaces_on_uneven_knots() {
    for seed in 0..20 {
        let (xs, ys) = (knots(seed), knots(seed + 101));
        let zs = Vec::from_iter((0..xs.len() as u64).map(|row| random_point(seed * 9 + row, ys.len())));
        let (curve, map) = (
            Spline::new(ys.clone(), zs[0].clone()).unwrap(),
            Surface::new(xs.clone(), ys.clone(), &zs).unwrap(),
        );
        let problem =
            problem! { var a, b; min curve.value(4 * a * b); subject to map.value(3 * a^2, a + 2 * b) == 0 };
        let along = |row: &Vec<f64>, y| natural(&ys, &Vec::from_iter(row.iter().copied().map(real)), y);
        check_at(&problem, &random_point(seed + 50, 2), |v| {
            let column = Vec::from_iter(zs.iter().map(|row| along(row, v[0] + v[1] * 2.0)));
            vec![along(&zs[0], v[0] * v[1] * 4.0), natural(&xs, &column, v[0] * v[0] * 3.0)]
        });
    }
}

#[test]
fn rotations_and_poses_of_nalgebra() {
    for seed in 0..20 {
        let [axis, shift] = [seed, seed + 30].map(|seed| Vector3::from_vec(random_point(seed, 3)) * 3.0);
        let (turn, pose, flat) =
            (UnitQuaternion::new(axis), Isometry3::new(axis, shift), Rotation2::new(axis.x));
        let problem = problem! {
            var p[3];
            min dot(sin(p), turn * p) + norm_squared(pose * exp(p)) + dot(cos(p[0..2]), flat * p[1..3]);
        };
        check_at(&problem, &random_point(seed + 60, 3), |p| {
            let image = |of: &dyn Fn(Vector3<f64>) -> Vector3<f64>, v: [Dual; 3], i: usize| {
                total((0..3).map(|j| v[j] * of(Vector3::ith(j, 1.0))[i]))
            };
            let p = [p[0], p[1], p[2]];
            let turned = (0..3).map(|i| p[i].sin() * image(&|v| turn * v, p, i));
            let moved = (0..3).map(|i| (image(&|v| pose * v, p.map(|x| x.exp()), i) + axis[i]).powi(2));
            let (sine, cosine) = axis.x.sin_cos();
            let planar =
                p[0].cos() * (p[1] * cosine - p[2] * sine) + p[1].cos() * (p[1] * sine + p[2] * cosine);
            vec![total(turned.chain(moved)) + planar]
        });
    }
}

#[test]
fn matrices_and_families_of_any_number_of_rows() {
    for seed in 0..20 {
        let rows = 1 + seed as usize % 5;
        let m = DMatrix::from_vec(rows, 3, random_point(seed, 3 * rows));
        let y = DVector::from_vec(random_point(seed + 20, rows));
        let picks = Vec::from_iter((0..rows).map(|i| (seed as usize + i * i) % 3));
        let problem = problem! {
            var w[3];
            min norm_squared(m * w - y) + sum(softplus(m * sin(w)));
            subject to w[0] * exp(w[pick]) <= 0 for pick in picks at most 5;
        };
        check_at(&problem, &random_point(seed + 40, 3), |w| {
            let term = |i: usize| {
                let product = |of: fn(Dual) -> Dual| total((0..3).map(|j| of(w[j]) * m[(i, j)]));
                (product(|w| w) - y[i]).powi(2) + (product(|w| w.sin()).exp() + 1.0).ln()
            };
            let row = |i: usize| picks.get(i).map_or(real(0.0), |&pick| w[0] * w[pick].exp());
            [total((0..rows).map(term))].into_iter().chain((0..5).map(row)).collect()
        });
    }
}
