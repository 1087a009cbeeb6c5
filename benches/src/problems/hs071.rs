// The section on build times also compiles this file by itself, as its small model.

opt_core::problem! {
    pub struct Hs071 {}
    var x[4];
    min x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2];
    subject to x[0] * x[1] * x[2] * x[3] >= 25, norm_squared(x) == 40;
    bounds 1 <= x <= 5;
    start x = [1, 5, 5, 1];
}
