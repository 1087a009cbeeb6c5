use opt_core::prelude::*;

#[test]
fn repeated_and_dependent_rows_change_nothing() {
    let plane = problem! {
        var x, y, z;
        min x^2 + y^2 + z^2;
        subject to x + y == 2, y + z == 2, x + 2 * y + z == 4, 3 * x + 3 * y == 6, x + y >= 2;
    };
    assert_all_reach!(plane, [2.0 / 3.0, 4.0 / 3.0, 2.0 / 3.0]);
}

#[test]
fn a_curve_may_be_given_twice() {
    let hyperbola = problem! {
        min x + 4 * y;
        subject to x * y == 4, 2 * x * y == 8;
        bounds x >= 0.1, y >= 0.1;
        start x = 1, y = 3;
    };
    assert_all_reach!(hyperbola, [4.0, 1.0]);
}

#[test]
fn there_may_be_more_equalities_than_variables() {
    let crossing = problem! {
        min x - y;
        subject to x^2 + y^2 == 25, y - x == 1, x * y == 12, exp(x - 3) == 1;
        start x = 1, y = 1;
    };
    assert_all_reach!(crossing, [3.0, 4.0]);
}

#[test]
fn some_or_all_variables_may_be_fixed() {
    let pinned = |room: f64| {
        problem! {
            var x, y;
            min (x - y)^2 + sin(x);
            subject to x * y <= 10;
            bounds x == 2, 3 - room <= y <= 3 + room;
        }
    };
    assert_all_reach!(pinned(0.0), [2.0, 3.0]);
    assert_all_reach!(pinned(5.0), [2.0, 2.0]);
}

#[test]
fn a_violated_row_may_have_no_gradient_at_the_start() {
    let ellipse = problem! {
        var x, y;
        min (x - 1)^2 + 4 * (y - 0.5)^2;
        subject to x^2 + 4 * y^2 == 18;
    };
    assert_all_reach!(ellipse, [3.0, 1.5]);
}

#[test]
fn a_violated_row_may_have_no_curvature_there_either() {
    let volume = problem! {
        var x[3];
        min sum(x[i]^2 for i in 0..3);
        subject to x[0] * x[1] * x[2] == 8;
    };
    by_each_general_method!(volume, |result| opt_workspace::assert_close(
        &[result.unwrap().objective],
        &[12.0],
        1e-6
    ));
}

/// Beale's linear programme of 1955, on which the simplex method's usual rule cycles.
#[test]
fn a_degenerate_vertex_does_not_cause_cycling() {
    let beale = problem! {
        var x[4];
        min -0.75 * x[0] + 150 * x[1] - 0.02 * x[2] + 6 * x[3];
        subject to
            0.25 * x[0] - 60 * x[1] - 0.04 * x[2] + 9 * x[3] <= 0,
            0.5 * x[0] - 90 * x[1] - 0.02 * x[2] + 3 * x[3] <= 0,
            x[2] <= 1;
        bounds x >= 0;
    };
    assert_all_reach!(beale, [0.04, 0.0, 1.0, 0.0]);
}
