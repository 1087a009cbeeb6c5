use opt_core::prelude::*;

fn main() {
    let _ = problem! { var x; min 2x^2 + 3x };
    let _ = problem! { var x; min 2 x };
    let _ = problem! { var x, y; min (x + 1)(y - 1) };
    let _ = problem! { var x; min 2sin(x) };
}
