//! The methods without general constraints, and those that solve a sequence of such problems.

use super::{Accepts, Method};

pub(super) const METHODS: &[Method] = &[
    Method { name: "gill_murray", accepts: Accepts::Bounds, options: &[] },
    Method { name: "dennis_schnabel", accepts: Accepts::Bounds, options: &[] },
    Method { name: "bfgs", accepts: Accepts::Bounds, options: &[] },
    Method { name: "dfp", accepts: Accepts::Bounds, options: &[] },
    Method { name: "sr1", accepts: Accepts::Bounds, options: &[] },
    Method { name: "nelder_mead", accepts: Accepts::Bounds, options: &[] },
    Method { name: "steepest_descent", accepts: Accepts::Unconstrained, options: &[] },
    Method { name: "conjugate_gradient", accepts: Accepts::Unconstrained, options: &[] },
    Method { name: "newton", accepts: Accepts::Unconstrained, options: &[] },
    Method { name: "safeguarded_newton", accepts: Accepts::Unconstrained, options: &[] },
    Method { name: "luenberger", accepts: Accepts::Unconstrained, options: &[] },
    Method { name: "penalty", accepts: Accepts::Anything, options: &[] },
    Method { name: "augmented_lagrangian", accepts: Accepts::Anything, options: &[] },
];
