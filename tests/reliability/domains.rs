use opt_core::prelude::*;

#[test]
fn the_start_may_have_an_infinite_slope() {
    let shares = problem! {
        max sqrt(a) + 2 * sqrt(b) + 2 * sqrt(c);
        subject to a + b + c == 9;
        bounds a >= 0, b >= 0, c >= 0;
    };
    assert_all_reach!(shares, [1.0, 4.0, 4.0]);
}

#[test]
fn the_start_may_be_on_a_bound_where_the_model_is_undefined() {
    let utility = problem! {
        max ln(a) + 3 * ln(b);
        subject to a + b <= 8;
        bounds a >= 0, b >= 0;
    };
    assert_all_reach!(utility, [2.0, 6.0]);
}

#[test]
fn the_solution_may_have_an_infinite_slope() {
    let cusp = problem! {
        min 5 * sqrt(x) + (y - 1)^2;
        subject to x + y <= 3;
        bounds x >= 0;
        start x = 1, y = 0;
    };
    assert_all_reach!(cusp, [0.0, 1.0]);
}

#[test]
fn the_solution_may_have_an_infinite_curvature() {
    let edge = problem! {
        min (x - 1)^1.5 + x + (y - x)^2;
        subject to y <= 5;
        bounds x >= 1;
        start x = 4, y = 0;
    };
    assert_all_reach!(edge, [1.0, 1.0]);
}

#[test]
fn a_step_out_of_the_domain_is_shortened() {
    let barrier = problem! {
        min 50 * x - ln(x) + y^2;
        subject to sqrt(y) >= 2;
        start x = 10, y = 100;
    };
    assert_all_reach!(barrier, [0.02, 4.0]);
}

#[test]
fn derivatives_survive_zero_times_infinity() {
    let cubed_norm = problem! {
        var x, y;
        min sqrt(x^2 + y^2)^3 - 12 * x + 1 / (1 + exp(900 - y));
    };
    assert_all_reach!(cubed_norm, [2.0, 0.0]);
}

#[test]
fn the_untaken_branch_may_be_undefined() {
    let extended = problem! {
        min (if x >= 1 { x * ln(x) } else { x - 1 }) + (x + 2)^2;
        start x = 3;
    };
    assert_all_reach!(extended, [-2.5]);
}

#[test]
fn a_fixed_variable_may_have_an_infinite_slope() {
    let pinned = problem! {
        min (x - 2)^2 - sqrt(y);
        subject to x + sqrt(y) <= 1;
        bounds x >= -5, y == 0;
    };
    assert_all_reach!(pinned, [1.0, 0.0]);
}

/// At the start the curvature is huge, so the slope looks like a rounding error.
#[test]
fn a_start_next_to_a_singularity_is_no_solution() {
    let entropy = problem! {
        min x * ln(x) + y * ln(y);
        subject to x + y <= 3;
        bounds x >= 0, y >= 0;
        start x = 1e-300, y = 1;
    };
    assert_all_reach!(entropy, [(-1f64).exp(); 2]);
}
