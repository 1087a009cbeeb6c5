use opt_core::prelude::*;

fn main() {
    let budget = 1.0;
    let _ = problem! { var x; min x^2; subject to budget <= 2 };
    let _ = problem! { min (x - 1)^2 + y^2 };
    let _ = problem! { min x^2; bounds budget <= x };
    let _ = problem! { var x; min x; bounds 2 * x >= 1 };
}
