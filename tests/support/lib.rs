//! Assertions shared by the tests, and the pages of the manual as doctests.

/// Asserts that each value is within `tolerance` of the expected one, relative to it when above 1.
///
/// # Panics
/// If one is not, or if the lengths differ.
#[track_caller]
pub fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let close =
        |(found, expected): (&f64, &f64)| (found - expected).abs() <= tolerance * expected.abs().max(1.0);
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(close),
        "found {found:?}, expected {expected:?} within {tolerance:e}"
    );
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/methods/murtagh_saunders.md")]
mod murtagh_saunders {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/methods/minos.md")]
mod minos {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/methods/active_set.md")]
mod active_set {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/methods/frank_wolfe.md")]
mod frank_wolfe {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/methods/zoutendijk.md")]
mod zoutendijk {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/methods/gradient_projection.md")]
mod gradient_projection {}
#[doc = include_str!("../../docs/methods/gill_murray.md")]
mod gill_murray {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/methods/dennis_schnabel.md")]
mod dennis_schnabel {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/methods/newton.md")]
mod newton {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/methods/safeguarded_newton.md")]
mod safeguarded_newton {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/methods/luenberger.md")]
mod luenberger {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/methods/bfgs.md")]
mod bfgs {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/methods/dfp.md")]
mod dfp {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/methods/sr1.md")]
mod sr1 {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/methods/steepest_descent.md")]
mod steepest_descent {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/methods/conjugate_gradient.md")]
mod conjugate_gradient {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/methods/nelder_mead.md")]
mod nelder_mead {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/methods/penalty.md")]
mod penalty {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/methods/augmented_lagrangian.md")]
mod augmented_lagrangian {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/methods/line_searches.md")]
mod line_searches {}
#[doc = include_str!("../../docs/methods/levenberg_marquardt.md")]
mod levenberg_marquardt {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/fitting.md")]
mod fitting {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/analysis.md")]
mod analysis {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/watching.md")]
mod watching {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/sensitivities.md")]
mod sensitivities {}
#[cfg(doctest)]
#[doc = include_str!("../../docs/methods/sqp.md")]
mod sqp {}
#[doc = include_str!("../../docs/language.md")]
mod language {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/methods/interior_point.md")]
mod interior_point {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/storing.md")]
mod storing {}
#[cfg(doctest)]
#[doc = include_str!("../../docs/tutorial.md")]
mod tutorial {}
#[cfg(doctest)]
#[doc = include_str!("../../docs/solving.md")]
mod solving {}
#[cfg(doctest)]
#[doc = include_str!("../../docs/limits.md")]
mod limits {}
#[cfg(doctest)]
#[doc = include_str!("../../docs/coming_from.md")]
mod coming_from {}
