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

/// The gravity that the shared functions assume.
pub const GRAVITY: f64 = 9.81;

renamed::functions! {
    /// A public function, which a test of the workspace uses from outside.
    pub fn fall(s: [f64; 2], dt: f64) = s + dt * [s[1], -crate::GRAVITY];
}

fn cube<D: renamed::Dual>(x: D) -> D {
    x * x * x
}

problem! {
    /// The later forms, for the same lints.
    #[derive(Debug)]
    #[variant(Brief, N = 2)]
    pub struct Throw<'a> {
        /// Where it was.
        pub heights: &'a [f64],
        /// The walls that count.
        pub walls: &'a [(usize, bool)],
        /// Any number.
        pub spread: f64,
    }
    use fall;
    extern fn cube(x);

    const N = 3;
    var first[2], extra[N];
    min {
        let (mut s, mut misfit) = (first, 0);
        for height in heights {
            s = fall(s, interp(s[0], [0, 1], [0.1, 0.2]));
            misfit += (cube(s[0]) - height * erf(2 * spread))^2;
        }
        misfit + norm_squared(extra)
    };
    subject to extra[wall.0] >= 1 for wall in walls at most 2 if wall.1;
}

#[cfg(test)]
mod places;
#[cfg(test)]
mod shadows;

#[cfg(test)]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() < 1e-6, "found {found}, expected {expected}");
}
