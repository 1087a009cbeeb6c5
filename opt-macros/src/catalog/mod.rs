//! The methods that `#[method(…)]` knows: what each accepts, and its options.
//!
//! `#[method(sqp, hessian = bfgs)]` becomes `method::Sqp::<T>::default()` with its field `hessian`
//! set to `method::Hessian::Bfgs`.

mod auto;
mod constrained;
mod feasible_point;
mod unconstrained;

pub(crate) use auto::{Condensing, Structure, class_name, condenses, lifted_class_name};

pub(crate) struct Method {
    /// In `UpperCamelCase`, this is also the type's name in `opt_core::method`.
    pub(crate) name: &'static str,
    pub(crate) accepts: Accepts,
    /// Each names a public field of that type.
    pub(crate) options: &'static [MethodOption],
}

/// The widest class of model that a method takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Accepts {
    Unconstrained,
    Bounds,
    /// A sum of squares, with bounds.
    SumOfSquares,
    /// A quadratic objective, with linear rows.
    Quadratic,
    LinearRows,
    /// Linear rows and nonlinear inequalities.
    NonlinearInequalities,
    Anything,
}

pub(crate) type MethodOption = (&'static str, Kind);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Kind {
    /// The model's scalar type; an integer literal is taken as a real.
    Real,
    /// `Some` of a real.
    OptionalReal,
    /// A `usize`.
    Count,
    /// `Some` of a `usize`.
    OptionalCount,
    /// A `bool`.
    Flag,
    /// An enum in `opt_core::method`, and the words that in `UpperCamelCase` are its variants.
    Choice(&'static str, &'static [&'static str]),
}

/// The options of every method: the fields of `opt_core::Settings`.
pub(crate) const SETTINGS: &[MethodOption] = &[
    ("tolerance", Kind::OptionalReal),
    ("feasibility_tolerance", Kind::OptionalReal),
    ("max_iterations", Kind::OptionalCount),
];

/// The field of `opt_core::Settings` that only `auto` reads.
pub(crate) const MAX_NODES: MethodOption = ("max_nodes", Kind::OptionalCount);

const LINE_SEARCH: MethodOption = (
    "line_search",
    Kind::Choice("LineSearch", &["armijo", "quadratic1", "quadratic2", "cubic1", "cubic2", "exact"]),
);

pub(crate) fn methods() -> impl Iterator<Item = &'static Method> {
    [constrained::METHODS, unconstrained::METHODS, feasible_point::METHODS].into_iter().flatten()
}
