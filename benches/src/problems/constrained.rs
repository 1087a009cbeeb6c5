//! Small problems with general constraints.

use opt_core::problem;

use super::hs071::Hs071;
use crate::case::{Case, Known};

problem! {
    /// A convex quadratic program.
    pub struct Hs035 {}
    min 9 - 8 * a - 6 * b - 4 * c + 2 * a^2 + 2 * b^2 + c^2 + 2 * a * b + 2 * a * c;
    subject to a + b + 2 * c <= 3;
    bounds a >= 0, b >= 0, c >= 0;
    start a = 0.5, b = 0.5, c = 0.5;
}

problem! {
    /// Rosen and Suzuki's problem.
    pub struct Hs043 {}
    var a, b, c, d;
    min a^2 + b^2 + 2 * c^2 + d^2 - 5 * a - 5 * b - 21 * c + 7 * d;
    subject to
        a^2 + b^2 + c^2 + d^2 + a - b + c - d <= 8,
        a^2 + 2 * b^2 + c^2 + 2 * d^2 - a - d <= 10,
        2 * a^2 + b^2 + c^2 + 2 * a - b - d <= 5;
}

problem! {
    pub struct Hs077 {}
    min (a - 1)^2 + (a - b)^2 + (c - 1)^2 + (d - 1)^4 + (e - 1)^6;
    subject to a^2 * d + sin(d - e) == 2 * sqrt(2), b + c^4 * d^2 == 8 + sqrt(2);
    start a = 2, b = 2, c = 2, d = 2, e = 2;
}

problem! {
    pub struct Hs100 {}
    min (a - 10)^2 + 5 * (b - 12)^2 + c^4 + 3 * (d - 11)^2 + 10 * e^6
        + 7 * f^2 + g^4 - 4 * f * g - 10 * f - 8 * g;
    subject to
        2 * a^2 + 3 * b^4 + c + 4 * d^2 + 5 * e <= 127,
        7 * a + 3 * b + 10 * c^2 + d - e <= 282,
        23 * a + b^2 + 6 * f^2 - 8 * g <= 196,
        4 * a^2 + b^2 - 3 * a * b + 2 * c^2 + 5 * f - 11 * g <= 0;
    start a = 1, b = 2, c = 0, d = 4, e = 0, f = 1, g = 1;
}

problem! {
    pub struct Hs113 {}
    var x[10];
    min x[0]^2 + x[1]^2 + x[0] * x[1] - 14 * x[0] - 16 * x[1] + (x[2] - 10)^2 + 4 * (x[3] - 5)^2
        + (x[4] - 3)^2 + 2 * (x[5] - 1)^2 + 5 * x[6]^2 + 7 * (x[7] - 11)^2 + 2 * (x[8] - 10)^2
        + (x[9] - 7)^2 + 45;
    subject to
        4 * x[0] + 5 * x[1] - 3 * x[6] + 9 * x[7] <= 105,
        10 * x[0] - 8 * x[1] - 17 * x[6] + 2 * x[7] <= 0,
        -8 * x[0] + 2 * x[1] + 5 * x[8] - 2 * x[9] <= 12,
        3 * (x[0] - 2)^2 + 4 * (x[1] - 3)^2 + 2 * x[2]^2 - 7 * x[3] <= 120,
        5 * x[0]^2 + 8 * x[1] + (x[2] - 6)^2 - 2 * x[3] <= 40,
        0.5 * (x[0] - 8)^2 + 2 * (x[1] - 4)^2 + 3 * x[4]^2 - x[5] <= 30,
        x[0]^2 + 2 * (x[1] - 2)^2 - 2 * x[0] * x[1] + 14 * x[4] - 6 * x[5] <= 0,
        -3 * x[0] + 6 * x[1] + 12 * (x[8] - 8)^2 - 7 * x[9] <= 0;
    start x = [2, 3, 5, 5, 1, 2, 7, 3, 6, 10];
}

pub fn cases() -> Vec<Case> {
    vec![
        Case::new("hs035", Hs035 {}, Known::at(1.0 / 9.0, &[4.0 / 3.0, 7.0 / 9.0, 4.0 / 9.0])),
        Case::new("hs043", Hs043 {}, Known::at(-44.0, &[0.0, 1.0, 2.0, -1.0])),
        Case::new("hs071", Hs071 {}, Known::at(17.014_017_3, &[1.0, 4.742_999, 3.821_15, 1.379_408])),
        Case::new("hs077", Hs077 {}, Known::objective(0.241_505_13)),
        Case::new("hs100", Hs100 {}, Known::objective(680.630_057_3)),
        Case::new("hs113", Hs113 {}, Known::objective(24.306_209_1)),
    ]
}
