use opt_core::prelude::*;

fn main() {
    let _ = problem! { var x[3]; min sum(x[i] for i in range(3)) };
    let _ = problem! { var x[3]; min x[i]^2 for i in 0..3 };
    let _ = problem! { var x[3]; min sum(x); subject to x[i] >= 0 };
    let _ = problem! { var x[3]; min sum(x); subject to for i in 0..3 { x[i] >= 0 } };
}
