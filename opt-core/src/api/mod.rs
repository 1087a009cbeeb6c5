//! The types that users hold: problems, solvers and their results.

mod conflict_message;
#[allow(missing_docs, reason = "only generated code names it")]
mod definition;
mod failure;
mod handwritten;
mod input_message;
#[allow(missing_docs, reason = "only generated code names it")]
mod placement;
mod problem;
mod problem_macro;
mod solution;
mod solver;
pub mod types;
mod warm_start;

pub use definition::Definition;
pub use failure::Failure;
pub use handwritten::{Functions, Handwritten};
pub(crate) use input_message::describe_input;
pub(crate) use placement::Slot;
pub use placement::{Boxed, Placement, is_too_large, is_too_large_if_dense};
pub use problem::Problem;
pub use solution::Solution;
pub(crate) use solution::{Cell, as_written};
pub use solver::{Declared, MethodFor, Solver, Start};
pub use warm_start::WarmStart;

pub(crate) use types::{M, MatrixMxN, MatrixNxN, Multipliers, N, Number, Vars, VectorM, VectorN};

/// The name on line `index` of a shape's list.
pub(crate) fn name(names: &'static str, index: usize) -> &'static str {
    names.lines().nth(index).unwrap_or("?")
}

/// Derives traits for a struct that is generic in a problem, without asking them of the problem.
macro_rules! plain_data {
    ($type:ident { $($field:ident),* }) => {
        impl<P: $crate::api::Problem> Copy for $type<P> {}

        impl<P: $crate::api::Problem> Clone for $type<P> {
            fn clone(&self) -> Self {
                *self
            }
        }

        impl<P: $crate::api::Problem> PartialEq for $type<P> {
            fn eq(&self, other: &Self) -> bool {
                $(self.$field == other.$field)&&*
            }
        }
    };
    ($type:ident { $($field:ident),* } with Debug) => {
        $crate::api::plain_data!($type { $($field),* });

        impl<P: $crate::api::Problem> core::fmt::Debug for $type<P> {
            fn fmt(&self, formatter: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
                formatter.debug_struct(stringify!($type))$(.field(stringify!($field), &self.$field))*.finish()
            }
        }
    };
}
pub(crate) use plain_data;
