use opt_core::prelude::*;

fn main() {
    let _ = problem! { var x; min x**2 };
    let _ = problem! { var x; min x * * 2 };
    let _ = problem! { var x; min pow(x, 2) };
    let _ = problem! { var x; min x.pow(2) };
    let _ = problem! { var x[2]; min sum(x.^2) };
}
