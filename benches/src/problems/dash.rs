//! Minimum-time control. The tests also compile this file by itself.

/// Defines the model for one number of intervals.
macro_rules! define {
    ($name:ident, $intervals:tt) => {
        opt_core::problem! {
            /// A car with drag that must change lanes and stop, as soon as its engine and steering allow.
            pub struct $name;

            const N = $intervals;
            // Two coordinates, the heading and the speed; the push, and the curvature of the path.
            var time, s[N + 1][4], u[N][2];
            fn rate(s, u) = [s[3] * cos(s[2]), s[3] * sin(s[2]), s[3] * u[1], u[0] - 0.2 * s[3]^2];

            min time;
            subject to
                s[0] == 0,
                s[N] == [4, 2, 0, 0],
                s[k + 1] == s[k] + time / (2 * N) * (rate(s[k], u[k]) + rate(s[k + 1], u[k])) for k in 0..N;
            bounds -1 <= u <= 1, time >= 0.1;
            start time = 5, s[k] = [4 * k / N, 2 * k / N, 0, 1] for k in 0..=N;
        }
    };
}
pub(crate) use define;
