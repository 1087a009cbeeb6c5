use opt_core::method::GillMurray;
use opt_core::prelude::*;
use opt_workspace::assert_close;

use crate::support::{numbers, trace, with, word};

#[test]
fn follows_the_worked_direction_of_negative_curvature() {
    let (outcome, records) = trace!(problem! {
        #[method(gill_murray)]
        min a^3 - 3 * a * b^2 + 2 * a^2 * d + b * c * d + 6 * b;
        start a = 1, b = 1, c = -2, d = 0;
    });
    assert_eq!(word(&records[1], "step"), "saddle");
    assert_close(&numbers(&records[1], "direction"), &[1., 1., 0., 0.], 1e-12);
    assert_close(&numbers(&records[1], "pivots"), &[6., 12., 1. / 6., 9.], 1e-12);
    assert_close(&numbers(&records[1], "added"), &[0., 24., 1. / 6., 18.], 1e-12);
    assert_close(&[records[1].objective], &[4. - 6. - 2.], 1e-12);
    assert_eq!(outcome.unwrap_err().reason, Reason::Unbounded);
}

#[test]
fn the_watchdog_crosses_a_curved_valley_in_few_steps() {
    let rosenbrock = problem! { min 100 * (y - x^2)^2 + (1 - x)^2; start x = -1.2, y = 1; };
    let (bold, records) = trace!(rosenbrock, GillMurray::default());
    assert_close(bold.unwrap().point().as_slice(), &[1., 1.], 1e-9);
    assert!(records.len() <= 8 && records.iter().skip(1).any(|record| word(record, "step") == "rise"));

    let (careful, records) = trace!(rosenbrock, with!(GillMurray { watchdog: false }));
    assert_close(careful.unwrap().point().as_slice(), &[1., 1.], 1e-9);
    assert!(records.windows(2).all(|pair| pair[1].objective <= pair[0].objective));
}

#[test]
fn a_rise_that_does_not_pay_is_undone() {
    // Whole Newton steps send `x` to `-x³`.
    let (outcome, records) = trace!(problem! { #[method(gill_murray)] min sqrt(1 + x^2); start x = 1.5; });
    assert_eq!([word(&records[1], "step"), word(&records[2], "step")], ["rise", "return"]);
    assert_eq!(records[2].point, [1.5]);
    assert_close(&[outcome.unwrap().vars.x], &[0.], 1e-8);
}

#[test]
fn one_step_reaches_many_bounds() {
    let end = problem! {
        #[method(gill_murray)]
        var x[12];
        min sum((x[i] - i + 5.5)^2 for i in 0..12) + 0.1 * sum((x[i + 1] - x[i])^2 for i in 0..11);
        bounds -1 <= x <= 1;
    }
    .solve()
    .unwrap();
    assert_eq!(end.iterations, 1);
    // The two free variables are `∓t`, where `2 (t - 0.5) + 0.2 (t - 1) + 0.4 t = 0`.
    let t = 1.2 / 2.6;
    assert_close(end.vars.x.as_slice(), &[-1., -1., -1., -1., -1., -t, t, 1., 1., 1., 1., 1.], 1e-12);
}

problem! {
    /// Stationary at the origin, with zero multipliers on whatever bounds are there.
    struct Corner { xx: f64, xy: f64, yy: f64, low: f64 }
    #[method(gill_murray)]
    min xx * x^2 + xy * x * y + yy * y^2;
    bounds low <= x <= 1, low <= y <= 1;
}

#[test]
fn curvature_is_followed_only_where_the_bounds_allow() {
    let least = |xx, xy, yy, low| Corner { xx, xy, yy, low }.solve().unwrap().objective;
    assert_close(
        &[least(1., -3., 1., 0.), least(1., 3., 1., 0.), least(1., 3., 1., -1.)],
        &[-1., 0., -1.],
        1e-12,
    );
    assert_close(&[least(1., 9., -1., 0.), least(-1., 9., 1., 0.)], &[-1., -1.], 1e-12);
    // The usual factors of this one have a zero pivot and no negative one.
    assert_close(&[least(0., 1., 1., -1.)], &[-0.25], 1e-12);
}

#[test]
fn a_point_with_no_curvature_at_all_is_probed() {
    let end = problem! {
        #[method(gill_murray)]
        max x * y * z;
        bounds 0 <= x <= 1, 0 <= y <= 2, 0 <= z <= 3;
    };
    assert_close(&[end.solve().unwrap().objective], &[6.], 1e-12);
}

#[test]
fn slanting_and_slow_falls_are_unbounded_but_a_far_minimum_is_not() {
    let valley = |slant: f64, bend: f64| {
        problem! {
            #[method(gill_murray)]
            min (y - slant * x)^2 - x + bend * x^2;
            start x = 1, y = 2;
        }
    };
    for slant in [0.0, 1.0, 0.3, -7.1] {
        assert_eq!(valley(slant, 0.0).solve().unwrap_err().reason, Reason::Unbounded, "{slant}");
    }
    assert_close(&[valley(0.0, 1.3e-13).solve().unwrap().vars.x], &[0.5 / 1.3e-13], 1e-9);
}

#[test]
fn variables_in_extreme_units_need_no_help() {
    let end = problem! {
        #[method(gill_murray)]
        let a = 1e10 * x;
        let b = 1e-10 * y;
        min (a^2 - 4)^2 + (b - a)^2;
        start x = 1e-11, y = 3e10;
    }
    .solve()
    .unwrap();
    assert_close(&[end.vars.x * 1e10, end.vars.y * 1e-10], &[2., 2.], 1e-8);
}

#[test]
fn infinite_slopes_on_the_bounds_are_approached_or_avoided() {
    let end = problem! {
        #[method(gill_murray)]
        min x * ln(x) + 9 * x + sqrt(y) + (z - x)^2;
        bounds x >= 0, y >= 0;
        start x = 1, y = 1, z = 3;
    }
    .solve()
    .unwrap();
    assert_close(&[end.vars.x.ln(), end.vars.y, end.vars.z], &[-10., 0., (-10f64).exp()], 1e-6);
}
