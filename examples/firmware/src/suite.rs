//! A case for every method, on the widest kind of model that it accepts, with a known answer.
//!
//! The proofs of no panic are built from these cases, and so are the host's tests of `f32`.

/// Defines the models in `$scalar`, and gives `$case!` the list of `name: Method on (problem, answer)`.
#[macro_export]
macro_rules! suite {
    ($scalar:ident, $case:ident) => {
        use opt_core::method::*;
        use opt_core::prelude::*;

        problem! {
            #[scalar($scalar)]
            struct Free { a: $scalar }
            var x[3];
            min exp(x[0] - a) - x[0] + (x[1] - 2 * a)^2 + cosh(x[0] + x[2]);
        }

        problem! {
            /// Each term vanishes at `a`, and together they use the elementary functions and the losses.
            #[scalar($scalar)]
            struct Functions { a: $scalar }
            fn all(x) = [
                sin(x), cos(x), tan(x), asin(x), acos(x), atan(x), atan2(x, a), sinh(x), cosh(x), tanh(x),
                exp(x), ln(x), log10(x), sqrt(x), cbrt(x), hypot(x, a), abs(x), min(x, 1), max(x, 0),
                x^a, a^x, x^7, x^(-2), PI * x, if x <= 1 { x } else { 1 }
            ];
            min norm_squared(all(x) - all(a)) + huber(x - a, 0.1)
                + soft_l1(x - a, 0.1) + cauchy(x - a, 0.1) + tukey(x - a, 0.1);
            bounds 0.1 <= x <= 0.9;
        }

        problem! {
            #[scalar($scalar)]
            struct Decay<'a> { t: &'a [$scalar], y: &'a [$scalar] }
            min sum((a * exp(-k * t[i]) - y[i])^2 for i in 0..t.len());
            bounds 0 <= a <= 10, 0 <= k <= 5;
            start a = 1, k = 0.1;
        }

        problem! {
            #[scalar($scalar)]
            struct Shares { wish: [$scalar; 4] }
            var x[4];
            min sum(cosh(x[i] - wish[i]) for i in 0..4);
            subject to sum(x[i] for i in 0..4) == 1, x[1] <= x[0];
            bounds x >= 0;
        }

        problem! {
            /// Long enough for its loops to stay rolled.
            #[scalar($scalar)]
            struct Discs<'a> { weight: &'a [$scalar] }
            const N = 20;
            var p[N][2];
            min sum(weight[k] * ((p[k][0] - 3)^2 + (p[k][1] - 4)^2) for k in 0..N);
            subject to norm_squared(p[0]) == 1, norm_squared(p[k]) <= 1 for k in 1..N;
            bounds p[k][0] >= 0 for k in 0..N;
            start p[k][1] = 0.5 for k in 0..N;
        }

        problem! {
            /// A quadratic programme with stages, a row that defines nothing, and a dense Hessian.
            #[scalar($scalar)]
            struct Climb { gain: $scalar }
            var s[5], u[4];
            min norm_squared(s - 9) + norm_squared(u) + (sum(s) + sum(u))^2 / 100;
            subject to s[0] == 0, s[k + 1] == s[k] + gain * u[k] for k in 0..4, u[2] + u[3] <= 1;
            bounds 0 <= u <= 1;
        }

        const CLIMB: (Climb, &[$scalar]) =
            (Climb { gain: 1.0 }, &[0.0, 1.0, 2.0, 3.0, 3.0, 1.0, 1.0, 1.0, 0.0]);
        const FREE: (Free, &[$scalar]) = (Free { a: 1.0 }, &[1.0, 2.0, -1.0]);
        const FUNCTIONS: (Functions, &[$scalar]) = (Functions { a: 0.5 }, &[0.5]);
        const DECAY: (Decay<'_>, &[$scalar]) = (
            Decay { t: &[0.0, 1.0, 2.0, 3.0, 4.0], y: &[2.0, 1.0, 0.5, 0.25, 0.125] },
            &[2.0, core::$scalar::consts::LN_2],
        );
        const SHARES: (Shares, &[$scalar]) = (Shares { wish: [0.8, 0.5, 0.3, -0.4] }, &[0.6, 0.3, 0.1, 0.0]);
        const DISCS: (Discs<'_>, &[$scalar]) =
            (Discs { weight: [[1.0, 2.0, 0.5, 3.0]; 5].as_flattened() }, [[0.6, 0.8]; 20].as_flattened());

        $case! {
            steepest_descent: SteepestDescent on FREE,
            conjugate_gradient: ConjugateGradient on FREE,
            newton: Newton on FREE,
            safeguarded_newton: SafeguardedNewton on FREE,
            luenberger: Luenberger on FREE,
            auto_on_every_function: Auto on FUNCTIONS,
            nelder_mead: NelderMead on DECAY,
            gill_murray: GillMurray on DECAY,
            dennis_schnabel: DennisSchnabel on DECAY,
            bfgs: Bfgs on DECAY,
            dfp: Dfp on DECAY,
            sr1: Sr1 on DECAY,
            levenberg_marquardt: LevenbergMarquardt on DECAY,
            auto_on_a_fit: Auto on DECAY,
            frank_wolfe: FrankWolfe on SHARES,
            active_set: ActiveSet on SHARES,
            murtagh_saunders: MurtaghSaunders on SHARES,
            zoutendijk: Zoutendijk on SHARES,
            auto_on_linear_rows: Auto on SHARES,
            dual_active_set: DualActiveSet on CLIMB,
            auto_on_a_quadratic: Auto on CLIMB,
            gradient_projection: GradientProjection on DISCS,
            penalty: Penalty on DISCS,
            augmented_lagrangian: AugmentedLagrangian on DISCS,
            minos: Minos on DISCS,
            sqp: Sqp on DISCS,
            interior_point: InteriorPoint on DISCS,
            auto_on_rolled_rows: Auto on DISCS,
        }
    };
}
