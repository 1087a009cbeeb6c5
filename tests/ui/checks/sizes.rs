use opt_core::prelude::*;

fn main() {
    let _ = problem! { var x[3], y[2]; min norm(x - y) };
    let _ = problem! { var x[3], y[2]; subject to x == y };
    let _ = problem! { var x[3]; min x^2 };
    let _ = problem! { var x[3]; min x * x };
    let _ = problem! { var x[3]; subject to [[1, 2], [3, 4]] * x <= 1 };
}
