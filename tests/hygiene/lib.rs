//! Generated code in awkward surroundings. Two packages build this file, one for each edition, and
//! both know `opt-core` by another name. Clippy checks it too.

#![forbid(unsafe_code)]
#![deny(warnings, missing_docs, missing_debug_implementations, unused_qualifications, unreachable_pub)]
#![deny(clippy::pedantic, clippy::nursery)]

use renamed::problem;

problem! {
    /// A public model, for the lints that look only at those.
    #[derive(Debug)]
    #[sensitivity]
    #[show_derivatives]
    #[method(sqp, tolerance = 1e-9, max_iterations = 200, hessian = bfgs)]
    pub struct Pendulum<'a> {
        /// Where it should end.
        pub goal: [f64; 2],
        /// Weights of any number.
        pub weights: &'a [f64],
    }

    const N = 40;
    var θ[N + 1][2], dt;
    min sum(weights[i] * (dt - exp(1) / PI)^2 for i in 0..weights.len()) + ln(sum(exp(θ[k][1]) for k in 0..N));
    subject to
        θ[N] == goal,
        swing: θ[k + 1] == θ[k] + dt * [θ[k][1], -sqrt(2) * sin(θ[k][0])] for k in 0..N;
    bounds ln(2) <= dt <= 123456789;
}

#[cfg(test)]
mod places;
#[cfg(test)]
mod shadows;

#[cfg(test)]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-6, "found {found}, expected {expected}");
}
