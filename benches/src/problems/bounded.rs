//! Problems with bounds alone.

use std::f64::consts::FRAC_PI_3;

use opt_core::problem;

use crate::case::{Case, Known};

problem! {
    pub struct Hs005 {}
    min sin(x + y) + (x - y)^2 - 1.5 * x + 2.5 * y + 1;
    bounds -1.5 <= x <= 4, -3 <= y <= 3;
}

problem! {
    pub struct Hs045 {}
    var x[5];
    min 2 - prod(x[i] for i in 0..5) / 120;
    bounds 0 <= x[i] <= i + 1 for i in 0..5;
    start x[i] = 2 for i in 0..5;
}

problem! {
    pub struct Hs110 {}
    var x[10];
    min sum(ln(x[i] - 2)^2 + ln(10 - x[i])^2 for i in 0..10) - prod(x[i] for i in 0..10)^0.2;
    bounds 2.001 <= x <= 9.999;
    start x[i] = 9 for i in 0..10;
}

pub fn cases() -> Vec<Case> {
    let hs005: Known = Known::at(-0.75_f64.sqrt() - FRAC_PI_3, &[0.5 - FRAC_PI_3, -0.5 - FRAC_PI_3]);
    vec![
        Case::new("hs005", Hs005 {}, hs005),
        Case::new("hs045", Hs045 {}, Known::at(1.0, &[1.0, 2.0, 3.0, 4.0, 5.0])),
        Case::new("hs110", Hs110 {}, Known::at(-45.778_469_71, &[9.350_26; 10])),
    ]
}
