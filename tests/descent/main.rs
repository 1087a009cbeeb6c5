//! The methods without general constraints, and the two that reduce a model to such problems.

mod support;

mod every_method;
mod gill_murray;
mod gradient;
mod newton;
mod penalty;
mod quasi_newton;
