//! The `problem!` macro, which tells the compiler in `opt-macros` what this crate is called.

/// Checks a model and differentiates it at compile time. The result implements [`Problem`](crate::Problem).
///
/// Without a struct it is an expression, and names that the model does not declare are Rust values:
///
/// ```
/// use opt_core::prelude::*;
///
/// let budget = 4.0;
/// let problem = problem! {
///     max x * y;
///     subject to x + 2 * y <= budget;
///     bounds x >= 0, 0 <= y <= 3;
/// };
/// assert!((problem.solve().unwrap().vars.x - 2.0).abs() < 1e-6);
/// ```
///
/// With a struct it is an item, whose fields are the parameters:
///
/// ```
/// use opt_core::prelude::*;
///
/// problem! {
///     pub struct Line<'a> { pub t: &'a [f64], pub y: &'a [f64] }
///     var slope, offset;
///     min sum((slope * t[i] + offset - y[i])^2 for i in 0..t.len());
/// }
///
/// let line = Line { t: &[0.0, 1.0, 2.0], y: &[1.0, 3.0, 5.0] };
/// assert_eq!(line.objective(&SVector::from([2.0, 1.0])), 0.0);
/// ```
///
/// The manual's page on [the language](crate::manual::language) describes every clause.
#[macro_export]
macro_rules! problem {
    ($($model:tt)*) => {
        $crate::generated::compile! { $crate $($model)* }
    };
}

/// Defines functions in the language of [`problem!`], for any model to `use`, in this crate or another.
///
/// One whose parameters have types is also a plain Rust function.
///
/// ```
/// use opt_core::prelude::*;
///
/// opt_core::functions! {
///     /// The angle and the speed of a pendulum, a moment later.
///     pub fn swing(s: SVector<f64, 2>, push: f64) = s + 0.1 * [s[1], push - sin(s[0])];
/// }
///
/// let now = SVector::from([0.5, 0.0]);
/// let push = problem! { use swing; var push; subject to swing(now, push)[1] == 0 }.solve().unwrap().vars.push;
/// assert!(swing(now, push)[1].abs() < 1e-9);
/// ```
///
/// The manual's page on [sharing functions](crate::manual::sharing) has the rules.
#[macro_export]
macro_rules! functions {
    ($($definitions:tt)*) => {
        $crate::generated::compile_functions! { $crate $($definitions)* }
    };
}
