// The benchmark and the firmware include this file too.

/// Defines a unicycle that must reach `goal` and keep out of a disc, for one number type and horizon.
#[macro_export]
macro_rules! steer {
    ($(#[$($attribute:tt)*])* $name:ident, $scalar:ident, $horizon:tt) => {
        opt_core::problem! {
            $(#[$($attribute)*])*
            #[scalar($scalar)]
            pub struct $name { pub now: [$scalar; 3], pub goal: [$scalar; 2], pub dt: $scalar }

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
            pub const AT_REST: Self = Self { now: [0.0; 3], goal: [2.0, 1.0], dt: 0.1 };
        }
    };
}
