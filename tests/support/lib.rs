//! What the tests share, and the pages of the manual as doctests.

mod steer;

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

/// Runs the samples of each page in a folder as doctests.
macro_rules! doctests {
    ($folder:literal: $($page:ident)*) => {$(
        #[cfg(doctest)]
        #[doc = include_str!(concat!("../../", $folder, "/", stringify!($page), ".md"))]
        mod $page {}
    )*};
}

doctests! { ".": README }

doctests! { "docs":
    analysis architecture choosing coming_from control data embedded fitting integers kinks language limits matrices
    other_languages performance recurrences searching sensitivities sharing solving storing tutorial watching
}

doctests! { "docs/methods":
    active_set augmented_lagrangian bfgs conjugate_gradient dennis_schnabel dfp dual_active_set frank_wolfe gill_murray
    gradient_projection interior_point levenberg_marquardt line_searches luenberger minos murtagh_saunders
    nelder_mead newton penalty safeguarded_newton sqp sr1 steepest_descent zoutendijk
}

#[test]
fn every_page_of_the_manual_is_listed() {
    let listed: Vec<&str> = include_str!("lib.rs").split_whitespace().collect();
    for folder in ["docs", "docs/methods"] {
        for entry in std::fs::read_dir(folder).unwrap() {
            let name = entry.unwrap().file_name().into_string().unwrap();
            assert!(
                name.strip_suffix(".md").is_none_or(|page| listed.contains(&page)),
                "{name} is not listed"
            );
        }
    }
}
