//! Each part of the test behind `Ok`, on a model that needs it.

use opt_core::analysis::Verdict;
use opt_core::prelude::*;
use opt_workspace::assert_close;

problem! {
    /// With `cube` 1 there is an inflection at `centre`; with `quartic` 1 a minimum with no curvature.
    struct Powers { cube: f64, quartic: f64, centre: f64, level: f64, first: f64 }
    min level + cube * (x - centre)^3 + quartic * (x - centre)^4;
    bounds centre - 2 <= x <= centre + 2;
    start x = first;
}

const CUBE: Powers = Powers { cube: 1.0, quartic: 0.0, centre: 0.3, level: 0.0, first: 1.0 };

#[test]
fn an_inflection_is_passed_from_afar_and_from_a_rounding_error_away() {
    for first in [1.0, 0.3, 0.1 + 0.2] {
        assert_close(&[Powers { first, ..CUBE }.solve().unwrap().vars.x], &[-1.7], 1e-12);
    }
    assert!(!CUBE.analyse(&[0.1 + 0.2].into()).unwrap().is_strict_solution());
}

#[test]
fn slopes_find_a_fall_that_a_constant_hides() {
    assert_close(&[Powers { level: 1e20, first: 0.3, ..CUBE }.solve().unwrap().vars.x], &[-1.7], 1e-12);
}

#[test]
fn a_minimum_without_curvature_is_found_to_three_digits_at_any_offset() {
    for centre in [0.0, 0.3, 1e9] {
        let quartic = Powers { cube: 0.0, quartic: 1e-12, centre, first: centre + 1.0, ..CUBE };
        assert_close(&[quartic.solve().unwrap().vars.x - centre], &[0.0], 1e-3);
    }
}

#[test]
fn short_steps_beside_a_pole_are_no_convergence() {
    let pole = problem! { min 1e-20 * (1e-12 / x + x); bounds x >= 1e-9; start x = 1; };
    assert_close(&[pole.solve().unwrap().vars.x * 1e6], &[1.0], 1e-6);
}

#[test]
fn a_tiny_root_is_not_taken_for_zero() {
    let water = problem! {
        var h, oh;
        subject to h * oh == 1e-14, h == oh;
        bounds h >= 0, oh >= 0;
        start h = 0.01, oh = 0.01;
    };
    assert_close(&[water.solve().unwrap().vars.h * 1e7], &[1.0], 1e-4);
}

#[test]
fn a_flat_valley_is_followed_to_its_end() {
    let times: Vec<f64> = (0..24).map(|i| 0.05 * f64::from(i)).collect();
    let seen: Vec<f64> =
        times.iter().map(|t| 0.1 * (-t).exp() + 0.9 * (-3.0 * t).exp() + 1.6 * (-5.0 * t).exp()).collect();
    let decays = problem! {
        var height[3], rate[3];
        min sum((sum(height[k] * exp(-rate[k] * times[i]) for k in 0..3) - seen[i])^2 for i in 0..times.len());
        start height = [0.5, 3.6, 4], rate = [0.7, 4.2, 6.3];
    };
    assert_close(decays.solve().unwrap().vars.rate.as_slice(), &[1.0, 3.0, 5.0], 1e-7);
}

#[test]
fn an_objective_that_levels_off_is_solved_to_rounding() {
    let floor = problem! { var x, y; min 1 + exp(-x) + (y - 2)^2; };
    let solution = floor.solve().unwrap();
    assert_close(&[solution.objective, solution.vars.y], &[1.0, 2.0], 1e-13);
}

#[test]
fn analysis_agrees_with_a_solve_on_a_kink_and_at_an_offset() {
    let kink = problem! { max abs(x); bounds -1 <= x <= 0; };
    assert_eq!(kink.analyse(&[0.0].into()).unwrap().verdict, Verdict::NotOptimal);
    assert!(kink.analyse(&[-1.0].into()).unwrap().is_strict_solution());

    let clock = problem! { min cosh(when - 1.7e9); start when = 1.7e9 + 2; };
    assert!(clock.analyse(&clock.solve().unwrap().point()).unwrap().is_strict_solution());
    assert_eq!(clock.analyse(&[1.7e9 + 1.0].into()).unwrap().verdict, Verdict::NotStationary);
}

#[test]
fn analysis_sees_a_light_term_beside_a_heavy_one() {
    let heavy = problem! { var x, y; min 1e9 * (x + y) + (x - 1)^2; subject to x + y >= 0; };
    assert_eq!(heavy.analyse(&[0.0, 0.0].into()).unwrap().verdict, Verdict::NotStationary);
    assert!(heavy.analyse(&[1.0, -1.0].into()).unwrap().is_strict_solution());
}
