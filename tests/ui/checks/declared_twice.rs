use opt_core::prelude::*;

fn main() {
    let _ = problem! { var x, y, x; min x * y };
    let _ = problem! { var x; let x = 2; min x^2 };
    let _ = problem! { var x; fn f(a) = a; fn f(a) = -a; min f(x) };
    let _ = problem! { var x; subject to limit: x >= 0, limit: x <= 1 };
    let _ = problem! { var x; min x^2; max x };
}
