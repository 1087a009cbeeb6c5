use opt_core::prelude::*;

fn main() {
    let _ = problem! { var x; min x; s.t. x >= 1 };
    let _ = problem! { var x; min x; such that x >= 1 };
    let _ = problem! { var x; min x; subject to: x >= 1 };
    let _ = problem! { var x; min x; subjet to x >= 1 };
}
