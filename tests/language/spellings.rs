//! Ways of writing that people bring with them, and that mean what they seem to.

use opt_core::prelude::*;

#[test]
fn objectives_can_be_spelt_out() {
    let lowest = problem! { var x; minimize (x - 1)^2 + 3 }.solve().unwrap();
    let highest = problem! { var x; maximize 3 - (x - 2)^2 }.solve().unwrap();
    assert!((lowest.vars.x - 1.0).abs() < 1e-8 && (highest.vars.x - 2.0).abs() < 1e-8);
    assert_eq!((lowest.objective, highest.objective), (3.0, 3.0));
}

#[test]
fn trailing_commas_and_comments_change_nothing() {
    let problem = problem! {
        #[method(sqp, max_iterations = 5,)]
        /// A doc comment.
        var x[2], y,;
        fn gap(a, b,) = a - b; // A line comment.
        min hypot(x[0], /* a block comment */ x[1],) + y;
        subject to
            /// Another, on one entry.
            first: gap(y, 1,) >= 0,
            /// And on the next.
            x == [1, 2,],;
        bounds y <= 9,;
        start y = 1,
    };
    let point = SVector::from([3.0, 4.0, 2.0]);
    assert_eq!((problem.objective(&point), problem.constraints(&point)), (7.0, [1.0, 2.0, 2.0].into()));
}

#[test]
fn numbers_are_written_as_in_rust() {
    let problem = problem! {
        var x;
        subject to x * [1., 1e-3, 1_000, 2.0f64, 2_f32, 1E2, 0x10, 3usize] == 0, 2.*x == 1.;
    };
    let rows = problem.constraints(&SVector::from([1.0]));
    assert_eq!(rows.as_slice(), [1.0, 0.001, 1000.0, 2.0, 2.0, 100.0, 16.0, 3.0, 1.0]);
}

#[test]
fn names_can_be_in_any_script_or_case() {
    let problem = problem! { var θ, Δt, r#type; min (θ - 1)^2 + (Δt - 2)^2 + (r#type - 3)^2 };
    let vars = problem.solve().unwrap().vars;
    assert!((vars.θ - 1.0).abs() + (vars.Δt - 2.0).abs() + (vars.r#type - 3.0).abs() < 1e-8);
}

#[test]
fn a_raw_name_is_the_plain_one() {
    problem! { #[sensitivity] struct Raw { r#a: f64, r#type: f64 } var r#q; min (q - a)^2 + (r#q - r#type)^2 }
    assert!((Raw { a: 1.0, r#type: 3.0 }.solve().unwrap().vars.q - 2.0).abs() < 1e-8);
}

#[test]
fn a_difference_from_zero_has_the_sign_that_rust_gives_it() {
    let problem = problem! { var y, x; subject to atan2(0 - y, x) == 0, atan2(-y, x) == 0 };
    let half_turn = std::f64::consts::PI;
    assert_eq!(problem.constraints(&[0.0, -1.0].into()).as_slice(), [half_turn, -half_turn]);
}
