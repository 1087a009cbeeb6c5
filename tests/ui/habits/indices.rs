use opt_core::prelude::*;

fn main() {
    let _ = problem! { var x[4]; min x[4] };
    let _ = problem! { var x[4]; min sum(x[i]^2 for i in 1..=4) };
    let _ = problem! { var x[4]; min x[-1] };
    let _ = problem! { var x[4]; min x(1) };
    let _ = problem! { var x[2][2]; min x[0, 1] };
}
