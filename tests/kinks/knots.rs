//! Kinks that have no epigraph.

use opt_core::Reason;
use opt_core::prelude::*;
use opt_workspace::assert_close;

#[test]
fn a_minimum_may_sit_on_the_knot_of_a_table() {
    for first in [-3.0, 0.3, 2.0, 4.5] {
        let model = problem! {
            var x, y;
            min interp(x + y, [0, 1, 2, 3, 5], [9, 4, 1, 5, 6]) + (x - 2 * y)^2 / 10 + y / 10;
            start x = first;
        };
        // On the ridge x = 2 - y the slope is (18y - 12 + 1) / 10.
        let s = model.solve().unwrap();
        assert_close(s.point().as_slice(), &[2.0 - 11.0 / 18.0, 11.0 / 18.0], 1e-8);
    }
}

#[test]
fn a_minimum_may_sit_between_the_branches_of_an_if() {
    let s = problem! {
        var x, y;
        min (1 - x)^2 + if y > x^2 { 3 * (y - x^2) } else if y > -9 { 5 * (x^2 - y) } else { 45 + 5 * x^2 };
        start x = -1.2, y = 1;
    }
    .solve()
    .unwrap();
    assert_close(s.point().as_slice(), &[1.0, 1.0], 1e-8);
}

#[test]
fn a_minimum_may_sit_on_the_corner_of_a_clamp() {
    let s = problem! {
        var x, y;
        min (x - y)^2 + (y - 3)^2 / 8 + 2 * clamp(x, 1, 9) + abs(y - 2) / 100;
        start x = 4;
    }
    .solve()
    .unwrap();
    // With x = 1: 2(y - 1) + (y - 3) / 4 - 1 / 100 = 0.
    assert_close(s.point().as_slice(), &[1.0, 2.76 / 2.25], 1e-8);
}

#[test]
fn a_kink_may_be_in_an_equality() {
    let s = problem! {
        var x, y;
        min (x - 0.2)^2 + (y + 1)^2;
        subject to y == abs(x);
        start x = -2, y = 1;
    }
    .solve()
    .unwrap();
    assert_close(s.point().as_slice(), &[0.0, 0.0], 1e-8);
}

#[test]
fn a_minimum_may_lie_at_a_jump() {
    let s = problem! { var x; min (x - 2)^2 + if x >= 1 { 5 } else { 0 }; }.solve().unwrap();
    assert_close(&[s.vars.x, s.objective], &[1.0, 1.0], 1e-7);
}

#[test]
fn a_knot_in_a_loop_over_data_ends_early_and_is_named() {
    let shifts = vec![0.0, 0.1, -0.1];
    let model = problem! {
        var x, y;
        min (1 - x)^2 + sum(interp(y - x^2 + shift, [-1, 0, 1], [9, 0, 9]) for shift in shifts);
        start x = -1.2, y = 1.1;
    };
    let failure = model.solve().unwrap_err();
    assert_eq!(failure.reason, Reason::Stalled);
    assert!(failure.last.iterations <= 300 && failure.to_string().contains("`interp`"), "{failure}");
}
