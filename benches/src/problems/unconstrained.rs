//! Problems with no constraints and no bounds.

use opt_core::problem;

use crate::case::{Case, Known};

problem! {
    pub struct Rosenbrock {}
    min 100 * (y - x^2)^2 + (1 - x)^2;
    start x = -1.2, y = 1;
}

problem! {
    pub struct Beale {}
    min (1.5 - x * (1 - y))^2 + (2.25 - x * (1 - y^2))^2 + (2.625 - x * (1 - y^3))^2;
    start x = 1, y = 1;
}

problem! {
    pub struct Wood {}
    min 100 * (b - a^2)^2 + (1 - a)^2 + 90 * (d - c^2)^2 + (1 - c)^2
        + 10.1 * ((b - 1)^2 + (d - 1)^2) + 19.8 * (b - 1) * (d - 1);
    start a = -3, b = -1, c = -3, d = -1;
}

problem! {
    /// Rosenbrock's valley in 20 variables, each tied to the next.
    pub struct Chain {}
    const N = 20;
    var x[N];
    min sum(100 * (x[i + 1] - x[i]^2)^2 + (1 - x[i])^2 for i in 0..N - 1);
}

pub fn cases() -> Vec<Case> {
    vec![
        Case::new("rosenbrock", Rosenbrock {}, Known::at(0.0, &[1.0; 2])),
        Case::new("beale", Beale {}, Known::at(0.0, &[3.0, 0.5])),
        Case::new("wood", Wood {}, Known::at(0.0, &[1.0; 4])),
        Case::new("chain", Chain {}, Known::at(0.0, &[1.0; 20])),
    ]
}
