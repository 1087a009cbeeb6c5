//! `sqp` step by step, and the solver value around it.

mod handwritten;
mod solver;
mod steps;

opt_core::problem! {
    /// Problem 71 of Hock and Schittkowski (1981), whose book gives the values below.
    #[method(sqp)]
    struct Hs71 { radius_squared: f64 }
    var x[4];
    min x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2];
    subject to product: prod(x[i] for i in 0..4) >= 25, sphere: norm_squared(x) == radius_squared;
    bounds 1 <= x <= 5;
    start x = [1, 5, 5, 1];
}

const HS71: Hs71 = Hs71 { radius_squared: 40.0 };
const HS71_POINT: [f64; 4] = [1.0, 4.742_999_4, 3.821_150_3, 1.379_408_2];
const HS71_OPTIMUM: f64 = 17.014_017_3;
