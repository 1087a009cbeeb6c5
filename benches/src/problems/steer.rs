// Model-predictive control. The section on build times also compiles this file by itself.

pub const NOW: [f64; 3] = [0.0; 3];
pub const GOAL: [f64; 2] = [2.0, 1.0];
pub const DT: f64 = 0.1;

/// Defines the model for one horizon, where this file is the module `steer`.
macro_rules! define {
    ($name:ident, $horizon:tt) => {
        opt_core::problem! {
            /// A unicycle that must reach `goal` and keep out of a disc.
            pub struct $name { pub now: [f64; 3], pub goal: [f64; 2], pub dt: f64 }

            const N = $horizon;
            var s[N + 1][3], u[N][2];
            fn rate(s, u) = [u[0] * cos(s[2]), u[0] * sin(s[2]), u[1]];
            fn miss(s) = (s[0] - goal[0])^2 + (s[1] - goal[1])^2;

            min sum(miss(s[k]) + 0.1 * norm_squared(u[k]) for k in 0..N) + 10 * miss(s[N]);
            subject to
                s[0] == now,
                motion: s[k + 1] == s[k] + dt * rate(s[k], u[k]) for k in 0..N,
                clear: (s[k][0] - 1)^2 + (s[k][1] - 0.4)^2 >= 0.09 for k in 1..=N;
            bounds -1 <= u[k][0] <= 1 for k in 0..N, -1.5 <= u[k][1] <= 1.5 for k in 0..N;
        }

        impl $name {
            pub const TASK: Self = Self { now: steer::NOW, goal: steer::GOAL, dt: steer::DT };
        }
    };
}
pub(crate) use define;
