//! Nonlinear optimisation.
