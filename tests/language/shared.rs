//! Functions that are written once, and models in several variants.

use opt_core::prelude::*;
use opt_workspace::assert_close;

mod integrators {
    opt_core::functions! {
        pub fn euler(f, s, dt) = s + dt * f(s);
    }
}

mod plant {
    use opt_core::prelude::*;

    pub const GRAVITY: f64 = 10.0;

    pub struct Body {
        pub mass: f64,
    }

    opt_core::functions! {
        use crate::shared::integrators::euler;
        const STATES = 2;
        let dt = 0.5;
        fn rate(s, push, mass) = [s[1], push / mass - crate::shared::plant::GRAVITY];
        /// The height and the speed, one tick later.
        pub fn step(s: SVector<f64, STATES>, push: f64, body: &Body) = euler(|s| rate(s, push, body.mass), s, dt);
        pub fn parts(v: &[f64; 2], weights: &[f64]) = (outer(v, [1, 2, 3]), sum(w * v[0] for w in weights));
    }
}

#[test]
fn a_model_and_plain_rust_call_one_function() {
    let body = plant::Body { mass: 2.0 };
    // The model's own `dt` and `rate` are not the library's.
    let problem = problem! {
        use plant::{step as advance};
        var dt;
        fn rate(a) = 3 * a;
        subject to advance([1, 4], rate(dt), body)[1] == 5;
    };
    assert_close(&[problem.solve().unwrap().vars.dt], &[8.0], 1e-9);
    assert_eq!(plant::step([1.0, 4.0].into(), 24.0, &body), SVector::from([3.0, 5.0]));
    let (matrix, total) = plant::parts(&[1.0, 2.0], &[3.0, 4.0]);
    assert_eq!((matrix[(1, 2)], matrix[(0, 1)], total), (6.0, 2.0, 7.0));
    assert!(plant::parts(&[1.0, 2.0], &[]).1.is_nan());
}

#[test]
fn a_helper_takes_a_helper_a_builtin_or_a_closure() {
    let problem = problem! {
        var x;
        fn twice(f, a) = f(f(a));
        fn f(a) = a + 1;
        fn four_times(a) = twice(|b| twice(f, b), a);
        subject to twice(sqrt, x) == 0, twice(four_times, x) == 0, twice(|a| a * x, 2) == 0;
    };
    assert_eq!(problem.constraints(&[16.0].into()).as_slice(), [2.0, 24.0, 512.0]);
}

#[test]
fn one_text_gives_several_horizons_and_precisions() {
    problem! {
        #[variant(Long, N = 4)]
        #[variant(Small, N = 1, scalar = f32)]
        struct Short { path: [f64; N] }
        const N = 2;
        var x[N];
        min norm_squared(x - path - N);
    }
    assert_close(Short { path: [1.0; 2] }.solve().unwrap().vars.x.as_slice(), &[3.0; 2], 1e-9);
    assert_close(Long { path: [1.0; Long::N] }.solve().unwrap().vars.x.as_slice(), &[5.0; 4], 1e-9);
    let single: f32 = Small { path: [1.0_f32] }.solve().unwrap().vars.x[0];
    assert!((single - 2.0).abs() < 1e-5);
}

#[test]
fn a_function_comes_from_another_crate() {
    let problem =
        problem! { #[scalar(f32)] use hygiene_2021::fall; var speed; subject to fall([0, speed], 2)[1] == 0 };
    assert!((problem.solve().unwrap().vars.speed - 19.62).abs() < 1e-3);
    assert_eq!(hygiene_2021::fall([0.0, 1.0], 2.0)[0], 2.0);
}
