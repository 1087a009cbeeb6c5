use opt_core::prelude::*;

fn main() {
    let _ = problem! { var x[1000000000]; min x[0] };
    let _ = problem! { var x; min sum(x^i for i in 0..10^12) };
    let _ = problem! { var x; fn f(a) = a * f(a - 1); min f(x) };
}
