use opt_core::prelude::*;

fn main() {
    let _ = problem! { var x; min x; bounds 2 <= x <= 1 };
    let _ = problem! { var x[2]; min sum(x); bounds x >= 2, x[1] <= 1 };
    let _ = problem! { var x; min x; subject to 2 <= x^2 <= 1 };
}
