//! The methods without general constraints, and those that solve a sequence of such problems.

use super::{Accepts, Kind, Method, MethodOption};

const STEP_TOLERANCE: MethodOption = ("step_tolerance", Kind::OptionalReal);
const OBJECTIVE_TOLERANCE: MethodOption = ("objective_tolerance", Kind::OptionalReal);

/// The options of a method that searches along directions, after its own.
macro_rules! descent {
    ($($own:expr),*) => {
        &[
            $($own,)*
            super::LINE_SEARCH,
            ("decrease", Kind::Real),
            ("flatness", Kind::Real),
            STEP_TOLERANCE,
            OBJECTIVE_TOLERANCE,
        ]
    };
}

const SIMPLEX: &[MethodOption] = &[
    ("rule", Kind::Choice("SimplexRule", &["standard", "early_shrink"])),
    ("edge", Kind::Real),
    ("reflection", Kind::Real),
    ("expansion", Kind::Real),
    ("contraction", Kind::Real),
    ("shrinkage", Kind::Real),
];

const SEQUENTIAL: &[MethodOption] = &[
    ("epsilon", Kind::Real),
    ("reduction", Kind::Real),
    ("inner", Kind::Choice("InnerMethod", &["gill_murray", "dennis_schnabel", "bfgs", "dfp", "sr1"])),
    ("inner_tolerance", Kind::Choice("InnerTolerance", &["shrinking", "fixed"])),
    ("max_inner_iterations", Kind::Count),
    ("penalise_bounds", Kind::Flag),
];

pub(super) const METHODS: &[Method] = &[
    Method { name: "gill_murray", accepts: Accepts::Bounds, options: descent![("watchdog", Kind::Flag)] },
    Method { name: "dennis_schnabel", accepts: Accepts::Bounds, options: descent![] },
    Method {
        name: "bfgs",
        accepts: Accepts::Bounds,
        options: descent![("form", Kind::Choice("BfgsForm", &["inverse", "direct"]))],
    },
    Method { name: "dfp", accepts: Accepts::Bounds, options: descent![] },
    Method { name: "sr1", accepts: Accepts::Bounds, options: descent![] },
    Method { name: "nelder_mead", accepts: Accepts::Bounds, options: SIMPLEX },
    Method { name: "steepest_descent", accepts: Accepts::Unconstrained, options: descent![] },
    Method {
        name: "conjugate_gradient",
        accepts: Accepts::Unconstrained,
        options: descent![
            ("formula", Kind::Choice("Conjugacy", &["fletcher_reeves", "polak_ribiere"])),
            ("restart_every", Kind::OptionalCount)
        ],
    },
    Method {
        name: "newton",
        accepts: Accepts::Unconstrained,
        options: &[STEP_TOLERANCE, OBJECTIVE_TOLERANCE],
    },
    Method {
        name: "safeguarded_newton",
        accepts: Accepts::Unconstrained,
        options: descent![("orthogonality", Kind::Real)],
    },
    Method {
        name: "luenberger",
        accepts: Accepts::Unconstrained,
        options: descent![("least_pivot", Kind::Real), ("displacement", Kind::Real)],
    },
    Method { name: "penalty", accepts: Accepts::Anything, options: SEQUENTIAL },
    Method { name: "augmented_lagrangian", accepts: Accepts::Anything, options: SEQUENTIAL },
];
