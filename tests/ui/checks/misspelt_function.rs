use opt_core::prelude::*;

fn main() {
    let _ = problem! { var x; min sqtr(x) };
    let _ = problem! { var x; fn drag(v) = v^2; min darg(x) };
}
