//! The text of `#[show_derivatives]`.

use opt_core::prelude::*;

#[test]
fn the_objective_has_its_own_sign_and_rows_have_their_names() {
    let radius = 2.0;
    let problem = problem! { #[show_derivatives] var x, y; max x * y; subject to disc: x^2 <= radius };
    let expected = "\
objective
  value = x * y
  ∂/∂x = y
  ∂/∂y = x
  ∂²/∂x∂y = 1
disc
  value = x^2 - radius
  ∂/∂x = 2 * x
  ∂²/∂x∂x = 2
";
    assert_eq!(problem.derivatives(), expected);
}

#[test]
fn sums_over_data_stay_sums_and_added_names_avoid_the_models() {
    problem! {
        #[show_derivatives]
        struct Fit<'a> { samples: &'a [f64] }
        var i, t1;
        min sum(exp(i * samples[n] + t1) for n in 0..samples.len());
    }
    let text = Fit { samples: &[] }.derivatives();
    assert!(text.contains("  t_1(i_) = exp(i * samples[i_] + t1)\n"), "{text}");
    assert!(text.contains("  t_3(i_) = t_1(i_) * samples[i_]\n"), "{text}");
    assert!(text.contains("  ∂²/∂i∂i = sum(t_3(i_) * samples[i_] for i_ in 0..samples.len())\n"), "{text}");
}
