use opt_core::prelude::*;

fn main() {
    let _ = problem! { var x; min .5 * x };
    let _ = problem! { var x; min 1.e-3 * x };
}
