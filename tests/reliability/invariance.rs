//! Random convex models keep their answer when they are rescaled or reordered.

use opt_core::prelude::*;
use opt_workspace::assert_close;

problem! {
    #[derive(Clone, Copy, Debug)]
    struct Balls { target: [f64; 4], centres: [[f64; 4]; 3], units: [f64; 4], rows: [f64; 3], objective: f64 }
    var x[4];
    min objective * sum(cosh(x[j] / units[j] - target[j]) for j in 0..4);
    subject to rows[i] * (sum((x[j] / units[j] - centres[i][j])^2 for j in 0..4) - 5) <= 0 for i in 0..3;
    bounds x[j] >= -units[j] for j in 0..4;
    start x[j] = 2 * units[j] for j in 0..4;
}

fn random(rng: &mut fastrand::Rng) -> Balls {
    let mut point = |radius: f64| [(); 4].map(|()| radius * (2.0 * rng.f64() - 1.0));
    Balls {
        target: point(4.0),
        centres: [point(1.0), point(1.0), point(1.0)],
        units: [1.0; 4],
        rows: [1.0; 3],
        objective: 1.0,
    }
}

#[test]
fn scaling_leaves_the_answer_the_same() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..40 {
        let plain = random(&mut rng);
        let expected = plain.solve().unwrap().vars.x;
        let mut unit = || 10f64.powi(rng.i32(-12..=12));
        let scaled = Balls {
            units: [(); 4].map(|()| unit()),
            rows: [(); 3].map(|()| unit()),
            objective: unit(),
            ..plain
        };
        println!("{scaled:?}");
        by_each_general_method!(scaled, |result| {
            let x = result.unwrap().vars.x.component_div(&SVector::from(scaled.units));
            assert_close(x.as_slice(), expected.as_slice(), 1e-5);
        });
    }
}

#[test]
fn reordering_leaves_the_answer_the_same() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..40 {
        let plain = random(&mut rng);
        let expected = plain.solve().unwrap().vars.x;
        let mut order = [0, 1, 2, 3];
        rng.shuffle(&mut order);
        let reorder = |point: [f64; 4]| order.map(|j| point[j]);
        let mut shuffled =
            Balls { target: reorder(plain.target), centres: plain.centres.map(reorder), ..plain };
        rng.shuffle(&mut shuffled.centres);
        by_each_general_method!(shuffled, |result| {
            assert_close(result.unwrap().vars.x.as_slice(), &reorder(expected.into()), 1e-5);
        });
    }
}
