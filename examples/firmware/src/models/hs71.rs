//! Problem 71 of Hock and Schittkowski, in both precisions.

use core::hint::black_box;

use opt_core::prelude::*;

use super::is_near;

macro_rules! hs71 {
    ($type:ident, $scalar:ident, $is_solved:ident within $tolerance:literal) => {
        problem! {
            #[scalar($scalar)]
            #[method(sqp)]
            pub struct $type;

            var x[4];
            min x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2];
            subject to x[0] * x[1] * x[2] * x[3] >= 25, norm_squared(x) == 40;
            bounds 1 <= x <= 5;
        }

        #[inline]
        pub fn $is_solved() -> bool {
            let expected: [$scalar; 4] = [1.0, 4.743, 3.821_15, 1.379_408];
            $type
                .solver()
                .solve_from(&$type, Start::Point(&black_box([1.0, 5.0, 5.0, 1.0].into())))
                .is_ok_and(|found| is_near(found.vars.x.as_slice(), &expected, $tolerance))
        }
    };
}

hs71!(Hs71, f32, is_solved within 1e-3);
hs71!(Hs71Double, f64, is_solved_in_f64 within 1e-6);
