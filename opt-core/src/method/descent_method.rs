//! Declares a method that runs the shared descent loop, with the options that all such methods have.

use crate::engine::Limits;
use crate::scalar::Real;

/// The limits of a method that converges only linearly, or has no derivatives to finish with.
#[inline]
pub(super) fn patient_limits<T: Real>() -> Limits<T> {
    let tolerance = (T::of(100.0) * T::TOLERANCE).min(T::of(1e-3));
    Limits { tolerance, max_iterations: 20_000, ..Limits::standard() }
}

/// Writes the struct, its `Default` and `Method`, and `descent`, which gives the loop's options.
/// After its default, a field may state what a valid value is.
macro_rules! descent_method {
    (
        $(#[$doc:meta])*
        $type:ident, $name:literal, accepts $accepts:ident, limits $limits:expr,
        search $search:ident, flatness $flatness:literal;
        $($(#[$field_doc:meta])* $field:ident: $field_type:ty = $default:expr $(, $must_be:literal if $is_valid:expr)?;)*
    ) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq)]
        #[non_exhaustive]
        pub struct $type<T = f64> {
            $($(#[$field_doc])* pub $field: $field_type,)*
            /// How the length of a step is chosen.
            pub line_search: $crate::method::LineSearch,
            /// The fraction of the tangent's decrease that a step must achieve.
            pub decrease: T,
            /// The fraction of the slope that may remain after a step, in the searches by fits.
            pub flatness: T,
            /// If set, the solve goes on until its last step is also this small, relative to the point.
            pub step_tolerance: Option<T>,
            /// If set, the solve goes on until the objective's last relative change is also this small.
            pub objective_tolerance: Option<T>,
        }

        impl<T: $crate::Scalar> Default for $type<T> {
            #[inline(always)]
            fn default() -> Self {
                Self {
                    $($field: $default,)*
                    line_search: $crate::method::LineSearch::$search,
                    decrease: T::of(1e-4),
                    flatness: T::of($flatness),
                    step_tolerance: None,
                    objective_tolerance: None,
                }
            }
        }

        impl<T: $crate::Scalar> $type<T> {
            #[inline(always)]
            pub(in crate::method) fn descent(&self) -> $crate::parts::descent::Options<T> {
                $crate::parts::descent::Options {
                    search: $crate::parts::line_search::Procedure::of(self.line_search),
                    decrease: self.decrease,
                    flatness: self.flatness,
                    relative: $crate::parts::descent::RelativeTests {
                        step: self.step_tolerance,
                        objective: self.objective_tolerance,
                    },
                    watchdog: false,
                }
            }
        }

        impl<T: $crate::Scalar> $crate::engine::Method for $type<T> {
            type Scalar = T;
            const NAME: &'static str = $name;
            const ACCEPTS: $crate::engine::Accepts = $crate::engine::Accepts::$accepts;

            #[inline]
            fn limits(&self) -> $crate::engine::Limits<T> {
                $limits
            }

            #[inline]
            fn check_options(&self) -> Result<(), $crate::InputError> {
                $($($crate::InputError::unless($is_valid(self.$field), stringify!($field), $must_be)?;)?)*
                self.descent().check()
            }
        }
    };
}
pub(super) use descent_method;

/// Writes the `Algorithm` of a method that is the loop with one rule, made from the method's options
/// and its workspace.
macro_rules! descent_algorithm {
    ($type:ident, $workspace:ty, $rule:expr) => {
        impl<S: $crate::model::Shape> $crate::engine::Algorithm<S> for $type<S::Scalar> {
            type Workspace = $workspace;

            #[inline]
            fn run(
                &self,
                run: &mut $crate::engine::Run<'_, S, impl $crate::engine::Host<S>>,
                point: &mut $crate::engine::Iterate<S>,
                workspace: &mut $workspace,
            ) -> Result<$crate::engine::Optimal, $crate::Reason> {
                $crate::parts::descent::solve(run, point, $rule(self, workspace), &self.descent())
            }
        }
    };
}
pub(super) use descent_algorithm;

#[inline(always)]
pub(super) fn is_positive<T: Real>(value: T) -> bool {
    value > T::ZERO && value.is_finite()
}

#[inline(always)]
pub(super) fn is_fraction<T: Real>(value: T) -> bool {
    value > T::ZERO && value < T::ONE
}
